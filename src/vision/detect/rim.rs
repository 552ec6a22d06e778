//! What the model leaves all along the panel's edge: its own error there, and light from beyond the edge.

use super::tuning::{MAX_RIM_ERROR, MAX_RIM_ERROR_ELSEWHERE, MAX_RIM_ERROR_IN_BLACK, RIM_SIGMAS};
use crate::panel::{PanelPoint, Pattern};
use crate::vision::math::{Plane, median, robust_sigma};
use crate::vision::register::Registration;

/// A block that the edge's blur reaches.
pub struct RimBlock {
    /// In the plane's values.
    pub index: usize,
    pub place: PanelPoint,
}

/// Panel pixels along a stretch of the edge that is taken as alike: far more than any mark that may pass.
const STRETCH: f64 = 60.0;
/// Panel pixels across a lane that runs along the edge.
const LANE: f64 = 0.25;
/// A lane with fewer blocks has no median to speak of.
const MIN_BLOCKS: usize = 5;

/// Takes out what the blocks at each depth have in common, unless that is a stuck line.
pub fn take_out(residual: &mut Plane, rim: &[RimBlock], map: &Registration, pattern: Pattern) {
    let mut blocks: Vec<(usize, i32, usize)> = rim
        .iter()
        .map(|block| {
            (stretch_of(block.place, map), (map.depth(block.place) / LANE).floor() as i32, block.index)
        })
        .collect();
    blocks.sort_unstable();
    for stretch in blocks.chunk_by(|a, b| a.0 == b.0) {
        let lanes: Vec<_> =
            stretch.chunk_by(|a, b| a.1 == b.1).filter(|lane| lane.len() >= MIN_BLOCKS).collect();
        let levels: Vec<f32> =
            lanes.iter().map(|lane| median(lane.iter().map(|block| residual.values()[block.2]))).collect();
        let is_a_line = |level: &f32| match pattern {
            // Light from beyond the edge is strongest in the outermost lane, and a line's is not.
            Pattern::Black => *level > MAX_RIM_ERROR_IN_BLACK + 2.0 * levels[0].max(0.0),
            Pattern::White => level.abs() > MAX_RIM_ERROR,
            _ => level.abs() > MAX_RIM_ERROR_ELSEWHERE,
        };
        if levels.iter().any(is_a_line) {
            continue;
        }
        for (lane, level) in lanes.iter().zip(&levels) {
            // The edge is steep, so the blocks of one lane differ by more than their noise.
            let scatter =
                RIM_SIGMAS * robust_sigma(lane.iter().map(|block| residual.values()[block.2] - level));
            for block in *lane {
                let rest = residual.values()[block.2] - level;
                residual.values_mut()[block.2] = rest - rest.clamp(-scatter, scatter);
            }
        }
    }
}

/// Numbers the stretches of all four sides.
fn stretch_of(place: PanelPoint, map: &Registration) -> usize {
    let (columns, rows) = (map.projection.columns, map.projection.rows);
    let depths = [place.u, columns - place.u, place.v, rows - place.v];
    let side = (0..depths.len()).min_by(|&a, &b| depths[a].total_cmp(&depths[b])).unwrap_or(0);
    let (along, length) = if side < 2 { (place.v, rows) } else { (place.u, columns) };
    let count = (length / STRETCH).round().max(1.0);
    side + depths.len() * (along / length * count).min(count - 1.0) as usize
}
