//! Which stripes are lit in each frame, and how the camera answers each.

use std::f32::consts::PI;

use rustfft::num_complex::Complex;

use super::calibrate::shares;
use super::{LitFrame, Model};
use crate::error::Result;
use crate::panel::{Color, PanelPoint, Pattern};
use crate::vision::frames::Frames;
use crate::vision::refusal::wrong_pattern;

const COLORS: [Pattern; 3] = [Pattern::Red, Pattern::Green, Pattern::Blue];
/// The eye gives blue 7% of white. A color with less than this is not lit.
const LEAST_COLOR_SHARE: f32 = 0.025;
/// Where a lone stripe would ripple the light by less than this, the lens is too soft to tell.
const LEAST_TELLING_RIPPLE: f32 = 0.04;
/// Under this share of white's light, a frame's ripple is mostly noise.
const LEAST_TELLING_LIGHT: f32 = 0.05;

/// The color frames show the camera's response directly, if their exposures are known and add up to white.
pub fn refine_response(model: &mut Model, frames: &Frames) {
    const ADDS_UP: f32 = 0.1;
    let light = |pattern: Pattern, channel: usize| {
        let frame = model.frame(pattern)?;
        Some(
            frame.lattices[channel].mean()
                / frames.exposure(pattern)?
                / model.white().lattices[channel].mean(),
        )
    };
    let response = (0..frames.channels()).map(|channel| {
        let [red, green, blue] = COLORS.map(|pattern| light(pattern, channel));
        // Each color's frame also has what the other two colors leak.
        let leak = model.frame(Pattern::Black)?.drive[0];
        let lights = [red?, green?, blue?].map(|light| (light - leak) / (1.0 - leak));
        ((lights.iter().sum::<f32>() - 1.0).abs() < ADDS_UP).then(|| shares(lights))
    });
    if let Some(response) = response.collect() {
        model.optics.response = response;
    }
}

/// Catches frames that are as bright as their pattern should be, but with other stripes lit.
pub fn check(model: &Model, middle: PanelPoint) -> Result<()> {
    for (color, share) in Color::ALL.into_iter().zip(model.color_shares()) {
        if share < LEAST_COLOR_SHARE {
            return Err(wrong_pattern(Pattern::White, format!("the {} stripes are dark", color.name())));
        }
    }
    let half_width = PI * model.optics.stripe(0).width;
    let of_one_stripe =
        2.0 * half_width.sin() / half_width * (-2.0 * (PI * model.optics.blur_at(middle)).powi(2)).exp();
    if of_one_stripe < LEAST_TELLING_RIPPLE {
        return Ok(());
    }
    // A third of the way from white's ripple to a lone stripe's, as the latter is known less well.
    let between = (2.0 * ripple(model.white(), middle) + of_one_stripe) / 3.0;
    for frame in model.frames.iter().filter(|frame| frame.mean() > LEAST_TELLING_LIGHT) {
        match (COLORS.contains(&frame.pattern), ripple(frame, middle) > between) {
            (true, false) => return Err(wrong_pattern(frame.pattern, "more than one color is lit")),
            (false, true) if frame.pattern != Pattern::White => {
                return Err(wrong_pattern(frame.pattern, "only one color is lit"));
            }
            _ => {}
        }
    }
    Ok(())
}

/// The wave of one cycle a pixel across, as a share of the mean light.
fn ripple(frame: &LitFrame, middle: PanelPoint) -> f32 {
    let across = frame.lattices.iter().filter_map(|lattice| {
        let coefficients = lattice.near(middle);
        lattice
            .waves
            .amplitudes(&coefficients)
            .find(|(wave, _)| *wave == (1, 0))
            .map(|(_, amplitude)| amplitude)
    });
    across.sum::<Complex<f32>>().norm() / frame.lattices.len() as f32 / frame.mean()
}
