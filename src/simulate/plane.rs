//! A grid of light, and the wide blurs that are done on it.

use ndarray::Array2;
use rayon::prelude::*;

use super::rig::Spread;

const ROW_BY_ROW: &str = "a new plane is laid out row by row";
/// A Gaussian is cut off at this many standard deviations.
const TAIL: f64 = 3.0;
/// Glare is worked out on blocks, of which the frame's longer side has this many.
const GLARE_BLOCKS: usize = 64;
/// How far glare spreads, in those blocks.
const GLARE_SIGMA: f64 = 4.0;

#[derive(Clone)]
pub(super) struct Plane(Array2<f32>);

/// A weight for the value that lies so far to the right and down.
type Tap = (isize, isize, f32);

impl Plane {
    pub fn new(width: usize, height: usize) -> Self {
        Self(Array2::zeros((height, width)))
    }

    pub fn width(&self) -> usize {
        self.0.ncols()
    }

    pub fn height(&self) -> usize {
        self.0.nrows()
    }

    /// Row by row.
    pub fn values(&self) -> &[f32] {
        self.0.as_slice().expect(ROW_BY_ROW)
    }

    pub fn values_mut(&mut self) -> &mut [f32] {
        self.0.as_slice_mut().expect(ROW_BY_ROW)
    }

    pub fn at_mut(&mut self, x: usize, y: usize) -> &mut f32 {
        &mut self.0[[y, x]]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [f32] {
        self.0.row_mut(y).into_slice().expect(ROW_BY_ROW)
    }

    pub fn row(&self, y: usize) -> &[f32] {
        self.0.row(y).to_slice().expect(ROW_BY_ROW)
    }

    pub fn par_rows(&mut self) -> impl IndexedParallelIterator<Item = (usize, &mut [f32])> {
        let width = self.width();
        self.values_mut().par_chunks_mut(width).enumerate()
    }

    pub fn map<T: Clone + Default + Send>(&self, convert: impl Fn(f32) -> T + Sync) -> Vec<T> {
        let mut converted = vec![T::default(); self.values().len()];
        converted.par_chunks_mut(self.width()).enumerate().for_each(|(y, row)| {
            row.iter_mut().zip(self.row(y)).for_each(|(out, value)| *out = convert(*value));
        });
        converted
    }

    pub fn spread(&mut self, spread: Spread) {
        match spread {
            Spread::Disc { radius } => *self = self.convolved(&disc(radius)),
            Spread::Halo { fraction, sigma } => {
                let halo = self.blurred(sigma);
                self.par_rows().for_each(|(y, row)| {
                    row.iter_mut()
                        .zip(halo.row(y))
                        .for_each(|(own, far)| *own += fraction as f32 * (far - *own));
                });
            }
        }
    }

    /// Scatters a fraction of the light widely.
    pub fn add_glare(&mut self, fraction: f32) {
        let side = self.width().max(self.height()).div_ceil(GLARE_BLOCKS);
        let glare = self.block_means(side).blurred(GLARE_SIGMA);
        let between = |pixel: usize, blocks: usize| {
            let place = ((pixel as f32 + 0.5) / side as f32 - 0.5).clamp(0.0, blocks as f32 - 1.0);
            (place as usize, (place as usize + 1).min(blocks - 1), place.fract())
        };
        let columns: Vec<_> = (0..self.width()).map(|x| between(x, glare.width())).collect();
        self.par_rows().for_each(|(y, row)| {
            let (above, below, lower) = between(y, glare.height());
            let line: Vec<f32> =
                glare.row(above).iter().zip(glare.row(below)).map(|(a, b)| a + (b - a) * lower).collect();
            for (own, &(left, right, further)) in row.iter_mut().zip(&columns) {
                *own += fraction * (line[left] + (line[right] - line[left]) * further - *own);
            }
        });
    }

    fn block_means(&self, side: usize) -> Self {
        let mut means = Self::new(self.width().div_ceil(side), self.height().div_ceil(side));
        means.par_rows().for_each(|(block_row, means)| {
            for y in block_row * side..self.height().min((block_row + 1) * side) {
                for (mean, block) in means.iter_mut().zip(self.row(y).chunks(side)) {
                    *mean += block.iter().sum::<f32>() / (side * side) as f32;
                }
            }
        });
        means
    }

    pub fn blurred(&self, sigma: f64) -> Self {
        let reach = (TAIL * sigma).ceil() as isize;
        let bell = |step: isize| (-(step as f64 / sigma).powi(2) / 2.0).exp() as f32;
        let across: Vec<Tap> = (-reach..=reach).map(|step| (step, 0, bell(step))).collect();
        let down: Vec<Tap> = (-reach..=reach).map(|step| (0, step, bell(step))).collect();
        self.convolved(&across).convolved(&down)
    }

    /// The weights are scaled to a sum of 1. Beyond the edges, the edge's values go on.
    fn convolved(&self, taps: &[Tap]) -> Self {
        let total: f32 = taps.iter().map(|tap| tap.2).sum();
        let mut result = Self::new(self.width(), self.height());
        result.par_rows().for_each(|(y, sums)| {
            for &(right, down, weight) in taps {
                add_shifted(
                    sums,
                    self.row(y.saturating_add_signed(down).min(self.height() - 1)),
                    right,
                    weight / total,
                );
            }
        });
        result
    }
}

fn add_shifted(sums: &mut [f32], source: &[f32], right: isize, weight: f32) {
    let shift = right.unsigned_abs().min(sums.len());
    let (inside, source, outside, edge) = if right >= 0 {
        let (inside, outside) = sums.split_at_mut(source.len() - shift);
        (inside, &source[shift..], outside, source[source.len() - 1])
    } else {
        let (outside, inside) = sums.split_at_mut(shift);
        (inside, source, outside, source[0])
    };
    inside.iter_mut().zip(source).for_each(|(sum, value)| *sum += weight * value);
    outside.iter_mut().for_each(|sum| *sum += weight * edge);
}

fn disc(radius: f64) -> Vec<Tap> {
    let reach = radius.ceil() as isize;
    let covered = |x: isize, y: isize| (radius + 0.5 - (x as f64).hypot(y as f64)).min(1.0) as f32;
    let square = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| (x, y, covered(x, y))));
    square.filter(|tap| tap.2 > 0.0).collect()
}
