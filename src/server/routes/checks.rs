//! Stations' daily checks.

use axum::extract::State;
use axum::http::StatusCode;
use axum::{Extension, Json};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::Query;
use super::reviews::stated;
use crate::capture::Labels;
use crate::qualify::Check;
use crate::server::Shared;
use crate::server::access::Caller;
use crate::server::failure::{Answer, Failure};
use crate::store::{CheckFilter, StoredCheck};

const USUAL_LIMIT: u16 = 50;
const LARGEST_LIMIT: u16 = 1000;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Wanted {
    /// An exact match.
    station: Option<String>,
    /// Made from this time on.
    #[param(value_type = Option<String>, format = DateTime)]
    from: Option<Timestamp>,
    /// Made before this time.
    #[param(value_type = Option<String>, format = DateTime)]
    to: Option<Timestamp>,
    /// 50 unless stated.
    #[param(minimum = 1, maximum = 1000)]
    limit: Option<u16>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Checks {
    items: Vec<StoredCheck>,
}

/// Post a daily check
///
/// A repeat adds nothing, and gets the first post's answer.
#[utoipa::path(
    post,
    path = "/api/v1/checks",
    operation_id = "post_check",
    request_body = Check,
    responses(
        (status = 201, description = "Stored", body = StoredCheck),
        (status = 409, description = "Another check has this id", body = Failure),
    )
)]
pub(super) async fn post(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Json(mut check): Json<Check>,
) -> Answer<(StatusCode, Json<StoredCheck>)> {
    let id = Uuid::try_parse(&check.id).map_err(|_| Failure::malformed("a check's `id` is a UUID"))?;
    check.id = id.to_string();
    check.station = stated(check.station).or(caller.own_station());
    if check.station.is_none() {
        return Err(Failure::malformed("a check needs its `station`, which is `name` in the station's file"));
    }
    require_plain(check.station.clone(), Some(check.panel.clone()))?;
    check.station = Labels { station: check.station, ..Labels::default() }.escaped().station;
    caller.require_right_to(check.station.as_deref(), &service).await?;
    if let Some(contradiction) = check.contradiction() {
        return Err(Failure::malformed(contradiction));
    }
    let posted = StoredCheck { check, received_at: Timestamp::now(), posted_by: caller.name };
    Ok((StatusCode::CREATED, Json(service.store.add_check(&posted).await?)))
}

/// List daily checks
///
/// The newest come first.
#[utoipa::path(
    get,
    path = "/api/v1/checks",
    operation_id = "list_checks",
    params(Wanted),
    responses((status = 200, description = "The checks", body = Checks))
)]
pub(super) async fn list(
    State(service): State<Shared>,
    Query(wanted, _): Query<Wanted>,
) -> Answer<Json<Checks>> {
    let Wanted { station, from, to, limit } = wanted;
    let limit = limit.unwrap_or(USUAL_LIMIT).min(LARGEST_LIMIT);
    if limit == 0 {
        return Err(Failure::malformed("`limit` must be 1 or more"));
    }
    require_plain(station.clone(), None)?;
    Ok(Json(Checks { items: service.store.checks(&CheckFilter { station, from, to, limit }).await? }))
}

fn require_plain(station: Option<String>, panel: Option<String>) -> Answer<()> {
    Labels { station, panel, ..Labels::default() }.check().map_err(|error| Failure::malformed(error.message))
}
