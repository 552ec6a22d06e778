//! One stored set becomes its result and then its pictures. It can be cut off anywhere and begun again.

use std::path::{MAIN_SEPARATOR, Path};
use std::time::Instant;

use super::queue::Job;
use super::{Service, Shared};
use crate::capture::{CaptureFolder, CaptureSet};
use crate::error::{Error, ErrorCode, Result};
use crate::inspection::{Inspection, Options, Record, inspect};
use crate::report;
use crate::standard::{Catalog, Standard};
use crate::store::{NewFile, Purpose, blocking, word};

/// A set that takes the process down must not do so at every start.
const MOST_ATTEMPTS: i64 = 10;

/// An error means that the job is still to be done.
pub(super) async fn attempt(service: &Shared, job: &mut Job) -> Result<()> {
    let store = &service.store;
    if store.count_attempts(&job.id, 1).await? > MOST_ATTEMPTS {
        let error = Error::new(
            ErrorCode::Internal,
            format!("the service failed {MOST_ATTEMPTS} times at this set"),
            "Its log tells why. Post the set again with a new idempotency key.",
        );
        refuse(service, &job.id, &error).await?;
        return store.finish(&job.id, &[]).await;
    }
    let outcome = analyse(service, job).await;
    if outcome.as_ref().is_err_and(|error| error.code == ErrorCode::StorageFull) {
        store.count_attempts(&job.id, -1).await?;
    }
    outcome
}

async fn analyse(service: &Shared, job: &mut Job) -> Result<()> {
    let (store, id, started) = (&service.store, &job.id, Instant::now());
    // There is one if only the pictures are missing. They then show what it found, by its standard.
    let stored: Option<Record> = store.record(id).await?;
    let standard = stored.as_ref().map(|record| record.standard.clone());
    let (folder, shared) = (store.lay_out(id).await?, service.clone());
    let seen = blocking(move || {
        examine(folder.path(), standard.as_ref(), &shared.catalog)
            .map_err(|error| without_path(error, folder.path()))
    });
    let (set, mut inspection) = match seen.await {
        Ok(seen) => seen,
        Err(error) if stored.is_some() || error.code == ErrorCode::Io => return Err(error),
        Err(error) => return refuse(service, id, &error).await,
    };
    match stored {
        Some(record) => inspection.record = record,
        None => {
            store.complete(id, &inspection.record).await?;
            let verdict = word(inspection.record.judgement.verdict);
            tracing::info!(id, serial = ?inspection.record.serial.as_deref().unwrap_or_default(), verdict, "inspected");
            service.metrics.count_verdict(verdict, started.elapsed());
        }
    }
    job.place = None;
    draw(service, id, set, inspection).await
}

/// The same steps as `panelproof inspect`.
pub(super) fn examine(
    folder: &Path,
    standard: Option<&Standard>,
    catalog: &Catalog,
) -> Result<(CaptureSet, Inspection)> {
    let folder = CaptureFolder::open(folder)?;
    let standard = match (standard, folder.panel()) {
        (Some(standard), _) => standard,
        (None, Some(panel)) => catalog.find(panel)?,
        (None, None) => {
            let hint = "Send it in the field `panel`, or in the manifest.";
            return Err(Error::new(ErrorCode::UnknownPanel, "the panel's part number is not stated", hint));
        }
    };
    let loading = Instant::now();
    let set = folder.load()?;
    let inspection =
        inspect(&set, standard, &Options { load_time: Some(loading.elapsed()), ..Options::default() })?;
    Ok((set, inspection))
}

/// The scratch folder means nothing to a station.
fn without_path(error: Error, folder: &Path) -> Error {
    let folder = folder.display().to_string();
    let message = error.message.replace(&format!("{folder}{MAIN_SEPARATOR}"), "").replace(&folder, "the set");
    Error { message, ..error }
}

async fn refuse(service: &Service, id: &str, error: &Error) -> Result<()> {
    service.store.refuse(id, error).await?;
    note_refusal(service, id, error);
    Ok(())
}

pub(super) fn note_refusal(service: &Service, id: &str, error: &Error) {
    tracing::warn!(id, code = word(error.code), cause = ?error.message, "refused");
    service.metrics.count_refusal(word(error.code));
}

async fn draw(service: &Service, id: &str, set: CaptureSet, inspection: Inspection) -> Result<()> {
    service.store.require_free(service.settings.min_free_bytes)?;
    let staging = service.store.staging()?;
    let (_staging, files) = blocking(move || {
        let locate = |point| inspection.registration.locate(point);
        report::save_pictures(staging.path(), &inspection.record, &set, &locate)?;
        staging.collect().map(|files| (staging, files))
    })
    .await?;
    let picture = |(name, staged)| NewFile { name, purpose: Purpose::Picture, staged };
    service.store.finish(id, &files.into_iter().map(picture).collect::<Vec<_>>()).await
}
