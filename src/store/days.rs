//! Sums of whole days, so that statistics over months need not read every inspection.

use std::collections::BTreeSet;
use std::ops::Range;

use super::columns::{now, time};
use super::database::Transaction;
use super::{Filter, Store};
use crate::error::Result;

pub(super) const MILLISECONDS_PER_DAY: i64 = 24 * 60 * 60 * 1000;

/// Each takes a day's midnight and the next.
const SUMMING: [&str; 5] = [
    "DELETE FROM daily_inspections WHERE received_at >= $1 AND received_at < $2",
    "DELETE FROM daily_findings WHERE received_at >= $1 AND received_at < $2",
    "INSERT INTO daily_inspections
     SELECT $1, panel, station, status, verdict, disposition, simulated, first_verdict, deciding_row, error_code,
     COUNT(*) FROM inspections WHERE received_at >= $1 AND received_at < $2 GROUP BY 2, 3, 4, 5, 6, 7, 8, 9, 10",
    "INSERT INTO daily_findings SELECT $1, panel, station, kind, COUNT(*)
     FROM inspections CROSS JOIN findings WHERE inspection = seq AND received_at >= $1 AND received_at < $2
     GROUP BY 2, 3, 4",
    "INSERT INTO summed_days SELECT $1 WHERE $1 < $2 ON CONFLICT DO NOTHING",
];

/// A stretch of a filter's time, and where its numbers are read.
pub(super) struct Stretch {
    pub filter: Filter,
    pub is_summed: bool,
}

impl Store {
    /// Sums the latest day that has ended and has no sums. Tells whether there was one.
    pub async fn sum_next_day(&self) -> Result<bool> {
        let first = sqlx::query_scalar::<_, Option<i64>>("SELECT MIN(received_at) FROM inspections");
        let Some(first) = first.fetch_one(&self.database.readers).await? else { return Ok(false) };
        let summed = self.summed_days(i64::MIN..i64::MAX).await?;
        let ended = first.div_euclid(MILLISECONDS_PER_DAY)..now().div_euclid(MILLISECONDS_PER_DAY);
        let mut midnights = ended.rev().map(|day| day * MILLISECONDS_PER_DAY);
        let Some(midnight) = midnights.find(|midnight| !summed.contains(midnight)) else { return Ok(false) };

        let mut transaction = self.database.begin().await?;
        for sql in SUMMING {
            sqlx::query(sql)
                .bind(midnight)
                .bind(midnight + MILLISECONDS_PER_DAY)
                .execute(&mut *transaction)
                .await?;
        }
        transaction.commit().await?;
        Ok(true)
    }

    /// Cuts a filter's time into runs of summed days and what lies between them.
    pub(super) async fn stretches(&self, filter: &Filter) -> Result<Vec<Stretch>> {
        let from = filter.from.map_or(i64::MIN, |from| from.as_millisecond());
        let last = filter.to.map_or(i64::MAX, |to| to.as_millisecond() - MILLISECONDS_PER_DAY + 1);
        let days = if fits_sums(filter) { self.summed_days(from..last).await? } else { BTreeSet::new() };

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

    async fn summed_days(&self, midnights: Range<i64>) -> Result<BTreeSet<i64>> {
        let query =
            sqlx::query_scalar("SELECT midnight FROM summed_days WHERE midnight >= $1 AND midnight < $2");
        let days = query.bind(midnights.start).bind(midnights.end).fetch_all(&self.database.readers).await?;
        Ok(days.into_iter().collect())
    }
}

/// The sums tell apart only panels and stations.
fn fits_sums(filter: &Filter) -> bool {
    let Filter { labels, status, verdict, disposition, kind, from: _, to: _ } = filter;
    let outcome_is_open = status.is_none() && verdict.is_none() && disposition.is_none();
    outcome_is_open && kind.is_none() && labels.serial.is_none() && labels.lot.is_none()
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
