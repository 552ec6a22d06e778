//! Reads a frame of reflected light as a picture without a mosaic.

use crate::capture::Light;
use crate::vision::math::Vec2;

/// Less is the grain of the glass and of the seal under it.
pub const MIN_CONTRAST: f32 = 0.08;
/// The blur is known from the lit frames, whose light comes from another layer.
pub const BLUR_RELATIVE_SIGMA: f32 = 0.15;

/// The lens's blur with what [`light_at`] adds, in millimetres.
pub fn blur_when_sampled(lens_blur: f32, mm_per_pixel: f32, mosaic_period: usize) -> f32 {
    // In squared pixels: interpolating adds a sixth, and evening out a mosaic a quarter more.
    let added = 1.0 / 6.0 + if mosaic_period > 1 { 0.25 } else { 0.0 };
    (lens_blur.powi(2) + added * mm_per_pixel.powi(2)).sqrt()
}

/// Interpolates between the means of whole cells of the mosaic. Outside the frame it is NaN.
#[inline(always)]
pub fn light_at(light: &Light, pixel: Vec2, mosaic_period: usize) -> f32 {
    let corner = pixel.add_scalar((1.0 - mosaic_period as f32) / 2.0);
    let (left, top) = (corner.x as u32, corner.y as u32);
    let (across, down) = (corner.x - left as f32, corner.y - top as f32);
    let (left, top) = (left as usize, top as usize);
    if corner.x < 0.0
        || corner.y < 0.0
        || left + mosaic_period >= light.width
        || top + mosaic_period >= light.height
    {
        return f32::NAN;
    }
    if mosaic_period == 1 {
        return light.between(left, top, across, down);
    }
    // Cells of two pixels overlap, so interpolating their means is the mean of four interpolations.
    let cell = [(0, 0), (1, 0), (0, 1), (1, 1)];
    cell.into_iter().map(|(right, below)| light.between(left + right, top + below, across, down)).sum::<f32>()
        / 4.0
}
