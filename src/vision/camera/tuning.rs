//! Tuning values: what a calibration lists of the camera, and how it is known again.
//!
//! They were set on simulated cameras.

// Hot and weak pixels

/// A bad pixel stands out by this many sigmas. Twenty million pixels reach six by chance.
pub const BAD_PIXEL_SIGMAS: f32 = 8.0;
/// A pixel is hot from this fraction of full scale in the dark.
pub const MIN_HEAT: f32 = 0.005;
/// It is weak when it lacks this fraction of its light.
pub const MIN_WEAKNESS: f32 = 0.15;

// The flat frame

/// The brightest part of a flat frame, as a fraction of full scale. Less is noisy, and more may be clipped.
pub const WELL_EXPOSED: std::ops::RangeInclusive<f32> = 0.1..=0.97;
/// No lens that can be inspected with loses more, so the light was uneven or partly hidden.
pub const MIN_VIGNETTING: f32 = 0.2;
/// A shadow of dust takes this fraction of the light somewhere.
pub const MIN_SHADOW_DEPTH: f32 = 0.01;
/// It also stands out by this many sigmas of the noise.
pub const SHADOW_SIGMAS: f32 = 6.0;

// Knowing the camera by its hot pixels

/// A hot pixel can be looked for when it would gather this fraction of full scale.
pub const MIN_VISIBLE_HEAT: f32 = 0.01;
/// It shows with this fraction of that, which allows for a sensor that is 12 °C cooler.
pub const MIN_HEAT_FRACTION: f32 = 0.3;
