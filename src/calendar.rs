//! A plant's hours, shifts, days and months, in its time zone.

use std::iter::successors;

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Clone)]
pub(crate) struct Calendar {
    pub zone: TimeZone,
    /// Times of day. Without any, each day is one shift.
    pub shift_starts: Vec<Time>,
}

/// A length of time that the calendar counts in, the shortest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Period {
    Hour,
    Shift,
    Day,
    Month,
}

impl Default for Calendar {
    fn default() -> Self {
        Self { zone: TimeZone::UTC, shift_starts: Vec::new() }
    }
}

impl Calendar {
    /// The start of each period that holds a time from `first` to `last`, and then the end of the last one.
    pub fn edges(&self, period: Period, first: Timestamp, last: Timestamp) -> Vec<Timestamp> {
        let day = self.zone.to_datetime(first).date();
        let first_day =
            if period == Period::Month { day.first_of_month() } else { day.yesterday().unwrap_or(day) };
        let days = successors(Some(first_day), |day| day.tomorrow().ok());
        let mut edges = Vec::new();
        for start in days.flat_map(|day| self.starts_on(day, period)) {
            if start <= first {
                edges.clear();
            }
            // A clock that is put forward can give two starts the same moment.
            if edges.last().is_none_or(|before| *before < start) {
                edges.push(start);
            }
            if start > first.max(last) {
                break;
            }
        }
        edges
    }

    /// The start of the period that holds `time`.
    pub fn start_of(&self, period: Period, time: Timestamp) -> Timestamp {
        self.edges(period, time, time).first().copied().unwrap_or(time)
    }

    /// Two calendars with the same key have the same days and shifts.
    pub fn key(&self) -> String {
        let offset = || self.zone.to_offset(Timestamp::now()).to_string();
        let zone = self.zone.iana_name().map_or_else(offset, str::to_owned);
        self.shift_starts.iter().fold(zone, |key, start| format!("{key} {start}"))
    }

    /// `time` on the plant's clock, in a `strftime` format.
    pub fn format(&self, time: Timestamp, format: &str) -> String {
        time.to_zoned_datetime(self.zone.clone()).strftime(format).to_string()
    }

    /// The one way that pages and reports write a time.
    pub fn display(&self, time: Timestamp) -> String {
        self.format(time, "%Y-%m-%d %H:%M %Z")
    }

    /// A time with its offset, or else a day or a time on the plant's clock.
    pub fn parse(&self, text: &str) -> Option<Timestamp> {
        text.parse().ok().or_else(|| self.zone.to_timestamp(text.parse::<DateTime>().ok()?).ok())
    }

    /// In order.
    fn starts_on(&self, day: Date, period: Period) -> Vec<Timestamp> {
        let at = |day: Date, time: Time| self.zone.to_timestamp(day.to_datetime(time)).ok();
        let midnight = at(day, Time::MIN);
        let mut starts: Vec<Timestamp> = match period {
            Period::Hour => {
                // A day has 23 or 25 hours when the clock changes.
                let end = day.tomorrow().ok().and_then(|next| at(next, Time::MIN));
                let hours = successors(midnight, |hour| hour.checked_add(SignedDuration::from_hours(1)).ok());
                hours.take_while(|hour| Some(*hour) < end).collect()
            }
            Period::Shift if !self.shift_starts.is_empty() => {
                self.shift_starts.iter().filter_map(|start| at(day, *start)).collect()
            }
            Period::Month if day.day() > 1 => Vec::new(),
            Period::Shift | Period::Day | Period::Month => midnight.into_iter().collect(),
        };
        starts.sort();
        starts
    }
}

/// Reads `6:00` or `06:00`. The error is a sentence about the text.
pub(crate) fn time_of_day(text: &str) -> Result<Time, String> {
    let time = || {
        let (hour, minute) = text.trim().split_once(':')?;
        Time::new(hour.parse().ok()?, minute.parse().ok()?, 0, 0).ok()
    };
    time().ok_or_else(|| format!("`{text}` is not a time from 0:00 to 23:59"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edges(period: Period, first: &str, last: &str) -> Vec<String> {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let calendar =
            Calendar { zone, shift_starts: ["22:00", "6:10"].map(|t| time_of_day(t).unwrap()).into() };
        let [first, last] = [first, last].map(|text| calendar.parse(text).unwrap());
        calendar
            .edges(period, first, last)
            .into_iter()
            .map(|edge| calendar.format(edge, "%m-%d %H:%M"))
            .collect()
    }

    #[test]
    fn a_night_shift_starts_the_day_before() {
        let shifts = edges(Period::Shift, "2026-03-02T01:00", "2026-03-02T06:10");
        assert_eq!(shifts, ["03-01 22:00", "03-02 06:10", "03-02 22:00"]);
    }

    #[test]
    fn hours_follow_the_clock_when_it_changes() {
        let spring = edges(Period::Hour, "2026-03-29T01:30", "2026-03-29T03:30");
        assert_eq!(spring, ["03-29 01:00", "03-29 03:00", "03-29 04:00"]);
        assert_eq!(edges(Period::Hour, "2026-10-25", "2026-10-25T23:59").len(), 25 + 1);
    }

    #[test]
    fn days_and_months_start_at_the_plants_midnight() {
        assert_eq!(edges(Period::Day, "2026-01-31T23:30Z", "2026-02-01"), ["02-01 00:00", "02-02 00:00"]);
        let months = edges(Period::Month, "2026-01-15", "2026-02-01");
        assert_eq!(months, ["01-01 00:00", "02-01 00:00", "03-01 00:00"]);
    }
}
