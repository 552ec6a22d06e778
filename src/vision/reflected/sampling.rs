//! Reads a frame of reflected light as a picture without a mosaic.

use crate::capture::Light;
use crate::vision::math::{Vec2, bilinear};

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
#[inline]
pub fn light_at(light: &Light, pixel: Vec2, mosaic_period: usize) -> f32 {
    let corner = pixel.add_scalar((1.0 - mosaic_period as f32) / 2.0);
    let (left, top) = (corner.x as usize, corner.y as usize);
    if corner.min() < 0.0 || left + mosaic_period >= light.width || top + mosaic_period >= light.height {
        return f32::NAN;
    }
    let cell_mean = |right: usize, down: usize| {
        let rows = top + down..top + down + mosaic_period;
        let columns = left + right..left + right + mosaic_period;
        let sum: f32 = rows.flat_map(|y| columns.clone().map(move |x| light.at(x, y))).sum();
        sum / mosaic_period.pow(2) as f32
    };
    bilinear(corner.x - left as f32, corner.y - top as f32, cell_mean)
}
