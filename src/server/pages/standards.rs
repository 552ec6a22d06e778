//! The standards in force with their history, and the page on which a copy of one is tried.

use askama::Template;
use axum::Extension;
use axum::extract::{Path, State};
use serde::Deserialize;
use utoipa::IntoParams;

use super::shell::{Page, Shell, page, utc};
use crate::error::{Error, ErrorCode};
use crate::judge::{Row, empty_rows};
use crate::report::RowView;
use crate::server::Shared;
use crate::server::failure::Failure;
use crate::server::routes::Query;
use crate::standard::Standard;
use crate::store::Adoption;

/// The periods on offer, in days.
const PERIODS: [(u16, &str); 4] = [(7, "7 days"), (30, "30 days"), (90, "90 days"), (365, "365 days")];
const USUAL_DAYS: u16 = 30;

#[derive(Template)]
#[template(path = "standards.html")]
struct Standards<'a> {
    shell: Shell,
    cards: Vec<Card<'a>>,
}

struct Card<'a> {
    standard: &'a Standard,
    rows: Vec<RowView<'a>>,
    /// Newest first.
    adoptions: Vec<Adoption>,
    file_is_hidden: bool,
}

#[derive(Template)]
#[template(path = "what_if.html")]
struct WhatIf {
    shell: Shell,
    in_force: Standard,
    toml: String,
    is_of_the_file: bool,
}

#[derive(Deserialize, IntoParams)]
pub(super) struct Start {
    /// Whether to copy the part's file, in place of the standard in force.
    file: Option<bool>,
}

pub(super) async fn list(State(service): State<Shared>, Extension(shell): Extension<Shell>) -> Page {
    let catalog = service.in_force().await?;
    let tables: Vec<Vec<Row>> = catalog.standards().map(empty_rows).collect();
    let mut cards = Vec::new();
    for (standard, rows) in catalog.standards().zip(&tables).collect::<Vec<_>>() {
        let adoptions = service.store.adoptions(standard.part_number()).await?;
        let file_is_hidden =
            adoptions.first().is_some_and(|latest| latest.hides_a_change_in(&service.catalog));
        cards.push(Card { standard, rows: RowView::all(rows, standard, &[]), adoptions, file_is_hidden });
    }
    page(&Standards { shell, cards })
}

pub(super) async fn what_if(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    Path(panel): Path<String>,
    query: Result<Query<Start>, Failure>,
) -> Page {
    if let Some(caller) = shell.caller.as_ref().filter(|_| !shell.may_review()) {
        return Err(caller.refusal().into());
    }
    let is_of_the_file = query?.0.file.unwrap_or_default();
    let in_force = service.standard_in_force(&panel).await?;
    let toml = if is_of_the_file {
        let file =
            service.catalog.entry(&panel).map_err(|error| Error { code: ErrorCode::NotFound, ..error })?;
        file.toml.clone()
    } else {
        in_force.toml
    };
    page(&WhatIf { shell, in_force: in_force.standard, toml, is_of_the_file })
}
