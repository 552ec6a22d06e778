//! Takes the background and the lattice out of a photograph.

use super::background::Background;
use super::weave::weave;
use crate::vision::math::{Mask, Plane, spread};

/// Pixels over which a mark is smoothed, to bridge the gaps between dots.
pub const SMOOTHING: f32 = 0.8;
/// Keeps the gaps of a magnified lattice, which have no light to lose, from raising the noise.
const DARKEST_WEAVE: f32 = 0.5;
/// A deep mark changes the light by this share, which no mura does, and by this many deviations of the noise.
const DEEP: (f32, f32) = (0.2, 5.0);
/// Pixels of a deep mark's flanks.
const FLANK: usize = 3;
/// Pixels along the picture's edge, where waves are known from one side only and compression bends them.
const FRAME: usize = 3;

pub struct Flattened {
    /// The light over the background and the lattice, less one. It is NaN outside the lit area.
    pub contrast: Plane,
    /// The pixels in and beside deep marks.
    pub deep: Mask,
    /// The standard deviation of the lattice and its moire, as a share of the light.
    pub weave_depth: f32,
}

pub fn flatten(mut seen: Plane, background: &Background) -> Flattened {
    seen = seen.map(|x, y, light| light / background.at(x, y) - 1.0);
    let first = without_weave(&seen, |x, y| background.is_covered(x, y));
    // A prime, so that the samples fall in with no lattice.
    const SAMPLING: usize = 53;
    let weave_depth =
        spread(seen.values.iter().zip(&first.values).step_by(SAMPLING).map(|(seen, rest)| seen - rest));
    let least = DEEP.0.max(DEEP.1 * spread(first.values.iter().step_by(SAMPLING).copied()));
    let mut deep = Mask::empty(seen.width, seen.height);
    deep.cover(Mask::of(&first, |contrast| contrast.abs() > least).cells(), FLANK);
    if deep.cells().next().is_none() {
        return Flattened { contrast: first, deep, weave_depth };
    }
    // Print and rings repeat a little too, and would leave echoes around them.
    drop(first);
    Flattened { contrast: without_weave(&seen, |x, y| deep.has((x, y))), deep, weave_depth }
}

fn without_weave(seen: &Plane, is_hidden: impl Fn(usize, usize) -> bool + Sync) -> Plane {
    let weave = weave(&seen.map(|x, y, value| if is_hidden(x, y) { f32::NAN } else { value }));
    let rest = seen.map(|x, y, value| value - weave.at(x, y)).blurred_over_gaps(SMOOTHING);
    // A mark takes a share of the light that the lattice lets through.
    let inside = |pixel: usize, pixels: usize| (FRAME..pixels - FRAME).contains(&pixel);
    let is_seen = |x, y| inside(x, seen.width) && inside(y, seen.height) && !seen.at(x, y).is_nan();
    weave.blurred(SMOOTHING).map(|x, y, wave| match is_seen(x, y) {
        false => f32::NAN,
        true => rest.at(x, y) / (1.0 + wave).max(DARKEST_WEAVE),
    })
}
