//! Signing in and out.

use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use axum::extract::{ConnectInfo, State};
use axum::http::header::SET_COOKIE;
use axum::http::{HeaderMap, HeaderName, StatusCode};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::{Error, ErrorCode};
use crate::server::access::{self, Caller, FORWARDED_FOR, SESSION_COOKIE};
use crate::server::failure::{Answer, Failure};
use crate::server::{Service, Shared};

/// The longest shift.
const LIFETIME: Duration = Duration::from_secs(12 * 60 * 60);

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Login {
    name: String,
    #[schema(format = Password)]
    password: String,
}

#[derive(Serialize, ToSchema)]
struct Session {
    /// For `Authorization: Bearer`. A browser also gets it as a cookie.
    token: String,
    #[schema(value_type = String, format = DateTime)]
    expires_at: Timestamp,
}

/// Sign in
#[utoipa::path(
    post,
    path = "/api/v1/session",
    security(()),
    request_body = Login,
    responses(
        (status = 201, description = "Signed in", body = Session),
        (status = 429, description = "Too many attempts; see Retry-After", body = Failure),
    )
)]
pub(super) async fn sign_in(
    State(service): State<Shared>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    headers: HeaderMap,
    Json(login): Json<Login>,
) -> Answer<impl IntoResponse> {
    access::check_origin(&service, &headers)?;
    let address = client_address(&service, &headers).unwrap_or(peer.ip());
    if !service.sign_ins.allows(&login.name, address, Instant::now()) {
        return Err(Failure::new(
            ErrorCode::TooManyAttempts,
            "too many attempts to sign in",
            "Wait a minute.",
        ));
    }
    let expires_at = Timestamp::now().checked_add(LIFETIME).map_err(Error::internal)?;
    let _turn = service.side_jobs.acquire().await;
    let Some(token) = service.store.sign_in(&login.name, login.password, expires_at).await? else {
        // The name is left out, as people type their password into that field.
        tracing::warn!(%address, "a sign-in failed");
        let hint = "`panelproof user password` sets a new password.";
        return Err(Failure::new(ErrorCode::Unauthorized, "the name or the password is wrong", hint));
    };
    service.sign_ins.forgive(&login.name, address);
    tracing::info!(name = ?login.name, %address, "signed in");
    Ok((StatusCode::CREATED, cookie(&service, &token, LIFETIME), Json(Session { token, expires_at })))
}

/// Tell who is calling
#[utoipa::path(
    get,
    path = "/api/v1/session",
    operation_id = "get_session",
    responses((status = 200, description = "The caller", body = Caller))
)]
pub(super) async fn show(Extension(caller): Extension<Caller>) -> Json<Caller> {
    Json(caller)
}

/// Sign out
#[utoipa::path(delete, path = "/api/v1/session", responses((status = 204, description = "The session is over")))]
pub(super) async fn sign_out(State(service): State<Shared>, headers: HeaderMap) -> Answer<impl IntoResponse> {
    if let Some(secret) = access::secret(&headers) {
        service.store.sign_out(secret).await?;
    }
    Ok((StatusCode::NO_CONTENT, cookie(&service, "", Duration::ZERO)))
}

/// Only a proxy that we were told of is believed, and only for the entry that it added itself.
fn client_address(service: &Service, headers: &HeaderMap) -> Option<IpAddr> {
    service.settings.public_url.as_ref()?;
    headers.get_all(FORWARDED_FOR).iter().next_back()?.to_str().ok()?.rsplit(',').next()?.trim().parse().ok()
}

fn cookie(service: &Service, value: &str, lifetime: Duration) -> [(HeaderName, String); 1] {
    let (seconds, secure) =
        (lifetime.as_secs(), if service.settings.is_encrypted() { "; Secure" } else { "" });
    [(
        SET_COOKIE,
        format!("{SESSION_COOKIE}={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}"),
    )]
}
