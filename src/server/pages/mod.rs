//! The dashboard. Pages are rendered here from `web/templates`, and change things only through the API.

mod address;
mod admin;
mod assets;
mod charts;
mod control;
mod drifts;
mod filters;
mod forms;
mod frames;
mod gallery;
mod heat;
mod inspection;
mod list;
mod lot;
mod overview;
mod recurrence;
mod review;
mod shell;
mod standards;
mod stations;
mod timeline;
mod trend;

use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::middleware::{Next, from_fn_with_state, map_response};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use axum::{Extension, Router};

use self::shell::{Problem, Shell, encoded};
use super::Shared;
use super::access::{self, Need};
use crate::error::ErrorCode;

/// Only our own files, and nothing inline, so that no serial number or comment can ever run.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub(super) fn router(service: &Shared) -> Router<Shared> {
    Router::new()
        .route("/", get(overview::show))
        .route("/inspections", get(list::show))
        .route("/inspections/{id}", get(inspection::show))
        .route("/inspections/{id}/certificate", get(inspection::certificate))
        .route("/inspections/{id}/review", get(review::show))
        .route("/inspections/{id}/frames/{pattern}", get(frames::close_up))
        .route("/inspections/{id}/tiles/{finding}", get(frames::tile))
        .route("/scan", get(list::scan))
        .route("/defects", get(gallery::show))
        .route("/reviews", get(review::queue))
        .route("/reviews/next", get(review::next))
        .route("/lots", get(lot::list))
        .route("/lot", get(lot::show))
        .route("/lot/report", get(lot::report))
        .route("/lot/report.html", get(lot::download))
        .route("/stations", get(stations::show))
        .route("/upload", get(forms::upload))
        .route("/upload/names", get(forms::upload_names))
        .route("/standards", get(standards::list))
        .route("/standards/new", get(standards::new_part))
        .route("/standards/{panel}/what-if", get(standards::what_if))
        .route("/standards/{panel}/history", get(standards::history))
        .route("/admin", get(admin::accounts))
        .route("/admin/audit", get(admin::audit))
        .route_layer(from_fn_with_state(service.clone(), admit))
        .route("/sign-in", get(forms::sign_in))
        .route("/static/{name}", get(assets::file))
        .route_layer(Extension(frames::Recent::default()))
        .route_layer(map_response(with_policy))
}

/// As the API admits readers, but a person without credentials is led to sign in.
async fn admit(State(service): State<Shared>, mut request: Request, next: Next) -> Response {
    match access::identify(&service, request.headers()).await {
        Ok(caller) if caller.may(Need::Read) => {
            let plant = service.settings.plant.clone();
            request.extensions_mut().insert(Shell { caller: Some(caller), plant });
            next.run(request).await
        }
        Ok(caller) => Problem::from(caller.refusal()).into_response(),
        Err(failure) if failure.error.code == ErrorCode::Unauthorized => {
            let wanted = request.uri().path_and_query().map_or("/", |path| path.as_str());
            Redirect::to(&format!("/sign-in?next={}", encoded(wanted))).into_response()
        }
        Err(failure) => Problem::from(failure).into_response(),
    }
}

async fn with_policy(mut response: Response) -> Response {
    response.headers_mut().insert(CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    response
}
