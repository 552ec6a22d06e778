//! The pages that read no records: signing in and uploading.

use askama::Template;
use axum::Extension;
use axum::extract::State;

use super::shell::{Page, Shell, page};
use crate::server::Shared;
use crate::standard::Standard;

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

pub(super) async fn sign_in() -> Page {
    page(&SignIn { shell: Shell::default() })
}

pub(super) async fn upload(State(service): State<Shared>, Extension(shell): Extension<Shell>) -> Page {
    let catalog = service.in_force().await?;
    page(&Upload { shell, panels: catalog.standards().map(Standard::part_number).collect() })
}
