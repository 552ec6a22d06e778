//! One inspection, on the screen and as a report to print.

use askama::Template;
use axum::Extension;
use axum::extract::{Path, State};
use axum::response::Html;

use super::shell::{Page, Shell, encoded, page};
use crate::capture::Labels;
use crate::error::{Error, ErrorCode, Result};
use crate::inspection::Record;
use crate::panel::Pattern;
use crate::report::{Badge, Certificate, RecordView, crop_file, overview_file};
use crate::server::{Service, Shared};
use crate::store::{Amendment, AmendmentKind, Filter, Order, StoredFile, Summary, word};

const MAX_HISTORY: usize = 20;

/// All that the store has on one inspection.
pub(super) struct Dossier {
    pub summary: Summary,
    pub amendments: Vec<Amendment>,
    /// As inspected. A queued or refused set has none.
    inspected: Option<Record>,
    files: Vec<StoredFile>,
    /// Whether pictures that it lacks are drawn when they are asked for.
    draws_on_request: bool,
}

#[derive(Template)]
#[template(path = "inspection.html")]
struct InspectionPage<'a> {
    shell: Shell,
    summary: &'a Summary,
    amendments: &'a [Amendment],
    view: Option<RecordView<'a>>,
    decision: Option<String>,
    thumbnails: Vec<(Pattern, String)>,
    /// The inspections of the same serial number, newest first.
    history: Vec<Summary>,
}

impl Dossier {
    pub async fn load(service: &Service, id: &str) -> Result<Self> {
        let store = &service.store;
        Ok(Self {
            summary: store.summary(id).await?,
            amendments: store.amendments(id).await?,
            inspected: store.record(id).await?,
            files: store.files(id).await?,
            draws_on_request: service.settings.deferred_files.is_some(),
        })
    }

    /// The record as its latest amendment left it.
    pub fn view(&self) -> Option<RecordView<'_>> {
        let record =
            self.amendments.last().and_then(|last| last.result.as_ref()).or(self.inspected.as_ref())?;
        let crop = |number: usize| {
            let is_there =
                self.summary.unfinished || self.draws_on_request || self.has_file(&crop_file(number));
            is_there.then(|| format!("/api/v1/inspections/{}/crops/{number}", self.summary.id))
        };
        // Only best effort leaves a capture without corners.
        let is_best_effort = record.capture.as_ref().is_some_and(|capture| capture.corners_pixels.is_none());
        let overview = |pattern| {
            let is_there =
                (self.summary.unfinished && is_best_effort) || self.has_file(&overview_file(pattern));
            is_there.then(|| self.thumbnail(pattern))
        };
        Some(RecordView::new(record, crop).with_overviews(overview))
    }

    /// Each stored frame's pattern and the address of its thumbnail.
    pub fn thumbnails(&self) -> Vec<(Pattern, String)> {
        let mut patterns: Vec<Pattern> = self.files.iter().filter_map(StoredFile::pattern).collect();
        patterns.sort();
        patterns.into_iter().map(|pattern| (pattern, self.thumbnail(pattern))).collect()
    }

    fn thumbnail(&self, pattern: Pattern) -> String {
        format!("/api/v1/inspections/{}/thumbnails/{pattern}", self.summary.id)
    }

    fn has_file(&self, name: &str) -> bool {
        self.files.iter().any(|file| file.name == name)
    }

    /// What a person decided about the whole panel, if that stands.
    pub fn decision(&self) -> Option<String> {
        let step = Amendment::in_effect(&self.amendments).filter(|step| step.decision.is_some())?;
        Some(step.headline())
    }

    pub fn judged_view(&self) -> Result<RecordView<'_>> {
        let hint = "Wait for it if it is queued, and capture the panel again if it was refused.";
        self.view().ok_or_else(|| Error::new(ErrorCode::Conflict, "this inspection has no verdict", hint))
    }
}

pub(super) async fn show(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    Path(id): Path<String>,
) -> Page {
    let dossier = Dossier::load(&service, &id).await?;
    let Dossier { summary, amendments, .. } = &dossier;
    let mut history = Vec::new();
    if summary.serial.is_some() {
        let labels =
            Labels { serial: summary.serial.clone(), panel: summary.panel.clone(), ..Labels::default() };
        history = service
            .store
            .list(&Filter { labels, ..Filter::default() }, Order::Newest, None, MAX_HISTORY)
            .await?
            .items;
    }
    page(&InspectionPage {
        shell,
        summary,
        amendments,
        view: dossier.view(),
        decision: dossier.decision(),
        thumbnails: dossier.thumbnails(),
        history,
    })
}

pub(super) async fn certificate(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    Path(id): Path<String>,
) -> Page {
    let dossier = Dossier::load(&service, &id).await?;
    let mut facts = vec![("Received", shell.time(&dossier.summary.received_at)), ("Record", id.clone())];
    let view = dossier.judged_view()?;
    if let Some(captured) = &view.record.captured_at {
        facts.insert(0, ("Captured", captured.parse().map_or(captured.clone(), |time| shell.time(&time))));
    }
    let certificate = Certificate {
        disposition: dossier.summary.badge(),
        decision: dossier.decision(),
        history: dossier
            .amendments
            .iter()
            .map(|step| format!("{}: {}", shell.time(&step.at), step.told()))
            .collect(),
        facts,
        company: shell.plant.company.as_deref(),
        way_back: Some(format!("/inspections/{id}")),
        view,
    };
    Ok(Html(certificate.html()?))
}

impl Amendment {
    /// Who did what and why, in one line.
    pub(super) fn told(&self) -> String {
        let by = self.by.as_ref().map(|name| format!(" by {name}")).unwrap_or_default();
        let what = match (self.kind, self.undoes) {
            (_, Some(version)) => format!("Review {version} undone"),
            (AmendmentKind::Review, None) => "Reviewed".to_owned(),
            (AmendmentKind::Rejudgement, None) => "Judged again".to_owned(),
        };
        let mut parts = vec![format!("{what}{by}")];
        parts.extend(self.changes.iter().map(ToString::to_string));
        parts.push(format!("now {}", Badge::from(self.disposition).words));
        parts.extend(self.severity.map(|severity| format!("{} defect", word(severity))));
        parts.extend(self.comment.iter().map(|comment| format!("“{comment}”")));
        parts.join("; ")
    }
}
