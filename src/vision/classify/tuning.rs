//! Tuning values: where one kind of defect ends and the next begins.
//!
//! They were set on simulated marks, and `tests/kinds.rs` holds them. No real particle, bubble or scratch has been
//! measured against them.

// Whether a mark shows with the panel off

/// A mark that shows in `unlit` changes the light under it by at least this fraction.
pub const MIN_CHANGE_UNLIT: f32 = 0.12;
/// The same in `sidelit`, where any particle scatters a little light.
pub const MIN_CHANGE_SIDELIT: f32 = 3.5;
/// It also stands out by this many sigmas.
pub const SIGMAS_TO_SHOW: f32 = 5.0;
/// One that does not show stays this many sigmas under twice that change.
pub const SIGMAS_TO_RULE_OUT: f32 = 1.0;
/// Neighboring pixels share their error, by the surface's grain and the camera's interpolation.
pub const SHARED_ERROR: f32 = 2.0;
/// The active area's edge shows with the panel off, so pixels within this many panel pixels of it tell nothing.
pub const CLEAR_OF_THE_EDGE: f64 = 0.8;

// What is too faint to be a mark

/// A shape that changes the light by less is unevenness, and is listed as mura.
pub const MIN_CHANGE: f32 = 0.1;
/// The same for a speck that only a color shows. Less is the spread of that color's few dots.
pub const MIN_CHANGE_IN_COLOR: f32 = 0.35;
/// The same in `black`, as a fraction of white.
pub const MIN_LEAK: f32 = 0.02;
/// A stroke's width times its change. With less, the fit has only followed the noise.
pub const MIN_STROKE_LIGHT_MM: f32 = 0.001;
/// A speck under this many camera pixels across may be two faulty ones.
pub const FAULTY_PIXELS: f64 = 1.5;
/// A sliver keeps within this many panel pixels of the edge. The middle of the outermost row lies deeper.
pub const MAX_SLIVER_DEPTH: f64 = 0.35;
/// It takes under this fraction of a stripe's light. Black dots count from about a half.
pub const MAX_SLIVER_LIGHT: f64 = 0.4;
/// It gives under this fraction in `black`. Bright dots count from a fifth.
pub const MAX_SLIVER_LEAK: f64 = 0.1;

// Kinds of round mark

/// A bubble is clear, and only bends light aside. No mark that takes this fraction of the light is one.
pub const OPAQUE: f32 = 0.8;
/// A mark in the polarizer that takes less than this fraction of the light is likelier a bubble than a particle.
pub const MAX_BUBBLE_OPACITY: f32 = OPAQUE / 1.5;
/// A bubble whose rim was not seen is fitted as a solid disc, and simulated ones then read up to 0.05 mm too large.
pub const HIDDEN_RIM_SIGMA_MM: f32 = 0.018;
/// A lamp's reflection is at least this wide, in millimetres.
pub const MIN_REFLECTION_MM: f32 = 1.0;
/// And it adds less than this fraction of white. What adds more may be a hole in the polarizer.
pub const MAX_REFLECTION: f32 = 0.25;
/// A dead or stuck area has at least this d.
pub const MIN_AREA_DEFECT_MM: f32 = 4.0;
/// It takes or gives at least this fraction of the light.
pub const MIN_AREA_DEFECT_CHANGE: f32 = 0.7;
/// From this width, a mark that a color shows and white does not is color mura, and no speck on a dot of that color.
pub const MIN_COLOR_MURA_MM: f32 = 1.0;
/// A patch that changes white by less than this fraction of what it changes gray goes with the voltage.
pub const MAX_FRACTION_OF_GRAY: f32 = 0.35;
/// A smaller patch in gray is one dot's own spread.
pub const MIN_VARIATION_MM: f32 = 0.15;

// A fiber's width and length

/// The standard deviation of a fiber's opacity, which is taken as full where blur hides its width.
pub const OPACITY_ERROR: f32 = 0.05;
/// A textile fiber of up to this width may be nearly clear.
pub const MAX_CLEAR_MM: f32 = 0.07;
/// A wider one takes at least this fraction of the light.
pub const MIN_OPACITY: f32 = 0.7;
/// A hidden end leaves open how much longer a stroke is. Toward shorter, its deviation is at most this fraction of it.
pub const MAX_SHORTFALL: f32 = 0.25;
