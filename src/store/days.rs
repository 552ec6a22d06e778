//! Sums of whole days, so that statistics over months need not read every inspection.
//!
//! A day is one of UTC, and is summed in pieces that end where one of the plant's days or shifts does.

use std::collections::BTreeSet;
use std::ops::Range;

use super::columns::{now, time};
use super::database::Transaction;
use super::sql::Sql;
use super::{Filter, Store};
use crate::calendar::{Calendar, Period};
use crate::error::Result;

pub(super) const MILLISECONDS_PER_DAY: i64 = 24 * 60 * 60 * 1000;

/// Each takes a day's midnight and the next.
const CLEARING: [&str; 2] = [
    "DELETE FROM daily_inspections WHERE received_at >= $1 AND received_at < $2",
    "DELETE FROM daily_findings WHERE received_at >= $1 AND received_at < $2",
];
/// Each takes the start and the end of a piece of a day.
const SUMMING: [&str; 2] = [
    "INSERT INTO daily_inspections
     SELECT $1, panel, station, status, verdict, disposition, simulated, first_verdict, deciding_row, error_code,
     COUNT(*), SUM(finding_count), SUM(contrast), COUNT(contrast), SUM(brightness), COUNT(brightness)
     FROM inspections WHERE received_at >= $1 AND received_at < $2 GROUP BY 2, 3, 4, 5, 6, 7, 8, 9, 10",
    "INSERT INTO daily_findings SELECT $1, panel, station, kind, COUNT(*)
     FROM inspections CROSS JOIN findings WHERE inspection = seq AND received_at >= $1 AND received_at < $2
     GROUP BY 2, 3, 4",
];

/// A stretch of a filter's time, and where its numbers are read.
pub(super) struct Stretch {
    pub filter: Filter,
    pub is_summed: bool,
}

impl Stretch {
    /// Writes FROM and WHERE. `sums` is the table of sums with its alias, and `join` serves without it.
    pub fn push_source(&self, sql: &mut Sql, sums: (&str, &str), join: &str) {
        if self.is_summed {
            self.filter.push_summed_source(sql, sums);
        } else {
            self.filter.push_source(sql, self.filter.usual_scan(), join);
        }
    }
}

impl Store {
    /// Sums the latest day that has ended and has no sums. Tells whether there was one.
    pub async fn sum_next_day(&self, calendar: &Calendar) -> Result<bool> {
        let first = sqlx::query_scalar::<_, Option<i64>>("SELECT MIN(received_at) FROM inspections");
        let Some(first) = first.fetch_one(&self.database.readers).await? else { return Ok(false) };
        let summed = self.summed_days(i64::MIN..i64::MAX, None).await?;
        let ended = first.div_euclid(MILLISECONDS_PER_DAY)..now().div_euclid(MILLISECONDS_PER_DAY);
        let mut midnights = ended.rev().map(|day| day * MILLISECONDS_PER_DAY);
        let Some(midnight) = midnights.find(|midnight| !summed.contains(midnight)) else { return Ok(false) };

        let mut transaction = self.database.begin().await?;
        let next_midnight = midnight + MILLISECONDS_PER_DAY;
        for sql in CLEARING {
            sqlx::query(sql).bind(midnight).bind(next_midnight).execute(&mut *transaction).await?;
        }
        for piece in cuts(calendar, midnight..next_midnight)?.windows(2) {
            for sql in SUMMING {
                sqlx::query(sql).bind(piece[0]).bind(piece[1]).execute(&mut *transaction).await?;
            }
        }
        let note =
            "INSERT INTO summed_days VALUES ($1, $2) ON CONFLICT (midnight) DO UPDATE SET calendar = $2";
        sqlx::query(note).bind(midnight).bind(calendar.key()).execute(&mut *transaction).await?;
        transaction.commit().await?;
        Ok(true)
    }

    /// Has the days summed anew that were cut by another calendar.
    pub async fn use_calendar(&self, calendar: &Calendar) -> Result<()> {
        let delete = sqlx::query("DELETE FROM summed_days WHERE calendar IS NULL OR calendar <> $1");
        delete.bind(calendar.key()).execute(&self.database.writer).await?;
        Ok(())
    }

    /// Cuts a filter's time into runs of summed days and what lies between them.
    /// With a calendar, only the days that were cut by it count as summed.
    pub(super) async fn stretches(
        &self,
        filter: &Filter,
        calendar: Option<&Calendar>,
    ) -> Result<Vec<Stretch>> {
        let from = filter.from.map_or(i64::MIN, |from| from.as_millisecond());
        let last = filter.to.map_or(i64::MAX, |to| to.as_millisecond() - MILLISECONDS_PER_DAY + 1);
        let days =
            if fits_sums(filter) { self.summed_days(from..last, calendar).await? } else { BTreeSet::new() };

        let (mut stretches, mut rest) = (Vec::new(), filter.clone());
        let days: Vec<i64> = days.into_iter().collect();
        for run in days.chunk_by(|day, next| day + MILLISECONDS_PER_DAY == *next) {
            let start = time(run[0])?;
            let end = time(run[0] + run.len() as i64 * MILLISECONDS_PER_DAY)?;
            stretches.push(Stretch { filter: Filter { to: Some(start), ..rest.clone() }, is_summed: false });
            let summed = Filter { from: Some(start), to: Some(end), ..rest.clone() };
            stretches.push(Stretch { filter: summed, is_summed: true });
            rest.from = Some(end);
        }
        stretches.push(Stretch { filter: rest, is_summed: false });
        Ok(stretches)
    }

    async fn summed_days(&self, midnights: Range<i64>, calendar: Option<&Calendar>) -> Result<BTreeSet<i64>> {
        let sql = "SELECT midnight, calendar FROM summed_days WHERE midnight >= $1 AND midnight < $2";
        let query = sqlx::query_as(sql).bind(midnights.start).bind(midnights.end);
        let days: Vec<(i64, Option<String>)> = query.fetch_all(&self.database.readers).await?;
        let wanted = calendar.map(Calendar::key);
        let fitting = days.into_iter().filter(|(_, key)| wanted.is_none() || *key == wanted);
        Ok(fitting.map(|(midnight, _)| midnight).collect())
    }
}

/// The ends of a day and of its pieces, in order.
fn cuts(calendar: &Calendar, day: Range<i64>) -> Result<Vec<i64>> {
    let (start, end) = (time(day.start)?, time(day.end)?);
    let edges =
        [Period::Shift, Period::Day].into_iter().flat_map(|period| calendar.edges(period, start, end));
    let inside = edges.map(|edge| edge.as_millisecond()).filter(|edge| day.contains(edge));
    Ok(inside.chain([day.start, day.end]).collect::<BTreeSet<_>>().into_iter().collect())
}

/// The sums tell apart only panels and stations.
fn fits_sums(filter: &Filter) -> bool {
    let Filter { labels, search, deciding_row, status, verdict, disposition, kind, from: _, to: _ } = filter;
    let outcome_is_open = status.is_none() && verdict.is_none() && disposition.is_none();
    let is_any_panel = search.is_none() && labels.serial.is_none() && labels.lot.is_none();
    outcome_is_open && is_any_panel && kind.is_none() && deciding_row.is_none()
}

/// The old sums stay until new ones replace them, for a reader who has just chosen to use them.
pub(super) async fn outdate(transaction: &mut Transaction, received_at: i64) -> Result<()> {
    let midnight = received_at - received_at.rem_euclid(MILLISECONDS_PER_DAY);
    sqlx::query("DELETE FROM summed_days WHERE midnight = $1")
        .bind(midnight)
        .execute(&mut **transaction)
        .await?;
    Ok(())
}
