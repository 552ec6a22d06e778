//! Quantiles and bilinear interpolation, which several modules need.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

/// The value that `fraction` of the values lie below, by the nearest rank. NaNs are left out, and no values give zero.
pub(crate) fn quantile<T: Copy + PartialOrd + Default>(
    values: impl IntoIterator<Item = T>,
    fraction: f64,
) -> T {
    let mut values: Vec<T> = values.into_iter().filter(|value| value.partial_cmp(value).is_some()).collect();
    if values.is_empty() {
        return T::default();
    }
    let rank = ((values.len() - 1) as f64 * fraction).round() as usize;
    *values.select_nth_unstable_by(rank, |a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal)).1
}

pub(crate) fn median<T: Copy + PartialOrd + Default>(values: impl IntoIterator<Item = T>) -> T {
    quantile(values, 0.5)
}

/// Interpolates between the corners of a square, which `corner` gives by their column and row, each 0 or 1.
///
/// `across` and `down` run from 0 to 1. Beyond that it extrapolates.
#[inline(always)]
pub(crate) fn bilinear<T>(across: f32, down: f32, corner: impl Fn(usize, usize) -> T) -> T
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>,
{
    let between = |from: T, to: T, fraction: f32| from + (to - from) * fraction;
    let in_row = |row: usize| between(corner(0, row), corner(1, row), across);
    between(in_row(0), in_row(1), down)
}

/// Interpolates in a grid of `(width, height)` cells. Beyond the edge it gives the edge's value.
#[inline(always)]
pub(crate) fn sample(
    (width, height): (usize, usize),
    x: f32,
    y: f32,
    cell: impl Fn(usize, usize) -> f32,
) -> f32 {
    let (x, y) = (x.clamp(0.0, (width - 1) as f32), y.clamp(0.0, (height - 1) as f32));
    let (left, top) = (x as usize, y as usize);
    bilinear(x - left as f32, y - top as f32, |right, down| {
        cell((left + right).min(width - 1), (top + down).min(height - 1))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_ignores_wild_and_missing_values() {
        assert_eq!(median([2.0, f32::NAN, 1e9, 1.0]), 2.0);
        assert_eq!(median(Vec::<f32>::new()), 0.0);
    }

    #[test]
    fn sampling_is_exact_on_a_slope_and_holds_the_edge_beyond_it() {
        let on_a_slope = |x, y| sample((3, 2), x, y, |x, y| (x + 10 * y) as f32);
        assert_eq!([on_a_slope(1.5, 0.25), on_a_slope(-4.0, 0.0), on_a_slope(9.0, 9.0)], [4.0, 0.0, 12.0]);
    }
}
