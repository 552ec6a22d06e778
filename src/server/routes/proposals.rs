//! Changing a standard: its text is copied, tried on stored panels, and adopted.

use std::time::Duration;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::reviews::stated;
use crate::error::{Error, ErrorCode, Result};
use crate::server::access::Caller;
use crate::server::failure::{Answer, Failure};
use crate::server::housekeeping::ago;
use crate::server::trial::{self, Trial};
use crate::server::{Service, Shared};
use crate::standard::Standard;
use crate::store::Adoption;
use crate::text::Problem;

const USUAL_PERIOD: Duration = Duration::from_secs(30 * 24 * 60 * 60);
/// In characters. Both are shown with the standard for good.
const LONGEST_NAME: usize = 200;
const LONGEST_REASON: usize = 2000;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Proposal {
    /// The whole text of the proposed standard.
    toml: String,
    /// Panels received at or after this time. The default is 30 days before `to`.
    #[schema(value_type = Option<String>, format = DateTime)]
    from: Option<Timestamp>,
    /// Panels received before this time. The default is now.
    #[schema(value_type = Option<String>, format = DateTime)]
    to: Option<Timestamp>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NewAdoption {
    /// The whole text of the new standard.
    toml: String,
    /// The version that the copy was made from.
    replaces: String,
    /// Why.
    reason: String,
    /// Who adopts it, on an open service. Elsewhere it is the caller's account.
    admin: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Adoptions {
    items: Vec<Adoption>,
}

/// Fetch the text of the standard in force
#[utoipa::path(
    get,
    path = "/api/v1/standards/{panel}/toml",
    operation_id = "get_standard_text",
    params(("panel" = String, Path)),
    responses((status = 200, description = "Its TOML, with its comments", body = String, content_type = "text/plain"))
)]
pub(super) async fn text(State(service): State<Shared>, Path(panel): Path<String>) -> Answer<String> {
    Ok(service.standard_in_force(&panel).await?.toml)
}

/// Try a proposed standard on stored panels
///
/// Each panel's first inspection is judged by the standard in force and by the proposal, with its findings as
/// reviewed. No frame is read, and nothing is stored.
#[utoipa::path(
    post,
    path = "/api/v1/standards/{panel}/trials",
    params(("panel" = String, Path)),
    request_body = Proposal,
    responses(
        (status = 200, description = "What would change", body = Trial),
        (status = 422, description = "The text is no standard of this part; the message names the line", body = Failure),
    )
)]
pub(super) async fn try_standard(
    State(service): State<Shared>,
    Path(panel): Path<String>,
    Json(proposal): Json<Proposal>,
) -> Answer<Json<Trial>> {
    let in_force = service.standard_in_force(&panel).await?.standard;
    let proposed = checked(&service, proposal.toml, &in_force).await?;
    let usual_start = proposal.to.and_then(|to| to.checked_sub(USUAL_PERIOD).ok());
    let from = proposal.from.or(usual_start).unwrap_or_else(|| ago(USUAL_PERIOD));
    let to = proposal.to.unwrap_or(Timestamp::MAX);
    if from >= to {
        return Err(Failure::malformed("`from` must be before `to`"));
    }
    Ok(Json(trial::run(&service, in_force, proposed, [from, to]).await?))
}

/// Adopt a standard as a new version
///
/// It is applied to later posts by every process that shares the store. Stored verdicts stay as they are.
#[utoipa::path(
    post,
    path = "/api/v1/standards/{panel}/adoptions",
    operation_id = "adopt_standard",
    params(("panel" = String, Path)),
    request_body = NewAdoption,
    responses(
        (status = 201, description = "Stored, and in force", body = Adoption),
        (status = 409, description = "`replaces` is not the version in force, or nothing changes", body = Failure),
    )
)]
pub(super) async fn adopt(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(panel): Path<String>,
    Json(new): Json<NewAdoption>,
) -> Answer<(StatusCode, Json<Adoption>)> {
    let in_force = service.standard_in_force(&panel).await?.standard;
    let standard = checked(&service, new.toml.clone(), &in_force).await?;
    let adoption = signed(&standard, new.toml, caller.name.or(new.admin), new.reason)?;
    if adoption.version == in_force.version() {
        let message = format!("the copy states the same as version {}, which is in force", adoption.version);
        return Err(Failure::new(
            ErrorCode::Conflict,
            message,
            "Change a limit or a setting, not only comments.",
        ));
    }
    let file = service.catalog.entry(&panel).ok();
    let file_version = file.map(|file| file.standard.version());
    let file_toml =
        file.filter(|_| file_version.as_ref() == Some(&new.replaces)).map(|file| file.toml.clone());
    store(&service, Adoption { replaces: new.replaces, file_version, file_toml, ..adoption }).await
}

/// An adoption that replaces nothing.
pub(super) fn signed(
    standard: &Standard,
    toml: String,
    by: Option<String>,
    reason: String,
) -> Answer<Adoption> {
    Ok(Adoption {
        panel: standard.part_number().to_owned(),
        version: standard.version(),
        replaces: String::new(),
        file_version: None,
        at: Timestamp::now(),
        by: required(by, "admin", LONGEST_NAME)?,
        reason: required(Some(reason), "reason", LONGEST_REASON)?,
        toml,
        file_toml: None,
    })
}

pub(super) async fn store(service: &Service, adoption: Adoption) -> Answer<(StatusCode, Json<Adoption>)> {
    service.store.adopt(&adoption).await?;
    tracing::info!(panel = adoption.panel, version = adoption.version, by = ?adoption.by, "adopted a standard");
    Ok((StatusCode::CREATED, Json(adoption)))
}

/// List a part's adopted standards, newest first
#[utoipa::path(
    get,
    path = "/api/v1/standards/{panel}/adoptions",
    operation_id = "list_adoptions",
    params(("panel" = String, Path)),
    responses((status = 200, description = "The first is in force", body = Adoptions))
)]
pub(super) async fn history(
    State(service): State<Shared>,
    Path(panel): Path<String>,
) -> Answer<Json<Adoptions>> {
    let in_force = service.standard_in_force(&panel).await?.standard;
    Ok(Json(Adoptions { items: service.store.adoptions(in_force.part_number()).await? }))
}

/// The text as a standard of the same part.
pub(super) async fn checked(service: &Service, toml: String, in_force: &Standard) -> Result<Standard> {
    const SOURCE: &str = "the copy";
    let part = in_force.part_number().to_owned();
    let check = move || {
        let hint = "Correct it, and try again.".to_owned();
        let standard = Standard::parse(&toml, SOURCE).map_err(|error| Error { hint, ..error })?;
        if standard.part_number() == part {
            return Ok(standard);
        }
        let problem = Problem::in_toml(&toml, "part_number".to_owned(), format!("it must stay `{part}`"));
        Err(problem.into_error(ErrorCode::InvalidStandard, SOURCE, "Add a new part on the Standards page."))
    };
    service.compute(check).await
}

fn required(text: Option<String>, field: &str, longest: usize) -> Answer<String> {
    stated(text).filter(|text| text.chars().count() <= longest).ok_or_else(|| {
        let message = format!("an adoption needs its `{field}`, in 1 to {longest} characters");
        Failure::new(ErrorCode::InvalidRequest, message, "State who adopts the standard, and why.")
    })
}
