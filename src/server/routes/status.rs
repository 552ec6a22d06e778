//! What the service tells about itself.

use std::sync::Arc;

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde_json::{Value, json};
use utoipa::openapi::OpenApi;

use crate::server::Shared;
use crate::server::exposition::exposition;
use crate::server::failure::{Answer, Failure};

/// Tell whether the service can read its store, and has room for posts
#[utoipa::path(
    get,
    path = "/healthz",
    security(()),
    responses(
        (status = 200, description = "It can", body = Object),
        (status = 507, description = "The disk is full", body = Failure),
    )
)]
pub(super) async fn health(State(service): State<Shared>) -> Answer<Json<Value>> {
    service.store.require_free(service.settings.min_free_bytes)?;
    service.store.check_health().await?;
    Ok(Json(json!({ "status": "ok" })))
}

/// Fetch counters for Prometheus
#[utoipa::path(
    get,
    path = "/metrics",
    responses((status = 200, description = "Text", body = String, content_type = "application/openmetrics-text"))
)]
pub(super) async fn metrics(State(service): State<Shared>) -> Answer<impl IntoResponse> {
    const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    Ok(([(CONTENT_TYPE, OPEN_METRICS)], exposition(&service).await?))
}

/// Fetch this document
#[utoipa::path(
    get,
    path = "/api/v1/openapi.json",
    responses((status = 200, description = "OpenAPI 3.1", body = Object))
)]
pub(super) async fn openapi(Extension(document): Extension<Arc<OpenApi>>) -> Response {
    Json(document.as_ref()).into_response()
}
