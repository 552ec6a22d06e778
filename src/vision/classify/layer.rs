//! Tells which layer a mark lies in, from whether it shows with the panel off.

use crate::capture::Light;
use crate::panel::Pattern;
use crate::vision::frames::{Frames, channel_at};
use crate::vision::math::{Cell, median, spread};
use crate::vision::measure::{Footprint, Mark};
use crate::vision::register::Registration;

#[derive(Debug, Clone, Copy)]
pub struct Layer {
    pub unlit: Seen,
    pub sidelit: Seen,
    /// Whether `unlit` shows it just where it is. A neighbor within the slip may show in its stead.
    pub unlit_in_place: bool,
    /// Whether it glints as only what lies on the surface does.
    pub glints: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Seen {
    Yes,
    No,
    /// The frame is too noisy or too uneven there to tell.
    Unsure,
    NoFrame,
}

/// A mark that shows changes the light under it by at least this share. Any particle scatters a little side light.
const MIN_CHANGE_UNLIT: f32 = 0.12;
const MIN_CHANGE_SIDELIT: f32 = 3.5;
/// Particles under the polarizer scatter a few times the glass's side light, and marks on the surface tens of times.
const MIN_SURFACE_GLINT: f32 = 8.0;
/// It stands out by this many deviations, and one that does not show stays this many under that change.
const DEVIATIONS_TO_SHOW: f32 = 5.0;
const DEVIATIONS_TO_RULE_OUT: f32 = 1.0;
/// Neighboring pixels share their error, by the surface's grain and the camera's interpolation.
const SHARED_ERROR: f32 = 2.0;
/// Pixels that the mark covers less of are background.
const BACKGROUND_COVER: f32 = 0.02;
/// The mark is looked for in the pixels that it covers at least this share as much as any, if there are this many.
const CORE_SHARE: f32 = 0.35;
const MIN_PIXELS: usize = 3;
/// The active area's edge shows with the panel off, so pixels within this many panel pixels of it tell nothing.
const CLEAR_OF_THE_EDGE: f64 = 0.8;
/// The mark is looked for at this many steps to each side, which span half a panel pixel, as the panel may slip.
const SHIFTS: isize = 2;

impl Layer {
    pub const UNKNOWN: Self =
        Self { unlit: Seen::NoFrame, sidelit: Seen::NoFrame, unlit_in_place: false, glints: false };

    pub fn of(mark: &Mark, frames: &Frames, map: &Registration) -> Self {
        let step = ((map.scale / 2.0 / SHIFTS as f64).round() as isize).max(1);
        let is_clear =
            |((x, y), _): &(Cell, f32)| map.depth(map.pixel_to_panel(*x, *y)).abs() > CLEAR_OF_THE_EDGE;
        let footprint: Footprint = mark.footprint.iter().copied().filter(is_clear).collect();
        let is_mostly_hidden = most_cover(&footprint) < most_cover(&mark.footprint) / 2.0;
        let seen_in = |pattern: Pattern, least_change: f32| match frames.light(pattern) {
            Some(_) if is_mostly_hidden => Sighting::without_change(Seen::Unsure),
            Some(light) => seen(&footprint, &light, frames.mosaic_period(), step, least_change),
            None => Sighting::without_change(Seen::NoFrame),
        };
        let unlit = seen_in(Pattern::Unlit, MIN_CHANGE_UNLIT);
        // Room light that leaks into `sidelit` shows there what `unlit` shows, but never more strongly.
        let sidelit = seen_in(Pattern::Sidelit, MIN_CHANGE_SIDELIT.max(unlit.change));
        let seen =
            |sighting: &Sighting, pattern| if mark.lead == pattern { Seen::Yes } else { sighting.seen };
        Self {
            unlit: seen(&unlit, Pattern::Unlit),
            sidelit: seen(&sidelit, Pattern::Sidelit),
            unlit_in_place: unlit.seen == Seen::Yes && unlit.in_place > unlit.change / 2.0,
            glints: mark.lead == Pattern::Sidelit
                || (sidelit.seen == Seen::Yes && sidelit.change >= MIN_SURFACE_GLINT),
        }
    }
}

/// Whether a frame shows a mark, and by what share it changes the light: at best, and just in its place.
struct Sighting {
    seen: Seen,
    change: f32,
    in_place: f32,
}

impl Sighting {
    fn without_change(seen: Seen) -> Self {
        Self { seen, change: 0.0, in_place: 0.0 }
    }
}

fn most_cover(footprint: &Footprint) -> f32 {
    footprint.iter().map(|(_, cover)| *cover).fold(BACKGROUND_COVER, f32::max)
}

/// Whether the frame holds the footprint, in place or a little off it.
fn seen(
    footprint: &Footprint,
    light: &Light,
    mosaic_period: usize,
    step: isize,
    least_change: f32,
) -> Sighting {
    let most_cover = most_cover(footprint);
    let around: Vec<Cell> =
        footprint.iter().filter(|(_, cover)| *cover < BACKGROUND_COVER).map(|(cell, _)| *cell).collect();
    let within: Footprint =
        footprint.iter().copied().filter(|(_, cover)| *cover > CORE_SHARE * most_cover).collect();
    if around.is_empty() || within.len() < MIN_PIXELS {
        return Sighting::without_change(Seen::Unsure);
    }
    let levels = levels(&around, light, mosaic_period);
    let contrast = |(x, y): Cell| light.at(x, y) / levels[channel_at(x, y, mosaic_period)] - 1.0;
    let energy: f32 = within.iter().map(|(_, cover)| cover * cover).sum();
    let deviation = SHARED_ERROR * spread(around.iter().map(|&cell| contrast(cell))) / energy.sqrt();
    let changes = |(across, down): (isize, isize)| {
        let moved = |place: usize, steps: isize, length: usize| {
            place.saturating_add_signed(steps * step).min(length - 1)
        };
        within.iter().map(move |&((x, y), cover)| {
            contrast((moved(x, across, light.width), moved(y, down, light.height))) / cover
        })
    };
    let shifts = (-SHIFTS..=SHIFTS).flat_map(|down| (-SHIFTS..=SHIFTS).map(move |across| (across, down)));
    let totals = shifts.map(|shift| (changes(shift).sum::<f32>().abs(), shift));
    let best_shift = totals.max_by(|a, b| a.0.total_cmp(&b.0)).map_or((0, 0), |(_, shift)| shift);
    // Medians, since one hot pixel outshines a whole frame of reflected light.
    let [in_place, shifted] = [(0, 0), best_shift].map(|shift| median(changes(shift)).abs());
    let change = in_place.max(shifted);
    let seen = if change > least_change.max(DEVIATIONS_TO_SHOW * deviation) {
        Seen::Yes
    } else if in_place + DEVIATIONS_TO_RULE_OUT * deviation < 2.0 * least_change {
        Seen::No
    } else {
        Seen::Unsure
    };
    Sighting { seen, change, in_place }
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
