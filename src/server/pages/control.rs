//! Statistical process control: Shewhart's limits for subgroups of unequal size, and the rule that tells a drift.
//!
//! With thousands of panels per subgroup, limits from the spread within it would flag every point. So sigma comes
//! from the moving range between subgroups, as in Laney's p′ and u′ charts.

use crate::numeric::quantile;
use crate::store::{Mean, Sums};

const LIMIT_SIGMAS: f64 = 3.0;
/// The mean range of two normal values, in sigmas.
const D2: f64 = 1.128;
/// A moving range above this many times their mean is a shift of the process, and is left out.
const D4: f64 = 3.267;
/// Fewer subgroups tell too little about the spread between them.
const MIN_SUBGROUPS: usize = 8;
/// A drift has `OUTSIDE_OF_LAST.0` of the last `OUTSIDE_OF_LAST.1` subgroups beyond the same limit.
const OUTSIDE_OF_LAST: (usize, usize) = (2, 3);

/// What a chart follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Yield,
    Defects,
    Contrast,
    Brightness,
}

/// The mean of one period's panels.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sample {
    pub period: usize,
    pub value: f64,
    pub panels: f64,
}

pub(super) struct Control {
    pub measure: Measure,
    /// In the order of time. There is at least one.
    pub samples: Vec<Sample>,
    pub center: f64,
    /// Of one panel. Without it, there are no limits.
    sigma: Option<f64>,
}

/// A measure that has left its limits, and has not come back.
pub(super) struct Drift {
    /// The first period of the run on that side.
    pub since: usize,
    /// The mean of the last few periods.
    pub now: f64,
}

impl Measure {
    pub const ALL: [Self; 4] = [Self::Yield, Self::Defects, Self::Contrast, Self::Brightness];

    pub fn title(self) -> &'static str {
        match self {
            Self::Yield => "First-pass yield",
            Self::Defects => "Defects per panel",
            Self::Contrast => "Contrast ratio",
            Self::Brightness => "Brightness",
        }
    }

    /// Parts differ in their rated optics, so such a chart is of one part.
    pub fn is_optical(self) -> bool {
        matches!(self, Self::Contrast | Self::Brightness)
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Yield => "%",
            Self::Brightness => " cd/m²",
            Self::Defects | Self::Contrast => "",
        }
    }

    pub fn display(self, value: f64) -> String {
        let decimals = match self {
            Self::Defects => 2,
            _ if value > 100.0 => 0,
            _ => 1,
        };
        format!("{value:.decimals$}{}", self.unit())
    }

    /// The yield is in percent.
    fn mean(self, sums: &Sums) -> Mean {
        let tally = sums.tally();
        match self {
            Self::Yield => Mean { sum: 100.0 * tally.first_passes as f64, count: tally.panels as f64 },
            Self::Defects => Mean { sum: sums.findings, count: tally.inspections as f64 },
            Self::Contrast => sums.contrast,
            Self::Brightness => sums.brightness,
        }
    }
}

impl Control {
    /// `periods` has the sums of each period in order. It is `None` if none has a value.
    pub fn new(measure: Measure, periods: &[Sums]) -> Option<Self> {
        let means = periods.iter().map(|sums| measure.mean(sums)).enumerate();
        let sample = |(period, mean): (usize, Mean)| Sample {
            period,
            value: mean.sum / mean.count,
            panels: mean.count,
        };
        Self::of(measure, means.filter(|(_, mean)| mean.count > 0.0).map(sample).collect())
    }

    fn of(measure: Measure, samples: Vec<Sample>) -> Option<Self> {
        samples.first()?;
        // A drift would pull the mean toward itself. Counts keep it, since their median is biased in small subgroups.
        let center = if measure.is_optical() {
            quantile(samples.iter().map(|sample| sample.value), 0.5)
        } else {
            pooled_mean(&samples)
        };
        let of_counting = match measure {
            Measure::Yield => Some((center * (100.0 - center)).max(0.0).sqrt()),
            Measure::Defects => Some(center.sqrt()),
            Measure::Contrast | Measure::Brightness => None,
        };
        let sigma = of_counting.into_iter().chain(moving_range_sigma(&samples)).reduce(f64::max);
        Some(Self { measure, samples, center, sigma: sigma.filter(|sigma| *sigma > 0.0) })
    }

    /// The lower and the upper one.
    pub fn limits(&self, sample: &Sample) -> Option<(f64, f64)> {
        let margin = LIMIT_SIGMAS * self.sigma? / sample.panels.sqrt();
        Some((self.center - margin, self.center + margin))
    }

    pub fn is_outside(&self, sample: &Sample) -> bool {
        self.sigmas_off(sample).abs() > LIMIT_SIGMAS
    }

    /// A higher yield and fewer defects are no trouble, and are not told.
    pub fn drift(&self) -> Option<Drift> {
        let (needed, of_last) = OUTSIDE_OF_LAST;
        let last = self.samples.get(self.samples.len().checked_sub(of_last)?..)?;
        let side = match self.measure {
            Measure::Yield => -1.0,
            Measure::Defects => 1.0,
            Measure::Contrast | Measure::Brightness => (pooled_mean(last) - self.center).signum(),
        };
        let off = |sample: &Sample| side * self.sigmas_off(sample);
        let outside = last.iter().filter(|sample| off(sample) > LIMIT_SIGMAS).count();
        let run = self.samples.iter().rev().skip_while(|sample| off(sample) <= 1.0);
        let since = run.take_while(|sample| off(sample) > 1.0).last()?.period;
        let is_drift = self.samples.len() >= MIN_SUBGROUPS && outside >= needed && off(last.last()?) > 0.0;
        is_drift.then(|| Drift { since, now: pooled_mean(last) })
    }

    fn sigmas_off(&self, sample: &Sample) -> f64 {
        self.sigma.map_or(0.0, |sigma| (sample.value - self.center) * sample.panels.sqrt() / sigma)
    }
}

fn pooled_mean(samples: &[Sample]) -> f64 {
    let panels: f64 = samples.iter().map(|sample| sample.panels).sum();
    samples.iter().map(|sample| sample.value * sample.panels).sum::<f64>() / panels
}

/// Each difference between neighbors is scaled to what two single panels would show.
fn moving_range_sigma(samples: &[Sample]) -> Option<f64> {
    if samples.len() < MIN_SUBGROUPS {
        return None;
    }
    let range = |pair: &[Sample]| {
        let variance = (1.0 / pair[0].panels).midpoint(1.0 / pair[1].panels);
        (pair[1].value - pair[0].value).abs() / variance.sqrt()
    };
    let mean = |ranges: &[f64]| ranges.iter().sum::<f64>() / ranges.len() as f64;
    let mut ranges: Vec<f64> = samples.windows(2).map(range).collect();
    let max_range = D4 * mean(&ranges);
    ranges.retain(|range| *range <= max_range);
    Some(mean(&ranges) / D2)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_distr::{Distribution, Normal};

    use super::*;

    fn control(measure: Measure, panels: f64, values: impl IntoIterator<Item = f64>) -> Control {
        let samples = values.into_iter().enumerate().map(|(period, value)| Sample { period, value, panels });
        Control::of(measure, samples.collect()).unwrap()
    }

    #[test]
    fn a_yield_has_at_least_the_binomial_limits() {
        // At a mean of 90% over 100 panels, the lower limit is 81%.
        let chart = control(Measure::Yield, 100.0, [82.0, 80.0, 98.0, 100.0]);
        let flags: Vec<bool> = chart.samples.iter().map(|sample| chart.is_outside(sample)).collect();
        assert_eq!(flags, [false, true, false, true]);
    }

    #[test]
    fn ordinary_wobble_between_large_subgroups_is_in_control() {
        let chart = control(Measure::Yield, 10_000.0, [88.0, 92.0].repeat(5));
        let (low, high) = chart.limits(&chart.samples[0]).unwrap();
        assert!((high - low - 2.0 * 3.0 * 4.0 / 1.128).abs() < 1e-6, "{low} to {high}");
        assert!(!chart.samples.iter().any(|sample| chart.is_outside(sample)));
    }

    #[test]
    fn a_fading_lamp_is_told_and_a_steady_one_seldom_is() {
        let (mut random, noise) = (rand_pcg::Pcg64::seed_from_u64(1), Normal::new(0.0, 4.0).unwrap());
        let mut drift = |loss_per_day: f64| {
            let level = |day: u32| {
                700.0 - loss_per_day * f64::from(day.saturating_sub(20)) + noise.sample(&mut random)
            };
            control(Measure::Brightness, 20.0, (0..30).map(level)).drift()
        };
        assert!((0..1000).filter(|_| drift(0.0).is_some()).count() <= 5);
        let found: Vec<Drift> = (0..100).filter_map(|_| drift(5.0)).collect();
        assert_eq!(found.len(), 100);
        assert!(
            found.iter().all(|drift| (17..=26).contains(&drift.since) && (drift.now - 660.0).abs() < 10.0)
        );
    }
}
