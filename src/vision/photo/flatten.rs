//! Takes the background and the lattice out of a photograph.

use super::background::Background;
use super::periodic::periodic;
use super::tuning::{DEEP_CONTRAST, DEEP_SIGMAS};
use crate::vision::math::{Mask, Plane, robust_sigma};

/// Pixels over which a mark is smoothed, to bridge the gaps between dots.
pub const SMOOTHING: f32 = 0.8;
/// Keeps the gaps of a magnified lattice, which have no light to lose, from raising the noise.
const MIN_PERIODIC_LIGHT: f32 = 0.5;
/// Pixels of a deep mark's flanks.
const FLANK: usize = 3;
/// Pixels along the picture's edge, where waves are known from one side only and compression bends them.
const FRAME: usize = 3;

pub struct Flattened {
    /// The light over the background and the lattice, less one. It is NaN outside the lit area.
    pub contrast: Plane,
    /// The pixels in and beside deep marks.
    pub deep: Mask,
    /// The standard deviation of the lattice and its moire, as a fraction of the light.
    pub periodic_depth: f32,
}

pub fn flatten(mut seen: Plane, background: &Background) -> Flattened {
    seen = seen.map(|x, y, light| light / background.at(x, y) - 1.0);
    let first = without_periodic_part(&seen, |x, y| background.is_covered(x, y));
    // A prime, so that the samples fall in with no lattice.
    const SAMPLING: usize = 53;
    let periodic_depth = robust_sigma(
        seen.values().iter().zip(first.values()).step_by(SAMPLING).map(|(seen, rest)| seen - rest),
    );
    let least =
        DEEP_CONTRAST.max(DEEP_SIGMAS * robust_sigma(first.values().iter().step_by(SAMPLING).copied()));
    let mut deep = Mask::empty(seen.width(), seen.height());
    deep.cover(Mask::of(&first, |contrast| contrast.abs() > least).cells(), FLANK);
    if deep.cells().next().is_none() {
        return Flattened { contrast: first, deep, periodic_depth };
    }
    // Print and rings repeat a little too, and would leave echoes around them.
    drop(first);
    Flattened { contrast: without_periodic_part(&seen, |x, y| deep.has((x, y))), deep, periodic_depth }
}

fn without_periodic_part(seen: &Plane, is_hidden: impl Fn(usize, usize) -> bool + Sync) -> Plane {
    let periodic = periodic(&seen.map(|x, y, value| if is_hidden(x, y) { f32::NAN } else { value }));
    let rest = seen.map(|x, y, value| value - periodic.at(x, y)).blurred_over_gaps(SMOOTHING);
    // A mark takes a fraction of the light that the lattice lets through.
    let inside = |pixel: usize, pixels: usize| (FRAME..pixels - FRAME).contains(&pixel);
    let is_seen = |x, y| inside(x, seen.width()) && inside(y, seen.height()) && !seen.at(x, y).is_nan();
    periodic.blurred(SMOOTHING).map(|x, y, wave| match is_seen(x, y) {
        false => f32::NAN,
        true => rest.at(x, y) / (1.0 + wave).max(MIN_PERIODIC_LIGHT),
    })
}
