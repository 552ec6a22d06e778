//! Tells which layer a mark lies in, by a matched filter with its footprint in the frames with the panel off.

use super::tuning::{
    CLEAR_OF_THE_EDGE, MIN_CHANGE_SIDELIT, MIN_CHANGE_UNLIT, SHARED_ERROR, SIGMAS_TO_RULE_OUT, SIGMAS_TO_SHOW,
};
use crate::capture::Light;
use crate::panel::Pattern;
use crate::vision::frames::{Frames, channel_at};
use crate::vision::math::{Cell, median, robust_sigma};
use crate::vision::measure::{Footprint, Mark};
use crate::vision::register::Registration;

#[derive(Debug, Clone, Copy)]
pub struct Layer {
    pub unlit: Seen,
    pub sidelit: Seen,
    /// Whether `unlit` shows it just where it is. A neighbor within that shift may show in its stead.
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

/// Pixels that the mark covers less of are background.
const BACKGROUND_COVER: f32 = 0.02;
/// The mark is looked for in the pixels that it covers at least this fraction as much as any, if there are this many.
const CORE_FRACTION: f32 = 0.35;
const MIN_PIXELS: usize = 3;
/// The mark is looked for at this many steps to each side, which span half a panel pixel, as the panel may have moved.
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
            Some(_) if is_mostly_hidden => Visibility::without_change(Seen::Unsure),
            Some(light) => seen(&footprint, &light, frames.mosaic_period(), step, least_change),
            None => Visibility::without_change(Seen::NoFrame),
        };
        let unlit = seen_in(Pattern::Unlit, MIN_CHANGE_UNLIT);
        // Room light that leaks into `sidelit` shows there what `unlit` shows, but never more strongly.
        let sidelit = seen_in(Pattern::Sidelit, MIN_CHANGE_SIDELIT.max(unlit.change));
        let seen =
            |visibility: &Visibility, pattern| if mark.lead == pattern { Seen::Yes } else { visibility.seen };
        Self {
            unlit: seen(&unlit, Pattern::Unlit),
            sidelit: seen(&sidelit, Pattern::Sidelit),
            unlit_in_place: unlit.seen == Seen::Yes && unlit.in_place > unlit.change / 2.0,
            glints: mark.lead == Pattern::Sidelit
                || (sidelit.seen == Seen::Yes
                    && f64::from(sidelit.change) >= frames.tuning().min_surface_glint),
        }
    }
}

/// Whether a frame shows a mark, and by what fraction it changes the light: at best, and just in its place.
struct Visibility {
    seen: Seen,
    change: f32,
    in_place: f32,
}

impl Visibility {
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
) -> Visibility {
    let most_cover = most_cover(footprint);
    let around: Vec<Cell> =
        footprint.iter().filter(|(_, cover)| *cover < BACKGROUND_COVER).map(|(cell, _)| *cell).collect();
    let within: Footprint =
        footprint.iter().copied().filter(|(_, cover)| *cover > CORE_FRACTION * most_cover).collect();
    if around.is_empty() || within.len() < MIN_PIXELS {
        return Visibility::without_change(Seen::Unsure);
    }
    let levels = levels(&around, light, mosaic_period);
    let contrast = |(x, y): Cell| light.at(x, y) / levels[channel_at(x, y, mosaic_period)] - 1.0;
    let energy: f32 = within.iter().map(|(_, cover)| cover * cover).sum();
    let sigma = SHARED_ERROR * robust_sigma(around.iter().map(|&cell| contrast(cell))) / energy.sqrt();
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
    let seen = if change > least_change.max(SIGMAS_TO_SHOW * sigma) {
        Seen::Yes
    } else if in_place + SIGMAS_TO_RULE_OUT * sigma < 2.0 * least_change {
        Seen::No
    } else {
        Seen::Unsure
    };
    Visibility { seen, change, in_place }
}

/// The background's light for each kind of camera pixel. A median would be off by much where counts are few.
fn levels(around: &[Cell], light: &Light, mosaic_period: usize) -> Vec<f32> {
    const OUTLIER_SIGMAS: f32 = 3.0;
    let count_step = light.levels.count_step();
    let level = |channel: usize| {
        let cells = around.iter().filter(|&&(x, y)| channel_at(x, y, mosaic_period) == channel);
        let values: Vec<f32> = cells.map(|&(x, y)| light.at(x, y)).collect();
        let middle = median(values.iter().copied());
        let limit = OUTLIER_SIGMAS * robust_sigma(values.iter().map(|value| value - middle)) + count_step;
        let total: f32 = values.iter().map(|value| value.clamp(middle - limit, middle + limit)).sum();
        (total / values.len() as f32).max(count_step)
    };
    (0..mosaic_period.pow(2)).map(level).collect()
}
