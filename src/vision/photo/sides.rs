//! The four straight sides of a lit region, by a Hough transform of its boundary.
//!
//! A side is the line that most boundary cells lie on and that leaves nearly all the region behind it.
//! A broken corner or a glint that touches the panel does not move it.

use std::f32::consts::TAU;

use crate::vision::math::{Cell, Mask, Vec2, quantile};

/// The positions `p` with `p · normal = offset`, in cells. The normal points out of the region.
#[derive(Clone, Copy)]
pub struct StraightSide {
    normal: Vec2,
    offset: f32,
}

const DIRECTIONS: usize = 720;
/// This fraction of the region lies behind a side.
const BEHIND: f64 = 0.9;
/// Two sides differ in direction by at least this many radians.
const MIN_TURN: f32 = 0.8;
/// Cells of the region that stand for it.
const SAMPLES: usize = 500;

impl StraightSide {
    /// How far outside a cell lies.
    pub fn distance(&self, (x, y): Cell) -> f32 {
        self.normal.dot(&Vec2::new(x as f32, y as f32)) - self.offset
    }

    /// Where it meets the next side, unless they are nearly parallel.
    pub fn corner(&self, next: &Self) -> Option<Vec2> {
        let sine = self.normal.perp(&next.normal);
        let turned = |side: &Self| Vec2::new(side.normal.y, -side.normal.x);
        (sine > MIN_TURN.sin() / 2.0)
            .then(|| (turned(next) * self.offset - turned(self) * next.offset) / sine)
    }
}

/// Up to four sides, clockwise from the one that faces most nearly left.
pub fn straight_sides(region: &Mask) -> Vec<StraightSide> {
    let position = |(x, y): Cell| Vec2::new(x as f32, y as f32);
    let is_boundary = |cell: &Cell| region.around(*cell, 1).filter(|&near| region.has(near)).count() < 9;
    let boundary: Vec<Vec2> = region.cells().filter(is_boundary).map(position).collect();
    let stride = region.cells().count() / SAMPLES + 1;
    let samples: Vec<Vec2> = region.cells().step_by(stride).map(position).collect();

    let mut lines: Vec<(usize, StraightSide)> = (0..DIRECTIONS)
        .filter_map(|step| {
            let (sin, cos) = (TAU * step as f32 / DIRECTIONS as f32).sin_cos();
            best_line(Vec2::new(cos, sin), &boundary, &samples)
        })
        .collect();
    lines.sort_by_key(|(votes, _)| std::cmp::Reverse(*votes));
    let mut sides: Vec<StraightSide> = Vec::new();
    for (_, line) in lines {
        if sides.len() < 4 && sides.iter().all(|side| side.normal.angle(&line.normal) >= MIN_TURN) {
            sides.push(line);
        }
    }
    let clockwise =
        |side: &StraightSide| (side.normal.y.atan2(side.normal.x) - 3.0 * TAU / 8.0).rem_euclid(TAU);
    sides.sort_by(|a, b| clockwise(a).total_cmp(&clockwise(b)));
    sides
}

/// The line with this normal that has the most boundary cells in a band one and a half cells wide, and their count.
fn best_line(normal: Vec2, boundary: &[Vec2], samples: &[Vec2]) -> Option<(usize, StraightSide)> {
    const BAND: f32 = 1.5;
    let innermost = quantile(samples.iter().map(|place| place.dot(&normal)), BEHIND);
    let mut offsets: Vec<f32> =
        boundary.iter().map(|place| place.dot(&normal)).filter(|&offset| offset >= innermost).collect();
    offsets.sort_by(f32::total_cmp);
    let band_from =
        |first: usize| (first, offsets.partition_point(|&other| other <= offsets[first] + BAND) - first);
    let (first, votes) = (0..offsets.len()).map(band_from).max_by_key(|&(_, votes)| votes)?;
    // The edge lies half a cell beyond the centers of the last cells.
    Some((votes, StraightSide { normal, offset: offsets[first + votes / 2] + 0.5 }))
}
