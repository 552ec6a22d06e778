//! Tuning values: when frames that were registered apart agree on a mark, and how unsure its size is.
//!
//! They were set on simulated hand-held sets, and `best_effort/tests.rs` holds them.

// A frame's pose and use

/// No picture is sharper, although sharpening makes its edges look so.
pub const MIN_BLUR_PIXELS: f64 = 0.6;
/// How far the sides' ratio may be from the part's. A tilt of 35 degrees changes it by this much.
pub const ASPECT_TOLERANCE: f64 = 0.2;
/// Poses are the same if no corner moves farther than this many camera pixels.
pub const MAX_STEADY_SHIFT: f64 = 3.0;
/// This fraction of full scale is added to a dark frame, so that its marks have a contrast as on a lit one.
pub const PEDESTAL: f32 = 0.5;
/// Every black photograph glows unevenly. A patch that adds less than this fraction of the pedestal is that glow.
pub const MIN_LEAK: f64 = 0.1;
/// A place is clipped when this fraction of the pixels around it are.
pub const CLIPPED_FRACTION: f32 = 0.1;
/// A frame is clipped when this fraction of its places are.
pub const CLIPPED_PLACES: f32 = 0.2;
/// A lit frame shows a picture, and no even pattern, if more of it than this is far from the background.
pub const MAX_UNEVEN_FRACTION: f32 = 0.35;
/// That is from this contrast.
pub const UNEVEN_CONTRAST: f32 = 0.3;

// Agreement between frames

/// A probe shows a mark from this many sigmas. The best of its many places reaches 3 by chance.
pub const SHOW_SIGMAS: f32 = 5.0;
/// It also needs this fraction of the expected contrast. Tone curves and colors differ between frames.
pub const SHOW_FRACTION: f32 = 0.3;
/// A probe denies a mark if it stays under this fraction of the expected contrast.
pub const DENY_FRACTION: f32 = 0.5;
/// It must also stay this many sigmas under it.
pub const DENY_SIGMAS: f32 = 3.0;
/// No reflection takes light away, and neither moire nor dust in a camera takes this fraction.
pub const DEEP_CONTRAST: f32 = 0.25;
/// A sighting shows all of a mark if it has this fraction of the largest one's extent.
pub const WHOLE_FRACTION: f64 = 0.5;
/// A probe reads about 60% of a patch's depth, so this is as strict as the 5 sigmas that a search asks for.
pub const MURA_SIGMAS: f32 = 3.0;
/// The least glint, as a fraction of the pedestal. A frame without noise has no sigma to go by.
pub const MIN_GLINT: f32 = 0.01;

// Kinds

/// A line spans this fraction of the panel.
pub const MIN_LINE_SPAN: f64 = 0.6;
/// It is at most this many panel pixels wide.
pub const MAX_LINE_WIDTH: f64 = 4.0;
/// It strays from its row or column by at most this fraction of its length.
pub const MAX_LINE_SLOPE: f64 = 0.01;
/// A faint dark mark of up to this extent in millimetres is a speck.
pub const MAX_SPECK_MM: f64 = 1.5;
/// The largest join that a standard may accept has this many dots.
pub const MAX_DOTS: f64 = 2.0;
/// Blur and clipping make a dot look larger by up to this many sigmas of the PSF.
pub const BLOOM_BLURS: f64 = 3.0;
/// A camera sees a green dot with up to this fraction of a white pixel's light.
pub const MAX_DOT_FRACTION: f64 = 0.6;

// Errors of a size

/// Perspective and lens bow change the scale within the panel by more than the outline tells. Half a 95% interval.
pub const SCALE_ERROR: f64 = 0.03;
/// An unknown tone curve moves a mark's edges by this many sigmas of the PSF between them.
pub const TONE_ERROR_BLURS: f64 = 0.5;
/// Clipping moves them by this many.
pub const CLIPPING_ERROR_BLURS: f64 = 3.0;
/// A thin stroke's width follows from the light that it takes, which a tone curve changes by this fraction.
pub const TONE_ERROR: f64 = 0.3;
