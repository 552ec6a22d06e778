//! An admin manages users and tokens.

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::Result;
use crate::server::access::Caller;
use crate::server::failure::{Answer, Failure};
use crate::server::{Service, Shared};
use crate::store::{Account, AccountChange, AccountKind, NewAccount, Role, Secret};

#[derive(Serialize, ToSchema)]
pub(super) struct Accounts {
    items: Vec<Account>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct AccountRequest {
    name: String,
    kind: AccountKind,
    role: Role,
    /// A user needs one, of 8 characters or more.
    #[schema(format = Password)]
    password: Option<String>,
    /// With the role `station`, the only station that it may post for.
    station: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct IssuedAccount {
    #[serde(flatten)]
    account: Account,
    /// A token's secret. It cannot be fetched again.
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NewRole {
    role: Role,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NewPassword {
    #[schema(format = Password)]
    password: String,
}

/// List users and tokens
#[utoipa::path(
    get,
    path = "/api/v1/accounts",
    operation_id = "list_accounts",
    responses((status = 200, description = "In the order of their names", body = Accounts))
)]
pub(super) async fn list(State(service): State<Shared>) -> Answer<Json<Accounts>> {
    Ok(Json(Accounts { items: service.store.accounts(None).await? }))
}

/// Add a user or a token
///
/// The first account closes an open service, and must be an admin.
#[utoipa::path(
    post,
    path = "/api/v1/accounts",
    operation_id = "add_account",
    request_body = AccountRequest,
    responses(
        (status = 201, description = "Added", body = IssuedAccount),
        (status = 409, description = "The name is in use, or the first account is no admin", body = Failure),
    )
)]
pub(super) async fn add(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Json(request): Json<AccountRequest>,
) -> Answer<(StatusCode, Json<IssuedAccount>)> {
    let secret = match (request.kind, request.password) {
        (AccountKind::User, Some(password)) => hashed(&service, password).await?,
        (AccountKind::Token, None) => Secret::token()?,
        _ => return Err(Failure::malformed("a user needs a `password`, and a token has none")),
    };
    let new = NewAccount { name: request.name, role: request.role, secret, station: request.station };
    let account = service.store.add_account(&new, &caller.actor()).await?;
    Ok((StatusCode::CREATED, Json(IssuedAccount { account, token: new.secret.token })))
}

/// Remove a user, or revoke a token
///
/// Its reviews stay.
#[utoipa::path(
    delete,
    path = "/api/v1/accounts/{name}",
    operation_id = "remove_account",
    params(("name" = String, Path)),
    responses(
        (status = 200, description = "Removed", body = Account),
        (status = 409, description = "It is the last admin", body = Failure),
    )
)]
pub(super) async fn remove(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(name): Path<String>,
) -> Answer<Json<Account>> {
    Ok(Json(service.store.change_account(&name, None, &AccountChange::Remove, &caller.actor()).await?))
}

/// Change an account's role
#[utoipa::path(
    post,
    path = "/api/v1/accounts/{name}/role",
    params(("name" = String, Path)),
    request_body = NewRole,
    responses(
        (status = 200, description = "It holds from the next request on", body = Account),
        (status = 409, description = "It is the last admin", body = Failure),
    )
)]
pub(super) async fn set_role(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(name): Path<String>,
    Json(NewRole { role }): Json<NewRole>,
) -> Answer<Json<Account>> {
    Ok(Json(service.store.change_account(&name, None, &AccountChange::Role(role), &caller.actor()).await?))
}

/// Set a user's password
#[utoipa::path(
    post,
    path = "/api/v1/accounts/{name}/password",
    params(("name" = String, Path)),
    request_body = NewPassword,
    responses((status = 200, description = "Set, and the user's sessions are over", body = Account))
)]
pub(super) async fn set_password(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(name): Path<String>,
    Json(NewPassword { password }): Json<NewPassword>,
) -> Answer<Json<Account>> {
    let change = AccountChange::Secret(hashed(&service, password).await?);
    Ok(Json(service.store.change_account(&name, Some(AccountKind::User), &change, &caller.actor()).await?))
}

/// Replace a token with a new one
#[utoipa::path(
    post,
    path = "/api/v1/accounts/{name}/token",
    params(("name" = String, Path)),
    responses((status = 200, description = "The old token no longer works", body = IssuedAccount))
)]
pub(super) async fn renew_token(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(name): Path<String>,
) -> Answer<Json<IssuedAccount>> {
    let secret = Secret::token()?;
    let (token, change) = (secret.token.clone(), AccountChange::Secret(secret));
    let account =
        service.store.change_account(&name, Some(AccountKind::Token), &change, &caller.actor()).await?;
    Ok(Json(IssuedAccount { account, token }))
}

/// The hash takes a core for a moment.
async fn hashed(service: &Service, password: String) -> Result<Secret> {
    let _turn = service.side_jobs.acquire().await;
    Secret::password(password).await
}
