//! Yield and defects over the inspections that a filter selects.

use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use utoipa::ToSchema;

use super::columns::time;
use super::database::{Row, Sql};
use super::{Filter, Store};
use crate::error::Result;

const MILLISECONDS_A_MINUTE: i64 = 60_000;
const MILLISECONDS_A_DAY: i64 = 24 * 60 * MILLISECONDS_A_MINUTE;

/// In the order of the fields of [`Tally`].
const COUNTED: [&str; 9] = [
    "i.status = 'done'",
    "i.verdict = 'pass'",
    "i.verdict = 'fail'",
    "i.verdict = 'review'",
    "i.status = 'refused'",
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
    /// Inspections with a verdict.
    pub inspections: i64,
    pub pass: i64,
    pub fail: i64,
    pub review: i64,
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

type Counts = [i64; COUNTED.len()];

impl Store {
    /// Days begin at midnight, `utc_offset_minutes` east of UTC.
    pub async fn statistics(
        &self,
        filter: &Filter,
        grouping: Grouping,
        utc_offset_minutes: i16,
    ) -> Result<Statistics> {
        let (groups, kinds, reasons, refusals) = tokio::try_join!(
            self.counts(filter, grouping, utc_offset_minutes),
            self.count_by("f.kind", "LEFT JOIN findings f ON f.inspection = i.seq", filter),
            self.count_by("i.deciding_row", "", filter),
            self.count_by("i.error_code", "", filter),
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

    async fn counts(
        &self,
        filter: &Filter,
        grouping: Grouping,
        utc_offset_minutes: i16,
    ) -> Result<Vec<(Option<String>, Counts)>> {
        let mut sql = Sql::new("SELECT ");
        let offset = i64::from(utc_offset_minutes) * MILLISECONDS_A_MINUTE;
        match grouping {
            Grouping::Day => sql.push(format_args!("(i.received_at + {offset}) / {MILLISECONDS_A_DAY}")),
            Grouping::Lot => sql.push("i.lot || ''"),
            Grouping::Station => sql.push("i.station || ''"),
            Grouping::Panel => sql.push("i.panel || ''"),
        };
        for condition in COUNTED {
            sql.push(format_args!(", COUNT(*) FILTER (WHERE {condition})"));
        }
        filter.push_source(&mut sql, "");
        let rows = sql.push(" GROUP BY 1 ORDER BY 1").build().fetch_all(&self.database.readers).await?;

        let mut groups = Vec::new();
        for row in &rows {
            let mut counts = Counts::default();
            for (index, count) in counts.iter_mut().enumerate() {
                *count = row.try_get(index + 1)?;
            }
            groups.push((key(row, grouping)?, counts));
        }
        Ok(groups)
    }

    async fn count_by(
        &self,
        column: &'static str,
        join: &'static str,
        filter: &Filter,
    ) -> Result<Vec<Count>> {
        let mut sql = Sql::new(format!("SELECT {column}, COUNT(*)"));
        filter.push_source(&mut sql, join);
        sql.push(" GROUP BY 1 ORDER BY 2 DESC, 1");
        let rows: Vec<(Option<String>, i64)> = sql.build_query_as().fetch_all(&self.database.readers).await?;
        Ok(rows.into_iter().filter_map(|(name, count)| Some(Count { name: name?, count })).collect())
    }
}

fn key(row: &Row, grouping: Grouping) -> Result<Option<String>> {
    let Grouping::Day = grouping else { return Ok(row.try_get(0)?) };
    let midnight = time(row.try_get::<i64, _>(0)? * MILLISECONDS_A_DAY)?;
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
