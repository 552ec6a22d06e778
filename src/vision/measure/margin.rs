//! What the margin of a window tells about the light and the noise in it.

use super::tuning::STRAY_LIGHT;
use super::window::Pixel;
use crate::vision::math::{median, quantile, robust_sigma};

/// Only every so many pixels go into a median.
const SAMPLING: usize = 3;

/// The margin tells how much brighter than the model this place is: by an amount in `black`, else by a factor.
pub fn less_background(seen: &[f32], expected: &[f32], pixels: &[Pixel], by_amount: bool) -> Vec<f32> {
    const MAX_FACTOR: f32 = 0.25;
    // The dimmer pixels lie on the black matrix, where a ratio is mostly noise.
    const DIM_FRACTION: f64 = 0.6;
    let margin = || (0..pixels.len()).step_by(SAMPLING).filter(|&pixel| pixels[pixel].in_margin);
    let pairs = seen.iter().zip(expected);
    if by_amount {
        let amount = median(margin().map(|pixel| seen[pixel] - expected[pixel]));
        return pairs.map(|(seen, expected)| seen - expected - amount).collect();
    }
    let bright = quantile(margin().map(|pixel| expected[pixel]), DIM_FRACTION);
    let excess = median(
        margin().filter(|&pixel| expected[pixel] >= bright).map(|pixel| seen[pixel] / expected[pixel] - 1.0),
    );
    let factor = 1.0 + excess.clamp(-MAX_FACTOR, MAX_FACTOR);
    pairs.map(|(seen, expected)| seen / factor - expected).collect()
}

/// The border around the active area leaks and reflects by itself. `coverage` is how much of each pixel is panel.
pub fn take_out_light_from_beyond(residual: &mut [f32], coverage: &[f32], pixels: &[Pixel]) {
    const MOSTLY_BEYOND: f32 = 0.1;
    let beyond =
        (0..pixels.len()).filter(|&pixel| pixels[pixel].in_margin && coverage[pixel] < MOSTLY_BEYOND);
    let light = median(beyond.map(|pixel| residual[pixel] / (1.0 - coverage[pixel])));
    residual.iter_mut().zip(coverage).for_each(|(residual, fraction)| *residual -= light * (1.0 - fraction));
}

/// A margin that scatters more than the frame's noise explains lowers the weights of its whole view.
pub fn weights(residual: &[f32], variance: &[f32], pixels: &[Pixel], relative_sigma: f32) -> Vec<f32> {
    let margin = (0..pixels.len()).step_by(SAMPLING).filter(|&pixel| pixels[pixel].in_margin);
    let excess = robust_sigma(margin.map(|pixel| residual[pixel] / variance[pixel].sqrt())).max(1.0).powi(2);
    let weight = |(residual, variance): (&f32, &f32)| {
        (variance * excess + STRAY_LIGHT.powi(2) + (relative_sigma * residual).powi(2)).sqrt().recip()
    };
    residual.iter().zip(variance).map(weight).collect()
}
