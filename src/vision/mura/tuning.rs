//! Tuning values: what stands out from an ordinary backlight. Depths are fractions of the light.
//!
//! They were set on simulated backlights and on a few public photographs, and `mura/tests.rs` holds them. The standard
//! decides what is allowed; these only decide what is listed.

// The map

/// A cell holds a few pixels of the panel, and the smallest mura a few cells.
pub const CELL_MM: f64 = 0.8;
/// Blocks keep this many panel pixels from the edge, where the model is least sure.
pub const EDGE_MARGIN: f64 = 1.0;
/// A mark is hidden to this many times its size, for its blur and glare.
pub const HIDDEN_SIZES: f32 = 1.4;
/// It is hidden for this many cells more.
pub const HIDDEN_CELLS: f32 = 1.5;

// Patches

/// Fainter patches are the grain of any backlight.
pub const MIN_PATCH_DEPTH: f32 = 0.008;
/// A patch stands out by this many sigmas. Waves reach 1.4 of their own, so moire and flicker never do.
pub const PATCH_SIGMAS: f32 = 5.0;
/// A background follows a patch part of the way, so a seed may have only this fraction of the least depth.
pub const MIN_SEED_FRACTION: f32 = 0.6;
/// The ring starts this many half widths from the outline, where a bell has 3% left.
pub const RING_START: f32 = 1.25;
/// It ends at this many.
pub const RING_END: f32 = 2.5;
/// It is at least this many cells wide, so that it holds a few waves of any moire.
pub const MIN_RING_WIDTH: f32 = 5.0;
/// With less of the ring on the panel than this, it fixes the background's slope but not its curve.
pub const WHOLE_RING: f32 = 0.7;
/// A few faint specks together mimic a patch of under this many cells.
pub const SMALL_PATCH_CELLS: usize = 40;
/// So such a patch needs this many sigmas.
pub const SMALL_PATCH_SIGMAS: f32 = 7.0;
/// The fraction of a patch's depth that its ring may show anywhere.
pub const MAX_IN_RING: f32 = 0.4;
/// The fraction of its depth that it must have in the light itself. The rest may be the smooth surface's own error.
pub const MIN_IN_LIGHT: f32 = 0.6;
/// Along the panel's edge, what is this many times as long as wide is the backlight's own rim.
pub const RIM_STRETCH: f32 = 4.0;
/// At the edge and within this many of its lengths from a corner, a patch is the fall-off's own error.
pub const CORNER_LENGTHS: f32 = 1.5;
/// A larger patch is a cloud.
pub const MAX_SPOT_MM: f64 = 10.0;
/// A patch that is this many times as long as wide is a band.
pub const MIN_BAND_STRETCH: f64 = 4.0;

// Bands and edges

/// The background of a profile is its running median over this many millimetres to either side.
pub const BACKGROUNDS_MM: [f32; 2] = [6.0, 25.0];
/// A band takes or adds at least this fraction of the light.
pub const MIN_BAND_DEPTH: f32 = 0.012;
/// It needs this much more per millimetre of the background's reach. A backlight's slow waves do as much.
pub const BAND_DEPTH_PER_MM: f32 = 0.0006;
/// It also stands out from the rest of its profile by this many sigmas.
pub const BAND_SIGMAS: f32 = 5.0;
/// Bands that repeat are the profile's sigma themselves, so that raises the threshold by no more than this factor.
pub const MAX_BAND_THRESHOLD_RISE: f32 = 1.5;
/// Flicker that was taken out of the camera's rows may have left this fraction of its depth.
pub const FLICKER_LEFT: f32 = 0.5;
/// A backlight falls off alike at all its edges. One that differs from the others by this much is mura.
pub const MIN_EDGE_DIFFERENCE: f32 = 0.09;
/// With more of the panel under other findings, the quadratic cannot be carried out to the edges.
pub const MIN_KNOWN_FRACTION: f32 = 0.75;

// Clouds and the slope of the light

/// A cloud strays from a quadratic by this many sigmas of the whole panel's own waves.
pub const WAVE_SIGMAS: f32 = 5.0;
/// The threshold of a cloud is at least this fraction of the light.
pub const MIN_CLOUD_THRESHOLD: f32 = 0.03;
/// It is at most this.
pub const MAX_CLOUD_THRESHOLD: f32 = 0.05;
/// Toward the very edge that rises to this, for the ripple of the LEDs and the fall-off in the corners.
pub const MIN_DEPTH_AT_EDGE: f32 = 0.1;
/// It also stands out from the map's grain by this many sigmas.
pub const CLOUD_SIGMAS: f32 = 6.0;
/// Lenses and backlights are brightest in the middle, so one that is darker than the sides by this much is a cloud.
pub const MIN_DARK_MIDDLE: f32 = 0.06;
/// Without a flat frame, the lens may take this fraction of the light at the sides.
pub const LENS_FALL_OFF: f32 = 0.4;
/// An outline across which the light steps by this much is a cloud too.
pub const MIN_STEP_HEIGHT: f32 = 0.025;

// Color

/// Over the whole panel, a color may shift by this much with the angle of view and the lens.
pub const MAX_ORDINARY_COLOR_SHIFT: f32 = 0.1;

// Leaks and reflections

/// The lattice tells a leak from a reflection only if it ripples white by this fraction.
pub const MIN_RIPPLE: f32 = 0.03;
/// Light of which less than this fraction has the lattice is a reflection.
pub const MAX_LATTICE_IN_REFLECTION: f32 = 0.3;
/// A black that is more than this many times the part's typical one is mostly room light.
pub const MAX_OWN_BLACK: f32 = 2.0;
/// A bright patch is what is left of a reflection if `black` gains this fraction of its light. Its own leak is less.
pub const REFLECTED_FRACTION: f32 = 0.4;

// Dust in the camera

/// Dust in the camera shades every frame alike. `unlit` shows it with a fraction of its depth in this range.
pub const SHADOW_FRACTIONS: std::ops::Range<f32> = 0.5..1.8;
/// With a larger standard deviation of that share, `unlit` does not tell.
pub const MAX_FRACTION_ERROR: f32 = 0.2;
/// Such a shadow is at most this many times as long as wide.
pub const MAX_SHADOW_STRETCH: f64 = 1.5;
/// It is at most this deep. A deeper one may be a stain.
pub const MAX_SHADOW_DEPTH: f64 = 0.08;
