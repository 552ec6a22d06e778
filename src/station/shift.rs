//! The counts of the present shift. They are kept in the spool, so that a restart does not lose them.

use jiff::civil::Time;
use jiff::{Timestamp, ZonedDateTime};
use serde::{Deserialize, Serialize};

use super::event::{Event, Word};
use crate::calendar::{Calendar, Period};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Shift {
    pub since: Timestamp,
    pub pass: u64,
    pub fail: u64,
    pub review: u64,
    pub errors: u64,
    /// The serial and the verdict of the latest panel that was judged.
    latest: Option<(String, Word)>,
}

impl Shift {
    /// These counts, or none if another shift has begun. `starts` are times of day, and midnight if empty.
    pub fn at(&self, now: &ZonedDateTime, starts: &[Time]) -> Self {
        let calendar = Calendar { zone: now.time_zone().clone(), shift_starts: starts.to_vec() };
        let since = calendar.start_of(Period::Shift, now.timestamp());
        if self.since == since { self.clone() } else { Self { since, ..Self::default() } }
    }

    /// A panel that is wiped and captured again at once counts by its last verdict.
    pub fn count(&mut self, outcome: &Event) {
        let Some(word) = outcome.word() else { return };
        *self.counter(word) += 1;
        let Event::Judged(judged) = outcome else { return };
        let before = self.latest.replace((judged.serial.clone(), word));
        if let Some((_, word)) = before.filter(|(serial, _)| *serial == judged.serial) {
            *self.counter(word) = self.counter(word).saturating_sub(1);
        }
    }

    fn counter(&mut self, word: Word) -> &mut u64 {
        match word {
            Word::Pass => &mut self.pass,
            Word::Fail => &mut self.fail,
            Word::Review => &mut self.review,
            Word::Error => &mut self.errors,
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::{date, time};
    use jiff::tz::{TimeZone, offset};

    use super::*;
    use crate::judge::Verdict;
    use crate::station::Judged;

    fn judged(serial: &str, verdict: Verdict) -> Event {
        let (serial, reason) = (serial.to_owned(), String::new());
        Event::Judged(Judged { serial, verdict, reason, id: None, simulated: true, record: None })
    }

    #[test]
    fn a_night_shift_lasts_past_midnight_and_counts_a_panel_that_is_captured_again_once() {
        let starts = [time(6, 0, 0, 0), time(22, 0, 0, 0)];
        let at = |day, hour| {
            date(2026, 3, day).at(hour, 0, 0, 0).to_zoned_datetime(TimeZone::fixed(offset(9))).unwrap()
        };
        let mut shift = Shift::default().at(&at(1, 23), &starts);
        for (serial, verdict) in [("A", Verdict::Fail), ("B", Verdict::Review), ("B", Verdict::Pass)] {
            shift.count(&judged(serial, verdict));
        }
        let later = shift.at(&at(2, 5), &starts);
        assert_eq!((later.since, later.pass, later.fail, later.review), (at(1, 22).timestamp(), 1, 1, 0));
        assert_eq!(shift.at(&at(2, 6), &starts), Shift { since: at(2, 6).timestamp(), ..Shift::default() });
    }
}
