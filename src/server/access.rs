//! Who is calling, and what they may do.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, COOKIE, FORWARDED, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName};
use axum::middleware::Next;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::failure::{Answer, Failure};
use super::{Service, Shared};
use crate::error::{Error, ErrorCode, Result};
use crate::store::{Account, Actor, Role, word};

pub(super) const SESSION_COOKIE: &str = "panelproof_session";
pub(super) const FORWARDED_FOR: HeaderName = HeaderName::from_static("x-forwarded-for");

#[derive(Debug, Clone, Serialize, ToSchema)]
pub(super) struct Caller {
    /// There is none on an open service.
    pub name: Option<String>,
    pub role: Role,
    #[serde(skip)]
    account: Option<Box<Account>>,
}

/// What a group of routes asks of its caller.
#[derive(Debug, Clone, Copy)]
pub(super) enum Need {
    AnyRole,
    Post,
    Read,
    Review,
    Admin,
}

impl Caller {
    pub fn may(&self, need: Need) -> bool {
        match self.role {
            Role::Station => matches!(need, Need::AnyRole | Need::Post),
            Role::Viewer => matches!(need, Need::AnyRole | Need::Read),
            Role::Reviewer => !matches!(need, Need::Admin),
            Role::Admin => true,
        }
    }

    pub fn actor(&self) -> Actor {
        self.name.clone().map_or(Actor::OpenService, Actor::Account)
    }

    /// The station that a station's token posts for when the post names none.
    pub fn own_station(&self) -> Option<String> {
        let account = self.account.as_ref().filter(|_| self.role == Role::Station)?;
        Some(account.station.clone().unwrap_or_else(|| account.name.clone()))
    }

    /// A token that is bound to no station may name any that has no token of its own, as several may share one.
    pub async fn require_right_to(&self, station: Option<&str>, service: &Service) -> Result<()> {
        let Some((own, station)) = self.own_station().zip(station) else { return Ok(()) };
        let is_bound = self.account.as_ref().is_some_and(|account| account.station.is_some());
        if own == station || !(is_bound || service.store.station_has_a_token(station).await?) {
            return Ok(());
        }
        let message = format!("this token is for the station `{own}`, and may not post for `{station}`");
        Err(Error::new(
            ErrorCode::Forbidden,
            message,
            "Correct `name` in the station's file, or use its own token.",
        ))
    }

    pub fn refusal(&self) -> Failure {
        let message = format!("the role {} does not allow this", word(self.role));
        Failure::new(ErrorCode::Forbidden, message, "Use an account with another role.")
    }
}

/// Lets in only callers who meet the need, and hands the [`Caller`] on.
pub(super) async fn admit(
    State((service, need)): State<(Shared, Need)>,
    mut request: Request,
    next: Next,
) -> Answer<Response> {
    let caller = identify(&service, request.headers()).await?;
    if !caller.may(need) {
        return Err(caller.refusal());
    }
    request.extensions_mut().insert(caller);
    Ok(next.run(request).await)
}

pub(super) async fn identify(service: &Service, headers: &HeaderMap) -> Answer<Caller> {
    check_origin(service, headers)?;
    if is_open(service).await? {
        check_local(headers)?;
        return Ok(Caller { name: None, role: Role::Admin, account: None });
    }
    let hint = "Send `Authorization: Bearer TOKEN`, or sign in. `panelproof token add` makes a token.";
    let unauthorized = |message| Failure::new(ErrorCode::Unauthorized, message, hint);
    let secret = secret(headers).ok_or_else(|| unauthorized("this service needs credentials"))?;
    let account = service.store.authenticate(secret).await?;
    let account = account.ok_or_else(|| unauthorized("the token or session is wrong, removed or expired"))?;
    Ok(Caller {
        name: Some(account.signature().to_owned()),
        role: account.role,
        account: Some(account.into()),
    })
}

/// Asked for each request, so that the first account closes a running service.
async fn is_open(service: &Service) -> Result<bool> {
    Ok(service.settings.is_local() && !service.store.ever_had_an_account().await?)
}

pub(super) async fn log_mode(service: &Service) -> Result<()> {
    if is_open(service).await? {
        tracing::info!("open to every program on this machine, until an account is added");
    } else if !service.store.ever_had_an_account().await? {
        tracing::warn!("nobody can use the service yet: run `panelproof token add` or `panelproof user add`");
    }
    if !service.settings.listen.ip().is_loopback() && !service.settings.is_encrypted() {
        tracing::warn!("credentials cross the network unencrypted: set --tls-cert and --tls-key");
    }
    Ok(())
}

/// The bearer token, or else the session's cookie.
pub(super) fn secret(headers: &HeaderMap) -> Option<&str> {
    let authorization = text(headers, &AUTHORIZATION).and_then(|value| value.split_once(' '));
    let bearer = authorization.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    bearer.map(|(_, token)| token.trim()).or_else(|| {
        let mut cookies = text(headers, &COOKIE)?.split(';');
        cookies.find_map(|cookie| cookie.trim().strip_prefix(SESSION_COOKIE)?.strip_prefix('='))
    })
}

/// A page from elsewhere can make a browser send requests, but the browser says where they come from.
pub(super) fn check_origin(service: &Service, headers: &HeaderMap) -> Answer<()> {
    let own_origin = service.settings.public_url.clone().unwrap_or_else(|| {
        let scheme = if service.settings.is_encrypted() { "https" } else { "http" };
        format!("{scheme}://{}", text(headers, &HOST).unwrap_or_default())
    });
    let is_foreign = |origin: &[u8]| !origin.eq_ignore_ascii_case(own_origin.as_bytes());
    // Pictures and scripts are fetched without an Origin. A link that someone follows is harmless.
    let says = |name: &str, value: &str| headers.get(name).is_some_and(|sent| sent == value);
    let is_embedded = says("sec-fetch-site", "cross-site") && !says("sec-fetch-dest", "document");
    if is_embedded || headers.get(ORIGIN).is_some_and(|origin| is_foreign(origin.as_bytes())) {
        let hint = "Use the service's own address. Behind a proxy, set --public-url.";
        return Err(Failure::new(
            ErrorCode::Forbidden,
            "pages of other sites may not call this service",
            hint,
        ));
    }
    Ok(())
}

/// A site can point its own name at this machine, and a proxy can bring in the whole network.
fn check_local(headers: &HeaderMap) -> Answer<()> {
    let authority = text(headers, &HOST).and_then(|host| host.parse::<Authority>().ok());
    let host = authority.as_ref().map_or("", |authority| authority.host().trim_matches(['[', ']']));
    let is_loopback =
        host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
    if is_loopback && !headers.contains_key(FORWARDED) && !headers.contains_key(FORWARDED_FOR) {
        return Ok(());
    }
    let message = "without accounts, the service answers only as localhost and through no proxy";
    Err(Failure::new(ErrorCode::Forbidden, message, "Call it as localhost, or run `panelproof token add`."))
}

pub(super) fn text<'a>(headers: &'a HeaderMap, name: &HeaderName) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}
