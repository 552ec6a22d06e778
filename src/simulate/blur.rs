//! How the lens and a pixel's aperture together blur a straight edge.
//!
//! A Gaussian and a square aperture both separate into x and y. So the picture of any rectangle is a
//! product of two blurred spans, and the lattice needs no supersampling to alias as it truly does.

use std::f64::consts::{SQRT_2, TAU};

use super::Rig;

/// Blur grows toward the corners in rings, by this many camera pixels each: too little to show as steps.
const RING_STEP: f64 = 0.006;
const MAX_RINGS: usize = 64;
/// Beyond this many standard deviations lies a ten-thousandth of the light.
const TAIL: f64 = 3.7;
/// Stands in for a blur or an aperture of zero, in camera pixels.
const MIN_WIDTH: f64 = 0.02;
const TABLE_STEPS: usize = 512;

/// The blur in one ring of the frame. Lengths are in millimetres on the panel.
pub(super) struct Blur {
    /// No light travels further.
    pub reach: f64,
    steps_a_mm: f64,
    edge: Vec<f64>,
    line: Vec<f64>,
}

/// From the sharpest place to the softest. `blur` is that at the former, in camera pixels.
pub(super) fn rings(rig: &Rig, blur: f64, mm_per_pixel: f64) -> Vec<Blur> {
    let growth = blur * (rig.lens.corner_blur - 1.0);
    let count = ((growth.abs() / RING_STEP) as usize).clamp(1, MAX_RINGS);
    let aperture = rig.sensor.aperture.max(MIN_WIDTH) * mm_per_pixel;
    let sigma = |ring: usize| blur + growth * (ring as f64 + 0.5) / count as f64;
    (0..count).map(|ring| Blur::new(sigma(ring).max(MIN_WIDTH) * mm_per_pixel, aperture)).collect()
}

impl Blur {
    fn new(sigma: f64, aperture: f64) -> Self {
        let reach = TAIL * sigma + aperture / 2.0;
        let steps_a_mm = TABLE_STEPS as f64 / (2.0 * reach);
        let below = |x: f64| (1.0 + libm::erf(x / sigma / SQRT_2)) / 2.0;
        let integral = |x: f64| x * below(x) + sigma * (-(x / sigma).powi(2) / 2.0).exp() / TAU.sqrt();
        let over_aperture = |of: &dyn Fn(f64) -> f64| {
            let places = (0..=TABLE_STEPS).map(|step| step as f64 / steps_a_mm - reach);
            places.map(|x| (of(x + aperture / 2.0) - of(x - aperture / 2.0)) / aperture).collect::<Vec<_>>()
        };
        let (mut edge, mut line) = (over_aperture(&integral), over_aperture(&below));
        (edge[0], edge[TABLE_STEPS], line[0], line[TABLE_STEPS]) = (0.0, 1.0, 0.0, 0.0);
        Self { reach, steps_a_mm, edge, line }
    }

    /// What a pixel at `at` sees of light that lies evenly from `start` to `end`.
    #[inline]
    pub fn span(&self, at: f64, start: f64, end: f64) -> f64 {
        self.look_up(&self.edge, at - start) - self.look_up(&self.edge, at - end)
    }

    /// What a pixel sees of a thin line at this distance, for each millimetre of the line's width.
    #[inline]
    pub fn line(&self, distance: f64) -> f64 {
        self.look_up(&self.line, distance)
    }

    #[inline]
    fn look_up(&self, table: &[f64], distance: f64) -> f64 {
        let place = ((distance + self.reach) * self.steps_a_mm).clamp(0.0, TABLE_STEPS as f64);
        let step = (place as u32).min(TABLE_STEPS as u32 - 1);
        let (before, after) = (table[step as usize], table[step as usize + 1]);
        before + (after - before) * (place - f64::from(step))
    }
}
