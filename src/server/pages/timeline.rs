//! The time axis of the overview: a range of time, cut into hours, shifts, days or months.

use jiff::Timestamp;

use super::address::Address;
use crate::calendar::{Calendar, Period};
use crate::error::Result;
use crate::store::{Filter, Order, Store, Subgroup, Sums};

/// Each period, with the days up to which it is chosen by itself, and up to which it may be asked for.
const PERIODS: [(Period, f64, f64); 3] =
    [(Period::Hour, 2.0, 7.0), (Period::Shift, 10.0, 100.0), (Period::Day, 200.0, 400.0)];
const SECONDS_PER_DAY: f64 = 86_400.0;

pub(super) struct Timeline {
    calendar: Calendar,
    pub period: Period,
    /// The start of each period, and the end of the last.
    edges: Vec<Timestamp>,
    filter: Filter,
    pub subgroups: Vec<Subgroup>,
}

impl Timeline {
    /// It spans the filter's inspections, so a lot or a new line fills the width. `None` if there are none.
    pub async fn load(
        store: &Store,
        filter: &Filter,
        calendar: &Calendar,
        asked: Option<Period>,
    ) -> Result<Option<Self>> {
        let (oldest, newest) = tokio::try_join!(
            store.list(filter, Order::Oldest, None, 1),
            store.list(filter, Order::Newest, None, 1)
        )?;
        let Some((first, last)) = oldest.items.first().zip(newest.items.first()) else { return Ok(None) };
        let days = last.received_at.duration_since(first.received_at).as_secs_f64() / SECONDS_PER_DAY;
        let fits = |(period, usual_days, max_days): &(Period, f64, f64)| {
            let exists = *period != Period::Shift || !calendar.shift_starts.is_empty();
            exists && asked.map_or(days <= *usual_days, |asked| asked <= *period && days <= *max_days)
        };
        let period = PERIODS.into_iter().find(fits).map_or(Period::Month, |(period, ..)| period);
        let edges = calendar.edges(period, first.received_at, last.received_at);
        let subgroups = store.series(filter, calendar, period, &edges).await?;
        Ok(Some(Self { calendar: calendar.clone(), period, edges, filter: filter.clone(), subgroups }))
    }

    /// For each period, the sums of the subgroups that are `wanted`.
    pub fn sums(&self, wanted: impl Fn(&Subgroup) -> bool) -> Vec<Sums> {
        let mut periods = vec![Sums::default(); self.edges.len().saturating_sub(1)];
        for subgroup in self.subgroups.iter().filter(|subgroup| wanted(subgroup)) {
            periods[subgroup.period] += subgroup.sums;
        }
        periods
    }

    /// Short, for an axis.
    pub fn label(&self, period: usize) -> String {
        let format = match self.period {
            Period::Hour | Period::Shift => "%b %-d, %H:%M",
            Period::Day => "%b %-d",
            Period::Month => "%b %Y",
        };
        self.calendar.format(self.edges[period], format)
    }

    pub fn name(&self, period: usize) -> String {
        match self.period {
            Period::Hour | Period::Shift => self.calendar.display(self.edges[period]),
            Period::Day => self.calendar.format(self.edges[period], "%Y-%m-%d"),
            Period::Month => self.calendar.format(self.edges[period], "%Y-%m"),
        }
    }

    /// `address`, for the part of one period that lies in the range.
    pub fn narrowed(&self, address: &Address, period: usize) -> Address {
        let (start, end) = (self.edges[period], self.edges[period + 1]);
        let from = self.filter.from.map_or(start, |from| from.max(start));
        address.with("from", from).with("to", self.filter.to.map_or(end, |to| to.min(end)))
    }
}
