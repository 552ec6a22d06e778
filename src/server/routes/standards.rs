//! The standards, and judging a list of findings by them.

use axum::Json;
use axum::body::Bytes;
use axum::extract::{Path, State};
use serde::{Deserialize, Serialize};
use utoipa::openapi::{ArrayBuilder, ObjectBuilder, Ref, RefOr, Schema, Type};
use utoipa::{IntoParams, ToSchema};

use super::query::Query;
use crate::error::ErrorCode;
use crate::inspection::{Record, judge_json};
use crate::server::Shared;
use crate::server::failure::Answer;
use crate::standard::Standard;
use crate::store::StandardVersion;
use crate::text;

#[derive(Serialize, ToSchema)]
pub(super) struct StandardList {
    items: Vec<ListedStandard>,
}

#[derive(Serialize, ToSchema)]
struct ListedStandard {
    panel: String,
    spec_number: Option<String>,
    /// The version that the service applies now: a hash of what the standard states.
    version: String,
    /// Those that have judged stored records, oldest first.
    versions: Vec<StandardVersion>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Which {
    /// An earlier version, in place of the present one.
    version: Option<String>,
}

/// List the standards with their versions
#[utoipa::path(
    get,
    path = "/api/v1/standards",
    operation_id = "list_standards",
    responses((status = 200, description = "One item a part number", body = StandardList))
)]
pub(super) async fn list(State(service): State<Shared>) -> Answer<Json<StandardList>> {
    let catalog = service.in_force().await?;
    let mut used = service.store.standard_versions().await?;
    let item = |standard: &Standard| ListedStandard {
        panel: standard.part_number().to_owned(),
        spec_number: standard.spec_number().map(str::to_owned),
        version: standard.version(),
        versions: used.extract_if(.., |version| version.panel == standard.part_number()).collect(),
    };
    Ok(Json(StandardList { items: catalog.standards().map(item).collect() }))
}

/// Fetch a standard
#[utoipa::path(
    get,
    path = "/api/v1/standards/{panel}",
    operation_id = "get_standard",
    params(("panel" = String, Path), Which),
    responses((status = 200, description = "Its geometry, limits and settings", body = Object))
)]
pub(super) async fn show(
    State(service): State<Shared>,
    Path(panel): Path<String>,
    Query(which, _): Query<Which>,
) -> Answer<Json<Standard>> {
    let present = service.standard_in_force(&panel).await?.standard;
    Ok(Json(match which.version.filter(|version| *version != present.version()) {
        Some(version) => service.store.standard(present.part_number(), &version).await?,
        None => present,
    }))
}

/// Judge a list of findings
///
/// It takes what `panelproof judge` takes, and stores nothing.
#[utoipa::path(
    post,
    path = "/api/v1/judge",
    request_body(content = inline(FindingList), content_type = "application/json"),
    responses((status = 200, description = "The result", body = Record))
)]
pub(super) async fn judge(State(service): State<Shared>, body: Bytes) -> Answer<Json<Record>> {
    const SOURCE: &str = "the body";
    let catalog = service.in_force().await?;
    let record = service.compute(move || {
        let json = text::decode(&body)
            .map_err(|problem| problem.into_error(ErrorCode::InvalidFindings, SOURCE, "Send it as UTF-8."))?;
        judge_json(&json, SOURCE, None, &catalog)
    });
    Ok(Json(record.await?))
}

/// Describes the least that `judge` needs.
struct FindingList;

impl utoipa::PartialSchema for FindingList {
    fn schema() -> RefOr<Schema> {
        ObjectBuilder::new()
            .property("panel", ObjectBuilder::new().schema_type(Type::String))
            .property("findings", ArrayBuilder::new().items(Ref::from_schema_name("Finding")))
            .required("panel")
            .required("findings")
            .into()
    }
}

impl ToSchema for FindingList {}
