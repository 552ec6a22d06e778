//! Tuning values: what counts as a mark with the panel off.
//!
//! They were set on simulated captures, and `reflected/tests.rs` holds them. A plant can scale the active area's
//! contrasts by `unlit_threshold_factor`.

// The active area

/// A block must stand out by this many sigmas of the noise.
pub const THRESHOLD_SIGMAS: f32 = 6.5;
/// It must also have this contrast in `unlit`.
pub const MIN_CONTRAST_UNLIT: f32 = 0.06;
/// The same in `sidelit`.
pub const MIN_CONTRAST_SIDELIT: f32 = 0.5;
/// The active area's edge shows with the panel off, so blocks within this many panel pixels of it tell nothing.
pub const CLEAR_OF_THE_EDGE: f64 = 1.5;
/// A known mark shows this far beyond its outline, in millimetres, by the blocks' blur and the panel's motion.
pub const KNOWN_REACH_MM: f32 = 0.6;

// The border

/// A strip starts this far inside the active area, so that a mark across the edge is seen whole.
pub const INSIDE_MM: f32 = 2.0;
/// It ends this many blurs short of the bezel.
pub const BEZEL_BLURS: f32 = 3.0;
/// The background is the median over this length of the side, which no countable mark fills half of.
pub const STRETCH_MM: f32 = 16.0;

// Faulty camera pixels

/// In camera pixels, the most that one of them is smeared to.
pub const MAX_SMEAR_PIXELS: f32 = 5.0;
/// The lens puts more than this fraction of any real mark's peak into a neighbor.
pub const MIN_SPREAD: f32 = 0.3;
/// A demosaiced picture smears a faulty camera pixel over this many.
pub const FAULTY_PIXELS: f64 = 3.0;

// Merging with the marks of the lit frames

/// Findings whose outlines come this near are one mark.
pub const SAME_MARK_MM: f32 = 0.1;
/// A mark that is this many times as long with the panel off was seen only in part with it lit.
pub const CLEARLY_LONGER: f64 = 1.6;
/// A mark with a larger d that shows only with the panel off may be a smudge or a reflection.
pub const MAX_ROUND_MM: f64 = 3.0;
/// The same for a stroke's W.
pub const MAX_WIDTH_MM: f64 = 0.5;
