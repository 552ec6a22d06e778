//! The review queue, and one finding at a time.

use askama::Template;
use axum::Extension;
use axum::extract::{Path, State};
use axum::response::Redirect;
use serde::Deserialize;
use utoipa::IntoParams;

use super::filters::{MAX_COUNTED, counted};
use super::inspection::Dossier;
use super::shell::{Page, Problem, Shell, any_has_optics, page};
use crate::finding::Kind;
use crate::judge::Verdict;
use crate::report::{FindingView, RecordView, kind_words};
use crate::server::Shared;
use crate::server::failure::Failure;
use crate::server::routes::Query;
use crate::store::{Amendment, AmendmentKind, Cursor, Filter, Order, Summary};

const ROWS: usize = 100;

#[derive(Deserialize, IntoParams)]
pub(super) struct After {
    /// The id of an inspection to move on from.
    after: Option<String>,
}

#[derive(Deserialize, IntoParams)]
pub(super) struct Which {
    finding: Option<usize>,
}

#[derive(Template)]
#[template(path = "queue.html")]
struct Queue {
    shell: Shell,
    items: Vec<Summary>,
    count: usize,
}

#[derive(Template)]
#[template(path = "review.html")]
struct Review<'a> {
    shell: Shell,
    summary: &'a Summary,
    view: &'a RecordView<'a>,
    decision: Option<String>,
    shown: Option<&'a FindingView<'a>>,
    /// The latest step, which the page tells the outcome of.
    latest: Option<&'a Amendment>,
    can_undo: bool,
    /// Open reviews, this one too if it is.
    open: usize,
}

fn open_reviews() -> Filter {
    Filter { disposition: Some(Verdict::Review), ..Filter::default() }
}

pub(super) async fn queue(State(service): State<Shared>, Extension(shell): Extension<Shell>) -> Page {
    let items = service.store.list(&open_reviews(), Order::Oldest, None, ROWS).await?.items;
    let count = service.store.count(&open_reviews(), MAX_COUNTED + 1).await?;
    page(&Queue { shell, items, count })
}

/// The queue is a ring, so a panel that was skipped comes up again after the others.
pub(super) async fn next(
    State(service): State<Shared>,
    query: Result<Query<After>, Failure>,
) -> Result<Redirect, Problem> {
    let (store, Query(After { after }, _)) = (&service.store, query?);
    let cursor = match &after {
        Some(id) => Some(Cursor::at(&store.summary(id).await?)),
        None => None,
    };
    let mut found = store.list(&open_reviews(), Order::Oldest, cursor, 1).await?.items.pop();
    if found.is_none() {
        found = store.list(&open_reviews(), Order::Oldest, None, 1).await?.items.pop();
    }
    Ok(match found.filter(|next| Some(&next.id) != after.as_ref()) {
        Some(next) => Redirect::to(&format!("/inspections/{}/review", next.id)),
        None => Redirect::to("/reviews"),
    })
}

pub(super) async fn show(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    Path(id): Path<String>,
    query: Result<Query<Which>, Failure>,
) -> Page {
    let Query(Which { finding }, _) = query?;
    let dossier = Dossier::load(&service, &id).await?;
    let (view, history) = (dossier.judged_view()?, &dossier.amendments);
    let asked = view.findings.iter().find(|each| Some(each.number) == finding);
    page(&Review {
        shell,
        summary: &dossier.summary,
        shown: asked.or_else(|| first_to_look_at(&view, history)),
        view: &view,
        decision: dossier.decision(),
        latest: history.last(),
        can_undo: Amendment::in_effect(history).is_some_and(|step| step.kind == AmendmentKind::Review),
        open: service.store.count(&open_reviews(), MAX_COUNTED + 1).await?,
    })
}

/// A finding in doubt that nobody has settled, or else the one that was settled last.
fn first_to_look_at<'a>(view: &'a RecordView<'a>, history: &[Amendment]) -> Option<&'a FindingView<'a>> {
    let is_undone = |step: &&Amendment| history.iter().any(|later| later.undoes == Some(step.version));
    let changes = history.iter().filter(|step| !is_undone(step)).flat_map(|step| &step.changes);
    let settled: Vec<usize> = changes.map(|change| change.finding).collect();
    let rows = view.record.judgement.deciding_rows();
    let open = view.findings.iter().filter(|each| each.needs_review() && !settled.contains(&each.number));
    // A row may also be in doubt through findings that surely lie in it, and those tell the least.
    let doubtful =
        open.min_by_key(|each| !rows.iter().any(|row| row.findings_in_doubt.contains(&each.number)));
    let last_settled = view.findings.iter().find(|each| Some(&each.number) == settled.last());
    doubtful
        .filter(|_| view.record.judgement.verdict == Verdict::Review)
        .or(last_settled)
        .or(view.findings.first())
}

impl Review<'_> {
    /// Whether a step has left nothing to decide.
    fn is_settled(&self) -> bool {
        self.latest.is_some_and(|step| step.disposition != Verdict::Review && step.undoes.is_none())
    }

    fn has_minor_rows(&self) -> bool {
        self.view.record.judgement.rows.iter().any(|row| !row.severity.is_major())
    }

    /// Each size's field, its label and its value. The finding's own come first; another kind needs the others.
    fn sizes(&self, each: &FindingView) -> Vec<(&'static str, &'static str, String)> {
        let found = each.finding;
        let mut sizes = vec![("a_mm", "Long axis", found.a_mm), ("b_mm", "Short axis", found.b_mm)];
        let stroke = [("width_mm", "Width", found.width_mm), ("length_mm", "Length", found.length_mm)];
        let place = if found.width_mm.is_some() { 0 } else { sizes.len() };
        sizes.splice(place..place, stroke);
        let text = |size: Option<f64>| size.map(|size| size.to_string()).unwrap_or_default();
        sizes.into_iter().map(|(name, symbol, size)| (name, symbol, text(size))).collect()
    }
}
