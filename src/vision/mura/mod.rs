//! Finds mura: unevenness too faint and too soft to be a mark, in every lit frame and up to the whole panel's size.
//!
//! Each frame is reduced to a map of the panel's own light. Patches are held against their surroundings, bands and
//! edges against profiles, a color against the other two, and black against its median. What then still stands out
//! from a quadratic surface is a cloud, and that surface's own slope is checked last.
//!
//! A patch is rated in SEMU, its contrast over the contrast that is just noticeable at its area.

mod bands;
mod clouds;
mod color;
mod field;
mod leak;
mod maps;
mod panel;
mod patch;
mod rim;
mod seeds;
mod tuning;
mod validation;

pub(super) use field::{Field, semu};
pub(super) use maps::LightMaps;
pub(super) use panel::on_panel;

/// Cells over which the light is smoothed. More would flatten the smallest patches.
const SMOOTHING: f32 = 1.0;

#[cfg(test)]
mod tests;
