//! One item of a station's checks over time, as percentages of its plotting area.

use jiff::Timestamp;

use crate::calendar::Calendar;
use crate::qualify::{CheckItem, ItemOutcome};
use crate::store::StoredCheck;

/// The fraction of the values' span that stays free above and below them.
const HEADROOM: f64 = 0.15;

/// Places run down from the top.
pub(super) struct Trend {
    /// Oldest first.
    pub points: Vec<TrendPoint>,
    /// The present limits. Without a lower one, the band reaches the bottom.
    pub upper: f64,
    pub lower: Option<f64>,
}

pub(super) struct TrendPoint {
    pub x: f64,
    pub y: f64,
    /// By the limits of its own day.
    pub failed: bool,
    pub label: String,
}

impl Trend {
    /// `history` comes newest first, and spans the width. `None` if it has no value of this item.
    pub fn new(latest: &CheckItem, history: &[StoredCheck], calendar: &Calendar) -> Option<Self> {
        let readings: Vec<_> = history.iter().rev().filter_map(|stored| reading(stored, latest)).collect();
        let values = || readings.iter().map(|(_, value, _)| *value).chain(latest.min).chain([latest.max]);
        let (low, high) = (values().fold(0.0, f64::min), values().fold(0.0, f64::max));
        // Counts that were always 0 still get a scale.
        let span = if high > low { high - low } else { 1.0 };
        let down = |value: f64| 100.0 * (1.0 - ((value - low) / span + HEADROOM) / (1.0 + 2.0 * HEADROOM));

        let (first, last) = (history.last()?.made_at(), history.first()?.made_at());
        let across = |time: Timestamp| {
            let share = time.duration_since(first).as_secs_f64() / last.duration_since(first).as_secs_f64();
            if share.is_finite() { 100.0 * share } else { 100.0 }
        };
        let point = |&(time, value, item): &(Timestamp, f64, &CheckItem)| TrendPoint {
            x: across(time),
            y: down(value),
            failed: item.outcome == ItemOutcome::Fail,
            label: format!("{}: {}", calendar.display(time), item.value_text()),
        };
        let points: Vec<TrendPoint> = readings.iter().map(point).collect();
        (!points.is_empty()).then(|| Self { points, upper: down(latest.max), lower: latest.min.map(down) })
    }

    pub fn band_height(&self) -> f64 {
        self.lower.unwrap_or(100.0) - self.upper
    }
}

fn reading<'a>(stored: &'a StoredCheck, like: &CheckItem) -> Option<(Timestamp, f64, &'a CheckItem)> {
    let item = stored.check.items.iter().find(|item| item.name == like.name)?;
    Some((stored.made_at(), item.value?, item))
}
