//! Estimates that a few wild values do not move.

use std::cmp::Ordering;

/// The value that `share` of the values lie below. NaNs are left out, and no values give zero.
pub fn quantile<T: Copy + PartialOrd + Default>(values: impl IntoIterator<Item = T>, share: f64) -> T {
    let mut values: Vec<T> = values.into_iter().filter(|value| value.partial_cmp(value).is_some()).collect();
    if values.is_empty() {
        return T::default();
    }
    let rank = ((values.len() - 1) as f64 * share).round() as usize;
    *values.select_nth_unstable_by(rank, |a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal)).1
}

pub fn median<T: Copy + PartialOrd + Default>(values: impl IntoIterator<Item = T>) -> T {
    quantile(values, 0.5)
}

/// The standard deviation of errors about zero, if most of them are normal.
pub fn spread(errors: impl IntoIterator<Item = f32>) -> f32 {
    // Not the median, which is zero when coarse counts make most errors zero.
    const SHARE: f64 = 0.75;
    const DEVIATIONS_AT_SHARE: f32 = 1.15;
    quantile(errors.into_iter().map(f32::abs), SHARE) / DEVIATIONS_AT_SHARE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_ignores_wild_and_missing_values() {
        assert_eq!(median([2.0, f32::NAN, 1e9, 1.0]), 2.0);
        assert_eq!(median(Vec::<f32>::new()), 0.0);
    }
}
