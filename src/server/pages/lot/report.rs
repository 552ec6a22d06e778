//! A lot's report to its supplier, as a page to print and as one file to send.

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Response;
use jiff::Timestamp;

use super::claims::{Claim, load_dossiers};
use super::one::Which;
use crate::report::STYLE;
use crate::server::download::attachment;
use crate::server::lots::Lot;
use crate::server::pages::shell::{Page, Problem, Shell, page};
use crate::server::{Service, Shared};

const MAX_FILE_NAME_CHARACTERS: usize = 60;

#[derive(Template)]
#[template(path = "lot_report.html")]
struct Report<'a> {
    shell: Shell,
    lot: &'a Lot,
    claims: Vec<Claim<'a>>,
    now: Timestamp,
    /// Whether the page must need no other file, and link to none.
    stands_alone: bool,
}

pub(in crate::server::pages) async fn show(
    State(service): State<Shared>,
    Query(which): Query<Which>,
) -> Page {
    render(&service, &which.load(&service).await?, false).await
}

pub(in crate::server::pages) async fn download(
    State(service): State<Shared>,
    Query(which): Query<Which>,
) -> Result<Response, Problem> {
    let lot = which.load(&service).await?;
    let html = render(&service, &lot, true).await?.0;
    Ok(attachment(&file_name(&lot.name), "text/html; charset=utf-8", html.into()))
}

async fn render(service: &Service, lot: &Lot, stands_alone: bool) -> Page {
    let dossiers = load_dossiers(service, lot).await?;
    let mut claims: Vec<Claim> = dossiers.iter().map(Claim::new).collect();
    if stands_alone {
        for claim in &mut claims {
            claim.embed_pictures(service).await?;
        }
    }
    let shell = Shell { caller: None, plant: service.settings.plant.clone() };
    page(&Report { shell, lot, claims, now: Timestamp::now(), stands_alone })
}

/// Only letters and digits of the lot number reach the header.
fn file_name(lot: &str) -> String {
    let safe = |character: char| if character.is_ascii_alphanumeric() { character } else { '-' };
    format!("lot-{}.html", lot.chars().take(MAX_FILE_NAME_CHARACTERS).map(safe).collect::<String>())
}
