//! What a camera pixel sees of the lattice of dots: a weighted sum of the dots around it.

use rayon::prelude::*;

use super::Specimen;
use super::blur::Blur;
use super::plane::Plane;
use super::specimen::Span;
use crate::panel::PointMm;

/// The places within a dot that have weights of their own. 512 is about half a micrometre apart, or less.
const PHASES: usize = 512;
/// Dots are weighed this many at a time, which the compiler turns into vector code.
const LANES: usize = 4;

type Lanes = [f32; LANES];

/// The weights for each ring of blur.
pub(super) struct Lattice {
    across: Axis,
    down: Axis,
}

/// The dots' light as one of the sensor's colors sees it, with dark dots all around.
pub(super) struct Emission(Plane);

struct Axis {
    phases_a_mm: f64,
    /// The dots that a pixel sees. They start `behind` before the one that it lies in.
    taps: usize,
    behind: usize,
    /// By ring, then phase: the weights of the openings, then those of the transistors' corners.
    weights: Vec<f32>,
}

impl Lattice {
    pub fn new(specimen: &Specimen, rings: &[Blur]) -> Self {
        let (pitch, opening) = (specimen.geometry.dot_pitch_mm, specimen.opening);
        Self {
            across: Axis::new(pitch.width, opening.across(), rings, LANES),
            down: Axis::new(pitch.height, opening.down(), rings, 1),
        }
    }

    /// `light` is that of the dot in a stripe and row.
    pub fn emission(
        &self,
        stripes: usize,
        rows: usize,
        light: impl Fn(usize, usize) -> f32 + Sync,
    ) -> Emission {
        let (left, top) = (self.across.taps, self.down.taps);
        let mut plane = Plane::new(stripes + 2 * left, rows + 2 * top);
        plane.par_rows().skip(top).take(rows).for_each(|(row, dots)| {
            dots[left..][..stripes]
                .iter_mut()
                .enumerate()
                .for_each(|(stripe, dot)| *dot = light(stripe, row - top));
        });
        Emission(plane)
    }

    #[inline]
    pub fn seen(&self, Emission(dots): &Emission, point: PointMm, ring: usize) -> f32 {
        let (Some((left, open_x, corner_x)), Some((top, open_y, corner_y))) =
            (self.across.at(point.x, ring, dots.width), self.down.at(point.y, ring, dots.height))
        else {
            return 0.0;
        };
        let mut sum: Lanes = [0.0; LANES];
        let (open_x, corner_x) = (open_x.as_chunks::<LANES>().0, corner_x.as_chunks::<LANES>().0);
        for (row, (open_y, corner_y)) in open_y.iter().zip(corner_y).enumerate() {
            let lights = dots.values[(top + row) * dots.width + left..].as_chunks::<LANES>().0;
            for ((open, corner), light) in open_x.iter().zip(corner_x).zip(lights) {
                sum = std::array::from_fn(|i| sum[i] + light[i] * (open[i] * open_y - corner[i] * corner_y));
            }
        }
        sum.iter().sum()
    }
}

impl Axis {
    fn new(pitch: f64, spans: [Span; 2], rings: &[Blur], multiple: usize) -> Self {
        let reach = rings.iter().map(|blur| blur.reach).fold(0.0, f64::max);
        let behind = (reach / pitch).ceil() as usize;
        let taps = (2 * behind + 1).next_multiple_of(multiple);
        let mut weights = vec![0.0; rings.len() * PHASES * 2 * taps];
        weights.par_chunks_mut(2 * taps).enumerate().for_each(|(index, weights)| {
            let (blur, phase) = (&rings[index / PHASES], ((index % PHASES) as f64 + 0.5) / PHASES as f64);
            for (weights, (start, end)) in weights.chunks_mut(taps).zip(spans) {
                for (tap, weight) in weights.iter_mut().enumerate() {
                    let at = phase + behind as f64 - tap as f64;
                    *weight = blur.span(at * pitch, start * pitch, end * pitch) as f32;
                }
            }
        });
        Self { phases_a_mm: PHASES as f64 / pitch, taps, behind, weights }
    }

    /// The first dot that is seen from a place, among `padded` dots, and the weights from there on.
    #[inline]
    fn at(&self, mm: f64, ring: usize, padded: usize) -> Option<(usize, &[f32], &[f32])> {
        let phases = mm * self.phases_a_mm + f64::from(((self.taps - self.behind) * PHASES) as u32);
        let phases = usize::try_from(phases as i64).ok()?;
        let first = phases / PHASES;
        let weights = &self.weights[(ring * PHASES + phases % PHASES) * 2 * self.taps..][..2 * self.taps];
        let (open, corner) = weights.split_at(self.taps);
        (first + self.taps <= padded).then_some((first, open, corner))
    }
}
