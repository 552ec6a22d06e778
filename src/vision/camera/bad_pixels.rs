//! Pixels that stand out from their neighbors in an even frame.

use rayon::prelude::*;

use super::tuning::{BAD_PIXEL_SIGMAS, MIN_HEAT, MIN_WEAKNESS};
use crate::capture::Light;
use crate::error::{Error, ErrorCode, Result};
use crate::vision::math::{Cell, median, robust_sigma};
use crate::vision::spike::ring;

/// Of each kind. More would not fit in a manifest, and are no camera to inspect with.
const MAX_BAD_PIXELS: usize = 2000;
const NOISE_SAMPLES: usize = 5000;

/// Each with its counts above its neighbors, the hottest first.
pub(super) fn hot(dark: &Light, period: usize) -> Result<Vec<(usize, usize, f32)>> {
    let excess = |light: f32, around: f32| light - around;
    let mut hot = outliers(dark, period, excess, MIN_HEAT, "hot in the dark frame")?;
    hot.sort_by(|a, b| b.2.total_cmp(&a.2));
    Ok(hot.into_iter().map(|(x, y, fraction)| (x, y, fraction * dark.levels.full_scale)).collect())
}

pub(super) fn weak(flat: &Light, period: usize) -> Result<Vec<Cell>> {
    let lack = |light: f32, around: f32| 1.0 - light / around;
    let weak = outliers(flat, period, lack, MIN_WEAKNESS, "weak in the flat frame")?;
    Ok(weak.into_iter().map(|(x, y, _)| (x, y)).collect())
}

/// The usual light of the nearest pixels of the same color.
pub(super) fn neighborhood(light: &Light, pixel: Cell, period: usize) -> f32 {
    median(ring(pixel, period, (light.width, light.height)).map(|(x, y)| light.at(x, y)))
}

fn outliers(
    light: &Light,
    period: usize,
    fault: fn(f32, f32) -> f32,
    least: f32,
    what: &str,
) -> Result<Vec<(usize, usize, f32)>> {
    let fault_at = |x: usize, y: usize| fault(light.at(x, y), neighborhood(light, (x, y), period));
    let pixels = light.width * light.height;
    let samples = (0..pixels).step_by((pixels / NOISE_SAMPLES) | 1);
    let threshold = least.max(
        BAD_PIXEL_SIGMAS
            * robust_sigma(samples.map(|index| fault_at(index % light.width, index / light.width))),
    );
    let in_row = |y: usize| {
        // Nearly all pixels are cleared by the two beside them, which is quick.
        let is_suspect = move |x: &usize| {
            let beside = [x.abs_diff(period), (x + period).min(light.width - 1)];
            beside.iter().any(|&other| fault(light.at(*x, y), light.at(other, y)) > threshold / 2.0)
        };
        let faults = (0..light.width).filter(is_suspect).map(move |x| (x, y, fault_at(x, y)));
        faults.filter(move |(_, _, fault)| *fault > threshold)
    };
    let found: Vec<_> = (0..light.height).into_par_iter().flat_map_iter(in_row).collect();
    if found.len() > MAX_BAD_PIXELS {
        let message = format!("{} pixels are {what}, and a calibration holds {MAX_BAD_PIXELS}", found.len());
        let hint =
            "Check that the frame is even, let the camera cool, or turn on its own correction of bad pixels.";
        return Err(Error::new(ErrorCode::InvalidCalibration, message, hint));
    }
    Ok(found)
}
