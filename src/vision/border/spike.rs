//! A hot or weak camera pixel, which straightening a strip smears into a speck.

use crate::capture::Light;
use crate::vision::math::{Cell, median};
use crate::vision::measure::{Form, Mark};

/// In camera pixels, the most that one of them is smeared to.
const WIDEST: f32 = 5.0;
/// The lens puts more than this share of any real mark's peak into a neighbor.
const LEAST_SPREAD: f32 = 0.3;
/// The background is read this many pixels away, past the speck and on the same color of a mosaic.
const BACKGROUND_STEP: isize = 4;

/// Whether a mark, whose footprint is in the frame's pixels, is one pixel that stands out alone.
pub fn is_spike(mark: &Mark, unlit: &Light, mm_per_pixel: f32) -> bool {
    if !matches!(&mark.form, Form::Round(round) if round.major <= WIDEST * mm_per_pixel) {
        return false;
    }
    let excess = |pixel: Cell| {
        let background = median(around(unlit, pixel, BACKGROUND_STEP).map(|(x, y)| unlit.at(x, y)));
        (unlit.at(pixel.0, pixel.1) - background).abs()
    };
    let pixels = mark.footprint.iter().flat_map(|(pixel, _)| around(unlit, *pixel, 1));
    let peak = pixels.map(|pixel| (pixel, excess(pixel))).max_by(|a, b| a.1.total_cmp(&b.1));
    peak.is_some_and(|(pixel, peak)| around(unlit, pixel, 1).all(|next| excess(next) < LEAST_SPREAD * peak))
}

/// The eight pixels that lie a step away, as far as the frame has them.
fn around(light: &Light, (x, y): Cell, step: isize) -> impl Iterator<Item = Cell> {
    let steps = [-step, 0, step];
    let offsets = steps.into_iter().flat_map(move |down| steps.map(|across| (across, down)));
    let pixels =
        offsets.map(move |(across, down)| (x.wrapping_add_signed(across), y.wrapping_add_signed(down)));
    pixels.filter(move |&pixel| pixel != (x, y) && pixel.0 < light.width && pixel.1 < light.height)
}
