//! One patch, measured against the ring of light around it.

use std::f32::consts::PI;

use nalgebra::Matrix2;

use super::SMOOTHING;
use super::seeds::Seed;
use super::tuning::{MIN_RING_WIDTH, RING_END, RING_START, WHOLE_RING};
use crate::vision::math::{Cell, Mask, Plane, Polynomial, Vec2, quantile, robust_sigma};

pub struct Patch {
    /// Those over half its depth.
    pub cells: Vec<Cell>,
    /// Those that it may still change, its own among them.
    pub skirt: Vec<Cell>,
    /// Its deepest cell, and how far the logarithm of the light is from the background there.
    pub peak: Cell,
    pub depth: f32,
    /// Some of those around the skirt, which show the background.
    ring: Vec<Cell>,
    /// The mean over its cells of the light's logarithm, less the background's.
    level: f32,
}

/// A patch against a curved surface through its ring.
pub struct LocalContrast {
    pub depth: f32,
    /// The ring's standard deviation, and the farthest that it strays the patch's way.
    pub noise: f32,
    pub in_ring: f32,
}

/// A patch as an ellipse, in cells, with the smoothing taken out.
pub struct Shape {
    pub center: Vec2,
    pub major: f32,
    pub minor: f32,
    pub angle: f32,
    pub area: f32,
    /// The mean over that area, negative for darker.
    pub contrast: f32,
}

const RING_SAMPLES: usize = 300;
const MIN_RING_CELLS: usize = 20;
/// The outline sets the ring and the ring the outline. They agree after this many rounds.
const ROUNDS: usize = 3;
/// A patch's depth is what this fraction of its cells stay under.
const DEPTH_FRACTION: f64 = 0.97;

impl Patch {
    /// `None` if the seed lies in another patch or has no surroundings.
    pub fn grow(seed: &Seed, unevenness: &Plane) -> Option<Self> {
        let is_taken = |&(x, y): &Cell| unevenness.at(x, y).is_nan();
        if is_taken(&seed.peak) {
            return None;
        }
        let (sign, cells, peak) = (seed.depth.signum(), seed.cells.clone(), seed.peak);
        let mut patch = Self { cells, skirt: Vec::new(), peak, depth: 0.0, ring: Vec::new(), level: 0.0 };
        for _ in 0..ROUNDS {
            let degree = if patch.surround(unevenness)? < WHOLE_RING { 1 } else { 2 };
            let (background, _) = patch.background(degree, |(x, y)| unevenness.at(x, y));
            let strength = |&(x, y): &Cell| sign * (unevenness.at(x, y) - level_at(&background, (x, y)));
            patch.depth = quantile(patch.cells.iter().map(strength), DEPTH_FRACTION);
            let known = patch.cells.iter().filter(|cell| !is_taken(cell));
            patch.peak = *known.max_by(|a, b| strength(a).total_cmp(&strength(b)))?;
            let mut deep = Mask::empty(unevenness.width(), unevenness.height());
            deep.cover(patch.skirt.iter().copied().filter(|cell| strength(cell) > patch.depth / 2.0), 0);
            patch.cells = deep.take_region(patch.peak, 1);
            patch.level = sign * patch.cells.iter().map(strength).sum::<f32>() / patch.cells.len() as f32;
        }
        Some(patch)
    }

    /// The major and the minor one as they were seen, in cells.
    pub fn axes(&self) -> [f32; 2] {
        ellipse(&self.cells).1
    }

    pub fn local_contrast(&self, light: &Plane) -> LocalContrast {
        let (background, noise) = self.background(2, |(x, y)| light.at(x, y));
        let strength =
            |&(x, y): &Cell| self.level.signum() * (light.at(x, y) - level_at(&background, (x, y)));
        let [depth, in_ring] =
            [&self.cells, &self.ring].map(|cells| quantile(cells.iter().map(strength), DEPTH_FRACTION));
        LocalContrast { depth, noise, in_ring }
    }

    pub fn shape(&self) -> Shape {
        // A bell's width at half its depth, in standard deviations.
        const HALF_DEPTH_WIDTH: f32 = 2.355;
        let (center, [major, minor], angle) = ellipse(&self.cells);
        let added = (HALF_DEPTH_WIDTH * SMOOTHING).powi(2);
        let [true_major, true_minor] =
            [major, minor].map(|axis| (axis * axis - added).max(axis * axis / 2.0).sqrt());
        // Smoothing spreads a patch but keeps its light.
        let shrinking = true_major * true_minor / (major * minor);
        let (area, contrast) = (self.cells.len() as f32 * shrinking, (self.level / shrinking).exp_m1());
        Shape { center, major: true_major, minor: true_minor, angle, area, contrast }
    }

    /// The fraction of the patch that another frame shows, and the standard deviation of that share.
    pub fn share_in(&self, light: impl Fn(Cell) -> f32) -> (f32, f32) {
        // Neighboring cells share their error, so that no more than this many count.
        const INDEPENDENT_CELLS: usize = 16;
        let (background, noise) = self.background(2, |cell| light(cell).ln());
        let cells = thinned(&self.cells);
        let sum: f32 = cells.iter().map(|&cell| light(cell).ln() - level_at(&background, cell)).sum();
        let error = noise / (cells.len().min(INDEPENDENT_CELLS) as f32).sqrt();
        (sum / cells.len() as f32 / self.level, error / self.level.abs())
    }

    /// Lays the skirt and the ring around the cells, and gives the fraction of the ring that is known.
    fn surround(&mut self, unevenness: &Plane) -> Option<f32> {
        let [major, minor] = self.axes();
        // A bent patch is narrower than its ellipse.
        let half_width = (minor / 2.0).min(2.0 * self.cells.len() as f32 / (PI * major));
        let inner = RING_START * half_width + 1.0;
        let outer = (RING_END * half_width).max(inner + MIN_RING_WIDTH);
        let margin = outer as usize + 1;
        let (left, right) = bounds(self.cells.iter().map(|cell| cell.0));
        let (top, bottom) = bounds(self.cells.iter().map(|cell| cell.1));
        let mut own = Mask::empty(right - left + 1 + 2 * margin, bottom - top + 1 + 2 * margin);
        own.cover(self.cells.iter().map(|(x, y)| (x - left + margin, y - top + margin)), 0);

        let (mut skirt, mut ring, mut whole_ring) = (Vec::new(), Vec::new(), 0);
        for (index, &distance) in own.distances().values().iter().enumerate() {
            let x = (index % own.width() + left).wrapping_sub(margin);
            let y = (index / own.width() + top).wrapping_sub(margin);
            let is_known = x < unevenness.width() && y < unevenness.height() && !unevenness.at(x, y).is_nan();
            if distance <= inner {
                skirt.extend(is_known.then_some((x, y)));
            } else if distance <= outer {
                ring.extend(is_known.then_some((x, y)));
                whole_ring += 1;
            }
        }
        (self.skirt, self.ring) = (skirt, thinned(&ring));
        (ring.len() >= MIN_RING_CELLS).then(|| ring.len() as f32 / whole_ring as f32)
    }

    /// The surface through the ring, and the ring's standard deviation about it.
    fn background(&self, degree: usize, value: impl Fn(Cell) -> f32) -> (Polynomial, f32) {
        let points: Vec<_> = self.ring.iter().map(|&(x, y)| ([x as f64, y as f64], value((x, y)))).collect();
        let surface = Polynomial::fit(&points, degree);
        let noise = robust_sigma(points.iter().map(|&(place, value)| value - surface.at(place) as f32));
        (surface, noise)
    }
}

fn level_at(surface: &Polynomial, (x, y): Cell) -> f32 {
    surface.at([x as f64, y as f64]) as f32
}

fn thinned(cells: &[Cell]) -> Vec<Cell> {
    cells.iter().copied().step_by(cells.len() / RING_SAMPLES + 1).collect()
}

fn bounds(values: impl Iterator<Item = usize>) -> (usize, usize) {
    values.fold((usize::MAX, 0), |(low, high), value| (low.min(value), high.max(value)))
}

/// The center, full axes and angle of the ellipse that has the cells' moments.
fn ellipse(cells: &[Cell]) -> (Vec2, [f32; 2], f32) {
    const CELL_VARIANCE: f32 = 1.0 / 12.0;
    let places = || cells.iter().map(|&(x, y)| Vec2::new(x as f32, y as f32));
    let center = places().sum::<Vec2>() / cells.len() as f32;
    let moments = places().map(|place| (place - center) * (place - center).transpose()).sum::<Matrix2<f32>>()
        / cells.len() as f32;
    let (mean, excess) = (moments.trace() / 2.0 + CELL_VARIANCE, (moments.m11 - moments.m22) / 2.0);
    let stretch = excess.hypot(moments.m12);
    let axes = [mean + stretch, mean - stretch].map(|variance| 4.0 * variance.max(CELL_VARIANCE).sqrt());
    (center, axes, moments.m12.atan2(excess) / 2.0)
}
