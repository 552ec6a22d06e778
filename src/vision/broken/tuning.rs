//! Tuning values: when a part of a panel is dead, dim or stuck.
//!
//! They were set on simulated captures, and `tests/broken.rs` holds them.

// Locating the panel

/// The fraction of each side along which the lit area's edge must be found.
pub const MIN_SUPPORT: f64 = 0.2;
/// A count of pixels from the lattice's spectrum is good to this many.
pub const COUNT_TOLERANCE: u32 = 1;
/// Without the spectrum, a side is whole if it lacks less than this fraction. Tilt shortens it as much.
pub const ASPECT_TOLERANCE: f64 = 0.03;
/// A place looks like the panel if its light is within this factor of the light just inside the lit area.
pub const MAX_LIGHT_RATIO: f32 = 1.5;
/// The fraction of a dark strip that must look like the panel, in `black` or in `unlit`.
pub const MIN_LIKENESS: f32 = 0.7;

// Regions

/// Under this fraction of the sound part's light, a cell is dead.
pub const MAX_DEAD_LIGHT: f32 = 0.3;
/// Under this fraction it is dim. The lattice's moire stays above it.
pub const MAX_DIM_LIGHT: f32 = 0.7;
/// A stuck cell has this fraction of white's light in `black`.
pub const MIN_STUCK_LEAK: f32 = 0.1;
/// Or it has this many times the light of a sound cell there.
pub const STUCK_OVER_SOUND: f32 = 3.0;
/// It also has this many times a sound cell's light in gray or in a color.
pub const STUCK_ELSEWHERE: f32 = 1.6;
/// It has no more than this in white, as a reflection would.
pub const MAX_STUCK_IN_WHITE: f32 = 1.12;
/// Black's exposure over white's, where they are not stated.
pub const USUAL_BLACK_EXPOSURE: f32 = 5.0;
/// With less of the panel sound, nothing shows that the station works.
pub const MIN_SOUND_FRACTION: f32 = 0.1;
/// A shorter region is a mark, which is measured on panels that the model fits.
pub const MIN_LENGTH_MM: f64 = 3.0;
/// A line is at most this many cells wide.
pub const MAX_LINE_CELLS: f64 = 3.5;
/// It is at least this many times as long as wide.
pub const MIN_LINE_STRETCH: f64 = 10.0;
