//! A hot or weak camera pixel, which straightening a strip smears into a speck.

use super::sampling::MIN_CONTRAST;
use super::tuning::{MAX_SMEAR_PIXELS, MIN_SPREAD};
use crate::capture::Light;
use crate::vision::math::{Cell, median};
use crate::vision::measure::{Form, Mark};
use crate::vision::spike::{is_spike, ring};

/// The background is read this many pixels away, past the speck and on the same color of a mosaic.
const BACKGROUND_STEP: usize = 4;

/// Whether a mark, whose footprint is in the frame's pixels, is one pixel that stands out alone.
pub fn is_a_faulty_pixel(mark: &Mark, unlit: &Light, mm_per_pixel: f32) -> bool {
    let size = match &mark.form {
        Form::Round(round) => round.major,
        Form::Linear(linear) => linear.length,
        Form::Dots(_) | Form::Unexplained(_) => return false,
    };
    if size > MAX_SMEAR_PIXELS * mm_per_pixel {
        return false;
    }
    let most_cover = mark.footprint.iter().map(|(_, cover)| *cover).fold(0.0, f32::max);
    let core = mark.footprint.iter().filter(|(_, cover)| *cover >= most_cover / 2.0);
    let pixels = core.flat_map(|(pixel, _)| ring(*pixel, 1, (unlit.width, unlit.height)).chain([*pixel]));
    let contrasts = pixels.map(|pixel| (pixel, contrast(unlit, pixel).abs()));
    let Some((pixel, peak)) = contrasts.max_by(|a, b| a.1.total_cmp(&b.1)) else { return false };
    let neighbors: Vec<f32> =
        ring(pixel, 1, (unlit.width, unlit.height)).map(|next| contrast(unlit, next)).collect();
    // A faulty pixel may also lie in a real mark, and outshine it.
    let mean = neighbors.iter().sum::<f32>() / neighbors.len() as f32;
    mean.abs() < MIN_CONTRAST && is_spike(peak, neighbors.into_iter(), MIN_SPREAD, 0.0)
}

fn contrast(light: &Light, pixel: Cell) -> f32 {
    let background =
        median(ring(pixel, BACKGROUND_STEP, (light.width, light.height)).map(|(x, y)| light.at(x, y)));
    (light.at(pixel.0, pixel.1) - background) / background.max(light.levels.count_step())
}
