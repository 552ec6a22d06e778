//! Finds mura: patches too faint and too soft to be marks, on light that is nowhere even.
//!
//! What stands out from a smooth background is only a seed. Each is then held against its own surroundings.

mod field;
mod panel;
mod patch;
mod rim;
mod scrutiny;
mod seeds;

pub(super) use field::Field;
pub(super) use panel::on_panel;

/// Fainter patches are the grain of any backlight.
const LEAST_DEPTH: f32 = 0.008;
/// A patch stands out by this many deviations. Waves reach 1.4 of their own, so moire and flicker never do.
const DEVIATIONS: f32 = 5.0;
/// Cells over which the light is smoothed. More would flatten the smallest patches.
const SMOOTHING: f32 = 1.0;

#[cfg(test)]
mod tests;
