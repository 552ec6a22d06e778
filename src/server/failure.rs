//! The one shape of every error that the service answers with.

use axum::Json;
use axum::extract::Request;
use axum::http::header::{ALLOW, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::error::{Error, ErrorCode};

/// About as long as a set takes.
pub(super) const RETRY_SOON: HeaderValue = HeaderValue::from_static("2");
const RETRY_IN_A_MINUTE: HeaderValue = HeaderValue::from_static("60");
const SEE_THE_DOCUMENT: &str = "/api/v1/openapi.json describes the routes.";
const LONGEST_MESSAGE: usize = 4096;

pub(super) type Answer<T> = std::result::Result<T, Failure>;

/// An error.
#[derive(Debug, Serialize, ToSchema)]
pub(super) struct Failure {
    #[serde(skip)]
    pub status: StatusCode,
    pub error: Box<Error>,
    /// The inspection under which a refused capture is recorded.
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<String>,
}

impl Failure {
    pub fn new(code: ErrorCode, message: impl Into<String>, hint: &str) -> Self {
        Error::new(code, message, hint).into()
    }

    pub fn malformed(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::InvalidRequest, message, SEE_THE_DOCUMENT)
    }

    /// The request was in order, and the capture was not.
    pub fn refusal(id: String, error: Error) -> Self {
        let is_ours = status_of(error.code).is_server_error();
        let status =
            if is_ours { StatusCode::INTERNAL_SERVER_ERROR } else { StatusCode::UNPROCESSABLE_ENTITY };
        Self { status, error: Box::new(error), id: Some(id) }
    }
}

impl From<Error> for Failure {
    fn from(mut error: Error) -> Self {
        let status = status_of(error.code);
        if status == StatusCode::INTERNAL_SERVER_ERROR {
            // The cause may name the server's paths, which are for its operator.
            tracing::error!(cause = ?error.message, "a request failed");
            error = Error::internal("the service failed, and its log tells why");
        }
        Self { status, error: Box::new(error), id: None }
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let header = match self.error.code {
            ErrorCode::Busy => Some([(RETRY_AFTER, RETRY_SOON)]),
            ErrorCode::TooManyAttempts | ErrorCode::StorageFull => Some([(RETRY_AFTER, RETRY_IN_A_MINUTE)]),
            ErrorCode::Unauthorized => Some([(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))]),
            _ => None,
        };
        (self.status, header, Json(self)).into_response()
    }
}

fn status_of(code: ErrorCode) -> StatusCode {
    match code {
        ErrorCode::InvalidRequest => StatusCode::BAD_REQUEST,
        ErrorCode::Unauthorized => StatusCode::UNAUTHORIZED,
        ErrorCode::Forbidden => StatusCode::FORBIDDEN,
        ErrorCode::NotFound => StatusCode::NOT_FOUND,
        ErrorCode::Timeout => StatusCode::REQUEST_TIMEOUT,
        ErrorCode::Conflict => StatusCode::CONFLICT,
        ErrorCode::FramesDropped => StatusCode::GONE,
        ErrorCode::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        ErrorCode::TooManyAttempts => StatusCode::TOO_MANY_REQUESTS,
        ErrorCode::Busy => StatusCode::SERVICE_UNAVAILABLE,
        ErrorCode::StorageFull => StatusCode::INSUFFICIENT_STORAGE,
        ErrorCode::Io | ErrorCode::InvalidStore | ErrorCode::Internal => StatusCode::INTERNAL_SERVER_ERROR,
        _ => StatusCode::UNPROCESSABLE_ENTITY,
    }
}

/// Gives our shape to the errors of the router and the extractors, which come as plain text or as nothing.
pub(super) async fn reshape(request: Request, next: Next) -> Response {
    let route = format!("{} {}", request.method(), request.uri().path());
    let response = next.run(request).await;
    let status = response.status();
    let is_shaped =
        |kind: &HeaderValue| kind == "application/json" || kind.as_bytes().starts_with(b"text/html");
    if response.headers().get(CONTENT_TYPE).is_some_and(is_shaped)
        || !(status.is_client_error() || status.is_server_error())
    {
        return response;
    }
    let allowed = response.headers().get(ALLOW).cloned().map(|methods| [(ALLOW, methods)]);
    let text = axum::body::to_bytes(response.into_body(), LONGEST_MESSAGE).await.unwrap_or_default();
    let message = match status {
        StatusCode::NOT_FOUND | StatusCode::METHOD_NOT_ALLOWED => format!("there is no route {route}"),
        _ if text.is_empty() => "the request is malformed".to_owned(),
        _ => String::from_utf8_lossy(&text).into_owned(),
    };
    let code = match status {
        StatusCode::NOT_FOUND => ErrorCode::NotFound,
        StatusCode::PAYLOAD_TOO_LARGE => ErrorCode::TooLarge,
        _ if status.is_server_error() => ErrorCode::Internal,
        _ => ErrorCode::InvalidRequest,
    };
    (allowed, Failure { status, ..Failure::new(code, message, SEE_THE_DOCUMENT) }).into_response()
}
