//! Sizes a mark that is many times larger than the blur by its full width at half maximum.

use super::centerline::Centerline;
use super::mark::{Change, Form, Linear, Mark, Rim, Round};
use super::seed::Seed;
use super::tuning::{
    MIN_CENTERLINE_SPAN, MIN_OUTLINE_STRETCH, OUTLINE_LIGHT_ERROR, OUTLINE_SIZE_ERROR, TRACED_DEPTH,
};
use super::window::Area;
use crate::panel::Pattern;
use crate::vision::math::{Mask, Plane, quantile};

/// The mark's depth is what this fraction of its cells stay under, so that a few deep ones do not set it.
const DEPTH_FRACTION: f64 = 0.7;
/// Cells of background that go into the footprint.
const MARGIN: usize = 3;
/// Cells under this fraction of the peak are the mark's skirt, and do not tell its depth.
const SKIRT: f32 = 0.125;
/// The grid and its smoothing widen every line by about this many cells.
const WIDENING: f32 = 1.8;

/// `strength` is the contrast in `area` times its sign in the lead frame, and zero away from the mark.
pub fn coarse_mark(
    strength: &Plane,
    area: &Area,
    cell_size: f32,
    bridged_gap: f32,
    (lead, sign): (Pattern, f32),
) -> Mark {
    let (index, &peak) =
        strength.values().iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).unwrap_or((0, &0.0));
    let depth =
        quantile(strength.values().iter().copied().filter(|&value| value > SKIRT * peak), DEPTH_FRACTION);
    let peak = (index % strength.width(), index / strength.width());
    let seed = Seed {
        area: *area,
        lead,
        sign,
        strength: strength.map(|_, _, value| value.min(depth)),
        peak,
        threshold: 0.0,
        cell_size,
    };
    // All of it, whether or not the pieces hang together at half depth: to size only one would flatter the panel.
    let cells: Vec<_> = Mask::of(strength, |value| value >= depth / 2.0).cells().chain([peak]).collect();
    let extent = seed.extent(&cells);
    let centerline = extent
        .may_be_a_stroke()
        .then(|| Centerline::trace(&seed, &seed.region(TRACED_DEPTH, bridged_gap), bridged_gap))
        .flatten()
        .filter(|centerline| {
            centerline.length()
                > (MIN_OUTLINE_STRETCH * centerline.width).max(MIN_CENTERLINE_SPAN * extent.major)
        });
    let form = match centerline {
        Some(centerline) => Form::Linear(linear(centerline, &seed, depth)),
        None => {
            let (center, major, minor, angle) = (extent.center, extent.major, extent.minor, extent.angle);
            let (error, change) = (size_error(major, cell_size), Change::only_in(lead, sign * depth));
            Form::Round(Round { center, major, minor, angle, error, rim: Rim::Unresolved, change })
        }
    };
    let mut near = Mask::empty(area.width, area.height);
    near.cover(cells, MARGIN);
    let footprint = near
        .cells()
        .map(|(x, y)| ((area.left + x, area.top + y), (strength.at(x, y) / depth).clamp(0.0, 1.0)));
    Mark { form, rival: None, lead, footprint: footprint.collect() }
}

fn linear(centerline: Centerline, seed: &Seed, depth: f32) -> Linear {
    let (cell_size, length) = (seed.cell_size, centerline.length());
    let width =
        (centerline.width.powi(2) - (WIDENING * cell_size).powi(2)).max((cell_size / 2.0).powi(2)).sqrt();
    Linear {
        length,
        width,
        length_error: size_error(length, cell_size),
        width_error: size_error(width, cell_size),
        light_error: OUTLINE_LIGHT_ERROR * depth * centerline.width,
        change: Change::only_in(seed.lead, (seed.sign * depth * centerline.width / width).max(-1.0)),
        path: centerline.points,
    }
}

fn size_error(size: f32, cell_size: f32) -> f32 {
    (OUTLINE_SIZE_ERROR * size).hypot(cell_size / 2.0)
}
