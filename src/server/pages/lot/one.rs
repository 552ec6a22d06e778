//! One lot: where it stands, what it waits for, and the form that sets it up.

use askama::Template;
use axum::Extension;
use axum::extract::{Query, State};
use serde::Deserialize;

use super::claims::{Claim, load_dossiers};
use crate::acceptance::LotSetup;
use crate::error::{Error, ErrorCode, Result};
use crate::sampling::{Aql, Level, Method, Sampling};
use crate::server::lots::Lot;
use crate::server::pages::shell::{Page, Shell, page, percent};
use crate::server::{Service, Shared};
use crate::standard::Standard;
use crate::store::{Filter, Grouping, word};

/// More follow once these are settled.
const MAX_WAITING: usize = 50;

#[derive(Deserialize)]
pub(in crate::server::pages) struct Which {
    lot: String,
    panel: Option<String>,
}

#[derive(Template)]
#[template(path = "lot.html")]
struct LotPage<'a> {
    shell: Shell,
    lot: &'a Lot,
    claims: Vec<Claim<'a>>,
    first_pass_yield: Option<f64>,
    /// What the form starts with: the lot's own, or else its standard's.
    sampling: Sampling,
    known_parts: Vec<&'a str>,
    stands_alone: bool,
}

impl Which {
    pub async fn load(&self, service: &Service) -> Result<Lot> {
        if self.lot.trim().is_empty() {
            return Err(Error::new(ErrorCode::InvalidRequest, "no lot is named", "Type its lot number."));
        }
        Lot::load(service, self.lot.trim(), self.panel.as_deref().filter(|panel| !panel.is_empty())).await
    }
}

pub(in crate::server::pages) async fn show(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    Query(which): Query<Which>,
) -> Page {
    let lot = which.load(&service).await?;
    let dossiers = load_dossiers(&service, &lot).await?;
    let catalog = service.in_force().await?;
    let standard = lot.panel.as_deref().and_then(|panel| catalog.find(panel).ok());
    let usual_sampling = standard.map(Standard::lot_terms).unwrap_or_default().sampling();
    page(&LotPage {
        shell,
        lot: &lot,
        claims: dossiers.iter().map(Claim::new).collect(),
        first_pass_yield: first_pass_yield(&service, &lot).await?,
        sampling: lot.history.last().map_or(usual_sampling, |setup| setup.sampling),
        known_parts: catalog.standards().map(Standard::part_number).collect(),
        stands_alone: false,
    })
}

async fn first_pass_yield(service: &Service, lot: &Lot) -> Result<Option<f64>> {
    let mut filter = Filter::default();
    filter.labels.lot = Some(lot.name.clone());
    let groups = service.store.groups(&filter, Grouping::Panel).await?;
    Ok(groups.into_iter().find(|group| group.key == lot.panel).and_then(|group| group.tally.first_pass_yield))
}

impl LotPage<'_> {
    /// What one of the form's fields starts with. It is empty for a new lot.
    fn value(&self, field: &str) -> String {
        let Some(LotSetup { delivery, reference, excluded_serials, .. }) = self.lot.history.last() else {
            return String::new();
        };
        match field {
            "size" => delivery.size.to_string(),
            "received_on" => delivery.received_on.to_string(),
            "shipped_on" => delivery.shipped_on.map(|day| day.to_string()).unwrap_or_default(),
            "reference" => reference.clone().unwrap_or_default(),
            "excluded_serials" => excluded_serials.join("\n"),
            _ => String::new(),
        }
    }
}
