//! Lists inspections a page at a time, by keyset pagination.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use utoipa::ToSchema;

use super::filter::{Filter, Like, Scan};
use super::sql::Sql;
use super::{Store, Summary};
use crate::capture::Labels;
use crate::error::{Error, ErrorCode, Result};

/// Up to this many inspections of a station or a part are read faster than a common kind's index.
const MAX_INSPECTIONS_TO_SCAN: i64 = 2000;
const MAX_STATIONS: i64 = 200;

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
    pub(super) seq: i64,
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
        let scan = self.best_scan(filter).await?;
        let mut sql = Sql::new("SELECT i.*");
        filter.push_source(&mut sql, scan, "");
        push_order(&mut sql, scan, order, after);
        // One more than is shown tells whether there is a next page.
        sql.push(" LIMIT ").push_bind(limit as i64 + 1);
        let rows = self.database.fetch_by_index(&sql).await?;

        let items = rows.iter().take(limit).map(Summary::from_row).collect::<Result<Vec<_>>>()?;
        let has_more = rows.len() > limit;
        let next = items.last().filter(|_| has_more).map(|last| Cursor::at(last).to_string());
        Ok(Page { items, next })
    }

    /// It stops counting at `max`.
    pub async fn count(&self, filter: &Filter, max: usize) -> Result<usize> {
        self.count_older(filter, None, max).await
    }

    /// As [`Self::count`], of those that are older than a cursor.
    pub async fn count_older(&self, filter: &Filter, than: Option<Cursor>, max: usize) -> Result<usize> {
        let scan = self.best_scan(filter).await?;
        let source = |sql: &mut Sql| {
            filter.push_source(sql, scan, "");
            if let Some(cursor) = than {
                cursor.push_comparison(sql, scan, "<");
            }
        };
        self.count_up_to(max, scan, source).await
    }

    /// `source` writes FROM and WHERE. The order makes the count take the index that the list takes.
    pub(super) async fn count_up_to(
        &self,
        max: usize,
        scan: Scan,
        source: impl Fn(&mut Sql),
    ) -> Result<usize> {
        let mut sql = Sql::new("SELECT COUNT(*) FROM (SELECT 1");
        source(&mut sql);
        sql.push(format_args!(" ORDER BY {} DESC LIMIT {max}) counted", scan.time_column()));
        let rows = self.database.fetch_by_index(&sql).await?;
        let count: i64 = rows.first().map_or(Ok(0), |row| row.try_get(0))?;
        Ok(usize::try_from(count).unwrap_or_default())
    }

    /// The stations that ever posted a set, by name.
    pub async fn stations(&self) -> Result<Vec<String>> {
        // It steps through the index from one name to the next.
        let sql = "WITH RECURSIVE names (name) AS (
                       SELECT MIN(station) FROM inspections UNION ALL
                       SELECT (SELECT MIN(station) FROM inspections WHERE station > name) FROM names
                       WHERE name IS NOT NULL)
                   SELECT name FROM names WHERE name IS NOT NULL LIMIT $1";
        Ok(sqlx::query_scalar(sql).bind(MAX_STATIONS).fetch_all(&self.database.readers).await?)
    }

    /// With a common kind and an idle station, going through the kind's index would read it to its end.
    pub(super) async fn best_scan(&self, filter: &Filter) -> Result<Scan> {
        if matches!(filter.usual_scan(), Scan::Serials(_)) && !self.database.is_postgres() {
            return Ok(Scan::Serials(Like::IgnoresAsciiCase));
        }
        let Labels { station, panel, .. } = filter.labels.clone();
        if filter.usual_scan() != Scan::Kinds || (station.is_none() && panel.is_none()) {
            return Ok(filter.usual_scan());
        }
        let of_any_kind =
            Filter { labels: Labels { station, panel, ..Labels::default() }, ..Filter::default() };
        let mut sql = Sql::new("SELECT 1");
        of_any_kind.push_source(&mut sql, Scan::Inspections, "");
        sql.push(" LIMIT 1 OFFSET ").push_bind(MAX_INSPECTIONS_TO_SCAN);
        let has_many = sql.build().fetch_optional(&self.database.readers).await?.is_some();
        Ok(if has_many { Scan::Kinds } else { Scan::Inspections })
    }
}

/// Writes the condition that a row comes `after` the cursor, and ORDER BY.
fn push_order(sql: &mut Sql, scan: Scan, order: Order, after: Option<Cursor>) {
    let (time, seq) = (scan.time_column(), scan.seq_column());
    let (comparison, direction) = match order {
        Order::Newest => ("<", "DESC"),
        Order::Oldest => (">", "ASC"),
    };
    if let Some(cursor) = after {
        cursor.push_comparison(sql, scan, comparison);
    }
    sql.push(format_args!(" ORDER BY {time} {direction}, {seq} {direction}"));
}

impl Cursor {
    /// Writes the condition that a row's place compares so with this one.
    pub(super) fn push_comparison(self, sql: &mut Sql, scan: Scan, comparison: &str) {
        sql.push(format_args!(" AND ({}, {}) {comparison} (", scan.time_column(), scan.seq_column()));
        sql.push_bind(self.received_at).push(", ").push_bind(self.seq).push(")");
    }

    pub fn at(inspection: &Summary) -> Self {
        Self { received_at: inspection.received_at.as_millisecond(), seq: inspection.seq }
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
        parts.map(|(received_at, seq)| Self { received_at, seq }).ok_or_else(|| bad_cursor(text))
    }
}

pub(super) fn bad_cursor(text: &str) -> Error {
    let message = format!("`{text}` is not a cursor");
    Error::new(ErrorCode::InvalidRequest, message, "Pass the `next` of the page before, unchanged.")
}
