//! A store that several processes share: records in PostgreSQL, and files in a bucket or a common folder.

use std::path::PathBuf;

use super::blobs::Blobs;
use super::database::Database;

use super::backend::BlobBackend;
use super::{Audit, Bucket, StagedFile, Store, blocking, create_private_folder};
use crate::error::{Error, ErrorCode, Result};

/// The hash of a small file that lies among this store's files, and no other's.
const FILES_MARK: &str = "files_mark";

/// Where a store is.
#[derive(Clone)]
pub(crate) struct Site {
    /// It holds the scratch files, and whatever `shared` does not place elsewhere.
    pub folder: PathBuf,
    pub shared: Option<SharedSite>,
}

#[derive(Clone)]
pub(crate) struct SharedSite {
    /// `postgres://…`
    pub database: String,
    /// `s3://…`
    pub bucket: Option<String>,
}

impl Store {
    /// Opens a store for writing. It is created or migrated if need be.
    pub async fn open_at(site: &Site) -> Result<Self> {
        let Some(shared) = &site.shared else { return Self::open(&site.folder).await };
        let store = Self::connect(site, shared).await?;
        store.require_own_files().await?;
        store.start_audit_log().await?;
        Ok(store)
    }

    /// Opens a store or a backup that is there, and changes none of its records.
    pub async fn open_to_read_at(site: &Site) -> Result<Self> {
        if site.shared.is_some() { Self::open_at(site).await } else { Self::open_to_read(&site.folder).await }
    }

    /// Copies the store in the site's folder to the site's database and bucket. It can be run again after a failure.
    pub async fn move_to(site: &Site, shared: &SharedSite) -> Result<Audit> {
        Self::open_to_read(&site.folder).await?.close().await;
        let source = Self::open(&site.folder).await?;
        let _claim = source.claim().await?;
        let target = Self::connect(site, shared).await?;
        target.require_unused().await?;

        let audit = source.copy_files(target.blobs.clone(), source.staging()?).await?;
        source.database.copy_into(&target.database).await?;
        target.require_own_files().await?;
        target.log_command(format!("moved the store from {}", site.folder.display())).await?;
        source.close().await;
        Ok(audit)
    }

    /// Whether the files can be reached at all.
    pub async fn check_files(&self) -> Result<()> {
        if self.database.is_postgres() { self.require_own_files().await } else { Ok(()) }
    }

    async fn connect(site: &Site, shared: &SharedSite) -> Result<Self> {
        create_private_folder(&site.folder)?;
        let bucket = shared.bucket.as_deref().map(Bucket::open).transpose()?;
        let store = Self::new(&site.folder, Database::connect(&shared.database).await?);
        Ok(Self {
            blobs: bucket.map_or(store.blobs.clone(), |bucket| Blobs(BlobBackend::Bucket(bucket))),
            ..store
        })
    }

    async fn require_unused(&self) -> Result<()> {
        let sql = "SELECT 1 WHERE EXISTS (SELECT 1 FROM inspections) OR EXISTS (SELECT 1 FROM lots)
                   OR EXISTS (SELECT 1 FROM checks) OR EXISTS (SELECT 1 FROM audit)";
        let any = sqlx::query(sql).fetch_optional(&self.database.readers);
        if any.await?.is_none() && !self.ever_had_an_account().await? {
            return Ok(());
        }
        let hint = "Name an empty database. Nothing was changed.";
        Err(Error::new(ErrorCode::InvalidStore, "the database holds a store already", hint))
    }

    /// A process with another bucket or folder would store frames that no other process finds.
    async fn require_own_files(&self) -> Result<()> {
        let mark = match self.database.property(FILES_MARK).await? {
            Some(mark) => mark,
            None => self.mark_files().await?,
        };
        let blobs = self.blobs.clone();
        if blocking(move || blobs.contains(&mark)).await? {
            return Ok(());
        }
        let message = "the database belongs to a store whose files lie elsewhere";
        let hint = "Give every process the same --bucket or, without one, the same --data folder.";
        Err(Error::new(ErrorCode::InvalidStore, message, hint))
    }

    /// Every process comes to the same mark, as it is made of the store's id.
    async fn mark_files(&self) -> Result<String> {
        let (staging, blobs, id) = (self.staging()?, self.blobs.clone(), self.id().await?);
        let mark = blocking(move || {
            let StagedFile { path, hash, .. } = StagedFile::write(staging.path().join("mark"), [id])?;
            blobs.put(&path, &hash).map(|()| hash)
        });
        let mark = mark.await?;
        self.database.set_property(FILES_MARK, &mark).await?;
        Ok(mark)
    }
}
