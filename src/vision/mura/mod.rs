//! Finds mura: unevenness too faint and too soft to be a mark, in every lit frame and up to the whole panel's size.
//!
//! Each frame is reduced to a map of the panel's own light. Patches are held against their surroundings, bands and
//! edges against profiles, a color against the other two, and black against its median. What then still stands out
//! from a quadratic surface is a cloud, and that surface's own slope is checked last.

mod bands;
mod clouds;
mod color;
mod field;
mod leak;
mod maps;
mod panel;
mod patch;
mod rim;
mod scrutiny;
mod seeds;

pub(super) use field::{Field, semu};
pub(super) use maps::LightMaps;
pub(super) use panel::on_panel;

/// Fainter patches are the grain of any backlight.
const MIN_DEPTH: f32 = 0.008;
/// A patch stands out by this many deviations. Waves reach 1.4 of their own, so moire and flicker never do.
const DEVIATIONS: f32 = 5.0;
/// Cells over which the light is smoothed. More would flatten the smallest patches.
const SMOOTHING: f32 = 1.0;

#[cfg(test)]
mod tests;
