//! Quantiles and bilinear interpolation, which several modules need.

use std::ops::{Add, Mul, Sub};

/// A number with an integer that sorts as it does. Integers are selected several times as fast as floats.
pub(crate) trait Ranked: Copy + Default {
    type Key: Ord + Copy;

    /// NaN has none.
    fn key(self) -> Option<Self::Key>;
    fn from_key(key: Self::Key) -> Self;
}

/// A negative float's bits run backward, so all but its sign are flipped. Flipping them again gives the float.
macro_rules! ranked_float {
    ($float:ty, $signed:ty, $unsigned:ty) => {
        impl Ranked for $float {
            type Key = $signed;

            #[inline]
            fn key(self) -> Option<$signed> {
                let bits = self.to_bits() as $signed;
                (!self.is_nan()).then_some(if bits < 0 { bits ^ <$signed>::MAX } else { bits })
            }

            #[inline]
            fn from_key(key: $signed) -> Self {
                Self::from_bits(if key < 0 { key ^ <$signed>::MAX } else { key } as $unsigned)
            }
        }
    };
}

ranked_float!(f32, i32, u32);
ranked_float!(f64, i64, u64);

/// The value that `fraction` of the values lie below, by the nearest rank. NaNs are left out, and no values give zero.
pub(crate) fn quantile<T: Ranked>(values: impl IntoIterator<Item = T>, fraction: f64) -> T {
    // An iterator that filters may give far fewer values than its bound.
    const MAX_RESERVED: usize = 1 << 16;
    let values = values.into_iter();
    let mut keys = Vec::with_capacity(values.size_hint().1.unwrap_or(0).min(MAX_RESERVED));
    values.filter_map(T::key).for_each(|key| keys.push(key));
    if keys.is_empty() {
        return T::default();
    }
    let rank = ((keys.len() - 1) as f64 * fraction).round() as usize;
    T::from_key(*keys.select_nth_unstable(rank).1)
}

pub(crate) fn median<T: Ranked>(values: impl IntoIterator<Item = T>) -> T {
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
    let (x, y) = (x.clamp(0.0, (width - 1) as u32 as f32), y.clamp(0.0, (height - 1) as u32 as f32));
    // Processors convert floats to and from 32 bits in one step, and unsigned 64 bits in several.
    let (left, top) = (x as u32, y as u32);
    bilinear(x - left as f32, y - top as f32, |right, down| {
        cell((left as usize + right).min(width - 1), (top as usize + down).min(height - 1))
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
    fn quantiles_follow_the_order_of_numbers_of_either_sign() {
        let sorted = [f64::NEG_INFINITY, -3.5, -1e-30, 0.0, 2.0];
        let shuffled = [2, 4, 0, 3, 1].map(|index| sorted[index]);
        let fractions = [0.0, 0.25, 0.5, 0.75, 1.0];
        assert_eq!(fractions.map(|fraction| quantile(shuffled, fraction)), sorted);
        let singles = shuffled.map(|value| value as f32);
        assert_eq!(fractions.map(|fraction| quantile(singles, fraction)), sorted.map(|value| value as f32));
    }

    #[test]
    fn sampling_is_exact_on_a_slope_and_holds_the_edge_beyond_it() {
        let on_a_slope = |x, y| sample((3, 2), x, y, |x, y| (x + 10 * y) as f32);
        assert_eq!([on_a_slope(1.5, 0.25), on_a_slope(-4.0, 0.0), on_a_slope(9.0, 9.0)], [4.0, 0.0, 12.0]);
    }
}
