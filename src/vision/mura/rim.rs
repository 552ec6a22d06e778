//! A backlight is brighter or darker all along its edges, in bands too narrow for a smooth surface to follow.

use crate::vision::math::{Plane, median};

/// The fraction of the panel's shorter side that its rim takes.
pub const RIM_FRACTION: f32 = 0.15;
/// Over this fraction of the rim, on its inner side, less and less is taken out.
const FADING_FRACTION: f32 = 0.4;

/// Takes out what is usual at each distance from each side.
pub fn take_out_rim(unevenness: &mut Plane) {
    let (width, height) = (unevenness.width(), unevenness.height());
    let depth = (RIM_FRACTION * width.min(height) as f32) as usize;
    let values = unevenness.values_mut();
    // Each side as its lines, their length, and where a step inward along a line lies.
    take_out_side(values, (height, width), depth, |y, step| y * width + step);
    take_out_side(values, (height, width), depth, |y, step| y * width + width - 1 - step);
    take_out_side(values, (width, height), depth, |x, step| step * width + x);
    take_out_side(values, (width, height), depth, |x, step| (height - 1 - step) * width + x);
}

fn take_out_side(
    values: &mut [f32],
    (lines, length): (usize, usize),
    depth: usize,
    index: impl Fn(usize, usize) -> usize,
) {
    let edge_of = |line: usize| (0..length - depth).find(|&step| !values[index(line, step)].is_nan());
    let edges: Vec<(usize, usize)> = (0..lines).filter_map(|line| Some((line, edge_of(line)?))).collect();
    for inward in 0..depth {
        let cells = || edges.iter().map(|&(line, edge)| index(line, edge + inward));
        let fraction = ((1.0 - inward as f32 / depth as f32) / FADING_FRACTION).min(1.0);
        let usual = fraction * median(cells().map(|cell| values[cell]));
        cells().for_each(|cell| values[cell] -= usual);
    }
}
