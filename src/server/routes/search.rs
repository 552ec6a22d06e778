//! Many inspections: a list of them, and their statistics.

use std::str::FromStr;
use std::time::Duration;

use axum::Json;
use axum::extract::State;
use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::query::Query;
use crate::capture::Labels;
use crate::error::Error;
use crate::finding::Kind;
use crate::judge::Verdict;
use crate::server::failure::{Answer, Failure};
use crate::server::housekeeping::ago;
use crate::server::{Service, Shared};
use crate::store::{Filter, Grouping, Order, Page, Statistics, Status};

const USUAL_LIMIT: usize = 50;
pub(super) const LARGEST_LIMIT: usize = 1000;
const USUAL_PERIOD: Duration = Duration::from_secs(7 * 24 * 60 * 60);

/// Which inspections. A parameter that is left empty selects all.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(in crate::server) struct Selection {
    serial: Option<String>,
    /// Part of the serial, in any letter case.
    search: Option<String>,
    /// The part number.
    panel: Option<String>,
    lot: Option<String>,
    station: Option<String>,
    /// As inspected.
    verdict: Option<Verdict>,
    /// After reviews and re-judgements.
    disposition: Option<Verdict>,
    /// Has a finding of this kind.
    kind: Option<Kind>,
    /// The name of the first row that kept the panel from passing, as statistics give it in `reasons`.
    deciding_row: Option<String>,
    /// Lists take `done` unless told otherwise, and statistics `any`.
    status: Option<Statuses>,
    /// Received at or after this RFC 3339 time, or the start of this day.
    from: Option<String>,
    /// Received before this RFC 3339 time, or the start of this day.
    to: Option<String>,
    /// Where days begin, east of UTC.
    #[param(minimum = -1440, maximum = 1440)]
    utc_offset_minutes: Option<i16>,
}

#[derive(Clone, Copy, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(in crate::server) enum Statuses {
    Done,
    Queued,
    Refused,
    Any,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(in crate::server) struct Paging {
    /// 50 unless given. More than 1,000 is taken as 1,000.
    #[param(minimum = 1)]
    limit: Option<usize>,
    /// The `next` of the page before.
    cursor: Option<String>,
    pub order: Option<Order>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Breakdown {
    /// What `groups` are formed by.
    by: Option<Grouping>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct PeriodStatistics {
    #[schema(value_type = String, format = DateTime)]
    from: Timestamp,
    #[schema(value_type = Option<String>, format = DateTime)]
    to: Option<Timestamp>,
    #[serde(flatten)]
    statistics: Statistics,
}

/// List inspections, newest first
#[utoipa::path(
    get,
    path = "/api/v1/inspections",
    operation_id = "list_inspections",
    params(Selection, Paging),
    responses((status = 200, description = "One page", body = Page))
)]
pub(super) async fn list(
    State(service): State<Shared>,
    Query(selection, paging): Query<Selection, Paging>,
) -> Answer<Json<Page>> {
    let (limit, cursor) = (paging.limit()?, paging.cursor()?);
    let filter = selection.filter(&service, Statuses::Done).await?;
    Ok(Json(service.store.list(&filter, paging.order.unwrap_or_default(), cursor, limit).await?))
}

/// Yield and defect statistics
///
/// Without `from`, they cover the 7 days before `to`, or before now.
#[utoipa::path(
    get,
    path = "/api/v1/statistics",
    params(Selection, Breakdown),
    responses((status = 200, description = "Totals and groups", body = PeriodStatistics))
)]
pub(super) async fn statistics(
    State(service): State<Shared>,
    Query(selection, breakdown): Query<Selection, Breakdown>,
) -> Answer<Json<PeriodStatistics>> {
    let offset = selection.utc_offset_minutes.unwrap_or(0);
    let mut filter = selection.filter(&service, Statuses::Any).await?;
    let usual_start =
        filter.to.and_then(|to| to.checked_sub(USUAL_PERIOD).ok()).unwrap_or_else(|| ago(USUAL_PERIOD));
    let from = *filter.from.get_or_insert(usual_start);
    let statistics = service.store.statistics(&filter, breakdown.by.unwrap_or_default(), offset).await?;
    Ok(Json(PeriodStatistics { from, to: filter.to, statistics }))
}

impl Paging {
    pub fn limit(&self) -> Answer<usize> {
        let limit = self.limit.unwrap_or(USUAL_LIMIT).min(LARGEST_LIMIT);
        if limit == 0 { Err(Failure::malformed("`limit` must be 1 or more")) } else { Ok(limit) }
    }

    pub fn cursor<T: FromStr<Err = Error>>(&self) -> Answer<Option<T>> {
        Ok(self.cursor.as_deref().map(str::parse).transpose()?)
    }
}

impl Selection {
    pub async fn filter(self, service: &Service, usual: Statuses) -> Answer<Filter> {
        let offset = Offset::from_seconds(60 * i32::from(self.utc_offset_minutes.unwrap_or(0)))
            .map_err(|_| Failure::malformed("`utc_offset_minutes` is more than a day"))?;
        let trimmed = |label: Option<String>| label.map(|label| label.trim().to_owned());
        let catalog = service.in_force().await?;
        let spelled = |panel: String| catalog.find(&panel).map_or(panel, |known| known.part_number().into());
        Ok(Filter {
            labels: Labels {
                panel: self.panel.map(spelled),
                serial: trimmed(self.serial),
                lot: trimmed(self.lot),
                station: trimmed(self.station),
            },
            search: trimmed(self.search),
            deciding_row: self.deciding_row,
            status: match self.status.unwrap_or(usual) {
                Statuses::Done => Some(Status::Done),
                Statuses::Queued => Some(Status::Queued),
                Statuses::Refused => Some(Status::Refused),
                Statuses::Any => None,
            },
            verdict: self.verdict,
            disposition: self.disposition,
            kind: self.kind,
            from: self.from.map(|text| instant(&text, offset)).transpose()?,
            to: self.to.map(|text| instant(&text, offset)).transpose()?,
        })
    }
}

fn instant(text: &str, offset: Offset) -> Answer<Timestamp> {
    // A time without its zone also parses as a date, which would drop the hour.
    let midnight = || offset.to_timestamp(Date::strptime("%Y-%m-%d", text)?.at(0, 0, 0, 0));
    text.parse().or_else(|_| midnight()).map_err(|_: jiff::Error| {
        Failure::malformed(format!(
            "`{text}` is neither a day (2026-03-15) nor a time (2026-03-15T08:00:00Z)"
        ))
    })
}
