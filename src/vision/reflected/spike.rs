//! A hot or weak camera pixel, which straightening a strip smears into a speck.

use super::sampling::MIN_CONTRAST;
use crate::capture::Light;
use crate::vision::math::{Cell, median};
use crate::vision::measure::{Form, Mark};

/// In camera pixels, the most that one of them is smeared to.
const WIDEST: f32 = 5.0;
/// The lens puts more than this share of any real mark's peak into a neighbor.
const MIN_SPREAD: f32 = 0.3;
/// The background is read this many pixels away, past the speck and on the same color of a mosaic.
const BACKGROUND_STEP: isize = 4;

/// Whether a mark, whose footprint is in the frame's pixels, is one pixel that stands out alone.
pub fn is_spike(mark: &Mark, unlit: &Light, mm_per_pixel: f32) -> bool {
    let size = match &mark.form {
        Form::Round(round) => round.major,
        Form::Linear(linear) => linear.length,
        Form::Dots(_) | Form::Unexplained(_) => return false,
    };
    if size > WIDEST * mm_per_pixel {
        return false;
    }
    let most_cover = mark.footprint.iter().map(|(_, cover)| *cover).fold(0.0, f32::max);
    let core = mark.footprint.iter().filter(|(_, cover)| *cover >= most_cover / 2.0);
    let pixels = core.flat_map(|(pixel, _)| around(unlit, *pixel, 1).chain([*pixel]));
    let contrasts = pixels.map(|pixel| (pixel, contrast(unlit, pixel).abs()));
    let Some((pixel, peak)) = contrasts.max_by(|a, b| a.1.total_cmp(&b.1)) else { return false };
    let neighbors: Vec<f32> = around(unlit, pixel, 1).map(|next| contrast(unlit, next)).collect();
    // A faulty pixel may also lie in a real mark, and outshine it.
    let mean = neighbors.iter().sum::<f32>() / neighbors.len() as f32;
    mean.abs() < MIN_CONTRAST && neighbors.iter().all(|next| next.abs() < MIN_SPREAD * peak)
}

fn contrast(light: &Light, pixel: Cell) -> f32 {
    let background = median(around(light, pixel, BACKGROUND_STEP).map(|(x, y)| light.at(x, y)));
    (light.at(pixel.0, pixel.1) - background) / background.max(light.levels.least_step())
}

/// The eight pixels that lie a step away, as far as the frame has them.
fn around(light: &Light, (x, y): Cell, step: isize) -> impl Iterator<Item = Cell> {
    let steps = [-step, 0, step];
    let offsets = steps.into_iter().flat_map(move |down| steps.map(|across| (across, down)));
    let pixels =
        offsets.map(move |(across, down)| (x.wrapping_add_signed(across), y.wrapping_add_signed(down)));
    pixels.filter(move |&pixel| pixel != (x, y) && pixel.0 < light.width && pixel.1 < light.height)
}
