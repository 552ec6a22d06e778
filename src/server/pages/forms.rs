//! The pages that read no records: signing in, uploading, and the standards.

use askama::Template;
use axum::Extension;
use axum::extract::State;

use super::shell::{Page, Shell, page};
use crate::judge::{Row, empty_rows};
use crate::report::RowView;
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

#[derive(Template)]
#[template(path = "standards.html")]
struct Standards<'a> {
    shell: Shell,
    standards: Vec<(&'a Standard, Vec<RowView<'a>>)>,
}

pub(super) async fn sign_in() -> Page {
    page(&SignIn { shell: Shell::default() })
}

pub(super) async fn upload(State(service): State<Shared>, Extension(shell): Extension<Shell>) -> Page {
    page(&Upload { shell, panels: service.catalog.standards().map(Standard::part_number).collect() })
}

pub(super) async fn standards(State(service): State<Shared>, Extension(shell): Extension<Shell>) -> Page {
    let tables: Vec<Vec<Row>> = service.catalog.standards().map(empty_rows).collect();
    let standards = service.catalog.standards().zip(&tables);
    let standards = standards.map(|(standard, rows)| (standard, RowView::all(rows, standard, &[]))).collect();
    page(&Standards { shell, standards })
}
