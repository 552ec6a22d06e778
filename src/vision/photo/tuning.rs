//! Tuning values: what counts as a mark in a single photograph.
//!
//! They were chosen with six public photographs in view, which have no reference sizes. `photo/tests.rs` holds them on
//! drawn pictures.

// The lit area

/// Less light than this fraction of full scale is an unlit picture's noise.
pub const MIN_LIGHT: f32 = 0.01;
/// So are fewer counts than this.
pub const MIN_COUNTS: f32 = 10.0;
/// Fractions of the panel's light at which its edge may lie. Its own corners can fall to a quarter.
pub const EDGE_LEVELS: [f32; 6] = [0.4, 0.3, 0.22, 0.16, 0.12, 0.08];
/// Cells within this factor of a level lie on it.
pub const LEVEL_WIDTH: f32 = 1.17;
/// A piece this near to the largest may be the same panel beyond a dark band.
pub const MAX_PIECE_GAP_CELLS: usize = 8;
/// It has at least this fraction of its light.
pub const MIN_PIECE_LIGHT: f32 = 0.7;
/// A lens bows a side by up to this fraction of the picture's height. What lies farther out is no part of the panel.
pub const MAX_BOW: f32 = 0.01;

// The background and the lattice

/// A cell whose logarithm is farther from the smooth surface lies in a mark, however large that is.
pub const MAX_UNEVENNESS: f32 = 0.3;
/// A peak has this many times the power around it. Noise reaches that in one bin of a few thousand.
pub const MIN_PROMINENCE: f32 = 12.0;
/// Its flanks end at this many times.
pub const FLANK_PROMINENCE: f32 = 2.5;
/// With fewer cycles in a tile than this, a wave cannot be told from a patch of mura.
pub const MIN_CYCLES: f32 = 3.0;
/// The farthest that a peak's flanks reach, where a wave changes within the tile.
pub const MAX_FLANK_BINS: f32 = 8.0;
/// Near the origin they reach this fraction of the way to it.
pub const MAX_FLANK_FRACTION: f32 = 0.35;
/// A deep mark changes the light by this fraction, which no mura does.
pub const DEEP_CONTRAST: f32 = 0.2;
/// It also stands out by this many sigmas of the noise.
pub const DEEP_SIGMAS: f32 = 5.0;

// Marks

/// The sigma of the PSF of a lens in focus, in pixels.
pub const USUAL_BLUR: f32 = 1.0;
/// How far off the sigma of the PSF may be, as a fraction of it.
pub const BLUR_SIGMA: f32 = 0.3;
/// Where dots show, one that is a little dim leaves up to this fraction of the lattice's depth, and is no mark.
pub const DOT_SPREAD: f32 = 0.22;
/// The threshold of a mark stays above a backlight's grain.
pub const LOWEST_THRESHOLD: f32 = 0.04;
/// It stays under an opaque speck of 2 pixels.
pub const HIGHEST_THRESHOLD: f32 = 0.15;
/// What lies within this many blurs of a stronger mark is part of it.
pub const LEFTOVER_BLURS: f32 = 4.0;
/// A solid mark changes the light by this fraction at the least.
pub const MIN_SOLID_CONTRAST: f32 = 0.3;
/// A mark that may be mura is at least this wide.
pub const MIN_SOFT_MARK_MM: f64 = 0.8;
/// It changes the light by less than this fraction.
pub const MAX_SOFT_MARK_CONTRAST: f64 = 0.25;

// The rim

/// A strip is noisy from this multiple of the usual sigma.
pub const NOISY_STRIP_FACTOR: f32 = 2.0;
/// A mark in a noisy strip stands out by this many of the strip's sigmas.
pub const RIM_SIGMAS: f32 = 6.0;
/// Neither noise nor a bezel's shadow changes the light by this fraction.
pub const MAX_RIM_CONTRAST: f32 = 0.5;
/// A fitted mark in the rim stands out from the same shape beside it by this many sigmas.
pub const PROBE_SIGMAS: f32 = 5.0;

// Rows of dashes

/// A scratch may fade into the noise for this many pixels and go on.
pub const MAX_DASH_GAP: f32 = 30.0;
/// A row needs this much evidence. A speck gives 1 and a dash 2, since a dash also has the row's direction.
pub const MIN_EVIDENCE: usize = 6;
/// A round mark has a direction if it is this many times as long as wide.
pub const MIN_DASH_STRETCH: f64 = 2.0;
/// It must also be this many sigmas of the blur long.
pub const MIN_DASH_BLURS: f32 = 3.0;
/// A row may stray from its direction by this slope.
pub const MAX_SLOPE: f32 = 0.15;
/// The pieces of a row differ in width by at most this factor, beside the blur.
pub const MAX_WIDTH_RATIO: f32 = 3.0;

/// The rim, where the light falls off too fast for a background, reaches this many cells into the lit area.
pub const RIM: usize = 32;
