//! A station posts a capture set.

use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::header::LOCATION;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use utoipa::openapi::{KnownFormat, ObjectBuilder, RefOr, Schema, SchemaFormat, Type};

use super::inspections::{Inspection, detail, pending, wait_until};
use crate::error::{Error, Result};
use crate::jobs::Outcome;
use crate::panel::Pattern;
use crate::server::Shared;
use crate::server::access::Caller;
use crate::server::failure::{Answer, Failure};
use crate::server::queue::QueueSlot;
use crate::server::upload::{self, Upload};
use crate::store::{Status, Summary, blocking};

const LONGEST_KEY: usize = 255;
/// After this, a client that did not ask for it is also told to poll.
const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// Post a capture set
///
/// Send one file a frame, in a field that is named after its pattern, with `panel` or a `manifest`.
#[utoipa::path(
    post,
    path = "/api/v1/inspections",
    operation_id = "post_inspection",
    params(
        ("Idempotency-Key" = Option<String>, Header, nullable = false, description = "Makes a repeat add nothing"),
        ("Prefer" = Option<String>, Header, nullable = false, description = "`respond-async` to get 202 and poll"),
    ),
    request_body(content = inline(Form), content_type = "multipart/form-data"),
    responses(
        (status = 201, description = "Stored and judged", body = Inspection),
        (status = 202, description = "Stored; poll the Location", body = Summary),
        (status = 409, description = "The key was used for other content", body = Failure),
        (status = 422, description = "The capture cannot be judged", body = Failure),
        (status = 503, description = "The queue is full; see Retry-After", body = Failure),
        (status = 507, description = "The disk is full", body = Failure),
    )
)]
pub(super) async fn post(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    request: Request,
) -> Answer<Response> {
    let key = idempotency_key(request.headers())?;
    let patience = if prefers_async(request.headers()) { Duration::ZERO } else { LONGEST_WAIT };
    let place = service.reserve().await?;
    let upload = upload::receive(&service, request).await?;
    // In a task of its own, so that a client which hangs up cannot leave a set stored and not queued.
    let id = service.writes.spawn(accept(service.clone(), upload, caller, key, place));
    let id = id.await.map_err(Error::internal)??;

    let summary = wait_until(&service, &id, patience, |summary| summary.status != Status::Queued).await?;
    let location = [(LOCATION, format!("/api/v1/inspections/{id}"))];
    Ok(match summary.error {
        Some(error) => (location, Failure::refusal(id, error)).into_response(),
        None if patience.is_zero() || summary.status == Status::Queued => {
            (location, pending(summary)).into_response()
        }
        None => (StatusCode::CREATED, location, Json(detail(&service, summary).await?)).into_response(),
    })
}

async fn accept(
    service: Shared,
    mut upload: Upload,
    caller: Caller,
    key: Option<String>,
    place: QueueSlot,
) -> Result<String> {
    let (name, station) = (caller.name.clone().unwrap_or_default(), caller.own_station());
    let arrange = move || Ok((upload.submission(name, station)?, upload));
    let (mut submission, _upload) = blocking(arrange).await?;
    caller.require_right_to(submission.labels.station.as_deref(), &service).await?;
    submission.idempotency_key = key;
    let receipt = service.store.accept(&submission).await?;
    match &submission.refusal {
        _ if !receipt.is_new => {}
        Some(error) => service.metrics.count(&Outcome::logged_refusal(&receipt.id, error)),
        None => service.dispatch(receipt.id.clone(), place).await,
    }
    Ok(receipt.id)
}

fn idempotency_key(headers: &HeaderMap) -> Answer<Option<String>> {
    let Some(key) = headers.get("idempotency-key") else { return Ok(None) };
    match key.to_str() {
        Ok(key) if (1..=LONGEST_KEY).contains(&key.len()) => Ok(Some(key.to_owned())),
        _ => Err(Failure::malformed(format!("an Idempotency-Key has 1 to {LONGEST_KEY} ASCII characters"))),
    }
}

fn prefers_async(headers: &HeaderMap) -> bool {
    let values = headers.get_all("prefer").into_iter().filter_map(|value| value.to_str().ok());
    values
        .flat_map(|value| value.split([',', ';']))
        .any(|word| word.trim().eq_ignore_ascii_case("respond-async"))
}

/// Describes the form, which is never held in memory as a value.
struct Form;

impl utoipa::PartialSchema for Form {
    fn schema() -> RefOr<Schema> {
        let text = || ObjectBuilder::new().schema_type(Type::String);
        let file = || text().format(Some(SchemaFormat::KnownFormat(KnownFormat::Binary)));
        let mut form =
            ObjectBuilder::new().property("manifest", file().description(Some("The capture.json")));
        for label in ["panel", "serial", "lot", "station"] {
            form = form.property(label, text().description(Some("In place of the manifest's")));
        }
        for reading in ["conditions", "meter", "checklist"] {
            form = form.property(
                reading,
                text().description(Some("JSON that adds to the manifest's key of this name")),
            );
        }
        let best_effort = "Inspect a set that would be refused as far as its frames allow. It never passes";
        let flag = ObjectBuilder::new().schema_type(Type::Boolean).description(Some(best_effort));
        form = form.property("best_effort", flag);
        Pattern::ALL.iter().fold(form, |form, pattern| form.property(pattern.name(), file())).into()
    }
}

impl utoipa::ToSchema for Form {}
