//! Finding inspections, a page at a time.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::columns::word;
use super::sql::Sql;
use super::{Status, Store, Summary};
use crate::capture::Labels;
use crate::error::{Error, ErrorCode, Result};
use crate::finding::Kind;
use crate::judge::Verdict;

/// Whatever is set must match.
#[derive(Debug, Clone, Default)]
pub(crate) struct Filter {
    pub labels: Labels,
    pub status: Option<Status>,
    pub verdict: Option<Verdict>,
    pub disposition: Option<Verdict>,
    pub kind: Option<Kind>,
    /// Received at or after this.
    pub from: Option<Timestamp>,
    /// Received before this.
    pub to: Option<Timestamp>,
}

#[derive(Debug, Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Order {
    #[default]
    Newest,
    Oldest,
}

/// A place in the order of arrival. New inspections do not shift it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cursor {
    received_at: i64,
    seq: i64,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Page {
    pub items: Vec<Summary>,
    /// The `cursor` for the next page, or null on the last.
    pub next: Option<String>,
}

impl Store {
    pub async fn list(
        &self,
        filter: &Filter,
        order: Order,
        after: Option<Cursor>,
        limit: usize,
    ) -> Result<Page> {
        let mut sql = Sql::new("SELECT i.*");
        let is_narrow = filter.is_narrow() || self.has_few_beside_its_kind(filter).await?;
        let (time, seq) = filter.push_planned_source(&mut sql, "", is_narrow);
        let (beyond, direction) = match order {
            Order::Newest => ("<", "DESC"),
            Order::Oldest => (">", "ASC"),
        };
        if let Some(cursor) = after {
            sql.push(format_args!(" AND ({time}, {seq}) {beyond} ("));
            sql.push_bind(cursor.received_at).push(", ").push_bind(cursor.seq).push(")");
        }
        // One more than is shown tells whether there is a next page.
        sql.push(format_args!(" ORDER BY {time} {direction}, {seq} {direction} LIMIT "))
            .push_bind(limit as i64 + 1);
        let rows = sql.build().fetch_all(&self.database.readers).await?;

        let items = rows.iter().take(limit).map(Summary::from_row).collect::<Result<Vec<_>>>()?;
        let last = items.last().filter(|_| rows.len() > limit);
        let next = last.map(|last| Cursor { received_at: last.received_at.as_millisecond(), seq: last.seq });
        Ok(Page { items, next: next.map(|cursor| cursor.to_string()) })
    }

    /// With a common kind and an idle station, going through the kind's index would read it to its end.
    async fn has_few_beside_its_kind(&self, filter: &Filter) -> Result<bool> {
        const FEW: i64 = 2000;
        let Labels { station, panel, .. } = filter.labels.clone();
        if filter.kind.is_none() || (station.is_none() && panel.is_none()) {
            return Ok(false);
        }
        let mut sql = Sql::new("SELECT 1");
        let labels = Labels { station, panel, ..Labels::default() };
        Filter { labels, ..Filter::default() }.push_source(&mut sql, "");
        sql.push(" LIMIT 1 OFFSET ").push_bind(FEW);
        Ok(sql.build().fetch_optional(&self.database.readers).await?.is_none())
    }
}

impl Filter {
    /// Writes FROM, with the inspections as `i` and then `join`, and WHERE. Tells the columns to order by.
    pub(super) fn push_source(&self, sql: &mut Sql, join: &str) -> (&'static str, &'static str) {
        self.push_planned_source(sql, join, self.is_narrow())
    }

    fn is_narrow(&self) -> bool {
        self.labels.serial.is_some() || self.labels.lot.is_some()
    }

    fn push_planned_source(
        &self,
        sql: &mut Sql,
        join: &str,
        is_narrow: bool,
    ) -> (&'static str, &'static str) {
        let kind_leads = self.kind.is_some() && !is_narrow;
        let (tables, time, seq) = if kind_leads {
            ("kinds k CROSS JOIN inspections i", "k.received_at", "k.inspection")
        } else {
            ("inspections i", "i.received_at", "i.seq")
        };
        // PostgreSQL would plan for `i.seq = i.seq` as for a rare condition.
        let link = if kind_leads { "i.seq = k.inspection" } else { "1 = 1" };
        sql.push(format_args!(" FROM {tables} {join} WHERE {link}"));
        if let Some(kind) = self.kind {
            let others = "k.received_at = i.received_at AND k.inspection = i.seq";
            if kind_leads {
                sql.push(" AND k.kind = ").push_bind(kind.name());
            } else {
                // SQLite would turn EXISTS into a join, and might then go through the kind's index after all.
                sql.push(" AND 1 = (SELECT 1 FROM kinds k WHERE k.kind = ").push_bind(kind.name());
                sql.push(format_args!(" AND {others})"));
            }
        }

        let mut conditions = self.equalities().peekable();
        let leader = conditions.peek().map(|(column, _)| *column).filter(|_| !kind_leads);
        for (column, value) in conditions {
            let is_indexed = leader == Some(column) || (leader, column) == (Some("station"), "panel");
            // Joining an empty text hides a column's index, so that the plan does not hang on table statistics.
            let hidden = if is_indexed { "" } else { " || ''" };
            sql.push(format_args!(" AND i.{column}{hidden} = ")).push_bind(value);
        }
        self.push_period(sql, time);
        (time, seq)
    }

    /// As [`Self::push_source`], for a table of daily sums.
    pub(super) fn push_summed_source(&self, sql: &mut Sql, (table, alias): (&str, &str)) {
        sql.push(format_args!(" FROM {table} {alias} WHERE count > 0"));
        for (column, value) in self.equalities() {
            sql.push(format_args!(" AND {column} = ")).push_bind(value);
        }
        self.push_period(sql, "received_at");
    }

    fn push_period(&self, sql: &mut Sql, time: &str) {
        for (comparison, limit) in [(">=", self.from), ("<", self.to)] {
            if let Some(limit) = limit {
                sql.push(format_args!(" AND {time} {comparison} ")).push_bind(limit.as_millisecond());
            }
        }
    }

    /// Columns with their values, the one that leaves the fewest rows first.
    fn equalities(&self) -> impl Iterator<Item = (&'static str, String)> {
        let Labels { panel, serial, lot, station } = self.labels.clone();
        let mut conditions = [
            ("serial", serial),
            ("lot", lot),
            ("status", self.status.map(word)),
            ("disposition", self.disposition.map(word)),
            ("verdict", self.verdict.map(word)),
            ("station", station),
            ("panel", panel),
        ];
        // Nearly all inspections are done and have passed, so asking for that narrows nothing.
        conditions.sort_by_key(|(column, value)| {
            matches!(
                (*column, value.as_deref()),
                ("status", Some("done")) | ("disposition" | "verdict", Some("pass"))
            )
        });
        conditions.into_iter().filter_map(|(column, value)| Some((column, value?)))
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}_{}", self.received_at, self.seq)
    }
}

impl FromStr for Cursor {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.split_once('_').and_then(|(time, seq)| time.parse().ok().zip(seq.parse().ok()));
        parts.map(|(received_at, seq)| Self { received_at, seq }).ok_or_else(|| {
            let message = format!("`{text}` is not a cursor");
            Error::new(ErrorCode::InvalidRequest, message, "Pass the `next` of the page before, unchanged.")
        })
    }
}
