//! The pages that read no records: signing in and uploading.

use askama::Template;
use axum::extract::{RawQuery, State};
use axum::{Extension, Json};
use serde::Serialize;

use super::shell::{Page, Shell, page};
use crate::capture::{Name, Reading, read_names};
use crate::panel::Pattern;
use crate::server::Shared;
use crate::server::failure::{Answer, Failure};
use crate::standard::Standard;

/// One set has far fewer pictures, even with a ramp of gray levels.
const MAX_NAMES: usize = 300;

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignIn {
    shell: Shell,
}

#[derive(Template)]
#[template(path = "upload.html")]
struct Upload<'a> {
    shell: Shell,
    panels: Vec<&'a str>,
}

/// What a file's name tells.
#[derive(Serialize)]
pub(super) struct Guess {
    pattern: Option<Pattern>,
    /// A sentence, where the name is not plain.
    note: Option<String>,
}

pub(super) async fn sign_in() -> Page {
    page(&SignIn { shell: Shell::default() })
}

pub(super) async fn upload(State(service): State<Shared>, Extension(shell): Extension<Shell>) -> Page {
    let catalog = service.in_force().await?;
    page(&Upload { shell, panels: catalog.standards().map(Standard::part_number).collect() })
}

/// Reads the file names in `name=…&name=…` as `inspect` would, so that the upload page needs no list of its own.
pub(super) async fn upload_names(RawQuery(query): RawQuery) -> Answer<Json<Vec<Guess>>> {
    let query = query.unwrap_or_default();
    let files: Vec<_> = form_urlencoded::parse(query.as_bytes()).map(|(_, file)| file).collect();
    if files.len() > MAX_NAMES {
        return Err(Failure::malformed(format!(
            "these are over {MAX_NAMES} files, and not one panel's frames"
        )));
    }
    let names: Vec<Name> = files.iter().map(|file| Name::of_file(file)).collect();
    Ok(Json(read_names(&names).into_iter().map(Guess::from).collect()))
}

impl From<Reading> for Guess {
    fn from(reading: Reading) -> Self {
        let pattern = reading.pattern();
        let note = match reading {
            Reading::Frame { level: Some(level), .. } => Some(format!("Level {level} serves as gray.")),
            Reading::Frame { reason, .. } => reason.map(|reason| format!("Taken so, as {reason}.")),
            Reading::LeftOut(reason) | Reading::Conflict(reason) => {
                Some(format!("Not assigned, as {reason}."))
            }
        };
        Self { pattern, note }
    }
}
