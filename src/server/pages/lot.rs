//! A lot's report, with pictures of what failed, to print or to send as a claim.

use askama::Template;
use axum::Extension;
use axum::extract::{Query, State};
use jiff::Timestamp;
use serde::Deserialize;

use super::inspection::Dossier;
use super::shell::{Page, Shell, page, percent, utc};
use crate::capture::Labels;
use crate::judge::Verdict;
use crate::report::RecordView;
use crate::server::Shared;
use crate::store::{Filter, Grouping, Order, Statistics, Summary};

/// A longer claim is better made from the CSV export.
const MAX_PANELS: usize = 60;

#[derive(Deserialize)]
pub(super) struct Which {
    lot: String,
}

#[derive(Template)]
#[template(path = "lot.html")]
struct LotReport<'a> {
    shell: Shell,
    lot: String,
    now: Timestamp,
    statistics: Statistics,
    failed: Vec<(&'a Summary, RecordView<'a>)>,
    /// Refused sets that a reviewer failed.
    refused: Vec<&'a Dossier>,
    has_more: bool,
}

pub(super) async fn show(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    Query(Which { lot }): Query<Which>,
) -> Page {
    let filter =
        Filter { labels: Labels { lot: Some(lot.clone()), ..Labels::default() }, ..Filter::default() };
    let statistics = service.store.statistics(&filter, Grouping::Panel, 0).await?;
    let failures = Filter { disposition: Some(Verdict::Fail), ..filter };
    let failures = service.store.list(&failures, Order::Oldest, None, MAX_PANELS).await?;
    let mut dossiers = Vec::new();
    for summary in &failures.items {
        dossiers.push(Dossier::load(&service, &summary.id).await?);
    }
    let failed = dossiers.iter().filter_map(|dossier| Some((&dossier.summary, dossier.view()?))).collect();
    page(&LotReport {
        shell,
        lot,
        now: Timestamp::now(),
        statistics,
        failed,
        refused: dossiers.iter().filter(|dossier| dossier.summary.error.is_some()).collect(),
        has_more: failures.next.is_some(),
    })
}
