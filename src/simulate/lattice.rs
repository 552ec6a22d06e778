//! What a camera pixel sees of the lattice of dots: a weighted sum of the dots around it.

use multiversion::multiversion;
use rayon::prelude::*;

use super::Specimen;
use super::blur::Blur;
use super::plane::Plane;
use super::specimen::Span;
use crate::panel::PointMm;

/// The places within a dot that have weights of their own. 512 is about half a micrometre apart, or less.
const PHASES: usize = 512;
/// Dots are weighed this many at a time, which the compiler turns into vector code.
const LANES: usize = 8;
/// Places are stepped in whole numbers, with this many bits below a phase.
const FRACTION_BITS: u32 = 16;

/// The weights for each ring of blur.
pub(super) struct Lattice {
    across: Axis<LANES>,
    down: Axis<1>,
}

/// The dots' light as one of the sensor's colors sees it, with dark dots all around.
pub(super) struct Emission(Plane);

/// Pixels side by side that see evenly spaced places through one ring of blur.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub start: PointMm,
    pub step: PointMm,
    pub ring: usize,
}

struct Axis<const N: usize> {
    pitch: f64,
    /// A pixel sees this many groups of `N` dots. They start `behind` before the dot that it lies in.
    groups: usize,
    behind: usize,
    /// By ring, phase and group: the weights of the openings' two slabs.
    weights: Vec<[[f32; N]; 2]>,
}

impl Lattice {
    pub fn new(specimen: &Specimen, rings: &[Blur]) -> Self {
        let (pitch, slabs) = (specimen.geometry.dot_pitch_mm, specimen.slabs());
        Self {
            across: Axis::new(pitch.width, slabs.each_ref().map(|slab| slab.across.as_slice()), rings),
            down: Axis::new(pitch.height, slabs.each_ref().map(|slab| slab.down.as_slice()), rings),
        }
    }

    /// `light` is that of the dot in a column and row.
    pub fn emission(
        &self,
        columns: usize,
        rows: usize,
        light: impl Fn(usize, usize) -> f32 + Sync,
    ) -> Emission {
        let (left, top) = (self.across.taps(), self.down.taps());
        let mut plane = Plane::new(columns + 2 * left, rows + 2 * top);
        plane.par_rows().skip(top).take(rows).for_each(|(row, dots)| {
            dots[left..][..columns]
                .iter_mut()
                .enumerate()
                .for_each(|(column, dot)| *dot = light(column, row - top));
        });
        Emission(plane)
    }

    /// Adds the dots' light to a run's pixels, which see the two emissions in turn.
    pub fn add_run(&self, run: Run, emissions: [&Emission; 2], pixels: &mut [f32]) {
        add_run(self, run, emissions, pixels);
    }
}

#[multiversion(targets = "simd")]
fn add_run(lattice: &Lattice, run: Run, emissions: [&Emission; 2], pixels: &mut [f32]) {
    let (across, down) = (lattice.across.ring(run.ring), lattice.down.ring(run.ring));
    let (mut x, step_x) = lattice.across.walk(run.start.x, run.step.x);
    let (mut y, step_y) = lattice.down.walk(run.start.y, run.step.y);
    let planes = emissions.map(|Emission(dots)| (dots.values(), dots.width(), dots.height()));
    for (index, pixel) in pixels.iter_mut().enumerate() {
        let (values, width, height) = planes[index % 2];
        if let Some((left, across)) = lattice.across.at(across, x, width)
            && let Some((top, down)) = lattice.down.at(down, y, height)
        {
            *pixel += weigh(values, width, top * width + left, across, down);
        }
        (x, y) = (x + step_x, y + step_y);
    }
}

#[inline(always)]
fn weigh(
    values: &[f32],
    width: usize,
    mut first: usize,
    across: &[[[f32; LANES]; 2]],
    down: &[[[f32; 1]; 2]],
) -> f32 {
    let mut sums = [0.0; LANES];
    for [first_x, second_x] in across {
        let mut start = first;
        for [[first_y], [second_y]] in down {
            let lights = &values[start..start + LANES];
            for lane in 0..LANES {
                sums[lane] += lights[lane] * (first_x[lane] * first_y + second_x[lane] * second_y);
            }
            start += width;
        }
        first += LANES;
    }
    let [a, b, c, d]: [f32; LANES / 2] = std::array::from_fn(|lane| sums[lane] + sums[lane + LANES / 2]);
    (a + c) + (b + d)
}

impl<const N: usize> Axis<N> {
    fn new(pitch: f64, slabs: [&[Span]; 2], rings: &[Blur]) -> Self {
        let reach = rings.iter().map(|blur| blur.reach).fold(0.0, f64::max);
        let overhang =
            slabs.concat().into_iter().map(|(start, end)| (-start).max(end - 1.0)).fold(0.0, f64::max);
        let behind = (reach / pitch + overhang).ceil() as usize;
        let groups = (2 * behind + 1).div_ceil(N);
        let weigh_group = |index: usize| {
            let (blur, phase, group) =
                (&rings[index / groups / PHASES], index / groups % PHASES, index % groups);
            let place = (phase as f64 + 0.5) / PHASES as f64 + behind as f64 - (group * N) as f64;
            let weight = |spans: &[Span], dot: usize| {
                let seen = |&(start, end): &Span| {
                    blur.span((place - dot as f64) * pitch, start * pitch, end * pitch)
                };
                spans.iter().map(seen).sum::<f64>() as f32
            };
            slabs.map(|spans| std::array::from_fn(|dot| weight(spans, dot)))
        };
        let weights = (0..rings.len() * PHASES * groups).into_par_iter().map(weigh_group).collect();
        Self { pitch, groups, behind, weights }
    }

    fn taps(&self) -> usize {
        self.groups * N
    }

    fn ring(&self, ring: usize) -> &[[[f32; N]; 2]] {
        &self.weights[ring * PHASES * self.groups..][..PHASES * self.groups]
    }

    /// A start and a step as [`Self::at`] takes them.
    fn walk(&self, start_mm: f64, step_mm: f64) -> (i64, i64) {
        let whole = |dots: f64| (dots * (PHASES << FRACTION_BITS) as f64) as i64;
        (whole(start_mm / self.pitch + (self.taps() - self.behind) as f64), whole(step_mm / self.pitch))
    }

    /// The first dot that is seen from a place, among `padded` dots, and the weights from there on.
    #[inline(always)]
    fn at<'a>(
        &self,
        ring: &'a [[[f32; N]; 2]],
        place: i64,
        padded: usize,
    ) -> Option<(usize, &'a [[[f32; N]; 2]])> {
        let phases = usize::try_from(place >> FRACTION_BITS).ok()?;
        let (first, start) = (phases / PHASES, phases % PHASES * self.groups);
        (first + self.taps() <= padded).then(|| (first, &ring[start..start + self.groups]))
    }
}

impl Run {
    pub fn place(&self, index: usize) -> PointMm {
        PointMm { x: self.start.x + self.step.x * index as f64, y: self.start.y + self.step.y * index as f64 }
    }
}
