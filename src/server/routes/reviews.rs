//! Amending a record: a person's review, or a judgement by today's standard.

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::ErrorCode;
use crate::inspection::{Correction, Record, correct, judge_record};
use crate::judge::Verdict;
use crate::server::access::Caller;
use crate::server::failure::{Answer, Failure};
use crate::server::{Service, Shared};
use crate::standard::Severity;
use crate::store::{Amendment, AmendmentKind, Status};

/// It needs `changes`, a `disposition`, or both. Or it needs `undo` alone.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Review {
    /// The inspection's `version` that the reviewer saw.
    version: u32,
    /// Who reviews, on an open service. Elsewhere it is the caller's account.
    reviewer: Option<String>,
    #[serde(default)]
    changes: Vec<Correction>,
    /// The final decision. It needs a `comment`.
    disposition: Option<Verdict>,
    /// With the disposition `fail`, the panel's class in its lot. Left out, its rows tell the class.
    severity: Option<Severity>,
    /// Takes back the latest review that still stands. That review stays in the history.
    #[serde(default)]
    undo: bool,
    /// Why.
    comment: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ProposedChanges {
    changes: Vec<Correction>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Preview {
    /// Null if the changes would be refused.
    disposition: Option<Verdict>,
    /// The reason for either, in plain words.
    headline: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Rejudgement {
    /// Why.
    comment: Option<String>,
}

/// An inspection as its latest amendment left it.
struct Standing {
    version: i64,
    decision: Option<Verdict>,
    severity: Option<Severity>,
    record: Record,
}

/// Add a review
///
/// The findings are corrected and judged again, by the standard that was last applied to them.
/// A refused set takes only the disposition `fail`, with which it counts in the yield.
#[utoipa::path(
    post,
    path = "/api/v1/inspections/{id}/reviews",
    params(("id" = String, Path)),
    request_body = Review,
    responses(
        (status = 201, description = "Stored", body = Amendment),
        (status = 409, description = "Its version or its state does not allow this step", body = Failure),
    )
)]
pub(super) async fn review(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    Json(review): Json<Review>,
) -> Answer<(StatusCode, Json<Amendment>)> {
    let summary = service.store.summary(&id).await?;
    let by = caller.name.or(stated(review.reviewer));
    let (changes, comment) = (review.changes, stated(review.comment));
    if by.is_none() {
        return Err(Failure::malformed("on a service without accounts, a review names its `reviewer`"));
    }
    if review.undo {
        if review.disposition.is_some() || review.severity.is_some() || !changes.is_empty() {
            return Err(Failure::malformed("`undo` takes no `changes`, `disposition` or `severity`"));
        }
        let amendment = undoing(&service, &id, review.version.into()).await?;
        return store(&service, &id, Amendment { by, comment, ..amendment }).await;
    }
    if review.disposition.map_or(changes.is_empty(), |_| comment.is_none()) {
        return Err(Failure::malformed("a review needs `changes`, or a `disposition` with a `comment`"));
    }
    if review.severity.is_some() && review.disposition != Some(Verdict::Fail) {
        return Err(Failure::malformed("a `severity` goes with the `disposition` \"fail\""));
    }
    if summary.status == Status::Refused {
        if review.disposition != Some(Verdict::Fail) || !changes.is_empty() {
            let hint = "Send the `disposition` \"fail\" if its frames show a bad panel. Else capture the panel again.";
            return Err(Failure::new(ErrorCode::Conflict, "a refused set can only be failed", hint));
        }
        let amendment = Amendment::failing_refused(review.version.into());
        return store(&service, &id, Amendment { by, comment, severity: review.severity, ..amendment }).await;
    }
    require_version(&service.store.amendments(&id).await?, review.version.into())?;
    let corrected = corrected(&service, &id, changes).await?;
    // The store refuses it if another step has come in since that version.
    let mut amendment = Amendment { version: i64::from(review.version) + 1, by, comment, ..corrected };
    if let Some(decision) = review.disposition {
        (amendment.decision, amendment.disposition, amendment.severity) =
            (Some(decision), decision, review.severity);
    }
    store(&service, &id, amendment).await
}

/// Tell what a review's changes would do to the disposition
///
/// Nothing is stored.
#[utoipa::path(
    post,
    path = "/api/v1/inspections/{id}/reviews/preview",
    operation_id = "preview_review",
    params(("id" = String, Path)),
    request_body = ProposedChanges,
    responses((status = 200, description = "The outcome", body = Preview))
)]
pub(super) async fn preview(
    State(service): State<Shared>,
    Path(id): Path<String>,
    Json(proposed): Json<ProposedChanges>,
) -> Answer<Json<Preview>> {
    Ok(Json(match corrected(&service, &id, proposed.changes).await {
        Ok(step) => Preview { disposition: Some(step.disposition), headline: step.headline() },
        Err(failure) if failure.error.code == ErrorCode::InvalidFindings => {
            Preview { disposition: None, headline: failure.error.message }
        }
        Err(failure) => return Err(failure),
    }))
}

/// The next step, with these changes judged.
async fn corrected(service: &Service, id: &str, changes: Vec<Correction>) -> Answer<Amendment> {
    let (standing, corrections) = (standing(service, id).await?, changes.clone());
    let result = service.compute(move || correct(standing.record, &corrections)).await?;
    let amendment = Amendment::new(AmendmentKind::Review, standing.version, standing.decision, result);
    Ok(Amendment { changes, severity: standing.severity, ..amendment })
}

/// The step that puts the record back as it was before its latest review.
async fn undoing(service: &Service, id: &str, seen: i64) -> Answer<Amendment> {
    let mut history: Vec<Amendment> = service.store.amendments(id).await?;
    require_version(&history, seen)?;
    let can_be_undone = |step: &&Amendment| step.kind == AmendmentKind::Review && step.result.is_some();
    let Some(undone) = Amendment::in_effect(&history).filter(can_be_undone).map(|step| step.version) else {
        let hint = "A re-judgement and the failing of a refused set stay. Add a review instead.";
        return Err(Failure::new(
            ErrorCode::Conflict,
            "the latest step is no review that can be undone",
            hint,
        ));
    };
    history.retain(|step| step.version < undone);
    let before = standing_after(service, id, history.pop()).await?;
    let amendment = Amendment::new(AmendmentKind::Review, seen, before.decision, before.record);
    Ok(Amendment { undoes: Some(undone), severity: before.severity, ..amendment })
}

/// Says who was first, so that a reviewer knows whom to ask.
fn require_version(history: &[Amendment], seen: i64) -> Answer<()> {
    let current = history.last().map_or(0, |step| step.version);
    if current == seen {
        return Ok(());
    }
    let mut error = Amendment::outdated(seen, current);
    if let Some(name) = history.last().and_then(|step| step.by.as_ref()) {
        error.message = format!("{}, since {name} has changed it", error.message);
    }
    Err(error.into())
}

/// Judge a record again
///
/// Its findings, as reviewed, are judged by the service's present standard for its panel.
#[utoipa::path(
    post,
    path = "/api/v1/inspections/{id}/rejudge",
    params(("id" = String, Path)),
    request_body = Option<Rejudgement>,
    responses((status = 201, description = "Stored", body = Amendment))
)]
pub(super) async fn rejudge(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    request: Option<Json<Option<Rejudgement>>>,
) -> Answer<(StatusCode, Json<Amendment>)> {
    let standing = standing(&service, &id).await?;
    let comment = stated(request.and_then(|request| request.0?.comment));
    let standard = service.in_force().await?.find(&standing.record.panel)?.clone();
    let result = service.compute(move || judge_record(&standing.record, &standard)).await?;
    let amendment = Amendment::new(AmendmentKind::Rejudgement, standing.version, standing.decision, result);
    store(&service, &id, Amendment { by: caller.name, comment, severity: standing.severity, ..amendment })
        .await
}

async fn standing(service: &Service, id: &str) -> Answer<Standing> {
    service.store.summary(id).await?;
    standing_after(service, id, service.store.amendments(id).await?.pop()).await
}

/// Without a step, it is as inspected.
async fn standing_after(service: &Service, id: &str, step: Option<Amendment>) -> Answer<Standing> {
    if let Some(Amendment { version, decision, severity, result: Some(result), .. }) = step {
        return Ok(Standing { version, decision, severity, record: result });
    }
    let record = service.store.record(id).await?.ok_or_else(|| {
        let hint = "Wait for it if it is queued, and capture the panel again if it was refused.";
        Failure::new(ErrorCode::Conflict, format!("inspection {id} has no verdict"), hint)
    })?;
    Ok(Standing { version: 0, decision: None, severity: None, record })
}

async fn store(service: &Service, id: &str, amendment: Amendment) -> Answer<(StatusCode, Json<Amendment>)> {
    service.store.amend(id, &amendment).await?;
    Ok((StatusCode::CREATED, Json(amendment)))
}

pub(super) fn stated(text: Option<String>) -> Option<String> {
    text.filter(|text| !text.trim().is_empty())
}
