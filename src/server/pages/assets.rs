//! The style sheet and the scripts, embedded in the program.

use axum::extract::Path;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use rust_embed::Embed;

use crate::error::ErrorCode;
use crate::server::failure::{Answer, Failure};

#[derive(Embed)]
#[folder = "web/static"]
struct Assets;

pub(super) async fn file(Path(name): Path<String>) -> Answer<impl IntoResponse> {
    let not_found = || Failure::new(ErrorCode::NotFound, "there is no such file", "Reload the page.");
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => return Err(not_found()),
    };
    Ok(([(CONTENT_TYPE, content_type)], Assets::get(&name).ok_or_else(not_found)?.data))
}
