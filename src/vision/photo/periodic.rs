//! The periodic part of a picture: the lattice, and the moire that it makes with the sensor.
//!
//! Both change across a picture, so a notch filter finds them tile by tile, as the peaks of each tile's spectrum.

use std::f32::consts::PI;
use std::sync::Arc;

use rayon::prelude::*;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::peaks::{TILE, peak_bins};
use crate::vision::math::Plane;

/// Tiles overlap by half, so that their windows add up to one.
const STEP: usize = TILE / 2;
/// Rounds of continuing the waves into a tile's gaps. Each halves the error beside a gap.
const FILLING_ROUNDS: usize = 6;
/// With less of its window on gaps than this, a tile is filled well enough in one round.
const FEW_GAPS: f32 = 0.02;
const MAX_GAIN: f32 = 3.0;

struct NotchFilter {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
}

/// The waves in `contrast`, which is NaN where it shows none.
pub fn periodic(contrast: &Plane) -> Plane {
    let mut planner = FftPlanner::new();
    let filter = NotchFilter {
        forward: planner.plan_fft_forward(TILE),
        inverse: planner.plan_fft_inverse(TILE),
        window: (0..TILE).map(|pixel| (PI * (pixel as f32 + 0.5) / TILE as f32).sin().powi(2)).collect(),
    };
    let (width, height) = (contrast.width(), contrast.height());
    let mut periodic = Plane::zeros(width, height);
    for middle_y in (0..height + STEP).step_by(STEP) {
        let middles: Vec<usize> = (0..width + STEP).step_by(STEP).collect();
        let pixel = |middle_x: usize, index: usize| {
            let x = (middle_x + index % TILE).wrapping_sub(STEP);
            let y = (middle_y + index / TILE).wrapping_sub(STEP);
            (x < width && y < height).then(|| y * width + x)
        };
        let waves_at = |&middle_x: &usize| {
            filter
                .harmonics(|index| pixel(middle_x, index).map_or(f32::NAN, |pixel| contrast.values()[pixel]))
        };
        let tiles: Vec<Vec<f32>> = middles.par_iter().map(waves_at).collect();
        for (&middle_x, tile) in middles.iter().zip(tiles) {
            for (index, wave) in tile.into_iter().enumerate() {
                if let Some(pixel) = pixel(middle_x, index) {
                    periodic.values_mut()[pixel] += wave;
                }
            }
        }
    }
    periodic
}

impl NotchFilter {
    /// One tile's waves times the window, row by row. Empty if it has none.
    fn harmonics(&self, contrast: impl Fn(usize) -> f32) -> Vec<f32> {
        let window = |index: usize| self.window[index % TILE] * self.window[index / TILE];
        let seen: Vec<f32> = (0..TILE * TILE).map(|index| contrast(index) * window(index)).collect();
        let gaps = (0..seen.len()).filter(|&index| seen[index].is_nan());
        let gap_share = gaps.map(window).sum::<f32>() / (STEP * STEP) as f32;
        let filling_rounds = match gap_share {
            _ if seen.iter().all(|value| value.is_nan()) => return Vec::new(),
            0.0 => 0,
            ..FEW_GAPS => 1,
            _ => FILLING_ROUNDS,
        };
        let mut harmonics = vec![0.0; seen.len()];
        for round in 0..=filling_rounds {
            let filled =
                seen.iter().zip(&harmonics).map(|(&seen, &wave)| if seen.is_nan() { wave } else { seen });
            let mut bins: Vec<Complex32> = filled.map(Complex32::from).collect();
            transform(&*self.forward, &mut bins);
            let power: Vec<f32> = bins.iter().map(Complex32::norm_sqr).collect();
            // A peak's flanks would draw the gaps as well, so they wait until those are filled.
            let peaks = peak_bins(&power, round == filling_rounds);
            // The first round sees the waves weakened by the gaps.
            let gain = if round == 0 { 1.0 / (1.0 - gap_share).max(1.0 / MAX_GAIN) } else { 1.0 };
            if peaks.is_empty() {
                return Vec::new();
            }
            let mut kept = vec![Complex32::ZERO; bins.len()];
            peaks.into_iter().for_each(|bin| kept[bin] = bins[bin] * (gain / bins.len() as f32));
            transform(&*self.inverse, &mut kept);
            harmonics = kept.iter().map(|value| value.re).collect();
        }
        harmonics
    }
}

/// Along both axes. It leaves them exchanged, and a second transform puts them back.
fn transform(fft: &dyn Fft<f32>, tile: &mut [Complex32]) {
    fft.process(tile);
    for row in 0..TILE {
        for column in 0..row {
            tile.swap(row * TILE + column, column * TILE + row);
        }
    }
    fft.process(tile);
}
