//! Sizes a mark that is many times larger than the blur from its outline at half depth.

use super::mark::{Change, Form, Linear, Mark, Round};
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
    let depth = quantile(strength.values.iter().copied().filter(|&value| value > peak / 8.0), DEPTH_SHARE);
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
    let (change, error) =
        (Change::only_in(lead, sign * depth), |size: f32| (SIZE_ERROR * size).hypot(cell_size / 2.0));
    let spine = extent
        .may_be_a_stroke()
        .then(|| Spine::trace(&sketch, &sketch.region(0.3, bridged_gap), bridged_gap))
        .flatten();
    let form = match spine
        .filter(|spine| spine.length() > (LEAST_WIDTHS * spine.width).max(0.7 * extent.major))
    {
        Some(spine) => {
            // The grid and its smoothing widen every line by about this many cells.
            const WIDENING: f32 = 1.8;
            let width =
                (spine.width.powi(2) - (WIDENING * cell_size).powi(2)).max((cell_size / 2.0).powi(2)).sqrt();
            let change = Change::only_in(lead, (sign * depth * spine.width / width).max(-1.0));
            let (length, light_error) = (spine.length(), 0.1 * depth * spine.width);
            Form::Linear(Linear {
                path: spine.points,
                length,
                width,
                length_error: error(length),
                width_error: error(width),
                light_error,
                change,
            })
        }
        None => {
            let (center, major, minor, angle) = (extent.center, extent.major, extent.minor, extent.angle);
            Form::Round(Round { center, major, minor, angle, error: error(major), has_rim: false, change })
        }
    };
    let mut near = Mask::empty(area.width, area.height);
    near.cover(cells, MARGIN);
    let footprint = near
        .cells()
        .map(|(x, y)| ((area.left + x, area.top + y), (strength.at(x, y) / depth).clamp(0.0, 1.0)));
    Mark { form, rival: None, lead, footprint: footprint.collect() }
}
