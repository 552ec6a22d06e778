//! The overview's charts, as percentages of their plotting area.

use super::address::Address;
use super::control::{Control, Measure, Sample};
use super::timeline::Timeline;
use crate::store::Count;

/// Places run down from the top.
pub(super) struct ControlChart {
    pub title: String,
    pub points: Vec<ControlPoint>,
    pub center: f64,
    /// Each grid line's place and its label.
    pub grid: Vec<(f64, String)>,
    /// The width that each point has.
    pub step: f64,
}

pub(super) struct ControlPoint {
    /// Only some have one, so that the labels do not overlap.
    pub label: Option<String>,
    pub description: String,
    /// Leads to the panels or defects behind it.
    pub link: String,
    pub left: f64,
    pub value: f64,
    /// The top and the height of the band between the limits.
    pub band: Option<(f64, f64)>,
    pub is_outside: bool,
}

pub(super) struct Bar<'a> {
    pub count: &'a Count,
    pub length: f64,
    /// The fraction of all counts in this bar and those above it.
    pub cumulative: Option<f64>,
}

/// An axis between two round values.
struct Scale {
    low: f64,
    step: f64,
    steps: u32,
}

const MAX_GRID_STEPS: f64 = 5.0;
const MAX_LABELS: usize = 6;
const MAX_BARS: usize = 8;

impl ControlChart {
    /// `address` selects the inspections that the chart is of, at any time.
    pub fn new(title: String, control: &Control, timeline: &Timeline, address: &Address) -> Self {
        let (measure, samples) = (control.measure, &control.samples);
        let (scale, step) = (Scale::around(control), 100.0 / samples.len() as f64);
        let page = if measure == Measure::Defects { "/defects" } else { "/inspections" };
        let point = |(index, sample): (usize, &Sample)| {
            let (when, value) = (timeline.name(sample.period), measure.display(sample.value));
            let is_outside = control.is_outside(sample);
            let remark = if is_outside { ", outside the control limits" } else { "" };
            let plural = if sample.panels > 1.0 { "s" } else { "" };
            let band = |(low, high)| (scale.place(high), scale.place(low) - scale.place(high));
            ControlPoint {
                label: index
                    .is_multiple_of(samples.len().div_ceil(MAX_LABELS))
                    .then(|| timeline.label(sample.period)),
                description: format!("{when}: {value} from {} panel{plural}{remark}", sample.panels),
                link: format!("{page}?{}", timeline.narrowed(address, sample.period)),
                left: step * index as f64,
                value: scale.place(sample.value),
                band: control.limits(sample).map(band),
                is_outside,
            }
        };
        Self {
            title,
            points: samples.iter().enumerate().map(point).collect(),
            center: scale.place(control.center),
            grid: scale.grid(),
            step,
        }
    }

    pub fn outside(&self) -> usize {
        self.points.iter().filter(|point| point.is_outside).count()
    }
}

impl Scale {
    /// It holds every value, and the limits of the largest subgroup. Those of a small one may run off it.
    fn around(control: &Control) -> Self {
        /// A line of equal values still gets a scale, of this fraction of the value.
        const MIN_SPAN: f64 = 0.02;
        let largest = control.samples.iter().max_by(|a, b| a.panels.total_cmp(&b.panels));
        let limits = largest.and_then(|sample| control.limits(sample)).into_iter().flat_map(<[f64; 2]>::from);
        let margin = MIN_SPAN * control.center.max(1.0) / 2.0;
        let values = control.samples.iter().map(|sample| sample.value).chain(limits);
        let (low, high) = values
            .fold((control.center - margin, control.center + margin), |(low, high), value| {
                (low.min(value), high.max(value))
            });
        let (low, high) =
            (low.max(0.0), if control.measure == Measure::Yield { high.min(100.0) } else { high });

        let min_step = (high - low) / MAX_GRID_STEPS;
        let decade = 10_f64.powf(min_step.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * decade).find(|step| *step >= min_step);
        let step = step.unwrap_or(10.0 * decade);
        let (first, last) = ((low / step).floor(), (high / step).ceil());
        Self { low: first * step, step, steps: (last - first).max(1.0) as u32 }
    }

    fn place(&self, value: f64) -> f64 {
        (100.0 - 100.0 * (value - self.low) / (self.step * f64::from(self.steps))).clamp(0.0, 100.0)
    }

    fn grid(&self) -> Vec<(f64, String)> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        let values = (0..=self.steps).map(|line| self.low + self.step * f64::from(line));
        values.map(|value| (self.place(value), format!("{value:.decimals$}"))).collect()
    }
}

/// `counts` come with the commonest first.
pub(super) fn pareto(counts: &[Count]) -> Vec<Bar<'_>> {
    let total: i64 = counts.iter().map(|each| each.count).sum();
    let bars = counts.iter().take(MAX_BARS).scan(0, |sum, count| {
        *sum += count.count;
        let length = 100.0 * count.count as f64 / counts[0].count as f64;
        Some(Bar { count, length, cumulative: Some(*sum as f64 / total as f64) })
    });
    bars.collect()
}
