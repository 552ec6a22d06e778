//! One inspection, on the screen and as a certificate.

use askama::Template;
use axum::Extension;
use axum::extract::{Path, State};
use axum::response::Html;

use super::shell::{Page, Shell, encoded, page, utc};
use crate::capture::Labels;
use crate::error::{Error, ErrorCode, Result};
use crate::inspection::Record;
use crate::panel::Pattern;
use crate::report::{Badge, Certificate, RecordView, crop_file, overview_file};
use crate::server::{Deferred, Service, Shared};
use crate::store::{Amendment, Filter, Order, StoredFile, Summary, word};

const MAX_HISTORY: usize = 20;

/// All that the store has on one inspection.
pub(super) struct Dossier {
    pub summary: Summary,
    pub amendments: Vec<Amendment>,
    /// As inspected. A queued or refused set has none.
    inspected: Option<Record>,
    files: Vec<StoredFile>,
}

#[derive(Template)]
#[template(path = "inspection.html")]
struct InspectionPage<'a> {
    shell: Shell,
    summary: &'a Summary,
    amendments: &'a [Amendment],
    view: Option<RecordView<'a>>,
    thumbnails: Vec<(Pattern, String)>,
    /// The inspections of the same serial number, newest first.
    history: Vec<Summary>,
}

impl Dossier {
    pub async fn load(service: &Service, id: &str) -> Result<Self> {
        service.provide(id, Deferred::Pictures).await?;
        let store = &service.store;
        Ok(Self {
            summary: store.summary(id).await?,
            amendments: store.amendments(id).await?,
            inspected: store.record(id).await?,
            files: store.files(id).await?,
        })
    }

    /// The record as its latest amendment left it.
    pub fn view(&self) -> Option<RecordView<'_>> {
        let record =
            self.amendments.last().and_then(|last| last.result.as_ref()).or(self.inspected.as_ref())?;
        let crop = |number: usize| {
            let is_there = self.summary.unfinished || self.has_file(&crop_file(number));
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
        thumbnails: dossier.thumbnails(),
        history,
    })
}

pub(super) async fn certificate(State(service): State<Shared>, Path(id): Path<String>) -> Page {
    let dossier = Dossier::load(&service, &id).await?;
    let mut facts = vec![("Received", utc(&dossier.summary.received_at)), ("Record", id)];
    facts.extend(
        dossier.amendments.iter().map(|step| ("Amended", format!("{}: {}", utc(&step.at), step.told()))),
    );
    let certificate = Certificate {
        view: dossier.judged_view()?,
        disposition: dossier.summary.badge(),
        facts,
        stands_alone: false,
    };
    Ok(Html(certificate.html()?))
}

impl Amendment {
    /// Who did what and why, in one line.
    pub(super) fn told(&self) -> String {
        let by = self.by.as_ref().map(|name| format!(" by {name}")).unwrap_or_default();
        let mut parts = vec![format!("{}{by}", word(self.kind))];
        parts.extend(self.changes.iter().map(ToString::to_string));
        parts.push(format!("now {}", Badge::from(self.disposition).words));
        parts.extend(self.severity.map(|severity| format!("{} defect", word(severity))));
        parts.extend(self.comment.iter().map(|comment| format!("“{comment}”")));
        parts.join("; ")
    }
}
