//! Joins a row of dashes or specks into one linear mark. A real scratch fades and comes back many times.

use super::is_soft;
use super::tuning::{MAX_SLOPE, MAX_WIDTH_RATIO, MIN_DASH_BLURS, MIN_DASH_STRETCH, MIN_EVIDENCE};
use crate::finding::{Finding, Kind, rounded};
use crate::panel::PointMm;
use crate::vision::math::{Vec2, median, quantile};

/// A row's direction is taken over this many of the longest gaps.
const BASELINE_GAPS: f32 = 2.0;

struct Piece {
    finding: Finding,
    /// From end to end. A speck has only its center.
    points: Vec<Vec2>,
    width: f32,
}

/// The pieces so far, by their places in the list, and their points in order.
struct Row {
    members: Vec<usize>,
    points: Vec<Vec2>,
}

struct Joiner<'a> {
    pieces: &'a [Piece],
    is_taken: Vec<bool>,
    max_gap: f32,
    blur: f32,
}

pub fn join_dashes(marks: Vec<Finding>, rules: Rules, blur_mm: f32) -> Vec<Finding> {
    let (mut findings, sharp): (Vec<_>, Vec<_>) = marks.into_iter().partition(is_soft);
    let mut pieces: Vec<Piece> = sharp.into_iter().map(|finding| Piece::of(finding, blur_mm)).collect();
    pieces.sort_by(|a, b| length(&b.points).total_cmp(&length(&a.points)));
    let is_taken = vec![false; pieces.len()];
    let mut joiner = Joiner { pieces: &pieces, is_taken, max_gap: rules.max_dash_gap_mm, blur: blur_mm };
    for seed in 0..pieces.len() {
        if joiner.is_taken[seed] {
            continue;
        }
        let row = joiner.row_from(seed);
        if joiner.is_one_mark(&row, rules.bridged_gap_mm) {
            row.members.iter().for_each(|&member| joiner.is_taken[member] = true);
            findings.push(joiner.finding(&row));
        }
    }
    let single = pieces.iter().zip(joiner.is_taken).filter(|(_, is_taken)| !is_taken);
    findings.extend(single.map(|(piece, _)| piece.finding.clone()));
    findings
}

impl Piece {
    fn of(finding: Finding, blur: f32) -> Self {
        let center = Vec2::new(finding.x_mm as f32, finding.y_mm as f32);
        let (major, minor) = (finding.a_mm.unwrap_or(0.0), finding.b_mm.unwrap_or(0.0));
        let points = if finding.path_mm.len() >= 2 {
            finding.path_mm.iter().map(|&[x, y]| Vec2::new(x as f32, y as f32)).collect()
        } else if major >= MIN_DASH_STRETCH * minor && major as f32 >= MIN_DASH_BLURS * blur {
            let (sin, cos) = (finding.angle_deg.unwrap_or(0.0) as f32).to_radians().sin_cos();
            let half = Vec2::new(cos, sin) * major as f32 / 2.0;
            vec![center - half, center + half]
        } else {
            vec![center]
        };
        Self { width: finding.width_mm.unwrap_or(minor) as f32, points, finding }
    }

    fn is_dash(&self) -> bool {
        self.points.len() > 1
    }
}

impl Joiner<'_> {
    fn row_from(&self, seed: usize) -> Row {
        let mut row = Row { members: vec![seed], points: self.pieces[seed].points.clone() };
        for _both_ends in 0..2 {
            while let Some((next, points)) = self.next_piece(&row) {
                row.members.push(next);
                row.points.extend(points);
            }
            row.points.reverse();
        }
        row
    }

    /// The nearest piece that goes on from the row's last point, with its points in the row's order.
    fn next_piece(&self, row: &Row) -> Option<(usize, Vec<Vec2>)> {
        let (seed, end) = (&self.pieces[row.members[0]], *row.points.last()?);
        let baseline =
            row.points.iter().rev().take_while(|point| (end - *point).norm() <= BASELINE_GAPS * self.max_gap);
        let start = baseline.skip(1).last().or(row.points.iter().rev().nth(1));
        let direction = start.and_then(|start| (end - start).try_normalize(f32::EPSILON));
        let is_in_line = |point: Vec2| {
            let Some(direction) = direction else { return true };
            let (ahead, aside) = ((point - end).dot(&direction), (point - end).perp(&direction).abs());
            ahead > -self.blur && aside <= self.blur + MAX_SLOPE * ahead
        };
        let goes_on = |(index, piece): (usize, &Piece)| {
            let (first, last) = (*piece.points.first()?, *piece.points.last()?);
            let (to_first, to_last) = ((first - end).norm(), (last - end).norm());
            let fits = to_first.min(to_last) <= self.max_gap
                && !self.is_taken[index]
                && !row.members.contains(&index)
                && self.are_alike(seed, piece)
                && is_in_line(first)
                && is_in_line(last);
            fits.then_some((to_first.min(to_last), index, to_last < to_first))
        };
        let nearest = self.pieces.iter().enumerate().filter_map(goes_on).min_by(|a, b| a.0.total_cmp(&b.0));
        let (_, index, is_reversed) = nearest?;
        let mut points = self.pieces[index].points.clone();
        if is_reversed {
            points.reverse();
        }
        Some((index, points))
    }

    fn are_alike(&self, one: &Piece, other: &Piece) -> bool {
        let is_dark = |piece: &Piece| piece.finding.contrast < Some(0.0);
        let (thin, broad) = (one.width.min(other.width), one.width.max(other.width));
        is_dark(one) == is_dark(other) && broad <= MAX_WIDTH_RATIO * thin + 2.0 * self.blur
    }

    /// Many pieces in line are no chance. Two dashes are one mark only across a gap that is always bridged.
    fn is_one_mark(&self, row: &Row, bridged_gap: f32) -> bool {
        let pieces = || row.members.iter().map(|&member| &self.pieces[member]);
        let evidence: usize = pieces().map(|piece| 1 + usize::from(piece.is_dash())).sum();
        let gaps = length(&row.points) - pieces().map(|piece| length(&piece.points)).sum::<f32>();
        evidence >= MIN_EVIDENCE
            || (row.members.len() == 2 && pieces().all(Piece::is_dash) && gaps <= bridged_gap)
    }

    fn finding(&self, row: &Row) -> Finding {
        let pieces = || row.members.iter().map(|&member| &self.pieces[member]);
        let widths = || pieces().map(|piece| f64::from(piece.width));
        let center = row.points.iter().sum::<Vec2>() / row.points.len() as f32;
        let in_mm = |point: &Vec2| [rounded(point.x.into()), rounded(point.y.into())];
        let [x, y] = in_mm(&center);
        let mut whole = Finding::new(Kind::LinearParticle, PointMm { x, y })
            .with_width_and_length(median(widths()), length(&row.points).into());
        whole.also_possible = vec![Kind::PolarizerScratch];
        whole.path_mm = row.points.iter().map(in_mm).collect();
        whole.seen_in = self.pieces[row.members[0]].finding.seen_in;
        whole.contrast = Some(median(pieces().filter_map(|piece| piece.finding.contrast)));
        let own = pieces().map(|piece| piece.finding.uncertainty).map(|own| own.width_mm.max(own.d_mm));
        let half_range = (quantile(widths(), 1.0) - quantile(widths(), 0.0)) / 2.0;
        whole.uncertainty.width_mm = rounded(median(own).hypot(half_range));
        // It may go on unseen for as long as a gap.
        whole.uncertainty.length_mm = rounded(self.max_gap.into());
        whole
    }
}

fn length(points: &[Vec2]) -> f32 {
    points.iter().zip(points.iter().skip(1)).map(|(from, to)| (to - from).norm()).sum()
}

/// What makes pieces one mark, and a mark linear.
#[derive(Clone, Copy)]
pub struct Rules {
    pub linear_ratio: f32,
    pub bridged_gap_mm: f32,
    /// The longest gap in a row of many pieces.
    pub max_dash_gap_mm: f32,
}
