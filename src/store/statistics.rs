//! Yield and defects over the inspections that a filter selects.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use utoipa::ToSchema;

use super::columns::time;
use super::database::Row;
use super::days::{MILLISECONDS_PER_DAY, Stretch};
use super::sql::Sql;
use super::{Filter, Store};
use crate::error::Result;

const MILLISECONDS_PER_MINUTE: i64 = 60_000;

/// The error code of a refused set, until a reviewer fails its panel. It is then no fault of the station.
const OPEN_REFUSAL: &str = "CASE WHEN i.disposition IS NULL THEN i.error_code END";

/// In the order of the fields of [`Tally`]. A refused set that a reviewer failed has a disposition and no verdict.
pub(super) const COUNTED: [&str; 9] = [
    "i.disposition IS NOT NULL",
    "i.verdict = 'pass'",
    "COALESCE(i.verdict, i.disposition) = 'fail'",
    "i.verdict = 'review'",
    "i.status = 'refused' AND i.disposition IS NULL",
    "i.disposition = 'review'",
    "i.simulated = 1",
    "i.first_verdict = 1",
    "i.first_verdict = 1 AND i.verdict = 'pass'",
];

#[derive(Debug, Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Grouping {
    #[default]
    Day,
    Lot,
    Station,
    Panel,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Statistics {
    pub total: Tally,
    pub groups: Vec<Group>,
    /// Findings of each kind, as inspected, the commonest first.
    pub kinds: Vec<Count>,
    /// The rows of the standards that kept panels from passing.
    pub reasons: Vec<Count>,
    /// The error codes of refused captures.
    pub refusals: Vec<Count>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Tally {
    /// Inspections with a verdict, and refused sets that a reviewer failed.
    pub inspections: i64,
    pub pass: i64,
    pub fail: i64,
    pub review: i64,
    /// Refused sets that no reviewer failed.
    pub refused: i64,
    /// Those that still wait for a person.
    pub open_reviews: i64,
    /// Those whose frames were simulated.
    pub simulated: i64,
    /// Panels that got their first verdict.
    pub panels: i64,
    /// Those of them that passed.
    pub first_passes: i64,
    /// `first_passes` over `panels`, or null without any.
    pub first_pass_yield: Option<f64>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Group {
    /// The day, lot, station or panel; null for inspections that state none.
    pub key: Option<String>,
    #[serde(flatten)]
    pub tally: Tally,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Count {
    pub name: String,
    pub count: i64,
}

#[derive(Clone, Copy)]
enum Counted {
    Inspections,
    Findings,
}

pub(super) type Counts = [i64; COUNTED.len()];

impl Store {
    /// Days begin at midnight, `utc_offset_minutes` east of UTC.
    pub async fn statistics(
        &self,
        filter: &Filter,
        grouping: Grouping,
        utc_offset_minutes: i16,
    ) -> Result<Statistics> {
        let stretches = self.stretches(filter, None).await?;
        let (groups, (reasons, kinds), refusals) = tokio::try_join!(
            self.counts(filter, grouping, utc_offset_minutes),
            self.causes(filter),
            self.count_by(OPEN_REFUSAL, Counted::Inspections, &stretches),
        )?;
        let total: Counts = std::array::from_fn(|index| groups.iter().map(|(_, counts)| counts[index]).sum());
        Ok(Statistics {
            total: total.into(),
            groups: groups.into_iter().map(Group::from).collect(),
            kinds,
            reasons,
            refusals,
        })
    }

    /// The groups of [`Self::statistics`] alone, with days in UTC.
    pub async fn groups(&self, filter: &Filter, grouping: Grouping) -> Result<Vec<Group>> {
        Ok(self.counts(filter, grouping, 0).await?.into_iter().map(Group::from).collect())
    }

    /// The `reasons` and the `kinds` of [`Self::statistics`] alone.
    pub async fn causes(&self, filter: &Filter) -> Result<(Vec<Count>, Vec<Count>)> {
        let stretches = self.stretches(filter, None).await?;
        tokio::try_join!(
            self.count_by("i.deciding_row || ''", Counted::Inspections, &stretches),
            self.count_by("f.kind || ''", Counted::Findings, &stretches),
        )
    }

    async fn counts(
        &self,
        filter: &Filter,
        grouping: Grouping,
        utc_offset_minutes: i16,
    ) -> Result<Vec<(Option<String>, Counts)>> {
        let offset = i64::from(utc_offset_minutes) * MILLISECONDS_PER_MINUTE;
        let (column, sums_tell_it) = match grouping {
            Grouping::Day => (format!("(i.received_at + {offset}) / {MILLISECONDS_PER_DAY}"), offset == 0),
            Grouping::Lot => ("i.lot || ''".to_owned(), false),
            Grouping::Station => ("i.station || ''".to_owned(), true),
            Grouping::Panel => ("i.panel || ''".to_owned(), true),
        };
        let whole = || vec![Stretch { filter: filter.clone(), is_summed: false }];
        let stretches = if sums_tell_it { self.stretches(filter, None).await? } else { whole() };

        let mut groups: BTreeMap<Option<String>, Counts> = BTreeMap::new();
        for stretch in &stretches {
            for row in self.grouped(&column, &COUNTED, Counted::Inspections, stretch).await? {
                for (index, count) in groups.entry(key(&row, grouping)?).or_default().iter_mut().enumerate() {
                    *count += row.try_get::<i64, _>(index + 1)?;
                }
            }
        }
        Ok(groups.into_iter().collect())
    }

    /// The commonest value first.
    async fn count_by(&self, column: &str, counted: Counted, stretches: &[Stretch]) -> Result<Vec<Count>> {
        let mut counts: BTreeMap<String, i64> = BTreeMap::new();
        for stretch in stretches {
            for row in self.grouped(column, &["1 = 1"], counted, stretch).await? {
                if let Some(name) = row.try_get::<Option<String>, _>(0)? {
                    *counts.entry(name).or_default() += row.try_get::<i64, _>(1)?;
                }
            }
        }
        let mut counts: Vec<Count> = counts.into_iter().map(|(name, count)| Count { name, count }).collect();
        counts.sort_by_key(|each| std::cmp::Reverse(each.count));
        Ok(counts)
    }

    /// A row for each value of `column`, with how many meet each condition.
    async fn grouped(
        &self,
        column: &str,
        conditions: &[&str],
        counted: Counted,
        stretch: &Stretch,
    ) -> Result<Vec<Row>> {
        let mut sql = Sql::new(format!("SELECT {column}"));
        push_counts(&mut sql, conditions, stretch);
        let (sums, join) = match counted {
            Counted::Inspections => (("daily_inspections", "i"), ""),
            Counted::Findings => (("daily_findings", "f"), "LEFT JOIN findings f ON f.inspection = i.seq"),
        };
        stretch.push_source(&mut sql, sums, join);
        self.database.fetch_by_index(sql.push(" GROUP BY 1")).await
    }
}

/// Writes a column for each condition, with how many inspections or findings meet it.
pub(super) fn push_counts(sql: &mut Sql, conditions: &[&str], stretch: &Stretch) {
    let number = if stretch.is_summed { "SUM(count)" } else { "COUNT(*)" };
    for condition in conditions {
        sql.push(format_args!(", CAST(COALESCE({number} FILTER (WHERE {condition}), 0) AS BIGINT)"));
    }
}

fn key(row: &Row, grouping: Grouping) -> Result<Option<String>> {
    let Grouping::Day = grouping else { return Ok(row.try_get(0)?) };
    let midnight = time(row.try_get::<i64, _>(0)? * MILLISECONDS_PER_DAY)?;
    Ok(Some(midnight.strftime("%Y-%m-%d").to_string()))
}

impl From<(Option<String>, Counts)> for Group {
    fn from((key, counts): (Option<String>, Counts)) -> Self {
        Self { key, tally: counts.into() }
    }
}

impl From<Counts> for Tally {
    fn from(counts: Counts) -> Self {
        let [inspections, pass, fail, review, refused, open_reviews, simulated, panels, first_passes] =
            counts;
        let first_pass_yield = (panels > 0).then(|| first_passes as f64 / panels as f64);
        Self {
            inspections,
            pass,
            fail,
            review,
            refused,
            open_reviews,
            simulated,
            panels,
            first_passes,
            first_pass_yield,
        }
    }
}
