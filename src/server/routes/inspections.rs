//! One inspection.

use std::time::Duration;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::RETRY_AFTER;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde_json::{Map, Value, json};
use tokio::time::Instant;
use utoipa::openapi::schema::AnyOfBuilder;
use utoipa::openapi::{AllOfBuilder, ArrayBuilder, ObjectBuilder, Ref, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use crate::error::{Error, Result};
use crate::inspection::Record;
use crate::server::access::{Caller, Need};
use crate::server::failure::{Answer, RETRY_SOON};
use crate::server::{Service, Shared, next_change};
use crate::store::{Amendment, Status, Summary};

/// A summary, the keys of its record as they were stored, and its amendments.
#[derive(serde::Serialize)]
pub(super) struct Inspection(Map<String, Value>);

/// Describes an inspection that is no longer queued. A refused one has only its summary and its amendments.
struct Settled;

/// Fetch an inspection
///
/// A station may fetch only those that it posted.
#[utoipa::path(
    get,
    path = "/api/v1/inspections/{id}",
    operation_id = "get_inspection",
    params(("id" = String, Path)),
    responses(
        (status = 200, description = "Its result, or its `error` if it was refused", body = inline(Settled)),
        (status = 202, description = "It is still queued", body = Summary),
    )
)]
pub(super) async fn show(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer<Response> {
    let summary = service.store.summary(&id).await?;
    if !caller.may(Need::Read) && summary.posted_by != caller.name {
        return Err(caller.refusal());
    }
    Ok(match summary.status {
        Status::Queued => pending(summary),
        Status::Done | Status::Refused => Json(detail(&service, summary).await?).into_response(),
    })
}

pub(super) fn pending(summary: Summary) -> Response {
    (StatusCode::ACCEPTED, [(RETRY_AFTER, RETRY_SOON)], Json(summary)).into_response()
}

pub(super) async fn detail(service: &Service, summary: Summary) -> Result<Inspection> {
    let record: Option<Map<String, Value>> = service.store.record(&summary.id).await?;
    let mut amendments: Vec<Value> = service.store.amendments(&summary.id).await?;
    // One may have been added since the summary was read.
    amendments.truncate(usize::try_from(summary.version).unwrap_or_default());
    let mut keys: Map<_, _> = serde_json::from_value(json!(summary)).map_err(Error::internal)?;
    if summary.status == Status::Done {
        keys.extend(
            record.ok_or_else(|| Error::internal(format!("inspection {} lacks its record", summary.id)))?,
        );
    }
    keys.insert("amendments".to_owned(), amendments.into());
    Ok(Inspection(keys))
}

/// The summary as soon as it is `ready`, or as it is when `patience` has run out.
pub(super) async fn wait_until(
    service: &Service,
    id: &str,
    patience: Duration,
    ready: impl Fn(&Summary) -> bool,
) -> Result<Summary> {
    let (mut changes, started) = (service.store.changes(), Instant::now());
    loop {
        let summary = service.store.summary(id).await?;
        if ready(&summary) || started.elapsed() >= patience {
            return Ok(summary);
        }
        next_change(&mut changes).await;
    }
}

fn amendments_schema() -> ObjectBuilder {
    let amendments = ArrayBuilder::new().items(Ref::from_schema_name(Amendment::name()));
    ObjectBuilder::new().property("amendments", amendments).required("amendments")
}

impl PartialSchema for Inspection {
    fn schema() -> RefOr<Schema> {
        AllOfBuilder::new()
            .item(Ref::from_schema_name(Summary::name()))
            .item(Ref::from_schema_name(Record::name()))
            .item(amendments_schema())
            .into()
    }
}

impl ToSchema for Inspection {}

impl PartialSchema for Settled {
    fn schema() -> RefOr<Schema> {
        let [judged, summary] = [Inspection::name(), Summary::name()].map(Ref::from_schema_name);
        let refused = AllOfBuilder::new().item(summary).item(amendments_schema());
        Schema::AnyOf(AnyOfBuilder::new().item(judged).item(refused).build()).into()
    }
}

impl ToSchema for Settled {}
