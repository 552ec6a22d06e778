//! How often something happened, with its 95% interval.

use serde::Serialize;
use statrs::distribution::{Beta, ContinuousCDF};

/// What a 95% interval leaves out on each side.
const TAIL: f64 = 0.025;

#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Rate {
    pub count: usize,
    pub of: usize,
    #[serde(flatten)]
    pub share: Estimate,
}

impl Rate {
    /// With the interval of Clopper and Pearson, which holds for few panels and for a count of 0.
    pub fn new(count: usize, of: usize) -> Option<Self> {
        let quantile = |hits: usize, others: usize, share| {
            Beta::new(hits as f64, others as f64).ok().map(|beta| beta.inverse_cdf(share))
        };
        (of > 0).then(|| {
            // A count at either end has no distribution beyond it.
            let low = quantile(count, of - count + 1, TAIL).unwrap_or(0.0);
            let high = quantile(count + 1, of - count, 1.0 - TAIL).unwrap_or(1.0);
            Self { count, of, share: Estimate { value: count as f64 / of as f64, low, high } }
        })
    }
}
