//! Tells which layer a mark lies in, from whether it shows with the panel off.

use crate::capture::Light;
use crate::panel::Pattern;
use crate::vision::frames::{Frames, channel_at};
use crate::vision::math::{Cell, median, spread};
use crate::vision::measure::{Footprint, Mark};

#[derive(Debug, Clone, Copy)]
pub struct Layer {
    pub unlit: Seen,
    pub sidelit: Seen,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Seen {
    Yes,
    No,
    /// The frame is too noisy or too uneven there to tell.
    Unsure,
    NoFrame,
}

/// A mark that shows changes the light under it by at least this share. Grazing light makes the surface's glint.
const LEAST_CHANGE_UNLIT: f32 = 0.12;
const LEAST_CHANGE_SIDELIT: f32 = 0.5;
/// It stands out by this many deviations, and one that does not show stays this many under that change.
const DEVIATIONS_TO_SHOW: f32 = 5.0;
const DEVIATIONS_TO_RULE_OUT: f32 = 1.0;
/// Neighboring pixels share their error, by the surface's grain and the camera's interpolation.
const SHARED_ERROR: f32 = 2.0;
/// Pixels that the mark covers less than the first are background, and more than the second are the mark.
const COVER: (f32, f32) = (0.02, 0.05);
/// The mark is looked for at this many steps to each side, which span half a panel pixel, as the panel may slip.
const SHIFTS: isize = 2;

impl Layer {
    pub const UNKNOWN: Self = Self { unlit: Seen::NoFrame, sidelit: Seen::NoFrame };

    /// `scale` is the camera pixels across a panel pixel.
    pub fn of(mark: &Mark, frames: &Frames, scale: f64) -> Self {
        let step = ((scale / 2.0 / SHIFTS as f64).round() as isize).max(1);
        let seen_in = |pattern: Pattern, least_change: f32| match frames.light(pattern) {
            _ if pattern == mark.lead => Seen::Yes,
            Some(light) => seen(&mark.footprint, &light, frames.mosaic_period(), step, least_change),
            None => Seen::NoFrame,
        };
        Self {
            unlit: seen_in(Pattern::Unlit, LEAST_CHANGE_UNLIT),
            sidelit: seen_in(Pattern::Sidelit, LEAST_CHANGE_SIDELIT),
        }
    }
}

/// A matched filter: how much of the footprint the frame holds, where it holds the most.
fn seen(footprint: &Footprint, light: &Light, mosaic_period: usize, step: isize, least_change: f32) -> Seen {
    let around: Vec<Cell> =
        footprint.iter().filter(|(_, cover)| *cover < COVER.0).map(|(cell, _)| *cell).collect();
    let within: Vec<(Cell, f32)> = footprint.iter().copied().filter(|(_, cover)| *cover > COVER.1).collect();
    if around.is_empty() || within.is_empty() {
        return Seen::Unsure;
    }
    let levels = levels(&around, light, mosaic_period);
    let contrast = |(x, y): Cell| light.at(x, y) / levels[channel_at(x, y, mosaic_period)] - 1.0;
    let energy: f32 = within.iter().map(|(_, cover)| cover * cover).sum();
    let deviation = SHARED_ERROR * spread(around.iter().map(|&cell| contrast(cell))) / energy.sqrt();
    let change_at = |(across, down): (isize, isize)| {
        let moved = |position: usize, steps: isize, length: usize| {
            position.saturating_add_signed(steps * step).min(length - 1)
        };
        let weighted = |&((x, y), cover): &(Cell, f32)| {
            cover * contrast((moved(x, across, light.width), moved(y, down, light.height)))
        };
        within.iter().map(weighted).sum::<f32>().abs() / energy
    };
    let shifts = (-SHIFTS..=SHIFTS).flat_map(|down| (-SHIFTS..=SHIFTS).map(move |across| (across, down)));
    let change = shifts.map(change_at).fold(0.0, f32::max);
    if change > least_change.max(DEVIATIONS_TO_SHOW * deviation) {
        Seen::Yes
    } else if change_at((0, 0)) + DEVIATIONS_TO_RULE_OUT * deviation < 2.0 * least_change {
        Seen::No
    } else {
        Seen::Unsure
    }
}

/// The background's light for each kind of camera pixel. A median would be off by much where counts are few.
fn levels(around: &[Cell], light: &Light, mosaic_period: usize) -> Vec<f32> {
    const OUTLIER_DEVIATIONS: f32 = 3.0;
    let least_step = light.levels.least_step();
    let level = |channel: usize| {
        let cells = around.iter().filter(|&&(x, y)| channel_at(x, y, mosaic_period) == channel);
        let values: Vec<f32> = cells.map(|&(x, y)| light.at(x, y)).collect();
        let middle = median(values.iter().copied());
        let limit = OUTLIER_DEVIATIONS * spread(values.iter().map(|value| value - middle)) + least_step;
        let total: f32 = values.iter().map(|value| value.clamp(middle - limit, middle + limit)).sum();
        (total / values.len() as f32).max(least_step)
    };
    (0..mosaic_period.pow(2)).map(level).collect()
}
