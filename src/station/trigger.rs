//! Lets a line controller start a panel and read its verdict over HTTP.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;

use axum::extract::State;
use axum::extract::rejection::JsonRejection;
use axum::http::{HeaderMap, StatusCode, header};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};

use super::locked;
use super::serials::{Intake, checked_serial};
use super::settings::{SerialSettings, read_token};
use crate::error::{Error, ErrorCode, Result};

const USUAL_PORT: u16 = 8470;

type Reply = (StatusCode, Json<Value>);

struct Door {
    intake: Arc<Intake>,
    /// A hash, which compares in constant time.
    authorization: Option<blake3::Hash>,
}

#[derive(Deserialize)]
struct Trigger {
    serial: String,
}

/// Serves until the program ends, and tells on which address.
pub(super) fn listen(settings: &SerialSettings, intake: Arc<Intake>) -> Result<SocketAddr> {
    let wanted = settings.listen.unwrap_or((Ipv4Addr::LOCALHOST, USUAL_PORT).into());
    let token = settings.token_file.as_deref().map(read_token).transpose()?;
    let authorization = token.map(|token| blake3::hash(format!("Bearer {token}").as_bytes()));
    let routes = Router::new().route("/trigger", post(trigger)).route("/status", get(status));
    serve(wanted, routes.with_state(Arc::new(Door { intake, authorization }))).map_err(|cause| {
        let message = format!("cannot listen on {wanted}: {cause}");
        Error::new(ErrorCode::InvalidStation, message, "Choose another `listen` in [serials].")
    })
}

fn serve(wanted: SocketAddr, routes: Router) -> std::io::Result<SocketAddr> {
    let listener = TcpListener::bind(wanted)?;
    listener.set_nonblocking(true)?;
    let address = listener.local_addr()?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    std::thread::spawn(move || runtime.block_on(axum::serve(listener, routes).into_future()));
    Ok(address)
}

async fn trigger(
    State(door): State<Arc<Door>>,
    headers: HeaderMap,
    body: std::result::Result<Json<Trigger>, JsonRejection>,
) -> std::result::Result<Reply, Reply> {
    door.admit(&headers)?;
    let invalid = |message: &str| {
        refusal(
            StatusCode::BAD_REQUEST,
            "invalid_request",
            message,
            r#"Post JSON such as {"serial": "A0001"}."#,
        )
    };
    let Json(Trigger { serial }) = body.map_err(|rejection| invalid(&rejection.body_text()))?;
    let serial = checked_serial(&serial).map_err(|error| invalid(&error.message))?;
    if !door.intake.offer(&serial) {
        let hint = "Wait until /status says that it is ready.";
        return Err(refusal(StatusCode::CONFLICT, "busy", "the station cannot take a panel now", hint));
    }
    Ok((StatusCode::ACCEPTED, Json(json!({ "serial": serial }))))
}

async fn status(
    State(door): State<Arc<Door>>,
    headers: HeaderMap,
) -> std::result::Result<Json<Value>, Reply> {
    door.admit(&headers)?;
    Ok(Json(json!({ "ready": door.intake.is_ready(), "last": *locked(&door.intake.last_outcome) })))
}

impl Door {
    /// Without a token, the checks of Host and Origin keep out web pages that are open on this machine.
    fn admit(&self, headers: &HeaderMap) -> std::result::Result<(), Reply> {
        let is_admitted = match self.authorization {
            Some(wanted) => headers
                .get(header::AUTHORIZATION)
                .is_some_and(|given| blake3::hash(given.as_bytes()) == wanted),
            None => !headers.contains_key(header::ORIGIN) && names_loopback(headers).unwrap_or(false),
        };
        let hint = "Send the token as `Authorization: Bearer`, or call from a program on the station itself.";
        is_admitted
            .then_some(())
            .ok_or_else(|| refusal(StatusCode::UNAUTHORIZED, "unauthorized", "not admitted", hint))
    }
}

fn names_loopback(headers: &HeaderMap) -> Option<bool> {
    let authority: axum::http::uri::Authority = headers.get(header::HOST)?.to_str().ok()?.parse().ok()?;
    let host = authority.host().trim_matches(['[', ']']);
    Some(host.eq_ignore_ascii_case("localhost") || host.parse::<std::net::IpAddr>().ok()?.is_loopback())
}

fn refusal(status: StatusCode, code: &str, message: &str, hint: &str) -> Reply {
    (status, Json(json!({ "error": { "code": code, "message": message, "hint": hint } })))
}
