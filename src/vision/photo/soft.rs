//! Mura in a photograph, whose scale may be anything from a few dots to a whole panel.

use super::background::DARKEST;
use super::tuning::{MAX_SOFT_MARK_CONTRAST, MIN_SOFT_MARK_MM};
use crate::finding::Finding;
use crate::panel::Pattern;
use crate::vision::math::Plane;
use crate::vision::mura::Field;

/// The size of a cell, as far as that leaves the picture's shorter side this many.
const CELL_MM: f32 = 0.4;
/// The fewest cells along the picture's shorter side.
const MIN_CELLS: usize = 64;
/// The most.
const MAX_CELLS: usize = 400;
/// Each search's cells, as a multiple of that, and the degree of its smooth surface.
/// The second is for mura that fills much of a cropped picture, which the first one's surface follows.
const SEARCHES: [(usize, usize); 2] = [(1, 4), (2, 2)];

/// Adds the mura, which takes the place of the soft marks within it.
pub fn with_mura(marks: Vec<Finding>, light: &Plane, mm_per_pixel: f32) -> Vec<Finding> {
    let shorter = light.width().min(light.height());
    let side =
        ((CELL_MM / mm_per_pixel).round() as usize).clamp(shorter / MAX_CELLS, shorter / MIN_CELLS).max(2);
    let (mut soft, mut findings): (Vec<_>, Vec<_>) = marks.into_iter().partition(is_soft);
    for (multiple, degree) in SEARCHES {
        let cell_mm = (multiple * side) as f32 * mm_per_pixel;
        let field = Field {
            light: light.shrunk(multiple * side).map(|_, _, light| light.clamp(DARKEST, f32::MAX).ln()),
            degree,
            cell_mm,
            to_mm: &|place| place.add_scalar(0.5) * cell_mm,
            to_grid: &|place| (place / cell_mm).add_scalar(-0.5),
            pattern: Pattern::White,
        };
        let earlier: Vec<Finding> = findings.iter().filter(|found| found.semu.is_some()).cloned().collect();
        for patch in field.patches(&findings) {
            let new = field.finding(&patch);
            let is_known = earlier.iter().any(|mura| field.reaches(&patch, mura));
            if !is_known && !findings.iter().any(|old| is_a_shoulder(&new, old)) {
                soft.retain(|mark| !field.reaches(&patch, mark));
                findings.push(new);
            }
        }
    }
    findings.extend(soft);
    findings
}

/// A patch fades beyond its outline at half depth, and that rest can pass for a fainter patch beside it.
fn is_a_shoulder(patch: &Finding, of: &Finding) -> bool {
    const REACH_IN_MAJOR_AXES: f64 = 0.75;
    const MAX_DEPTH_RATIO: f64 = 0.5;
    let (Some(contrast), Some(deeper), Some(major), Some(_)) =
        (patch.contrast, of.contrast, of.a_mm, of.semu)
    else {
        return false;
    };
    (0.0..MAX_DEPTH_RATIO).contains(&(contrast / deeper))
        && patch.center().distance(of.center()) < REACH_IN_MAJOR_AXES * major
}

pub fn is_soft(mark: &Finding) -> bool {
    mark.b_mm.or(mark.width_mm) >= Some(MIN_SOFT_MARK_MM)
        && mark.contrast.map(f64::abs) < Some(MAX_SOFT_MARK_CONTRAST)
}
