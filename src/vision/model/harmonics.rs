//! The Fourier basis of a blurred lattice: the harmonics that the PSF lets through.

use std::f32::consts::{PI, TAU};

use multiversion::multiversion;
use rustfft::num_complex::Complex;

use super::optics::whole_part;
use super::tuning::MIN_HARMONIC_GAIN;
use crate::panel::PanelPoint;
use crate::vision::math::Plane;

/// Cycles per pixel across and down. The terms are a constant, and then a cosine and a sine for each wave.
#[derive(Debug, Clone)]
pub struct Harmonics(Vec<(i32, i32)>);

/// Along each side of a table of one pixel.
pub const TABLE_STEPS: usize = 64;

impl Harmonics {
    /// Those that pass a blur, up to a squared frequency.
    pub fn passing(blur: f32, max_squared_frequency: i32) -> Self {
        const MIN_SQUARED_FREQUENCY: i32 = 2;
        let limit = ((-MIN_HARMONIC_GAIN.ln() / (2.0 * PI * PI * blur * blur)) as i32)
            .clamp(MIN_SQUARED_FREQUENCY, max_squared_frequency);
        let reach = limit.isqrt();
        let all = (0..=reach).flat_map(|across| (-reach..=reach).map(move |down| (across, down)));
        Self(
            all.filter(|&(across, down)| (across > 0 || down > 0) && across * across + down * down <= limit)
                .collect(),
        )
    }

    pub fn terms(&self) -> usize {
        1 + 2 * self.0.len()
    }

    /// Each wave with its complex amplitude in `coefficients`.
    pub fn amplitudes<'a>(
        &'a self,
        coefficients: &'a [f32],
    ) -> impl Iterator<Item = ((i32, i32), Complex<f32>)> + 'a {
        self.0
            .iter()
            .copied()
            .zip(coefficients[1..].chunks_exact(2).map(|pair| Complex::new(pair[0], -pair[1])))
    }

    /// One row for each term, with its value at each point.
    pub fn at(&self, points: &[PanelPoint]) -> Plane {
        let reach = self.0.iter().map(|(across, _)| *across).max().unwrap_or(0) as usize;
        let across = powers(points.iter().map(|point| point.u as f32), reach);
        let down = powers(points.iter().map(|point| point.v as f32), reach);
        let mut terms = Plane::zeros(points.len(), self.terms());
        let (constant, rest) = terms.values_mut().split_at_mut(points.len());
        constant.fill(1.0);
        for (&(m, n), pair) in self.0.iter().zip(rest.chunks_exact_mut(2 * points.len())) {
            multiply(
                across.row(m as usize),
                down.row(n.unsigned_abs() as usize),
                if n < 0 { -1.0 } else { 1.0 },
                pair,
            );
        }
        terms
    }

    /// The sum of the terms over one pixel, at the centers of [`TABLE_STEPS`] steps each way.
    pub fn table(&self, coefficients: &[f32]) -> Plane {
        let reach = self.0.iter().map(|(across, _)| *across).max().unwrap_or(0) as usize;
        let turns = powers((0..TABLE_STEPS).map(|step| (step as f32 + 0.5) / TABLE_STEPS as f32), reach);
        let mut table = Plane::zeros(TABLE_STEPS, TABLE_STEPS);
        for (step, row) in table.values_mut().chunks_exact_mut(TABLE_STEPS).enumerate() {
            let mut by_cycles_across = vec![Complex::<f32>::default(); reach + 1];
            for ((m, n), amplitude) in self.amplitudes(coefficients) {
                let turn = turns.row(n.unsigned_abs() as usize);
                by_cycles_across[m as usize] +=
                    amplitude * Complex::new(turn[step], n.signum() as f32 * turn[TABLE_STEPS + step]);
            }
            row.fill(coefficients[0]);
            for (amplitude, turn) in by_cycles_across.iter().zip(turns.values().chunks_exact(2 * TABLE_STEPS))
            {
                for (value, (cos, sin)) in row.iter_mut().zip(turn.iter().zip(&turn[TABLE_STEPS..])) {
                    *value += amplitude.re * cos - amplitude.im * sin;
                }
            }
        }
        table
    }
}

/// A row for each of 0 to `reach` cycles per pixel: the cosines at all the positions, and then the sines.
fn powers(positions: impl Iterator<Item = f32>, reach: usize) -> Plane {
    let (sines, mut first): (Vec<f32>, Vec<f32>) =
        positions.map(|position| (TAU * (position - whole_part(position) as f32)).sin_cos()).unzip();
    let count = sines.len();
    first.extend(sines);
    let mut powers = Plane::zeros(2 * count, reach + 1);
    powers.values_mut()[..count].fill(1.0);
    for cycles in 0..reach {
        let (last, next) = powers.values_mut()[2 * count * cycles..].split_at_mut(2 * count);
        multiply(last, &first, 1.0, &mut next[..2 * count]);
    }
    powers
}

/// Adds the angle of `b`, times `sign`, to that of `a`. Each holds cosines and then sines.
#[multiversion(targets = "simd")]
fn multiply(a: &[f32], b: &[f32], sign: f32, product: &mut [f32]) {
    let count = a.len() / 2;
    let ((a_cos, a_sin), (b_cos, b_sin)) = (a.split_at(count), b.split_at(count));
    let (cos, sin) = product.split_at_mut(count);
    let (a_sin, b_cos, b_sin, sin) = (&a_sin[..count], &b_cos[..count], &b_sin[..count], &mut sin[..count]);
    for index in 0..count {
        cos[index] = a_cos[index] * b_cos[index] - sign * a_sin[index] * b_sin[index];
        sin[index] = a_sin[index] * b_cos[index] + sign * a_cos[index] * b_sin[index];
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn sum_slowly(harmonics: &Harmonics, coefficients: &[f32], point: PanelPoint) -> f32 {
        let mut sum = coefficients[0];
        for (index, &(m, n)) in harmonics.0.iter().enumerate() {
            let angle = (std::f64::consts::TAU * (f64::from(m) * point.u + f64::from(n) * point.v)) as f32;
            sum += coefficients[1 + 2 * index] * angle.cos() + coefficients[2 + 2 * index] * angle.sin();
        }
        sum
    }

    proptest! {
        #![proptest_config(crate::vision::tests::seeded())]

        #[test]
        fn terms_and_tables_match_their_slow_twin(
            coefficients in prop::collection::vec(-1.0..1.0_f32, 37),
            (i, j) in (0..TABLE_STEPS, 0..TABLE_STEPS),
        ) {
            let harmonics = Harmonics::passing(0.01, 10);
            let place = |step: usize| (step as f64 + 0.5) / TABLE_STEPS as f64;
            let point = PanelPoint { u: 3.0 + place(i), v: place(j) - 2.0 };
            let slow = sum_slowly(&harmonics, &coefficients, point);
            prop_assert!((harmonics.table(&coefficients).at(i, j) - slow).abs() < 1e-3);
            prop_assert!((harmonics.at(&[point]).weighted_rows(&coefficients)[0] - slow).abs() < 1e-3);
        }
    }
}
