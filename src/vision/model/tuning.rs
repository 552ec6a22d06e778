//! Tuning values: the priors of the lens model, and when a frame contradicts it.
//!
//! They were set on simulated lenses. `tests/optics.rs` and `tests/claims.rs` hold them.

// The PSF and the apertures

/// The open fraction of a dot on the panels that are made. This prior decides only when the lens is soft.
pub const USUAL_OPENING_MEAN: f64 = 0.8;
/// The sigma of that prior.
pub const USUAL_OPENING_SIGMA: f64 = 0.08;
/// The least fraction of a dot that any matrix leaves open.
pub const MIN_OPENING: f64 = 0.3;
/// The most of a row's height that a line across the middle of its dots covers.
pub const MAX_BAR: f64 = 0.25;
/// The sharpest blur that is tried, in panel pixels.
pub const MIN_FITTED_BLUR: f64 = 0.01;
/// The softest, which is well past the gate's limit.
pub const MAX_FITTED_BLUR: f64 = 2.0;
/// The most of the light that a halo carries.
pub const MAX_HALO_FRACTION: f64 = 0.5;
/// The narrowest halo, in panel pixels.
pub const MIN_HALO_SIGMA: f64 = 0.25;
/// The widest. A strip cannot tell a wider one from glare.
pub const MAX_HALO_SIGMA: f64 = 1.0;
/// A halo that is not this many times as wide as the blur is part of it.
pub const MIN_HALO_WIDTH: f64 = 1.6;
/// How well a bin is known, as a fraction of the light inside.
pub const BIN_ERROR: f32 = 0.01;
/// A fainter halo changes no size or level by as much as its other errors do.
pub const MIN_HALO_FRACTION: f32 = 0.04;
/// No lens is sharper than a camera pixel's own square.
pub const MIN_BLUR_PIXELS: f32 = 0.25;
/// The sigma of the blur's estimate after a perfect fit, as a fraction of the blur.
pub const MIN_BLUR_SIGMA: f32 = 0.04;
/// What each unit of the edges' misfit adds to that.
pub const BLUR_SIGMA_PER_MISFIT: f32 = 4.0;

// Motion between frames

/// Opposite edges that disagree by more than this, in panel pixels, have a dead stripe along one of them.
pub const MAX_DISAGREEMENT: f64 = 0.2;
/// Strips that are fitted well agree within this many panel pixels.
pub const STRIP_AGREEMENT: f64 = 0.08;
/// Less motion than this, in panel pixels, is the estimate's noise.
pub const MIN_MOTION: f64 = 0.025;
/// More is not corrected, and the capture is refused.
pub const MAX_MOTION: f64 = 1.0;
/// A strip that leaves more than this fraction of its light unexplained does not place its edge.
pub const MAX_STRIP_MISFIT: f32 = 0.15;
/// A turn or a zoom that moves the corners less than this, in panel pixels, is within what a lattice can follow by
/// itself.
pub const NEGLIGIBLE_WARPING: f64 = 0.05;

// The lattice

/// A wave that the blur weakens to less than this fraction is left out.
pub const MIN_HARMONIC_GAIN: f32 = 0.005;
/// Samples farther from the fit than this many sigmas are defects, and are pulled in to it.
pub const OUTLIER_SIGMAS: f32 = 3.5;

// Whether the frames show their patterns

/// The eye gives blue 7% of white. A color with less than this is not lit.
pub const MIN_COLOR_FRACTION: f32 = 0.025;
/// Where a lone stripe would ripple the light by less than this, the lens is too soft to tell.
pub const MIN_USABLE_RIPPLE: f32 = 0.04;
/// A color camera weighs green most, so its white ripples too. A lone stripe must ripple this many times as much.
pub const MIN_LEAD_OVER_WHITE: f32 = 1.5;
/// Under this fraction of white's light, a frame's ripple is mostly noise.
pub const MIN_USABLE_LIGHT: f32 = 0.05;
/// The colors give the camera's response if they add up to white within this fraction.
pub const COLOR_SUM_TOLERANCE: f32 = 0.1;
/// With less than this fraction of the expected glow in `black`, the backlight was off.
pub const MIN_GLOW_FRACTION: f32 = 0.1;
/// With less than this, the stated exposure is wrong. No panel has three times its typical contrast.
pub const MIN_CREDIBLE_GLOW: f32 = 1.0 / 3.0;
/// The glow is checked only if it should span this many counts.
pub const MIN_GLOW_COUNTS: f32 = 4.0;
