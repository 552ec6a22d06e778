//! A store that several processes share: records in PostgreSQL, and files in a bucket or a common folder.

use std::fmt;
use std::path::{Path, PathBuf};

use super::backend::BlobBackend;
use super::blobs::Blobs;
use super::database::{DATABASE_FILE, Database, is_postgres_url};
use super::{Bucket, Checks, Integrity, StagedFile, Store, blocking, create_private_folder, marks};
use crate::error::{Error, ErrorCode, Result};
use crate::standard::Catalog;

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
        if site.shared.is_some() {
            Self::open_existing_at(site).await
        } else {
            Self::open_to_read(&site.folder).await
        }
    }

    /// Opens a store for writing. Where there is none, a mistyped place is likelier than the wish for an empty one.
    pub async fn open_existing_at(site: &Site) -> Result<Self> {
        if Self::is_at(site).await? { Self::open_at(site).await } else { Err(no_store(site)) }
    }

    pub async fn is_at(site: &Site) -> Result<bool> {
        let Some(shared) = &site.shared else {
            return marks::refuse_shared(&site.folder).map(|()| site.folder.join(DATABASE_FILE).is_file());
        };
        let database = Database::connect_to_read(&shared.database).await?;
        let has_tables = database.has_table("properties").await;
        database.close().await;
        has_tables
    }

    /// Whether `place` is a store's folder, or the address of a PostgreSQL database.
    pub fn is_named_by(place: &Path) -> bool {
        place.to_str().is_some_and(is_postgres_url)
            || place.join(DATABASE_FILE).is_file()
            || marks::refuse_shared(place).is_err()
    }

    /// The standards in force in the store at such a place. Neither its files are needed, nor its latest schema.
    pub async fn catalog_at(place: &Path, base: &Catalog) -> Result<Catalog> {
        let store = match place.to_str().filter(|url| is_postgres_url(url)) {
            Some(url) => Self::new(Path::new(""), Database::connect_to_read(url).await?),
            None => Self::open_to_read(place).await?,
        };
        let catalog = match store.database.has_table("adoptions").await? {
            true => store.catalog_in_force(base).await,
            false => Err(no_store("the database")),
        };
        store.close().await;
        catalog
    }

    /// Copies the store in the site's folder to the site's database and bucket. It can be run again after a failure.
    pub async fn move_to(site: &Site, shared: &SharedSite) -> Result<Integrity> {
        Database::open_to_read(&site.folder).await?.close().await;
        let target = Self::connect(site, shared).await?;
        // An earlier run may have ended between its copy and its mark.
        target.mark_folder().await?;
        target.require_unused().await?;
        let source = Self::open(&site.folder).await?;
        let _claim = source.claim().await?;

        let integrity = source.copy_files(target.blobs.clone(), source.staging()?, Checks::All).await?;
        source.database.copy_into(&target.database).await?;
        source.close().await;
        target.mark_folder().await?;
        target.require_own_files().await?;
        target.log_command(format!("moved the store from {}", site.folder.display())).await?;
        Ok(integrity)
    }

    /// Keeps commands without `--database` from this shared store's folder, unless another store lies in it.
    pub(super) async fn mark_folder(&self) -> Result<()> {
        let id = self.id().await?;
        if self.folder.join(DATABASE_FILE).exists() {
            let Ok(local) = Database::open_to_read(&self.folder).await else { return Ok(()) };
            let local_id = local.property("id").await;
            local.close().await;
            if local_id.ok().flatten().as_ref() != Some(&id) {
                return Ok(());
            }
        }
        marks::mark_as_shared(&self.folder, &id)
    }

    /// Whether the files can be reached at all.
    pub async fn check_files(&self) -> Result<()> {
        if self.database.is_postgres() { self.require_own_files().await } else { Ok(()) }
    }

    async fn connect(site: &Site, shared: &SharedSite) -> Result<Self> {
        marks::refuse_backup(&site.folder)?;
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
        let (blobs, hash) = (self.blobs.clone(), mark.clone());
        if blocking(move || blobs.contains(&hash)).await? {
            self.blobs.rely_on(&mark);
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

/// It leaves the database's address out, as that may hold a password.
impl fmt::Display for Site {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (&self.shared, std::path::absolute(&self.folder)) {
            (Some(_), _) => formatter.write_str("the database"),
            (None, folder) => folder.as_ref().unwrap_or(&self.folder).display().fmt(formatter),
        }
    }
}

fn no_store(place: impl fmt::Display) -> Error {
    let hint = "Give it the service's --data, --database or --config.";
    Error::new(ErrorCode::InvalidStore, format!("{place} holds no store"), hint)
}
