//! Shading: the backlight's slope and the lens's fall-off, as a robust polynomial surface.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::vision::math::{Binned, Plane, Polynomial, median};
use crate::vision::register::Registration;

const DEGREE: usize = 4;
/// Blocks that the surface is fitted to.
const SAMPLES: usize = 1500;
/// Camera pixels between the tabulated values.
const SPACING: usize = 32;
/// Beyond the panel the surface means nothing, and is held above this fraction of the usual light.
const FLOOR: f32 = 0.1;

/// The smooth surface through `binned` where it shows the panel.
pub fn smooth_light(binned: &Binned, map: &Registration) -> Binned {
    let plane = &binned.plane;
    let stride = (plane.values().len() / SAMPLES).isqrt().max(1);
    // Single cells at a regular stride would alias the lattice into a slow wave, so each sample is a block's mean.
    let blocks = binned.coarser(stride);
    let margin = 2.0 + blocks.side as f64 * FRAC_1_SQRT_2 / map.scale;
    let cells = (0..blocks.plane.height()).flat_map(|y| (0..blocks.plane.width()).map(move |x| (x, y)));
    let points: Vec<_> = cells
        .map(|(x, y)| (blocks.center_of(x, y), blocks.plane.at(x, y)))
        .filter(|(center, _)| map.depth(map.to_panel(*center)) > margin)
        .map(|(center, light)| ([center.x, center.y], light))
        .collect();
    let surface = Polynomial::fit(&points, DEGREE);
    let floor = (FLOOR * median(points.iter().map(|point| point.1))).max(f32::EPSILON);
    let nodes = |cells: usize| cells * binned.side / SPACING + 2;
    let blank = Binned { plane: Plane::zeros(nodes(plane.width()), nodes(plane.height())), side: SPACING };
    let plane = blank.plane.map(|x, y, _| {
        let center = blank.center_of(x, y);
        (surface.at([center.x, center.y]) as f32).max(floor)
    });
    Binned { plane, side: SPACING }
}
