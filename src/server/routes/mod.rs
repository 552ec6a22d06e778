//! The routes, grouped by who may call them. The OpenAPI document is made from the same list.

mod accounts;
mod audit;
mod checks;
mod edits;
mod events;
mod export;
mod files;
mod findings;
mod inspections;
mod lots;
mod posting;
mod proposals;
mod query;
mod reviews;
mod search;
mod session;
mod standards;
mod status;

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderName, HeaderValue};
use axum::middleware::{from_fn, from_fn_with_state};
use axum::{Extension, Router};
use tower_http::set_header::SetResponseHeaderLayer;
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityScheme};
use utoipa::openapi::{Content, OpenApi, Ref, ResponseBuilder};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

pub(super) use self::audit::AuditQuery;
pub(super) use self::files::{picture_png, thumbnail_png};
pub(super) use self::findings::read_finding_query;
pub(super) use self::query::Query;
pub(super) use self::search::{Paging, Selection, Statuses};
use super::access::{self, Need};
use super::failure::{self, Failure};
use super::{Shared, body, exposition};
use crate::store::{AuditTopic, Grouping, Order};

/// For a list of findings.
const LARGEST_LIST: usize = 16 << 20;
/// For every other body but a capture set.
const LARGEST_JSON: usize = 256 << 10;

#[derive(utoipa::OpenApi)]
#[openapi(components(schemas(AuditTopic, Failure, Grouping, Order, search::Statuses)), security(("token" = [])))]
struct Document;

pub(super) fn router(service: &Shared) -> Router {
    let (router, document) = api(service).split_for_parts();
    router
        .merge(super::pages::router(service))
        .layer(Extension(Arc::new(completed(document))))
        .layer(DefaultBodyLimit::max(LARGEST_JSON))
        .layer(from_fn(failure::reshape))
        .layer(from_fn_with_state(service.clone(), body::pace))
        .layer(from_fn_with_state(service.clone(), exposition::count_request))
        // A browser must never run what a station posted, nor a shared cache keep it.
        .layer(default_header(X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .layer(default_header(CONTENT_SECURITY_POLICY, "default-src 'none'; frame-ancestors 'none'"))
        .layer(default_header(CACHE_CONTROL, "no-store"))
        .with_state(service.clone())
}

fn api(service: &Shared) -> OpenApiRouter<Shared> {
    let admit = |need| from_fn_with_state((service.clone(), need), access::admit);
    let largest_upload = usize::try_from(service.settings.max_upload_bytes).unwrap_or(usize::MAX);
    let for_any_role = OpenApiRouter::new()
        .routes(routes!(standards::judge))
        .route_layer(DefaultBodyLimit::max(LARGEST_LIST))
        .routes(routes!(inspections::show))
        .routes(routes!(standards::list))
        .routes(routes!(standards::show))
        .routes(routes!(proposals::text))
        .routes(routes!(session::show, session::sign_out))
        .routes(routes!(status::openapi));
    let for_posters = OpenApiRouter::new()
        .routes(routes!(posting::post))
        .route_layer(DefaultBodyLimit::max(largest_upload))
        .routes(routes!(checks::post));
    let for_readers = OpenApiRouter::new()
        .routes(routes!(search::list))
        .routes(routes!(search::statistics))
        .routes(routes!(findings::list))
        .routes(routes!(findings::csv))
        .routes(routes!(checks::list))
        .routes(routes!(lots::list))
        .routes(routes!(lots::plan))
        .routes(routes!(export::csv))
        .routes(routes!(files::frame))
        .routes(routes!(files::thumbnail))
        .routes(routes!(files::map))
        .routes(routes!(files::crop))
        .routes(routes!(files::archive))
        .routes(routes!(proposals::history))
        .routes(routes!(events::stream))
        .routes(routes!(status::metrics));
    let for_reviewers = OpenApiRouter::new()
        .routes(routes!(reviews::review))
        .routes(routes!(reviews::preview))
        .routes(routes!(reviews::rejudge))
        .routes(routes!(lots::set_up))
        .routes(routes!(edits::edit))
        .routes(routes!(proposals::try_standard));
    let for_admins = OpenApiRouter::new()
        .routes(routes!(proposals::adopt))
        .routes(routes!(edits::add_part))
        .routes(routes!(accounts::list, accounts::add))
        .routes(routes!(accounts::remove))
        .routes(routes!(accounts::set_role))
        .routes(routes!(accounts::set_password))
        .routes(routes!(accounts::renew_token))
        .routes(routes!(audit::list))
        .routes(routes!(audit::csv));
    OpenApiRouter::with_openapi(<Document as utoipa::OpenApi>::openapi())
        .routes(routes!(status::health))
        .routes(routes!(session::sign_in))
        .merge(for_any_role.route_layer(admit(Need::AnyRole)))
        .merge(for_posters.route_layer(admit(Need::Post)))
        .merge(for_readers.route_layer(admit(Need::Read)))
        .merge(for_reviewers.route_layer(admit(Need::Review)))
        .merge(for_admins.route_layer(admit(Need::Admin)))
}

/// Adds what all routes share: the way to authenticate and the shape of errors.
fn completed(mut document: OpenApi) -> OpenApi {
    let bearer = SecurityScheme::Http(HttpBuilder::new().scheme(HttpAuthScheme::Bearer).build());
    document.components.get_or_insert_default().add_security_scheme("token", bearer);
    let content = Content::new(Some(Ref::from_schema_name("Failure")));
    let failure = ResponseBuilder::new().description("An error").content("application/json", content).build();
    for path in document.paths.paths.values_mut() {
        for operation in [&mut path.get, &mut path.post, &mut path.delete].into_iter().flatten() {
            operation.responses.responses.insert("default".to_owned(), failure.clone().into());
        }
    }
    document
}

fn default_header(name: HeaderName, value: &'static str) -> SetResponseHeaderLayer<HeaderValue> {
    SetResponseHeaderLayer::if_not_present(name, HeaderValue::from_static(value))
}
