//! The style sheet and the scripts, embedded in the program.

use axum::extract::Path;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use crate::error::ErrorCode;
use crate::report::STYLE;
use crate::server::failure::{Answer, Failure};

const SCRIPT: &str = "text/javascript; charset=utf-8";

macro_rules! embedded {
    ($name:literal, $kind:expr) => {
        ($name, $kind, include_str!(concat!("../../../web/static/", $name)))
    };
}

const FILES: [(&str, &str, &str); 12] = [
    ("style.css", "text/css; charset=utf-8", STYLE),
    embedded!("icon.svg", "image/svg+xml"),
    embedded!("common.js", SCRIPT),
    embedded!("inspection.js", SCRIPT),
    embedded!("live.js", SCRIPT),
    embedded!("page.js", SCRIPT),
    embedded!("review.js", SCRIPT),
    embedded!("sign-in.js", SCRIPT),
    embedded!("trial.js", SCRIPT),
    embedded!("upload.js", SCRIPT),
    embedded!("viewer.js", SCRIPT),
    embedded!("what-if.js", SCRIPT),
];

pub(super) async fn file(Path(name): Path<String>) -> Answer<impl IntoResponse> {
    let found = FILES.into_iter().find(|(known, ..)| *known == name);
    let (_, kind, text) = found
        .ok_or_else(|| Failure::new(ErrorCode::NotFound, "there is no such file", "Reload the page."))?;
    Ok(([(CONTENT_TYPE, kind)], text))
}
