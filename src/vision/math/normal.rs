//! The Gaussian and its integral from tables, as every blurred edge needs them.

use std::sync::LazyLock;

/// Beyond this many sigmas the curve is taken as zero.
const REACH: f32 = 5.0;
const STEPS_PER_SIGMA: f32 = 64.0;
const LENGTH: usize = (2.0 * REACH * STEPS_PER_SIGMA) as usize + 2;

static CURVE: LazyLock<[f32; LENGTH]> =
    LazyLock::new(|| std::array::from_fn(|step| curve(place(step)) as f32));

static INTEGRAL: LazyLock<[f32; LENGTH]> = LazyLock::new(|| {
    let mut total = 0.0;
    std::array::from_fn(|step| {
        let below = total;
        let (from, to) = (place(step), place(step + 1));
        // Simpson's rule.
        total += (curve(from) + 4.0 * curve((from + to) / 2.0) + curve(to)) * (to - from) / 6.0;
        below as f32
    })
});

/// The density of the standard normal distribution.
#[inline]
pub fn gaussian(sigmas: f32) -> f32 {
    look_up(&CURVE, sigmas)
}

/// The fraction of the standard normal distribution below `sigmas`.
#[inline]
pub fn normal_cdf(sigmas: f32) -> f32 {
    look_up(&INTEGRAL, sigmas)
}

#[inline]
fn look_up(table: &[f32; LENGTH], sigmas: f32) -> f32 {
    let position = (sigmas.clamp(-REACH, REACH) + REACH) * STEPS_PER_SIGMA;
    let step = (position as u32 as usize).min(LENGTH - 2);
    table[step] + (table[step + 1] - table[step]) * (position - step as f32)
}

fn place(step: usize) -> f64 {
    step as f64 / f64::from(STEPS_PER_SIGMA) - f64::from(REACH)
}

fn curve(sigmas: f64) -> f64 {
    (-sigmas * sigmas / 2.0).exp() / std::f64::consts::TAU.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_give_the_published_values() {
        for (sigmas, fraction) in [(-9.0, 0.0), (-1.0, 0.158_655), (0.0, 0.5), (1.96, 0.975_002), (9.0, 1.0)]
        {
            assert!((normal_cdf(sigmas) - fraction).abs() < 2e-5, "at {sigmas}");
        }
        assert!((gaussian(1.0) - 0.241_971).abs() < 2e-5);
    }
}
