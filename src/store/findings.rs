//! Findings across inspections, newest first. They are as inspected, like their pictures.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use utoipa::ToSchema;

use super::database::Row;
use super::fault::damaged;
use super::filter::{Filter, Scan};
use super::listing::{Cursor, bad_cursor};
use super::sql::Sql;
use super::{Store, Summary};
use crate::error::{Error, Result};
use crate::finding::{Finding, Kind};

/// Up to this many findings of a size are sorted faster than they are found by going back in time.
const MAX_FINDINGS_TO_SORT: i64 = 10_000;

/// Whatever is set must match. The kind in `inspections` is that of the finding itself.
#[derive(Debug, Clone, Default)]
pub(crate) struct FindingFilter {
    pub inspections: Filter,
    /// Each holds both its ends.
    pub size_mm: Bounds,
    pub x_mm: Bounds,
    pub y_mm: Bounds,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Bounds {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// One finding, with the inspection that it belongs to.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct ListedFinding {
    /// Its place in the inspection's `findings`, from 1.
    pub number: i64,
    #[serde(flatten)]
    pub finding: Finding,
    /// d of a round mark, or L of a linear one. Dots and lines have none.
    pub size_mm: Option<f64>,
    pub inspection: Summary,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct FindingPage {
    pub items: Vec<ListedFinding>,
    /// The `cursor` for the next page, or null on the last.
    pub next: Option<String>,
}

/// The last finding of a page.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FindingCursor {
    inspection: Cursor,
    number: i64,
}

impl Store {
    pub async fn findings(
        &self,
        filter: &FindingFilter,
        after: Option<FindingCursor>,
        limit: usize,
    ) -> Result<FindingPage> {
        let scan = self.finding_scan(filter).await?;
        let (time, seq) = (scan.time_column(), scan.seq_column());
        let mut sql = Sql::new("SELECT i.*, f.number");
        filter.push_source(&mut sql, scan);
        if let Some(FindingCursor { inspection, number }) = after {
            inspection.push_comparison(&mut sql, scan, "<=");
            sql.push(" AND (i.seq <> ").push_bind(inspection.seq).push(" OR f.number > ").push_bind(number);
            sql.push(")");
        }
        // One more than is shown tells whether there is a next page.
        sql.push(format_args!(" ORDER BY {time} DESC, {seq} DESC, f.number LIMIT {}", limit + 1));
        let rows = self.database.fetch_by_index(&sql).await?;

        let items = self.with_their_records(&rows[..limit.min(rows.len())]).await?;
        let cursor = |last: &ListedFinding| FindingCursor {
            inspection: Cursor::at(&last.inspection),
            number: last.number,
        };
        let next = items.last().filter(|_| rows.len() > limit).map(|last| cursor(last).to_string());
        Ok(FindingPage { items, next })
    }

    /// The index has only a finding's kind, place and size. The rest is in its record.
    async fn with_their_records(&self, rows: &[Row]) -> Result<Vec<ListedFinding>> {
        #[derive(Deserialize)]
        struct Findings {
            findings: Vec<Finding>,
        }
        let mut items = Vec::new();
        let seq = |row: &Row| row.try_get::<i64, _>("seq").ok();
        for rows in rows.chunk_by(|a, b| seq(a) == seq(b)) {
            let inspection = Summary::from_row(&rows[0])?;
            let lacking = || damaged(format_args!("inspection {} lacks a finding", inspection.id));
            let record: Findings = self.record(&inspection.id).await?.ok_or_else(lacking)?;
            for row in rows {
                let number: i64 = row.try_get("number")?;
                let finding = usize::try_from(number - 1).ok().and_then(|index| record.findings.get(index));
                let finding = finding.ok_or_else(lacking)?.clone();
                items.push(ListedFinding {
                    number,
                    size_mm: finding.size_mm(),
                    finding,
                    inspection: inspection.clone(),
                });
            }
        }
        Ok(items)
    }

    /// It stops counting at `max`.
    pub async fn count_findings(&self, filter: &FindingFilter, max: usize) -> Result<usize> {
        let scan = self.finding_scan(filter).await?;
        self.count_up_to(max, scan, |sql| filter.push_source(sql, scan)).await
    }

    /// With a rare size, going back in time would read every finding.
    async fn finding_scan(&self, filter: &FindingFilter) -> Result<Scan> {
        if filter.size_mm != Bounds::default() && !filter.inspections.is_narrow() {
            let mut sql = Sql::new("SELECT 1 FROM findings f WHERE 1 = 1");
            filter.push_size(&mut sql, true);
            sql.push(format_args!(" LIMIT 1 OFFSET {MAX_FINDINGS_TO_SORT}"));
            if sql.build().fetch_optional(&self.database.readers).await?.is_none() {
                return Ok(Scan::Findings);
            }
        }
        self.best_scan(&filter.inspections).await
    }
}

impl FindingFilter {
    /// Writes FROM and WHERE. The findings are `f`.
    fn push_source(&self, sql: &mut Sql, scan: Scan) {
        let join = if scan == Scan::Findings { "" } else { "CROSS JOIN findings f" };
        self.inspections.push_source(sql, scan, join);
        sql.push(" AND f.inspection = i.seq");
        self.push_size(sql, scan == Scan::Findings);
        self.x_mm.push(sql, "f.x_mm");
        self.y_mm.push(sql, "f.y_mm");
    }

    /// The index of sizes starts with the kind, and an empty text after a column hides its index.
    fn push_size(&self, sql: &mut Sql, by_index: bool) {
        let kinds = self.inspections.kind.map_or(Kind::ALL.to_vec(), |kind| vec![kind]);
        if by_index || self.inspections.kind.is_some() {
            sql.push(if by_index { " AND f.kind IN " } else { " AND f.kind || '' IN " });
            sql.push_tuple(kinds.into_iter().map(Kind::name));
        }
        self.size_mm.push(sql, "f.size_mm");
    }
}

impl Bounds {
    fn push(self, sql: &mut Sql, column: &str) {
        for (comparison, bound) in [(">=", self.min), ("<=", self.max)] {
            if let Some(bound) = bound {
                sql.push(format_args!(" AND {column} {comparison} ")).push_bind(bound);
            }
        }
    }
}

impl fmt::Display for FindingCursor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}_{}", self.inspection, self.number)
    }
}

impl FromStr for FindingCursor {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts =
            text.rsplit_once('_').and_then(|(start, number)| start.parse().ok().zip(number.parse().ok()));
        parts.map(|(inspection, number)| Self { inspection, number }).ok_or_else(|| bad_cursor(text))
    }
}
