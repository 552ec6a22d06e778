//! An inspection in one line, as lists and events show it.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use utoipa::ToSchema;

use super::Store;
use super::columns::{from_json, from_word, time};
use super::database::{Engine, Row};
use crate::error::{Error, ErrorCode, Result};
use crate::inspection::lot_date;
use crate::judge::Verdict;

/// How far a set has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    /// Stored, and yet to be inspected.
    Queued,
    /// It has a verdict.
    Done,
    /// It could not be judged, and `error` says why.
    Refused,
}

/// An inspection without its findings.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct Summary {
    #[serde(skip)]
    pub(super) seq: i64,
    /// Whether its verdict or its pictures are still to come.
    #[serde(skip)]
    pub unfinished: bool,
    pub id: String,
    pub status: Status,
    #[schema(value_type = String, format = DateTime)]
    pub received_at: Timestamp,
    /// The account that posted it.
    pub posted_by: Option<String>,
    pub panel: Option<String>,
    pub serial: Option<String>,
    pub lot: Option<String>,
    /// The day that a Kyocera lot number stands for.
    #[schema(value_type = Option<String>, format = Date)]
    pub lot_date: Option<Date>,
    pub station: Option<String>,
    /// Whether the frames were simulated and show no real panel.
    pub simulated: bool,
    /// As inspected. It never changes.
    pub verdict: Option<Verdict>,
    /// Why, as inspected.
    pub reason: Option<String>,
    /// The reason for the `disposition`, in plain words.
    pub headline: Option<String>,
    /// The number of the finding that tells most about the `disposition`.
    pub lead_finding: Option<i64>,
    #[serde(skip)]
    pub contrast: Option<f64>,
    #[serde(skip)]
    pub brightness: Option<f64>,
    pub finding_count: i64,
    /// Whether this is the first verdict on this part and serial number.
    pub first_verdict: bool,
    pub standard_version: Option<String>,
    /// The verdict after reviews and re-judgements.
    pub disposition: Option<Verdict>,
    /// How many reviews and re-judgements it has.
    pub version: i64,
    /// When the retention setting dropped its frames.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub frames_dropped_at: Option<Timestamp>,
    /// Why it was refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Error>,
}

impl Store {
    pub async fn summary(&self, id: &str) -> Result<Summary> {
        summary_of(&self.database.readers, id).await
    }
}

pub(super) async fn summary_of(
    connection: impl sqlx::Executor<'_, Database = Engine>,
    id: &str,
) -> Result<Summary> {
    let row =
        sqlx::query("SELECT * FROM inspections WHERE id = $1").bind(id).fetch_optional(connection).await?;
    Summary::from_row(&row.ok_or_else(|| {
        let hint = "Use the id that the post was answered with, or search by serial number.";
        Error::new(ErrorCode::NotFound, format!("there is no inspection `{id}`"), hint)
    })?)
}

impl Summary {
    pub(super) fn from_row(row: &Row) -> Result<Self> {
        let text = |column: &str| row.try_get::<Option<String>, _>(column);
        let number = |column: &str| row.try_get::<i64, _>(column);
        let (received_at, panel, lot) = (time(number("received_at")?)?, text("panel")?, text("lot")?);
        // A lot that was made today in Japan may be seen while it is still yesterday in UTC.
        let latest_day = Offset::MAX.to_datetime(received_at).date();
        Ok(Self {
            seq: number("seq")?,
            unfinished: number("unfinished")? == 1,
            id: row.try_get("id")?,
            status: from_word(row.try_get("status")?)?,
            received_at,
            posted_by: text("posted_by")?.filter(|name| !name.is_empty()),
            lot_date: lot
                .as_ref()
                .and_then(|lot| lot_date(lot, panel.as_deref().unwrap_or_default(), latest_day)),
            panel,
            serial: text("serial")?,
            lot,
            station: text("station")?,
            simulated: number("simulated")? == 1,
            verdict: text("verdict")?.map(from_word).transpose()?,
            reason: text("reason")?,
            // An older store that is only read lacks these columns.
            headline: text("headline").unwrap_or_default(),
            lead_finding: row.try_get("lead_finding").unwrap_or_default(),
            contrast: row.try_get("contrast").unwrap_or_default(),
            brightness: row.try_get("brightness").unwrap_or_default(),
            finding_count: number("finding_count")?,
            first_verdict: number("first_verdict")? == 1,
            standard_version: text("standard_version")?,
            disposition: text("disposition")?.map(from_word).transpose()?,
            version: number("version")?,
            frames_dropped_at: row.try_get::<Option<i64>, _>("frames_dropped_at")?.map(time).transpose()?,
            error: text("error")?.map(from_json).transpose()?,
        })
    }
}
