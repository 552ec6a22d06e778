//! Planes in which some cells are unknown and hold NaN: means and normalized convolution over the known ones.

use super::{Plane, Polynomial};

impl Plane {
    /// The mean of the known cells in each square of `side` cells. A square without any is unknown.
    pub fn shrunk(&self, side: usize) -> Self {
        Self::from_rows(self.width().div_ceil(side), self.height().div_ceil(side), |y, row| {
            let (mut sums, mut counts) = (vec![0.0; self.width()], vec![0.0; self.width()]);
            for source in y * side..((y + 1) * side).min(self.height()) {
                for ((sum, count), &value) in sums.iter_mut().zip(&mut counts).zip(self.row(source)) {
                    *sum += if value.is_nan() { 0.0 } else { value };
                    *count += if value.is_nan() { 0.0 } else { 1.0 };
                }
            }
            for (mean, (sums, counts)) in row.iter_mut().zip(sums.chunks(side).zip(counts.chunks(side))) {
                *mean = sums.iter().sum::<f32>() / counts.iter().sum::<f32>();
            }
        })
    }

    /// Interpolates a plane that was shrunk by `side` at a cell of the plane that it came from.
    #[inline]
    pub fn enlarged_at(&self, side: usize, x: usize, y: usize) -> f32 {
        let position = |cell: usize| (cell as f32 + 0.5) / side as f32 - 0.5;
        self.sample(position(x), position(y))
    }

    /// [`Self::enlarged_at`] for the cells of a row, from its first on.
    pub fn enlarge_row(&self, side: usize, y: usize, row: &mut [f32]) {
        let position = |cell: usize| (cell as f32 + 0.5) / side as f32 - 0.5;
        let (down, offset) = (position(y), position(side / 2));
        let (before_the_first_center, rest) = row.split_at_mut((side / 2).min(row.len()));
        let mut from = self.sample(0.0, down);
        before_the_first_center.fill(from);
        for (next, run) in (1_u32..).zip(rest.chunks_mut(side)) {
            let to = self.sample(next as f32, down);
            let (start, slope) = (from + (to - from) * offset, (to - from) / side as f32);
            for (step, value) in run.iter_mut().enumerate() {
                *value = start + slope * step as i32 as f32;
            }
            from = to;
        }
    }

    /// Combines each cell with the value there of `coarse`, a plane that was shrunk by `side`.
    pub fn zip_enlarged(&self, coarse: &Self, side: usize, value: impl Fn(f32, f32) -> f32 + Sync) -> Self {
        Self::from_rows(self.width(), self.height(), |y, row| {
            coarse.enlarge_row(side, y, row);
            for (cell, &own) in row.iter_mut().zip(self.row(y)) {
                *cell = value(own, *cell);
            }
        })
    }

    /// Blurs the known cells, and so fills gaps as far as the blur reaches.
    pub fn blurred_over_gaps(&self, sigma: f32) -> Self {
        let weights = self.map(|_, _, value| if value.is_nan() { 0.0 } else { 1.0 }).blurred(sigma);
        let mut sums = self.map(|_, _, value| if value.is_nan() { 0.0 } else { value }).blurred(sigma);
        sums.values_mut().iter_mut().zip(weights.values()).for_each(|(sum, weight)| *sum /= weight);
        sums
    }

    /// As [`Self::blurred_over_gaps`], but cells that are unknown in `known` stay so.
    pub fn blurred_within(&self, sigma: f32, known: &Self) -> Self {
        self.blurred_over_gaps(sigma).zip(known, |value, known| if known.is_nan() { f32::NAN } else { value })
    }

    /// The polynomial that most of the known cells agree on.
    pub fn trend(&self, degree: usize) -> Polynomial {
        const SAMPLES: usize = 1200;
        let stride = (self.values().len() / SAMPLES).isqrt().max(1);
        let rows = (0..self.height()).step_by(stride);
        let cells = rows.flat_map(|y| (0..self.width()).step_by(stride).map(move |x| (x, y)));
        let points = cells.map(|(x, y)| ([x as f64, y as f64], self.at(x, y)));
        Polynomial::fit(&points.filter(|(_, value)| !value.is_nan()).collect::<Vec<_>>(), degree)
    }

    /// Each cell less a surface's value at its column and row.
    pub fn less(&self, surface: &Polynomial) -> Self {
        Self::from_rows(self.width(), self.height(), |y, row| {
            let level = surface.along_row(y as f64);
            for (x, (cell, own)) in row.iter_mut().zip(self.row(y)).enumerate() {
                *cell = own - level(x as f64) as f32;
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn enlarging_by_rows_matches_its_slow_twin() {
        let coarse = Plane::from_fn(4, 3, |x, y| ((7 * x + 3 * y) % 5) as f32);
        for side in [1, 2, 5, 16] {
            let fine = Plane::zeros(4 * side - side / 3, 3 * side);
            let fast = fine.zip_enlarged(&coarse, side, |_, value| value);
            let errors = fast.map(|x, y, value| value - coarse.enlarged_at(side, x, y));
            assert!(errors.values().iter().all(|error| error.abs() < 1e-5), "{side}");
        }
    }

    #[test]
    fn unknown_cells_take_no_part_in_a_mean() {
        let plane = Plane::from_values(5, vec![1.0, 3.0, f32::NAN, 5.0, f32::NAN]);
        let shrunk = plane.shrunk(2);
        assert_eq!(shrunk.values()[..2], [2.0, 5.0]);
        assert!(shrunk.values()[2].is_nan());
        assert!((plane.blurred_over_gaps(0.5).at(2, 0) - 4.0).abs() < 1e-5);
    }
}
