//! Lists inspections a page at a time, by keyset pagination.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::filter::{Filter, Scan};
use super::sql::Sql;
use super::{Store, Summary};
use crate::capture::Labels;
use crate::error::{Error, ErrorCode, Result};

/// Up to this many inspections of a station or a part are read faster than a common kind's index.
const MAX_INSPECTIONS_TO_SCAN: i64 = 2000;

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
        let scan = self.best_scan(filter).await?;
        let mut sql = Sql::new("SELECT i.*");
        filter.push_source(&mut sql, scan, "");
        push_order(&mut sql, scan, order, after);
        // One more than is shown tells whether there is a next page.
        sql.push(" LIMIT ").push_bind(limit as i64 + 1);
        let rows = sql.build().fetch_all(&self.database.readers).await?;

        let items = rows.iter().take(limit).map(Summary::from_row).collect::<Result<Vec<_>>>()?;
        let has_more = rows.len() > limit;
        let next = items.last().filter(|_| has_more).map(|last| Cursor::at(last).to_string());
        Ok(Page { items, next })
    }

    /// With a common kind and an idle station, going through the kind's index would read it to its end.
    async fn best_scan(&self, filter: &Filter) -> Result<Scan> {
        let Labels { station, panel, .. } = filter.labels.clone();
        if filter.usual_scan() == Scan::Inspections || (station.is_none() && panel.is_none()) {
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
        sql.push(format_args!(" AND ({time}, {seq}) {comparison} ("));
        sql.push_bind(cursor.received_at).push(", ").push_bind(cursor.seq).push(")");
    }
    sql.push(format_args!(" ORDER BY {time} {direction}, {seq} {direction}"));
}

impl Cursor {
    fn at(inspection: &Summary) -> Self {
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
        parts.map(|(received_at, seq)| Self { received_at, seq }).ok_or_else(|| {
            let message = format!("`{text}` is not a cursor");
            Error::new(ErrorCode::InvalidRequest, message, "Pass the `next` of the page before, unchanged.")
        })
    }
}
