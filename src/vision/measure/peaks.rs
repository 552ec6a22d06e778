//! Finds the strongest peak in a window that no mark accounts for, and the frame that shows it best.

use super::choice::{Explanation, clear_contrast};
use super::seed::Seed;
use super::tuning::{
    BLACK_PEAK_WEIGHT, GRAY_PEAK_WEIGHT, LEFTOVER_FRACTION, LEFTOVER_FRACTION_IN_BLACK, PEAK_SIGMAS,
    SKIRT_BLURS,
};
use super::window::Window;
use crate::panel::{Color, Pattern};
use crate::vision::math::{Cell, Plane};

/// The strongest change that an explained mark makes near each cell, in any frame.
struct Vicinity {
    lead: Pattern,
    strength: Plane,
}

/// `tried` are the peaks that were explained or given up already.
pub fn strongest_seed(window: &Window, tried: &[Explanation]) -> Option<Seed> {
    let vicinities: Vec<Vicinity> =
        tried.iter().map(|explanation| Vicinity::of(window, explanation)).collect();
    let seed_of = |pattern: Pattern| {
        seed_in(window, pattern, |cell, contrast| allowed_leftover(&vicinities, pattern, cell, contrast))
    };
    let [white, black, gray] = [window.views[0].pattern, Pattern::Black, Pattern::Gray].map(seed_of);
    let gray = if black.as_ref().is_some_and(|leak| is_a_clear_leak(window, leak)) { None } else { gray };
    let in_levels = strongest([(white, 1.0), (black, BLACK_PEAK_WEIGHT), (gray, GRAY_PEAK_WEIGHT)]);
    // A color leads for what the others hide: a blue dot under grain, or a dot that is wrong in that color only.
    in_levels.or_else(|| strongest(Color::ALL.map(|color| (seed_of(Pattern::of_color(color)), 1.0))))
}

/// The peak where a mark was found, once that mark is back in the window.
pub fn seed_under(window: &Window, explanation: &Explanation) -> Option<Seed> {
    let cover = window.plane(|pixel| explanation.best.effect.cover[pixel]);
    let half_covered = cover.values().iter().copied().fold(0.0, f32::max) / 2.0;
    seed_in(window, explanation.lead, |(x, y), _| if cover.at(x, y) > half_covered { 0.0 } else { f32::MAX })
}

/// Each seed comes with its weight.
fn strongest(seeds: [(Option<Seed>, f32); 3]) -> Option<Seed> {
    let weighed =
        seeds.into_iter().filter_map(|(seed, weight)| seed.map(|seed| (weight * seed.peak_strength(), seed)));
    weighed.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, seed)| seed)
}

/// A long exposure clips a leak at a small fraction of white, however strong it is.
fn is_a_clear_leak(window: &Window, leak: &Seed) -> bool {
    leak.peak_strength() >= clear_contrast(Pattern::Black) || window.is_clipped(Pattern::Black, leak.peak)
}

/// How much contrast the marks near a cell may have left there by their model's error.
fn allowed_leftover(vicinities: &[Vicinity], pattern: Pattern, (x, y): Cell, contrast: f32) -> f32 {
    let fraction = |lead: Pattern| match pattern {
        Pattern::Black if lead != Pattern::Black => LEFTOVER_FRACTION_IN_BLACK,
        // Light that is left over in a dark mark is a gap in it, or where two overlap and it was taken twice.
        _ if pattern != Pattern::Black && contrast > 0.0 => 1.0,
        _ => LEFTOVER_FRACTION,
    };
    vicinities.iter().map(|mark| fraction(mark.lead) * mark.strength.at(x, y)).fold(0.0, f32::max)
}

/// The strongest peak in a frame that passes its threshold by `margin`, which is given a cell and its contrast.
fn seed_in(window: &Window, pattern: Pattern, margin: impl Fn(Cell, f32) -> f32) -> Option<Seed> {
    let view = window.views.iter().find(|view| view.pattern == pattern)?;
    let min_threshold = view.threshold?;
    let contrast = window.contrast(view, |pixel| view.known(pixel));
    let threshold = min_threshold.max(PEAK_SIGMAS * window.margin_noise(&contrast));
    // Only what is brighter is a defect in `black`.
    let size =
        |&(x, y): &Cell| if pattern == Pattern::Black { contrast.at(x, y) } else { contrast.at(x, y).abs() };
    let stands_out = |cell: &Cell| {
        let excess = size(cell) - threshold;
        excess > 0.0 && excess > margin(*cell, contrast.at(cell.0, cell.1))
    };
    let cells = window.pixels.iter().filter(|pixel| !pixel.in_margin).map(|pixel| pixel.cell);
    let peak = cells.filter(stands_out).max_by(|a, b| size(a).total_cmp(&size(b)))?;
    let sign = contrast.at(peak.0, peak.1).signum();
    let strength = contrast.map(|_, _, contrast| sign * contrast);
    Some(Seed {
        area: window.area,
        lead: pattern,
        sign,
        strength,
        peak,
        threshold,
        cell_size: window.pixel_size,
    })
}

impl Vicinity {
    fn of(window: &Window, explanation: &Explanation) -> Self {
        let effect = &explanation.best.effect;
        let mut strength = if explanation.is_significant() {
            let in_any_frame =
                |pixel: usize| effect.changes.column(pixel).fold(0.0, |most, change| change.abs().max(most));
            window.contrast(&window.views[0], in_any_frame)
        } else {
            // Nothing explained this peak, so it must not be tried again.
            window.plane(|pixel| if effect.cover[pixel] > 0.0 { f32::MAX } else { 0.0 })
        };
        let skirt_cells =
            (SKIRT_BLURS * window.blur.hypot(window.smoothing()) / window.pixel_size).ceil() as usize;
        for _ in 0..skirt_cells {
            strength = strength.dilated();
        }
        Self { lead: explanation.lead, strength }
    }
}
