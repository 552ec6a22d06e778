//! Tuning values: when a capture is refused.
//!
//! The limits come from what the later stages can still measure. `tests/gate.rs` and `tests/claims.rs` hold a simulated
//! capture on each side of them.

// The panel and its size

/// Below this the lattice is not sampled, and no dot can be told from its neighbor.
pub const MIN_PIXELS_PER_PANEL_PIXEL: f64 = 2.0;
/// How far the panel's size by the stated scale may be from the part's.
pub const SIZE_TOLERANCE: f64 = 0.05;
/// How far the sides' ratio may be from the part's. A tilt of 20 degrees changes it by 6%.
pub const ASPECT_TOLERANCE: f64 = 0.1;
/// The count of rows from the lattice's spectrum is good to this many.
pub const COUNT_TOLERANCE: u32 = 3;
/// The fraction of `white` that may be clipped. More hides dim dots under the highlights.
pub const MAX_CLIPPED_IN_WHITE: f32 = 0.01;

// The lit area

/// The brightest cells but for this fraction, which may be glints, give the panel's level.
pub const PEAK_FRACTION: f64 = 0.998;
/// Under this fraction of full scale, nothing is lit.
pub const MIN_LIT_LEVEL: f32 = 0.002;
/// Under this fraction of full scale, noise and coarse counts hide dim dots.
pub const MIN_USABLE_LEVEL: f32 = 0.04;
/// A cell with this fraction of the panel's level is lit. Corners may have little more than twice that.
pub const LIT_FRACTION: f32 = 0.25;
/// A lit region with this fraction of the largest one's area is part of the panel, cut off by a dead band.
pub const PIECE_FRACTION: f64 = 0.05;
/// What keeps this many times more of its light in `black` than the panel does is a lamp or a glint.
pub const GLINT_RATIO: f32 = 4.0;

// Whether each frame shows its pattern

/// A frame in which more places than this are wrong shows another pattern. Fewer are the panel's defects.
pub const MAX_WRONG_FRACTION: f32 = 0.15;
/// How far a place of an even pattern may be from the smooth light around it.
pub const MAX_UNEVENNESS: f32 = 0.3;
/// With more than this clipped, a lit frame no longer shows what its dots do.
pub const MAX_CLIPPED_FRACTION: f32 = 0.03;
/// An edge step that only a lit panel has.
pub const LIT_EDGE_STEP: f32 = 4.0;
/// Under this fraction of full scale, a frame of reflected light shows nothing.
pub const MIN_REFLECTED: f32 = 0.001;
/// A black frame within this fraction of white's light is a stale copy of it, and no long exposure.
pub const STALE_COPY_TOLERANCE: f32 = 0.02;
/// `sidelit` and `unlit` had the same lamps if their light agrees within this fraction.
pub const SAME_LAMPS_TOLERANCE: f32 = 0.03;

// Lost and stale rows

/// A run that has less light than this fraction of full scale tells nothing.
pub const MIN_RUN_LIGHT: f32 = 0.03;
/// The row beside a lost one has at least this fraction of the light further on. The lens would have dimmed it.
pub const MIN_LIGHT_BESIDE_A_LOST_ROW: f32 = 0.6;
/// Two frames that agree in more than this fraction of the rows are one picture, which the later checks name.
pub const MAX_STALE_FRACTION: f64 = 0.9;
/// Where more than this fraction of the pixels are zero, the camera cuts its blacks off, and a row of zeros is no loss.
pub const MAX_NATURAL_ZEROS: f32 = 0.1;
