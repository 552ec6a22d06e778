//! Sizes a mark that is many times larger than the blur from its outline at half depth.

use super::mark::{Change, Form, Linear, Mark, Rim, Round};
use super::sketch::Sketch;
use super::spine::Spine;
use super::window::Area;
use crate::panel::Pattern;
use crate::vision::math::{Mask, Plane, quantile};

/// The mark's depth is what this share of its cells stay under, so that a few deep ones do not set it.
const DEPTH_SHARE: f64 = 0.7;
/// A size's standard deviation, as a share of it, beside half a cell.
const SIZE_ERROR: f32 = 0.03;
/// Less long than this many widths, a mark is measured as round.
const LEAST_WIDTHS: f32 = 3.0;
/// Cells of background that go into the footprint.
const MARGIN: usize = 3;
/// Cells under this share of the peak are the mark's skirt, and do not tell its depth.
const SKIRT: f32 = 0.125;
/// A stroke is followed down to this share of its depth, as it fades at its ends.
const TRACED_DEPTH: f32 = 0.3;
/// A spine under this share of the outline's length has followed only a branch.
const LEAST_SPAN: f32 = 0.7;
/// The grid and its smoothing widen every line by about this many cells.
const WIDENING: f32 = 1.8;
/// The standard deviation of depth times width, as a share of it.
const LIGHT_ERROR: f32 = 0.1;

/// `strength` is the contrast in `area` times its sign in the lead frame, and zero away from the mark.
pub fn coarse_mark(
    strength: &Plane,
    area: &Area,
    cell_size: f32,
    bridged_gap: f32,
    (lead, sign): (Pattern, f32),
) -> Mark {
    let (index, &peak) =
        strength.values.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).unwrap_or((0, &0.0));
    let depth = quantile(strength.values.iter().copied().filter(|&value| value > SKIRT * peak), DEPTH_SHARE);
    let peak = (index % strength.width, index / strength.width);
    let sketch = Sketch {
        area: *area,
        lead,
        sign,
        strength: strength.map(|_, _, value| value.min(depth)),
        peak,
        least: 0.0,
        cell_size,
    };
    // All of it, whether or not the pieces hang together at half depth: to size only one would flatter the panel.
    let cells: Vec<_> = Mask::of(strength, |value| value >= depth / 2.0).cells().chain([peak]).collect();
    let extent = sketch.extent(&cells);
    let spine = extent
        .may_be_a_stroke()
        .then(|| Spine::trace(&sketch, &sketch.region(TRACED_DEPTH, bridged_gap), bridged_gap))
        .flatten()
        .filter(|spine| spine.length() > (LEAST_WIDTHS * spine.width).max(LEAST_SPAN * extent.major));
    let form = match spine {
        Some(spine) => Form::Linear(linear(spine, &sketch, depth)),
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

fn linear(spine: Spine, sketch: &Sketch, depth: f32) -> Linear {
    let (cell_size, length) = (sketch.cell_size, spine.length());
    let width = (spine.width.powi(2) - (WIDENING * cell_size).powi(2)).max((cell_size / 2.0).powi(2)).sqrt();
    Linear {
        length,
        width,
        length_error: size_error(length, cell_size),
        width_error: size_error(width, cell_size),
        light_error: LIGHT_ERROR * depth * spine.width,
        change: Change::only_in(sketch.lead, (sketch.sign * depth * spine.width / width).max(-1.0)),
        path: spine.points,
    }
}

fn size_error(size: f32, cell_size: f32) -> f32 {
    (SIZE_ERROR * size).hypot(cell_size / 2.0)
}
