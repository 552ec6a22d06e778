//! Grids of values, and frames averaged into them.

use multiversion::multiversion;
use ndarray::Array2;
use rayon::prelude::*;

use super::{gaussian, sample};
use crate::capture::Light;
use crate::panel::CameraPoint;

/// A grid of values that is never empty. It is addressed as (x, y), and its rows are slices for the hot loops.
#[derive(Debug, Clone)]
pub struct Plane(Array2<f32>);

/// A plane whose cells are square blocks of a frame's pixels.
#[derive(Debug, Clone)]
pub struct Binned {
    pub plane: Plane,
    /// Pixels along a block's side.
    pub side: usize,
}

const ROW_BY_ROW: &str = "every constructor lays a plane out row by row";
/// Fewer cells than this are not worth handing to another thread.
const CELLS_PER_TASK: usize = 1 << 14;

impl Plane {
    pub fn zeros(width: usize, height: usize) -> Self {
        Self(Array2::zeros((height.max(1), width.max(1))))
    }

    /// `values` holds one or more whole rows.
    pub fn from_values(width: usize, values: Vec<f32>) -> Self {
        Self(Array2::from_shape_vec((values.len() / width, width), values).expect("the rows are whole"))
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.0.ncols()
    }

    #[inline]
    pub fn height(&self) -> usize {
        self.0.nrows()
    }

    pub fn array(&self) -> &Array2<f32> {
        &self.0
    }

    /// Row by row.
    #[inline]
    pub fn values(&self) -> &[f32] {
        self.0.as_slice().expect(ROW_BY_ROW)
    }

    #[inline]
    pub fn values_mut(&mut self) -> &mut [f32] {
        self.0.as_slice_mut().expect(ROW_BY_ROW)
    }

    pub fn into_values(self) -> Vec<f32> {
        self.0.into_raw_vec_and_offset().0
    }

    /// `fill` is given each row's number and its values, which start as zeros.
    pub fn from_rows(width: usize, height: usize, fill: impl Fn(usize, &mut [f32]) + Sync) -> Self {
        let mut plane = Self::zeros(width, height);
        let (width, values) = (plane.width(), plane.values_mut());
        if values.len() < CELLS_PER_TASK {
            values.chunks_mut(width).enumerate().for_each(|(y, row)| fill(y, row));
        } else {
            values.par_chunks_mut(width).enumerate().for_each(|(y, row)| fill(y, row));
        }
        plane
    }

    pub fn from_fn(width: usize, height: usize, value: impl Fn(usize, usize) -> f32 + Sync) -> Self {
        Self::from_rows(width, height, |y, row| {
            for (x, cell) in row.iter_mut().enumerate() {
                *cell = value(x, y);
            }
        })
    }

    /// A plane of the same size.
    pub fn map(&self, value: impl Fn(usize, usize, f32) -> f32 + Sync) -> Self {
        Self::from_rows(self.width(), self.height(), |y, row| {
            for (x, (cell, &own)) in row.iter_mut().zip(self.row(y)).enumerate() {
                *cell = value(x, y, own);
            }
        })
    }

    /// Combines each cell with the same cell of another plane of this size.
    pub fn zip(&self, other: &Self, value: impl Fn(f32, f32) -> f32 + Sync) -> Self {
        Self::from_rows(self.width(), self.height(), |y, row| {
            for ((cell, &own), &other) in row.iter_mut().zip(self.row(y)).zip(other.row(y)) {
                *cell = value(own, other);
            }
        })
    }

    #[inline]
    pub fn at(&self, x: usize, y: usize) -> f32 {
        self.0[[y, x]]
    }

    #[inline]
    pub fn set(&mut self, x: usize, y: usize, value: f32) {
        self.0[[y, x]] = value;
    }

    #[inline]
    pub fn row(&self, y: usize) -> &[f32] {
        self.0.row(y).to_slice().expect(ROW_BY_ROW)
    }

    /// How many cells lie between a cell and the nearest edge.
    pub fn depth(&self, x: usize, y: usize) -> usize {
        x.min(y).min(self.width() - 1 - x).min(self.height() - 1 - y)
    }

    /// The values within `reach` cells of a cell, across and down.
    pub fn around(&self, x: usize, y: usize, reach: usize) -> impl Iterator<Item = f32> + '_ {
        let columns = x.saturating_sub(reach)..(x + reach + 1).min(self.width());
        let rows = y.saturating_sub(reach)..(y + reach + 1).min(self.height());
        rows.flat_map(move |y| self.row(y)[columns.clone()].iter().copied())
    }

    /// Interpolates between cells. Beyond the edge it gives the edge's value.
    #[inline]
    pub fn sample(&self, x: f32, y: f32) -> f32 {
        sample((self.width(), self.height()), x, y, |x, y| self.at(x, y))
    }

    /// Blurs with a Gaussian of `sigma` cells. The edge's values continue beyond it.
    pub fn blurred(&self, sigma: f32) -> Self {
        const REACH_IN_SIGMAS: f32 = 2.5;
        let reach = (sigma * REACH_IN_SIGMAS).round().max(1.0) as i32;
        let weights: Vec<f32> = (-reach..=reach).map(|step| gaussian(step as f32 / sigma)).collect();
        let total: f32 = weights.iter().sum();
        self.convolved(&weights.iter().map(|weight| weight / total).collect::<Vec<_>>())
    }

    /// Applies an odd number of weights down and then across.
    pub fn convolved(&self, weights: &[f32]) -> Self {
        let reach = weights.len() / 2;
        Self::from_rows(self.width(), self.height(), |y, row| {
            let mut padded = vec![0.0; self.width() + 2 * reach];
            for (step, &weight) in weights.iter().enumerate() {
                let source = (y + step).saturating_sub(reach).min(self.height() - 1);
                add_scaled(&mut padded[reach..], self.row(source), weight);
            }
            let (first, last) = (padded[reach], padded[reach + self.width() - 1]);
            padded[..reach].fill(first);
            padded[reach + self.width()..].fill(last);
            for (step, &weight) in weights.iter().enumerate() {
                add_scaled(row, &padded[step..], weight);
            }
        })
    }

    /// The greatest of each cell and its eight neighbors.
    pub fn dilated(&self) -> Self {
        Self::from_rows(self.width(), self.height(), |y, row| {
            let (above, below) = (self.row(y.saturating_sub(1)), self.row((y + 1).min(self.height() - 1)));
            let columns: Vec<f32> =
                self.row(y).iter().zip(above).zip(below).map(|((a, b), c)| a.max(*b).max(*c)).collect();
            for (x, value) in row.iter_mut().enumerate() {
                *value =
                    columns[x.saturating_sub(1)].max(columns[x]).max(columns[(x + 1).min(self.width() - 1)]);
            }
        })
    }

    /// The sum of the rows, each times its weight.
    pub fn weighted_rows(&self, weights: &[f32]) -> Vec<f32> {
        let mut sums = vec![0.0; self.width()];
        for (row, &weight) in self.values().chunks_exact(self.width()).zip(weights) {
            add_scaled(&mut sums, row, weight);
        }
        sums
    }

    /// For people: `low` is black and `high` is white.
    pub fn picture(&self, low: f32, high: f32) -> image::GrayImage {
        image::GrayImage::from_fn(self.width() as u32, self.height() as u32, |x, y| {
            image::Luma([((self.at(x as usize, y as usize) - low) / (high - low) * 255.0) as u8])
        })
    }
}

#[multiversion(targets = "simd")]
fn add_scaled(sums: &mut [f32], values: &[f32], weight: f32) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += weight * value;
    }
}

impl Binned {
    /// Pixels that fill no whole block, at the right and the bottom, are left out.
    pub fn of(light: &Light, side: usize) -> Self {
        let side = side.clamp(1, light.width.min(light.height));
        let (width, height) = (light.width / side, light.height / side);
        Self { plane: Plane::from_rows(width, height, |y, row| light.block_means(y, side, row)), side }
    }

    /// The means of blocks of `cells` × `cells`.
    pub fn coarser(&self, cells: usize) -> Self {
        let fine = &self.plane;
        let cells = cells.clamp(1, fine.width().min(fine.height()));
        let plane = Plane::from_rows(fine.width() / cells, fine.height() / cells, |y, means| {
            let mut columns = vec![0.0; fine.width()];
            for row in y * cells..(y + 1) * cells {
                add_scaled(&mut columns, fine.row(row), ((cells * cells) as f32).recip());
            }
            for (mean, block) in means.iter_mut().zip(columns.chunks_exact(cells)) {
                *mean = block.iter().sum();
            }
        });
        Self { plane, side: self.side * cells }
    }

    #[inline]
    pub fn center_of(&self, x: usize, y: usize) -> CameraPoint {
        let center = |cell: usize| (cell * self.side) as f64 + (self.side - 1) as f64 / 2.0;
        CameraPoint { x: center(x), y: center(y) }
    }

    #[inline]
    pub fn sample(&self, point: CameraPoint) -> f32 {
        let cell = |pixel: f64| (pixel as f32 + 0.5) / self.side as f32 - 0.5;
        self.plane.sample(cell(point.x), cell(point.y))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn convolved_slowly(plane: &Plane, weights: &[f32]) -> Plane {
        let reach = (weights.len() / 2) as f32;
        plane.map(|x, y, _| {
            let mut sum = 0.0;
            for (j, down) in weights.iter().enumerate() {
                for (i, across) in weights.iter().enumerate() {
                    sum += down * across * plane.sample((x + i) as f32 - reach, (y + j) as f32 - reach);
                }
            }
            sum
        })
    }

    proptest! {
        #![proptest_config(crate::vision::tests::seeded())]

        #[test]
        fn convolving_matches_its_slow_twin(
            (width, values) in (1..9_usize, 1..9_usize)
                .prop_flat_map(|(width, height)| (Just(width), prop::collection::vec(-1.0..1.0_f32, width * height))),
            weights in (0..4_usize).prop_flat_map(|reach| prop::collection::vec(0.0..1.0_f32, 2 * reach + 1)),
        ) {
            let plane = Plane::from_values(width, values);
            let slow = convolved_slowly(&plane, &weights);
            for (fast, slow) in plane.convolved(&weights).values().iter().zip(slow.values()) {
                prop_assert!((fast - slow).abs() < 1e-4);
            }
        }
    }
}
