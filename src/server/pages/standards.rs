//! The standards in force and their history, and the pages on which a copy is edited and a part is added.

use askama::Template;
use axum::Extension;
use axum::extract::{Path, State};
use serde::Deserialize;
use utoipa::IntoParams;

use super::shell::{Page, Shell, page};
use crate::error::{Error, ErrorCode};
use crate::judge::{Row, empty_rows};
use crate::report::RowView;
use crate::server::access::Need;
use crate::server::failure::Failure;
use crate::server::routes::Query;
use crate::server::standard_form::{Difference, difference};
use crate::server::{Service, Shared};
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
    /// The earlier version that the copy is of.
    reverts_to: Option<String>,
}

#[derive(Template)]
#[template(path = "admin/history.html")]
struct History {
    shell: Shell,
    in_force: Standard,
    /// Newest first.
    steps: Vec<Step>,
    /// The version that the first adoption replaced, if its text is known.
    original: Option<String>,
}

struct Step {
    adoption: Adoption,
    /// `None` when the version that it replaced is no longer known.
    differences: Option<Vec<Difference>>,
}

#[derive(Template)]
#[template(path = "admin/new_part.html")]
struct NewPart {
    shell: Shell,
    parts: Vec<String>,
}

#[derive(Deserialize, IntoParams)]
pub(super) struct Start {
    /// Whether to copy the part's file, in place of the standard in force.
    file: Option<bool>,
    /// An earlier version to copy.
    version: Option<String>,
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
    shell.require(Need::Review)?;
    let Start { file, version } = query?.0;
    let is_of_the_file = file.unwrap_or_default();
    let in_force = service.standard_in_force(&panel).await?;
    let toml = if let Some(version) = &version {
        let history = service.store.adoptions(in_force.standard.part_number()).await?;
        service.text_of_version(&panel, version, &history).ok_or_else(|| {
            let message = format!("the text of version `{version}` is not known");
            Error::new(ErrorCode::NotFound, message, "Choose a version in the part's history.")
        })?
    } else if is_of_the_file {
        let file =
            service.catalog.entry(&panel).map_err(|error| Error { code: ErrorCode::NotFound, ..error })?;
        file.toml.clone()
    } else {
        in_force.toml
    };
    page(&WhatIf { shell, in_force: in_force.standard, toml, is_of_the_file, reverts_to: version })
}

pub(super) async fn history(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    Path(panel): Path<String>,
) -> Page {
    let in_force = service.standard_in_force(&panel).await?.standard;
    let history = service.store.adoptions(in_force.part_number()).await?;
    let mut differences = Vec::new();
    for adoption in &history {
        let after = Standard::parse(&adoption.toml, &panel).ok();
        let before = replaced(&service, adoption, &history).await;
        differences.push(before.zip(after).map(|(before, after)| difference(&before, &after)));
    }
    let original = history.last().map(|first| first.replaces.clone());
    let original = original.filter(|version| service.text_of_version(&panel, version, &history).is_some());
    let steps =
        history.into_iter().zip(differences).map(|(adoption, differences)| Step { adoption, differences });
    page(&History { shell, in_force, steps: steps.collect(), original })
}

/// Where its text was not kept, a record that it judged may hold it.
async fn replaced(service: &Service, adoption: &Adoption, history: &[Adoption]) -> Option<Standard> {
    let Adoption { panel, replaces, .. } = adoption;
    match service.text_of_version(panel, replaces, history) {
        Some(toml) => Standard::parse(&toml, panel).ok(),
        None => service.store.standard(panel, replaces).await.ok(),
    }
}

pub(super) async fn new_part(State(service): State<Shared>, Extension(shell): Extension<Shell>) -> Page {
    shell.require(Need::Admin)?;
    let parts = service.in_force().await?.standards().map(|known| known.part_number().to_owned()).collect();
    page(&NewPart { shell, parts })
}
