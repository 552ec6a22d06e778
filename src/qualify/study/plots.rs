//! Where things go in the page's plots. Places are percentages of a plot's width and height.

use super::agreement::Agreement;
use super::anova::mean;
use super::estimates::{GOOD_KAPPA, PREFERRED_KAPPA};
use super::gauge::{GOOD_UNDER, Gauge, NOT_ACCEPTABLE_OVER, Variation};
use super::wording::percent;

/// Room beyond the longest bar, as a factor.
const HEADROOM: f64 = 1.15;
/// Results state whole micrometres, so a finer axis would show only rounding.
const MIN_SPAN_MM: f64 = 0.001;
/// An axis has at most this many steps over its data.
const STEPS: f64 = 5.0;

/// Labelled spans along one axis, with the bounds that they are held against.
pub(super) struct Bars {
    pub bars: Vec<Bar>,
    pub bounds: Vec<Tick>,
}

pub(super) struct Bar {
    pub label: String,
    pub figure: String,
    pub from: f64,
    pub to: f64,
    /// The estimate within an interval.
    pub point: Option<f64>,
}

pub(super) struct Tick {
    pub at: f64,
    pub label: String,
}

/// Each reading's distance from its mark's mean, over that mean.
pub(super) struct Scatter {
    /// With the index of the station.
    pub points: Vec<(usize, f64, f64)>,
    pub across: Vec<Tick>,
    pub down: Vec<Tick>,
}

/// From one round number to another.
struct Axis {
    first: i64,
    last: i64,
    step: f64,
}

impl Bars {
    /// The gauge's fractions of the tolerance, if there is one.
    pub fn of_variation(variation: &Variation) -> Option<Self> {
        let end = HEADROOM * variation.gauge_rr.of_tolerance?.max(NOT_ACCEPTABLE_OVER);
        let place = |share: f64| 100.0 * share / end;
        let bars = variation.of_gauge().into_iter().map(|(name, component)| Bar {
            label: name.to_owned(),
            figure: percent(component.of_tolerance),
            from: 0.0,
            to: place(component.of_tolerance.unwrap_or_default()),
            point: None,
        });
        let bound = |share: f64| Tick { at: place(share), label: format!("{:.0}%", 100.0 * share) };
        Some(Self { bars: bars.collect(), bounds: [GOOD_UNDER, NOT_ACCEPTABLE_OVER].map(bound).into() })
    }

    pub fn of_kappas(agreement: &Agreement) -> Option<Self> {
        let kappas = || agreement.comparisons.iter().filter_map(|each| Some((each.name(), each.kappa?)));
        let start = kappas().map(|(_, kappa)| kappa.low).reduce(f64::min)?.min(0.0);
        let place = |kappa: f64| 100.0 * (kappa - start) / (1.0 - start);
        let bars = kappas().map(|(label, kappa)| Bar {
            label,
            figure: format!("{:.2}", kappa.value),
            from: place(kappa.low),
            to: place(kappa.high),
            point: Some(place(kappa.value)),
        });
        let bound = |kappa: f64| Tick { at: place(kappa), label: format!("{kappa:.2}") };
        Some(Self { bars: bars.collect(), bounds: [0.0, GOOD_KAPPA, PREFERRED_KAPPA].map(bound).into() })
    }
}

impl Scatter {
    pub fn of(gauge: &Gauge) -> Self {
        let mut readings = Vec::new();
        for mark in gauge.used() {
            let center = mean(&mark.readings_mm.concat());
            for (station, cell) in mark.readings_mm.iter().enumerate() {
                readings.extend(cell.iter().map(|reading| (station, center, reading - center)));
            }
        }
        let largest = readings.iter().map(|(_, center, _)| *center).fold(MIN_SPAN_MM, f64::max);
        let furthest = readings.iter().map(|(.., offset)| offset.abs()).fold(MIN_SPAN_MM, f64::max);
        let (across, up) = (Axis::over(0.0, largest), Axis::over(-furthest, furthest));
        let place = |(station, center, offset)| (station, across.place(center), 100.0 - up.place(offset));
        Self {
            points: readings.into_iter().map(place).collect(),
            across: across.ticks().collect(),
            down: up.ticks().map(|tick| Tick { at: 100.0 - tick.at, ..tick }).collect(),
        }
    }
}

impl Axis {
    fn over(low: f64, high: f64) -> Self {
        let least = (high - low) / STEPS;
        let decade = 10_f64.powf(least.log10().floor());
        let round_steps = [1.0, 2.0, 5.0].map(|digit| digit * decade);
        let step = round_steps.into_iter().find(|step| *step >= least).unwrap_or(10.0 * decade);
        Self { first: (low / step).floor() as i64, last: (high / step).ceil() as i64, step }
    }

    fn place(&self, value: f64) -> f64 {
        100.0 * (value / self.step - self.first as f64) / (self.last - self.first) as f64
    }

    fn ticks(&self) -> impl Iterator<Item = Tick> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        (self.first..=self.last).map(move |index| {
            let value = index as f64 * self.step;
            Tick { at: self.place(value), label: format!("{value:.decimals$}") }
        })
    }
}
