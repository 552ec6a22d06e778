//! Records, reviews and frames, durably: in SQLite or PostgreSQL, with files that are named by their hash.
//!
//! A file is stored before the row that names it, so a row never points at nothing. Queries keep to SQL that both
//! engines take; what is particular to one stands in `database`, `schema`, `locks` and `tables`.

mod account_changes;
mod accounts;
mod adoptions;
mod amendment;
mod amendments;
mod audit;
mod audit_check;
mod audit_start;
mod backdated;
mod backend;
mod backup;
mod blobs;
mod bucket;
mod bucket_pages;
mod cases;
mod checks;
mod columns;
mod database;
mod days;
mod digest;
mod events;
mod fault;
mod files;
mod filter;
mod findings;
mod intake;
mod keepalive;
mod lineage;
mod listing;
mod locks;
mod lots;
mod maintenance;
mod marks;
mod places;
mod record_check;
mod reserve;
mod results;
mod runs;
mod schema;
mod secrets;
mod series;
mod sessions;
mod shared;
mod sql;
mod staging;
mod statistics;
mod summary;
mod tables;
mod verify;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tokio::sync::{Mutex, RwLock, watch};

pub(crate) use account_changes::{AccountChange, Actor, NewAccount, Secret};
pub(crate) use accounts::{Account, AccountKind, Role};
pub(crate) use adoptions::Adoption;
pub(crate) use amendment::{Amendment, AmendmentKind};
pub(crate) use audit::{AuditEntry, AuditFilter, AuditPage, AuditTopic, Via};
pub(crate) use backup::Checks;
pub(crate) use bucket::Bucket;
pub(crate) use cases::Case;
pub(crate) use checks::{CheckFilter, StoredCheck};
pub(crate) use columns::word;
pub(crate) use events::Event;
pub(crate) use fault::{NotUp, blocking};
pub(crate) use files::{NewFile, Purpose, StoredFile};
pub(crate) use filter::Filter;
pub(crate) use findings::{Bounds, FindingFilter, FindingPage, ListedFinding};
pub(crate) use intake::Submission;
pub(crate) use listing::{Cursor, Order, Page};
pub(crate) use lots::LotFilter;
#[cfg(test)]
pub(crate) use places::InCamera;
pub(crate) use places::Sighting;
pub(crate) use results::StandardVersion;
pub(crate) use series::{Mean, Subgroup, Sums};
pub(crate) use shared::{SharedSite, Site};
pub(crate) use staging::{StagedFile, Staging};
pub(crate) use statistics::{Count, Grouping, Statistics, Tally};
pub(crate) use summary::{Status, Summary};
pub(crate) use verify::Integrity;

use crate::error::{Error, ErrorCode, Result};
use crate::standard::Entry;
use blobs::Blobs;
use database::{DATABASE_FILE, Database, lock_file};
use fault::OnDisk;

const SCRATCH_FOLDER: &str = "incoming";

/// Clones share one store.
#[derive(Clone)]
pub(crate) struct Store {
    folder: PathBuf,
    database: Database,
    blobs: Blobs,
    /// Shared by those who add files, and held alone by the sweep that deletes them.
    adding: Arc<RwLock<()>>,
    changes: watch::Sender<()>,
    adopted: Adopted,
}

impl Store {
    /// Opens the store in `folder` for writing. It is created or migrated if need be.
    pub async fn open(folder: &Path) -> Result<Self> {
        marks::refuse_backup(folder)?;
        marks::refuse_shared(folder)?;
        reserve::release_if_full(folder);
        create_private_folder(folder)?;
        let store = Self::new(folder, Database::open(folder).await?);
        store.start_audit_log().await?;
        Ok(store)
    }

    /// Opens a store or a backup that is there, and changes none of its records.
    pub async fn open_to_read(folder: &Path) -> Result<Self> {
        marks::refuse_shared(folder)?;
        Ok(Self::new(folder, Database::open_to_read(folder).await?))
    }

    fn new(folder: &Path, database: Database) -> Self {
        let (blobs, changes) = (Blobs::in_folder(folder), watch::Sender::new(()));
        Self {
            folder: folder.to_owned(),
            database,
            blobs,
            adding: Arc::default(),
            changes,
            adopted: Default::default(),
        }
    }

    /// Clears what a crash left. An SQLite store is served by this process alone while the result lives.
    pub async fn claim(&self) -> Result<Option<File>> {
        if self.database.is_postgres() {
            self.mark_folder().await?;
            return self.clear_stale_scratch().map(|()| None);
        }
        let lock = lock_file(&self.folder, "serve.lock")?;
        if lock.try_lock().is_err() {
            let message = format!("another process is serving {}", self.folder.display());
            return Err(Error::new(
                ErrorCode::InvalidStore,
                message,
                "Stop it, or name another --data folder.",
            ));
        }
        self.clear_scratch()?;
        self.sweep().await?;
        Ok(Some(lock))
    }

    /// Wakes whenever this process has stored a result, its pictures or an amendment.
    pub fn changes(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    /// Wakes those who wait for a change, when another process has told of one.
    pub fn note_change(&self) {
        self.changes.send_replace(());
    }

    pub fn free_bytes(&self) -> Result<u64> {
        fs4::available_space(&self.folder).on_disk("measure", &self.folder)
    }

    pub async fn check_health(&self) -> Result<()> {
        self.database.property("id").await.map(drop)
    }

    /// It stays the same through backups and moves.
    pub async fn id(&self) -> Result<String> {
        self.database.property("id").await?.ok_or_else(|| fault::damaged("the store has no id"))
    }

    pub async fn close(&self) {
        self.database.close().await;
    }
}

/// It holds password hashes, so it is for its owner only.
fn create_private_folder(folder: &Path) -> Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder).on_disk("create the folder", folder)?;
    // Its own name must survive a power cut too, but its parent need not be ours to read.
    let _ = backend::sync_folder(&folder.join(".."));
    Ok(())
}

/// The adopted standards as they were last read. Clones share it.
#[derive(Clone, Default)]
pub(super) struct Adopted(Arc<Mutex<LastRead>>);

#[derive(Default)]
struct LastRead {
    /// Rows are only ever added, so their count tells whether anything changed.
    rows: i64,
    entries: Vec<Arc<Entry>>,
}
