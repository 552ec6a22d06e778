//! A robust estimate of the standard deviation.

use crate::numeric::quantile;

/// The standard deviation of errors about zero, if most of them are normal.
pub fn robust_sigma(errors: impl IntoIterator<Item = f32>) -> f32 {
    // Not the median, which is zero when coarse counts make most errors zero.
    const FRACTION: f64 = 0.75;
    const SIGMAS_AT_QUANTILE: f32 = 1.15;
    quantile(errors.into_iter().map(f32::abs), FRACTION) / SIGMAS_AT_QUANTILE
}
