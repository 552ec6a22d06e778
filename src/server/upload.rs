//! A multipart form, streamed to the store's disk and made into a submission.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::body::{Body, Bytes};
use axum::extract::multipart::{Field, MultipartError};
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::StatusCode;
use axum::http::header::CONTENT_LENGTH;
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use super::failure::{Answer, Failure};
use super::{Service, access};
use crate::capture::{Labels, MANIFEST_FILE, PostedFile, Readings, arrange};
use crate::error::{Error, ErrorCode, Result};
use crate::store::{NewFile, Purpose, StagedFile, Staging, Submission};
use crate::text::{Problem, from_json};

/// Every pattern, the manifest and the labels, twice over.
const MAX_PARTS: usize = 32;
const LONGEST_TEXT: usize = 4096;
/// The parser holds whatever precedes a part's content, which must not be the whole body.
const MAX_BUFFERED: usize = 8 << 20;
/// Lets the network and the disk work at the same time.
const CHUNKS_IN_FLIGHT: usize = 8;

/// All that was posted. Its files last as long as it does.
pub(super) struct Upload {
    staging: Staging,
    labels: Labels,
    best_effort: bool,
    readings: PostedReadings,
    files: Vec<(PostedFile, StagedFile)>,
}

/// The JSON text of the fields that are named like the manifest's keys.
#[derive(Default)]
struct PostedReadings {
    conditions: Option<String>,
    meter: Option<String>,
    checklist: Option<String>,
}

struct Reader {
    staging: Staging,
    labels: Labels,
    best_effort: Option<String>,
    readings: PostedReadings,
    writers: Vec<(PostedFile, JoinHandle<Result<StagedFile>>)>,
    /// Bytes that the parser has taken since it last gave any.
    buffered: Arc<AtomicUsize>,
}

pub(super) async fn receive(service: &Service, request: Request) -> Answer<Upload> {
    let (limit, reserve) = (service.settings.max_upload_bytes, service.settings.min_free_bytes);
    let stated = access::text(request.headers(), &CONTENT_LENGTH).and_then(|length| length.parse().ok());
    if stated.is_some_and(|length: u64| length > limit) {
        return Err(too_large(format!("the body is over the limit of {limit} bytes")));
    }
    service.store.require_free(reserve.saturating_add(stated.unwrap_or(0)))?;

    let staging = service.store.staging()?;
    let mut reader = Reader {
        staging,
        labels: Labels::default(),
        best_effort: None,
        readings: PostedReadings::default(),
        writers: Vec::new(),
        buffered: Arc::default(),
    };
    let request = request.map(|body| bounded(body, reader.buffered.clone()));
    let form =
        Multipart::from_request(request, &()).await.map_err(|cause| Failure::malformed(cause.body_text()))?;
    let read = reader.read(form).await;

    // Each writer is waited for, so that none still writes when the folder is removed.
    let mut files = Vec::new();
    for (posted, writer) in reader.writers {
        files.push(writer.await.map_err(Error::internal).flatten().map(|staged| (posted, staged)));
    }
    let files = files.into_iter().collect::<Result<_>>()?;
    read?;
    service.store.require_free(reserve)?;
    let best_effort = is_true(reader.best_effort.as_deref())?;
    Ok(Upload {
        staging: reader.staging,
        labels: reader.labels,
        best_effort,
        readings: reader.readings,
        files,
    })
}

fn is_true(best_effort: Option<&str>) -> Answer<bool> {
    match best_effort.map(str::to_lowercase).as_deref() {
        Some("true" | "1") => Ok(true),
        Some("false" | "0") | None => Ok(false),
        Some(_) => Err(Failure::malformed("the field `best_effort` must be `true` or `false`")),
    }
}

fn bounded(body: Body, buffered: Arc<AtomicUsize>) -> Body {
    Body::from_stream(body.into_data_stream().map(move |chunk| {
        let chunk = chunk?;
        if buffered.fetch_add(chunk.len(), Ordering::Relaxed) > MAX_BUFFERED {
            return Err(axum::Error::new("no part begins where one should"));
        }
        Ok(chunk)
    }))
}

impl Reader {
    async fn read(&mut self, mut form: Multipart) -> Answer<()> {
        let mut parts = 0;
        while let Some(mut part) = form.next_field().await? {
            parts += 1;
            if parts > MAX_PARTS {
                return Err(too_large(format!("the form has over {MAX_PARTS} parts")));
            }
            let field = part.name().unwrap_or_default().trim().to_lowercase();
            let label = match field.as_str() {
                "panel" => &mut self.labels.panel,
                "serial" => &mut self.labels.serial,
                "lot" => &mut self.labels.lot,
                "station" => &mut self.labels.station,
                "best_effort" => &mut self.best_effort,
                "conditions" => &mut self.readings.conditions,
                "meter" => &mut self.readings.meter,
                "checklist" => &mut self.readings.checklist,
                _ => {
                    self.write(field, &mut part).await?;
                    continue;
                }
            };
            if std::mem::replace(label, text(&field, &mut part).await?).is_some() {
                return Err(Failure::malformed(format!("the field `{field}` is given twice")));
            }
        }
        Ok(())
    }

    /// Returns when the part has arrived. Its file is synced while the next one comes in.
    async fn write(&mut self, field: String, part: &mut Field<'_>) -> Answer<()> {
        let path = self.staging.path().join(self.writers.len().to_string());
        let (sender, mut chunks) = mpsc::channel::<Bytes>(CHUNKS_IN_FLIGHT);
        let write = move || StagedFile::write(path, std::iter::from_fn(|| chunks.blocking_recv()));
        let file_name = part.file_name().unwrap_or_default().to_owned();
        self.writers.push((PostedFile { field, file_name }, tokio::task::spawn_blocking(write)));
        while let Some(chunk) = part.chunk().await? {
            self.buffered.store(0, Ordering::Relaxed);
            // A writer that has stopped tells its own error, which takes the place of this one.
            sender.send(chunk).await.map_err(|_| Failure::malformed("the upload was cut short"))?;
        }
        Ok(())
    }
}

async fn text(field: &str, part: &mut Field<'_>) -> Answer<Option<String>> {
    let mut bytes = Vec::new();
    while let Some(chunk) = part.chunk().await? {
        bytes.extend_from_slice(&chunk);
        if bytes.len() > LONGEST_TEXT {
            return Err(too_large(format!("the field `{field}` is over {LONGEST_TEXT} bytes")));
        }
    }
    let text = String::from_utf8(bytes).map_err(|_| Failure::malformed(format!("`{field}` is not UTF-8")))?;
    Ok(Some(text.trim().to_owned()).filter(|text| !text.is_empty()))
}

impl Upload {
    /// `station` is taken where the post names none. This blocks.
    pub fn submission(&mut self, posted_by: String, station: Option<String>) -> Result<Submission> {
        // A browser sends an empty part for a file input that was left blank.
        self.files.retain(|(posted, staged)| staged.bytes > 0 || !posted.file_name.is_empty());
        let digest = self.digest();
        let (labels, files, refusal) = match self.arranged(station.clone()) {
            Ok((labels, files)) => (labels, files, None),
            Err(error) if matches!(error.code, ErrorCode::InvalidManifest | ErrorCode::TooLarge) => {
                let labels = self.labels.check().map(|()| self.labels.clone().escaped()).unwrap_or_default();
                (Labels { station: labels.station.or(station), ..labels }, Vec::new(), Some(error))
            }
            Err(error) => return Err(error),
        };
        Ok(Submission { posted_by, idempotency_key: None, digest, labels, files, refusal })
    }

    /// The same for the same content, whatever the boundary and the order of the parts.
    fn digest(&self) -> String {
        let mut files: Vec<_> =
            self.files.iter().map(|(posted, staged)| (&posted.field, &staged.hash)).collect();
        files.sort();
        let Labels { panel, serial, lot, station } = &self.labels;
        let mut content = serde_json::json!([panel, serial, lot, station, files]).to_string();
        // Without best effort and readings, the digest stays what a store already holds for the same post.
        content.extend(self.best_effort.then_some("best effort"));
        let PostedReadings { conditions, meter, checklist } = &self.readings;
        let readings = [conditions, meter, checklist];
        if readings.iter().any(|text| text.is_some()) {
            content += &serde_json::json!(readings).to_string();
        }
        blake3::hash(content.as_bytes()).to_string()
    }

    fn arranged(&mut self, station: Option<String>) -> Result<(Labels, Vec<NewFile>)> {
        let is_manifest = |(posted, _): &(PostedFile, _)| {
            posted.field == "manifest" || posted.file_name.eq_ignore_ascii_case(MANIFEST_FILE)
        };
        let (manifests, frames): (Vec<_>, Vec<_>) = self.files.drain(..).partition(is_manifest);
        if manifests.len() > 1 {
            return Err(Error::new(
                ErrorCode::InvalidManifest,
                "the post has several manifests",
                "Send one.",
            ));
        }
        let (posted, staged): (Vec<_>, Vec<_>) = frames.into_iter().unzip();
        let manifest = manifests.first().map(|(_, staged)| staged.path.as_path());
        let readings = self.readings.parsed()?;
        let arrangement =
            arrange(manifest, self.labels.clone(), readings, station, self.best_effort, &posted)?;

        let frame = |(name, staged): (Option<String>, _)| {
            Some(NewFile { name: name?, purpose: Purpose::Frame, staged })
        };
        let mut files: Vec<_> = arrangement.names.into_iter().zip(staged).filter_map(frame).collect();
        let staged = StagedFile::write(self.staging.path().join(MANIFEST_FILE), [arrangement.manifest])?;
        files.push(NewFile { name: MANIFEST_FILE.to_owned(), purpose: Purpose::Manifest, staged });
        Ok((arrangement.labels, files))
    }
}

impl PostedReadings {
    fn parsed(&self) -> Result<Readings> {
        let (conditions, meter) = (json("conditions", &self.conditions)?, json("meter", &self.meter)?);
        let readings = Readings::new(conditions, meter, json("checklist", &self.checklist)?);
        readings.check().map_err(|problem| unreadable("meter", problem))?;
        Ok(readings)
    }
}

fn json<T: DeserializeOwned>(field: &str, text: &Option<String>) -> Result<Option<T>> {
    text.as_deref().map(from_json).transpose().map_err(|problem| unreadable(field, problem))
}

fn unreadable(field: &str, problem: Problem) -> Error {
    let hint = "Send it as JSON, like the manifest's key of that name in docs/capture-sets.md.";
    problem.into_error(ErrorCode::InvalidManifest, format!("the field `{field}`"), hint)
}

impl From<MultipartError> for Failure {
    fn from(cause: MultipartError) -> Self {
        match cause.status() {
            StatusCode::PAYLOAD_TOO_LARGE => too_large("the body is over the limit".to_owned()),
            _ => Self::malformed(format!("the multipart form cannot be read: {}", cause.body_text())),
        }
    }
}

fn too_large(message: String) -> Failure {
    Failure::new(
        ErrorCode::TooLarge,
        message,
        "Post one panel's frames; --max-upload-mb sets the body's limit.",
    )
}
