//! The overview's charts, as percentages of their plotting area.

use crate::store::{Count, Group};

/// A p-chart of the first-pass yield. Places run down from a yield of 100%.
pub(super) struct ControlChart {
    pub points: Vec<ControlPoint>,
    pub mean: f64,
    /// Each grid line's place, and the yield in percent that it stands for.
    pub grid: Vec<(f64, f64)>,
    /// The width that each point has.
    pub step: f64,
}

pub(super) struct ControlPoint {
    pub label: String,
    /// Only some are, so that the labels do not overlap.
    pub is_labelled: bool,
    pub panels: i64,
    pub share: Option<f64>,
    pub left: f64,
    pub value: f64,
    pub upper: f64,
    pub lower: f64,
}

pub(super) struct Bar<'a> {
    pub count: &'a Count,
    pub length: f64,
    /// The fraction of all counts in this bar and those above it.
    pub so_far: Option<f64>,
}

/// Shewhart's limits.
const THRESHOLD_SIGMAS: f64 = 3.0;
const GRID_LINES: u32 = 4;
const MAX_LABELS: usize = 7;
const MAX_BARS: usize = 8;

impl ControlChart {
    pub fn new(groups: &[Group], mean: f64) -> Self {
        let groups: Vec<&Group> = groups.iter().filter(|group| group.tally.panels > 0).collect();
        let margin =
            |group: &Group| THRESHOLD_SIGMAS * (mean * (1.0 - mean) / group.tally.panels as f64).sqrt();
        let share = |group: &Group| group.tally.first_pass_yield.unwrap_or(mean);
        let lowest = groups.iter().map(|group| share(group).min(mean - margin(group))).fold(1.0, f64::min);
        let span = [0.04, 0.1, 0.2, 0.4, 0.6].into_iter().find(|span| 1.0 - span < lowest).unwrap_or(1.0);
        let place = |share: f64| (100.0 * (1.0 - share) / span).clamp(0.0, 100.0);
        let step = 100.0 / groups.len().max(1) as f64;
        let point = |(index, group): (usize, &&Group)| ControlPoint {
            label: group.key.clone().unwrap_or_default(),
            is_labelled: index.is_multiple_of(groups.len().div_ceil(MAX_LABELS)),
            panels: group.tally.panels,
            share: group.tally.first_pass_yield,
            left: step * index as f64,
            value: place(share(group)),
            upper: place(mean + margin(group)),
            lower: place(mean - margin(group)),
        };
        let grid = (0..=GRID_LINES).map(|line| 1.0 - span * f64::from(line) / f64::from(GRID_LINES));
        Self {
            points: groups.iter().enumerate().map(point).collect(),
            mean: place(mean),
            grid: grid.map(|share| (place(share), (1000.0 * share).round() / 10.0)).collect(),
            step,
        }
    }
}

impl ControlPoint {
    pub fn is_out_of_control(&self) -> bool {
        !(self.upper..=self.lower).contains(&self.value)
    }
}

/// `counts` come with the commonest first.
pub(super) fn pareto(counts: &[Count]) -> Vec<Bar<'_>> {
    let total: i64 = counts.iter().map(|each| each.count).sum();
    let bars = counts.iter().take(MAX_BARS).scan(0, |so_far, count| {
        *so_far += count.count;
        let length = 100.0 * count.count as f64 / counts[0].count as f64;
        Some(Bar { count, length, so_far: Some(*so_far as f64 / total as f64) })
    });
    bars.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_three_deviations_under_the_mean_is_out_of_control() {
        let day = |passes: i64| Group { key: None, tally: [100, passes, 0, 0, 0, 0, 0, 100, passes].into() };
        // At a mean of 90% over 100 panels, the lower limit is 81%.
        let chart = ControlChart::new(&[day(82), day(80), day(98)], 0.9);
        let flags: Vec<bool> = chart.points.iter().map(ControlPoint::is_out_of_control).collect();
        assert_eq!(flags, [false, true, false]);
    }
}
