//! The empirical side of the model: what one flawless pixel looks like to this camera, all over the panel.
//!
//! `lattice(u, v) = sum over (m, n) of c_mn(u, v) exp(2 pi i (m u + n v))`, where each `c_mn` is a quadratic over the
//! panel. It is fitted to the frame itself by ridge regression with clipped outliers, so it holds for any dot shape,
//! lens and mosaic. The noise is taken as a floor plus shot noise.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use rayon::prelude::*;

use super::harmonics::Harmonics;
use super::tuning::OUTLIER_SIGMAS;
use crate::panel::{CameraPoint, PanelPoint};
use crate::vision::math::{Binned, Cell, Plane, dot, median, quantile, robust_sigma};
use crate::vision::register::{Motion, Registration};

/// One frame's light, as a fraction of the smooth white light at the same place.
#[derive(Debug, Clone)]
pub struct Lattice {
    pub harmonics: Harmonics,
    pub noise: Noise,
    /// Applied to a point before the waves are.
    pub motion: Motion,
    /// A row for each of the quadratic's terms, with a value for each term of the waves.
    coefficients: Plane,
    /// The variance of the runs' mean errors.
    unevenness: f32,
    middle: PanelPoint,
}

/// The variance of a sample about the lattice, which rises with the light.
#[derive(Debug, Clone, Copy)]
pub struct Noise {
    floor: f32,
    slope: f32,
}

/// Evenly spaced places in a frame: one kind of pixel, or the blocks of a binned frame.
#[derive(Debug, Clone, Copy)]
pub struct Grid {
    pub origin: CameraPoint,
    pub stride: usize,
    pub width: usize,
    pub height: usize,
}

/// Where frames are sampled, and the part of the fit that depends on that alone.
pub struct Design {
    harmonics: Harmonics,
    motion: Motion,
    middle: PanelPoint,
    zones: Vec<Zone>,
    equations: Option<Cholesky<f64, Dyn>>,
}

/// Within a zone, the lattice is taken not to change.
struct Zone {
    quadratic: [f32; QUADRATIC],
    cells: Vec<Cell>,
    shading: Vec<f32>,
    terms: Plane,
}

const QUADRATIC: usize = 6;
const ZONES_ACROSS: usize = 6;
const ZONES_DOWN: usize = 5;
/// Samples come in runs along a row, which memory serves faster than single ones.
const RUN: usize = 16;
const RUNS_PER_ZONE: usize = 48;
/// Keeps waves that the sampling cannot tell apart from cancelling each other with large amplitudes.
const RIDGE: f64 = 1e-3;

impl Lattice {
    /// The waves' coefficients around a point.
    pub fn near(&self, point: PanelPoint) -> Vec<f32> {
        self.coefficients.weighted_rows(&quadratic(point, self.middle))
    }

    /// The mean light at the panel's middle.
    pub fn mean(&self) -> f32 {
        self.coefficients.at(0, 0)
    }

    /// The mean light around a point.
    pub fn mean_near(&self, point: PanelPoint) -> f32 {
        let terms = quadratic(point, self.middle).into_iter().enumerate();
        terms.map(|(row, weight)| weight * self.coefficients.at(0, row)).sum()
    }

    /// The variance of a wave's cosine or sine at the panel's middle, by its cycles across a pixel.
    pub fn wave_variance(&self, across: i32) -> f32 {
        /// A quadratic's value at the middle varies this many times as much as a plain mean does.
        const OF_A_QUADRATIC: f32 = 3.5;
        /// A run is no whole number of cycles, so this fraction of its mean's variance reaches any wave.
        const SPILL: f32 = 0.05;
        let of_noise = self.noise.variance(self.mean()) / RUN as f32;
        // A wave that only goes down is the same all along a run, and so takes up the run's uneven light.
        let of_a_run =
            if across == 0 { self.unevenness.max(of_noise) } else { of_noise + SPILL * self.unevenness };
        2.0 * OF_A_QUADRATIC * of_a_run / (ZONES_ACROSS * ZONES_DOWN * RUNS_PER_ZONE) as f32
    }
}

impl Noise {
    pub fn variance(&self, light: f32) -> f32 {
        self.floor + self.slope * light.max(0.0)
    }

    /// From the brighter and the darker half of the samples. `least` is a deviation.
    fn of(expected: &[f32], errors: &[f32], least: f32) -> Self {
        let middle = median(expected.iter().copied());
        let [(dark, dark_variance), (bright, bright_variance)] = [false, true].map(|brighter| {
            let half =
                || expected.iter().zip(errors).filter(move |(light, _)| (**light > middle) == brighter);
            (median(half().map(|(light, _)| *light)), robust_sigma(half().map(|(_, error)| *error)).powi(2))
        });
        // Shot noise grows no faster than the light does.
        let slope =
            ((bright_variance - dark_variance) / (bright - dark)).min(bright_variance / bright).max(0.0);
        let slope = if slope.is_finite() { slope } else { 0.0 };
        Self {
            floor: (dark_variance - slope * dark.max(0.0)).max(dark_variance / 4.0).max(least * least),
            slope,
        }
    }
}

impl Design {
    pub fn new(
        map: &Registration,
        shading: &Binned,
        grid: Grid,
        harmonics: Harmonics,
        motion: Motion,
    ) -> Self {
        let zones: Vec<Zone> = (0..ZONES_ACROSS * ZONES_DOWN)
            .into_par_iter()
            .map(|zone| Zone::new(zone, map, shading, grid, &harmonics, motion))
            .collect();
        let products: Vec<DMatrix<f64>> = zones.par_iter().map(Zone::products).collect();
        let terms = harmonics.terms();
        let ridge = RIDGE * (zones.len() * RUNS_PER_ZONE * RUN) as f64 / QUADRATIC as f64;
        let mut normal = DMatrix::from_fn(QUADRATIC * terms, QUADRATIC * terms, |row, column| {
            // The mean light needs no holding back.
            if row == column && row % terms != 0 { ridge } else { 0.0 }
        });
        for (zone, products) in zones.iter().zip(&products) {
            for (row, column) in (0..QUADRATIC).flat_map(|row| (0..=row).map(move |column| (row, column))) {
                let weight = f64::from(zone.quadratic[row] * zone.quadratic[column]);
                let mut block = normal.view_mut((row * terms, column * terms), (terms, terms));
                block.zip_apply(products, |sum, product| *sum += weight * product);
            }
        }
        Self { harmonics, motion, middle: map.projection.middle(), zones, equations: normal.cholesky() }
    }

    /// `light` reads a cell of the grid. `count_step` is the least difference that it can show.
    pub fn fit(&self, light: impl Fn(Cell) -> f32, count_step: f32) -> Lattice {
        let samples = self.zones.iter().flat_map(|zone| zone.cells.iter().zip(&zone.shading));
        let seen: Vec<f32> = samples.map(|(&cell, shading)| light(cell) / shading).collect();
        let least_noise = count_step / 2.0 / median(self.zones.iter().map(|zone| zone.shading[0]));
        // One bright line outshines a whole black frame.
        const UNUSUAL: f64 = 0.97;
        let most = 2.0 * quantile(seen.iter().step_by(RUN / 2 - 1).copied(), UNUSUAL).max(least_noise);
        let first = self.solve(&seen.iter().map(|value| value.min(most)).collect::<Vec<_>>());
        let expected = self.predict(&first);
        let mut errors: Vec<f32> =
            seen.iter().zip(&expected).map(|(seen, expected)| seen - expected).collect();
        let limit =
            OUTLIER_SIGMAS * robust_sigma(errors.iter().step_by(RUN / 2 - 1).copied()).max(least_noise);
        let tamed: Vec<f32> = expected
            .iter()
            .zip(&errors)
            .map(|(expected, error)| expected + error.max(-limit).min(limit))
            .collect();
        let tamed_mean =
            |run: &[f32]| run.iter().map(|error| error.max(-limit).min(limit)).sum::<f32>() / RUN as f32;
        let squares = errors.chunks(RUN).map(|run| tamed_mean(run).powi(2));
        let unevenness = squares.sum::<f32>() / (errors.len() / RUN) as f32;
        // What a whole run has in common is uneven light, which every window takes out by itself.
        for run in errors.chunks_mut(RUN) {
            let mean = run.iter().sum::<f32>() / RUN as f32;
            run.iter_mut().for_each(|error| *error -= mean);
        }
        let some = |values: &[f32]| values.iter().step_by(RUN / 2 - 1).copied().collect::<Vec<_>>();
        let noise = Noise::of(&some(&expected), &some(&errors), least_noise);
        Lattice {
            harmonics: self.harmonics.clone(),
            noise,
            motion: self.motion,
            coefficients: self.solve(&tamed),
            unevenness,
            middle: self.middle,
        }
    }

    fn solve(&self, samples: &[f32]) -> Plane {
        let terms = self.harmonics.terms();
        let mut right = DVector::zeros(QUADRATIC * terms);
        for (zone, samples) in self.zones.iter().zip(samples.chunks(RUNS_PER_ZONE * RUN)) {
            for term in 0..terms {
                let product = dot(zone.terms.row(term), samples);
                for (row, weight) in zone.quadratic.iter().enumerate() {
                    right[row * terms + term] += f64::from(*weight) * product;
                }
            }
        }
        // Without a solution the lattice is dark, and the model refuses a dark white frame.
        let solution = self
            .equations
            .as_ref()
            .map_or_else(|| DVector::zeros(right.len()), |equations| equations.solve(&right));
        Plane::from_values(terms, solution.iter().map(|&value| value as f32).collect())
    }

    fn predict(&self, coefficients: &Plane) -> Vec<f32> {
        self.zones
            .iter()
            .flat_map(|zone| zone.terms.weighted_rows(&coefficients.weighted_rows(&zone.quadratic)))
            .collect()
    }
}

impl Zone {
    fn new(
        zone: usize,
        map: &Registration,
        shading: &Binned,
        grid: Grid,
        harmonics: &Harmonics,
        motion: Motion,
    ) -> Self {
        // Steps that never fall in with a lattice, from the plastic number.
        const STEPS: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];
        const CLEAR_OF_THE_EDGE: f64 = 3.0;
        let projection = &map.projection;
        let margin =
            (CLEAR_OF_THE_EDGE + (RUN * grid.stride) as f64 / 2.0 / map.scale).min(projection.rows / 4.0);
        let place = |[across, down]: [f64; 2]| PanelPoint {
            u: margin
                + (projection.columns - 2.0 * margin) * ((zone % ZONES_ACROSS) as f64 + across)
                    / ZONES_ACROSS as f64,
            v: margin
                + (projection.rows - 2.0 * margin) * ((zone / ZONES_ACROSS) as f64 + down)
                    / ZONES_DOWN as f64,
        };
        let mut cells = Vec::with_capacity(RUNS_PER_ZONE * RUN);
        for run in zone * RUNS_PER_ZONE..(zone + 1) * RUNS_PER_ZONE {
            let center = projection.to_camera(place(STEPS.map(|step| (step * run as f64).fract())));
            let first = (center.x as usize / grid.stride).saturating_sub(RUN / 2);
            let row = (center.y as usize / grid.stride).min(grid.height - 1);
            cells.extend((first..first + RUN).map(|column| (column.min(grid.width - 1), row)));
        }
        let in_frame = |&(x, y): &Cell| CameraPoint {
            x: grid.origin.x + (x * grid.stride) as f64,
            y: grid.origin.y + (y * grid.stride) as f64,
        };
        let points: Vec<PanelPoint> =
            cells.iter().map(|cell| motion.apply(map.to_panel(in_frame(cell)))).collect();
        Self {
            quadratic: quadratic(place([0.5; 2]), projection.middle()),
            shading: cells.iter().map(|cell| shading.sample(in_frame(cell))).collect(),
            terms: harmonics.at(&points),
            cells,
        }
    }

    fn products(&self) -> DMatrix<f64> {
        let terms = &self.terms;
        let below = |row: usize, column: usize| {
            if column <= row { dot(terms.row(row), terms.row(column)) } else { 0.0 }
        };
        let mut products = DMatrix::from_fn(terms.height(), terms.height(), below);
        products.fill_upper_triangle_with_lower_triangle();
        products
    }
}

fn quadratic(point: PanelPoint, middle: PanelPoint) -> [f32; QUADRATIC] {
    let (x, y) = ((point.u / middle.u - 1.0) as f32, (point.v / middle.v - 1.0) as f32);
    [1.0, x, y, x * x, x * y, y * y]
}
