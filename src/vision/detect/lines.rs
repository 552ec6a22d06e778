//! Finds stuck rows and columns as ridges in the flagged blocks' projection on each axis of the panel.

use super::tuning::{
    FALL_OFF_DEPTH, MIN_LINE_CONTRAST, MIN_LINE_LEAK, MIN_LINE_PIXELS, MIN_UNBROKEN, STRONG_LINE_CONTRAST,
    STRONG_LINE_LEAK,
};
use crate::finding::{Finding, Kind, rounded};
use crate::panel::{PanelPoint, Pattern};
use crate::vision::math::{Binned, Cell, Mask};
use crate::vision::register::Registration;

/// A straight run of stuck dots along the lattice.
pub struct LineDefect {
    /// 0 for a column, whose u is fixed, and 1 for a row.
    axis: usize,
    /// Its u or v.
    position: f64,
    /// Where it starts and ends along the other axis.
    ends: [f64; 2],
    pattern: Pattern,
    contrast: f32,
}

/// A line's blur reaches this far to either side, in panel pixels.
const HALF_WIDTH: usize = 2;

/// Finds the lines in one frame's flagged blocks, and clears their blocks.
pub fn take_lines(
    flagged: &mut Mask,
    contrast: &Binned,
    pattern: Pattern,
    map: &Registration,
) -> Vec<LineDefect> {
    let place = |(x, y): Cell| {
        let point = map.to_panel(contrast.center_of(x, y));
        [point.u, point.v]
    };
    let blocks: Vec<Block> = flagged
        .cells()
        .map(|cell| Block { cell, place: place(cell), contrast: contrast.plane.at(cell.0, cell.1) })
        .collect();
    let sides = [map.projection.columns, map.projection.rows];
    let lines: Vec<LineDefect> = (0..2).flat_map(|axis| lines_along(&blocks, axis, sides, pattern)).collect();
    for block in blocks.iter().filter(|block| lines.iter().any(|line| line.covers(block.place))) {
        flagged.set(block.cell, false);
    }
    lines
}

struct Block {
    cell: Cell,
    place: [f64; 2],
    contrast: f32,
}

fn lines_along(blocks: &[Block], axis: usize, sides: [f64; 2], pattern: Pattern) -> Vec<LineDefect> {
    let mut lanes: Vec<Vec<&Block>> = vec![Vec::new(); sides[axis] as usize];
    let last = lanes.len().saturating_sub(1);
    for block in blocks {
        lanes[(block.place[axis] as usize).min(last)].push(block);
    }
    let strengths: Vec<f32> =
        lanes.iter().map(|lane| lane.iter().map(|block| block.contrast.abs()).sum()).collect();
    let beside = |lane: usize, distance: usize| {
        let strength =
            |lane: Option<usize>| lane.and_then(|lane| strengths.get(lane)).copied().unwrap_or(0.0);
        (strength(lane.checked_sub(distance)), strength(Some(lane + distance)))
    };
    let is_ridge = |lane: usize| {
        let (near, far) = (beside(lane, 1), beside(lane, HALF_WIDTH + 1));
        strengths[lane] > near.0 && strengths[lane] >= near.1 && strengths[lane] > 2.0 * far.0.min(far.1)
    };
    let line_in = |lane: usize| {
        let near: Vec<&Block> = lanes[lane.saturating_sub(1)..=(lane + 1).min(last)].concat();
        let ends = longest_run(&near, 1 - axis).filter(|[start, end]| end - start >= MIN_LINE_PIXELS)?;
        let weight: f64 = near.iter().map(|block| f64::from(block.contrast.abs())).sum();
        let position =
            near.iter().map(|block| block.place[axis] * f64::from(block.contrast.abs())).sum::<f64>()
                / weight;
        let contrast = crate::vision::math::median(lanes[lane].iter().map(|block| block.contrast));
        Some(LineDefect {
            axis,
            position,
            ends: ends.map(|end| end.clamp(0.0, sides[1 - axis])),
            pattern,
            contrast,
        })
    };
    // The rim of a cloud or a block is a faint ridge too, but with one side as strong as itself.
    let is_narrow = |lane: usize| {
        let far = beside(lane, HALF_WIDTH + 1);
        strengths[lane] > 3.0 * far.0.max(far.1)
    };
    let ridges = (0..lanes.len()).filter(|&lane| is_ridge(lane));
    ridges.filter_map(|lane| line_in(lane).filter(|line| line.is_strong() || is_narrow(lane))).collect()
}

/// The ends of the longest stretch that is nearly unbroken.
fn longest_run(blocks: &[&Block], axis: usize) -> Option<[f64; 2]> {
    const MAX_GAP: i64 = 6;
    let mut pixels: Vec<i64> = blocks.iter().map(|block| block.place[axis] as i64).collect();
    pixels.sort_unstable();
    pixels.dedup();
    let run = pixels.chunk_by(|a, b| b - a <= MAX_GAP).max_by_key(|run| run.len())?;
    let (start, end) = (*run.first()? as f64, *run.last()? as f64 + 1.0);
    (run.len() as f64 >= MIN_UNBROKEN * (end - start)).then_some([start, end])
}

impl LineDefect {
    /// The datasheets define a line by white and black. One that is wrong only in gray or a color is not stuck.
    pub fn is_stuck(&self) -> bool {
        match self.pattern {
            // No dot gives more than its full light.
            Pattern::White => self.contrast <= -MIN_LINE_CONTRAST,
            Pattern::Black => self.contrast >= MIN_LINE_LEAK,
            _ => false,
        }
    }

    /// No rim of a cloud or a leak is so strong.
    fn is_strong(&self) -> bool {
        self.is_stuck()
            && self.contrast.abs()
                >= if self.pattern == Pattern::Black { STRONG_LINE_LEAK } else { STRONG_LINE_CONTRAST }
    }

    /// Whether it is a faint ridge along the edge, where the backlight falls off. The search for mura rates that.
    pub fn is_fall_off(&self, threshold: f32, map: &Registration) -> bool {
        let depth =
            self.position.min([map.projection.columns, map.projection.rows][self.axis] - self.position);
        !self.is_stuck() && depth < FALL_OFF_DEPTH && self.contrast.abs() < 2.0 * threshold
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        self.axis == other.axis && (self.position - other.position).abs() < 1.0
    }

    pub fn finding(&self, map: &Registration) -> Finding {
        let in_mm = |along: f64| {
            let (u, v) = if self.axis == 0 { (self.position, along) } else { (along, self.position) };
            let point = map.geometry.in_mm(PanelPoint { u, v });
            crate::panel::PointMm { x: rounded(point.x), y: rounded(point.y) }
        };
        let mut finding = Finding::new(Kind::Line, in_mm((self.ends[0] + self.ends[1]) / 2.0));
        finding.path_mm = self.ends.map(in_mm).map(|end| [end.x, end.y]).to_vec();
        finding.seen_in = Some(self.pattern);
        finding.contrast = Some(rounded(self.contrast.into()));
        if self.is_stuck() {
            return finding;
        }
        let pitch = map.geometry.pixel_pitch();
        let length = (self.ends[1] - self.ends[0]) * [pitch.height, pitch.width][self.axis];
        finding.also_possible.push(Kind::Unexplained);
        finding.with_axes(length, [pitch.width, pitch.height][self.axis])
    }

    fn covers(&self, place: [f64; 2]) -> bool {
        let reach = HALF_WIDTH as f64 + 0.5;
        (place[self.axis] - self.position).abs() < reach
            && (self.ends[0] - reach..self.ends[1] + reach).contains(&place[1 - self.axis])
    }
}
