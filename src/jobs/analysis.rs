//! One stored set becomes its result and then its pictures. It can be cut off anywhere and begun again.

use std::path::Path;
use std::time::Instant;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::capture::{CaptureFolder, CaptureSet, with_folder_named};
use crate::error::{Error, ErrorCode, Result};
use crate::inspection::{Inspection, Options, Record, inspect_folder, reopen_folder};
use crate::judge::Verdict;
use crate::report;
use crate::standard::Catalog;
use crate::store::{NewFile, Purpose, Store, blocking, word};

/// A set that takes the process down must not do so at every start.
const MAX_ATTEMPTS: i64 = 10;
/// A set that has waited longer has its frames hashed again before they are judged.
const FRESH: SignedDuration = SignedDuration::from_secs(30);

pub(crate) struct Analyst {
    pub store: Store,
    pub catalog: Catalog,
    /// Pictures are not drawn while the disk has less room.
    pub min_free_bytes: u64,
}

/// What came of a set, for those who count.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Outcome {
    Judged { verdict: Verdict, seconds: f64 },
    Refused { code: ErrorCode },
}

impl Analyst {
    /// `tell` is called as soon as the set has its outcome. An error means that the job is still to be done.
    pub async fn attempt(&self, id: &str, tell: &mut (impl FnMut(Outcome) + Send)) -> Result<()> {
        let summary = self.store.summary(id).await?;
        if !summary.unfinished {
            return Ok(());
        }
        let attempts = self.store.count_attempts(id, 1).await?;
        if attempts > MAX_ATTEMPTS {
            return self.set_aside(id, "the process that worked on it ended", tell).await;
        }
        let is_fresh = attempts == 1 && Timestamp::now().duration_since(summary.received_at) < FRESH;
        let Err(error) = self.analyse(id, is_fresh, tell).await else { return Ok(()) };
        // A full disk or a bucket that is down is not the set's fault, however long it lasts.
        if error.code == ErrorCode::StorageFull || self.store.check_files().await.is_err() {
            self.store.count_attempts(id, -1).await?;
        } else if attempts == MAX_ATTEMPTS {
            return self.set_aside(id, &error.message, tell).await;
        }
        Err(error)
    }

    async fn set_aside(&self, id: &str, cause: &str, tell: &mut impl FnMut(Outcome)) -> Result<()> {
        let error = Error::new(
            ErrorCode::Internal,
            format!("the service failed {MAX_ATTEMPTS} times at this set, last because {cause}"),
            "Post the set again with a new idempotency key.",
        );
        self.refuse(id, &error, tell).await?;
        self.store.finish(id, &[]).await
    }

    async fn analyse(&self, id: &str, is_fresh: bool, tell: &mut impl FnMut(Outcome)) -> Result<()> {
        let (store, started) = (&self.store, Instant::now());
        // There is one if only the pictures are missing. They then show what it found, by its standard.
        let stored: Option<Record> = store.record(id).await?;
        let known = stored.clone();
        let folder = if is_fresh { store.lay_out_unchecked(id).await? } else { store.lay_out(id).await? };
        let catalog = store.catalog_in_force(&self.catalog).await?;
        let seen = blocking(move || {
            let seen = match &known {
                Some(record) => reopen(folder.path(), record),
                None => examine(folder.path(), &catalog),
            };
            // The scratch folder means nothing to a station.
            seen.map_err(|error| with_folder_named(error, folder.path(), "the set"))
        });
        let (set, inspection) = match seen.await {
            Ok(seen) => seen,
            Err(error) if stored.is_some() || error.code == ErrorCode::Io => return Err(error),
            Err(error) => return self.refuse(id, &error, tell).await,
        };
        if stored.is_none() {
            store.complete(id, &inspection.record).await?;
            let (serial, verdict) = (&inspection.record.serial, inspection.record.judgement.verdict);
            tracing::info!(id, serial = ?serial.as_deref().unwrap_or_default(), verdict = word(verdict), "inspected");
            tell(Outcome::Judged { verdict, seconds: started.elapsed().as_secs_f64() });
        }
        self.draw(id, set, inspection).await
    }

    async fn refuse(&self, id: &str, error: &Error, tell: &mut impl FnMut(Outcome)) -> Result<()> {
        self.store.refuse(id, error).await?;
        tell(Outcome::logged_refusal(id, error));
        Ok(())
    }

    async fn draw(&self, id: &str, set: CaptureSet, inspection: Inspection) -> Result<()> {
        self.store.require_free(self.min_free_bytes)?;
        let staging = self.store.staging()?;
        let (_staging, files) = blocking(move || {
            report::save_pictures(staging.path(), &inspection, &set)?;
            staging.collect().map(|files| (staging, files))
        })
        .await?;
        let picture = |(name, staged)| NewFile { name, purpose: Purpose::Picture, staged };
        self.store.finish(id, &files.into_iter().map(picture).collect::<Vec<_>>()).await
    }
}

impl Outcome {
    pub fn logged_refusal(id: &str, error: &Error) -> Self {
        tracing::warn!(id, code = word(error.code), cause = ?error.message, "refused");
        Self::Refused { code: error.code }
    }
}

/// The same steps as `panelproof inspect`.
fn examine(folder: &Path, catalog: &Catalog) -> Result<(CaptureSet, Inspection)> {
    let folder = CaptureFolder::open(folder)?;
    let panel = folder.panel().ok_or_else(|| {
        let hint = "Send it in the field `panel`, or in the manifest.";
        Error::new(ErrorCode::UnknownPanel, "the panel's part number is not stated", hint)
    })?;
    inspect_folder(&folder, catalog.find(panel)?, Options::default())
}

/// A judged set and where the panel lies in it. Its manifest tells whether it is one of best effort.
pub(crate) fn reopen(path: &Path, record: &Record) -> Result<(CaptureSet, Inspection)> {
    reopen_folder(&CaptureFolder::open(path)?, record, false)
}
