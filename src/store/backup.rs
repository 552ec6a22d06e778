//! Copying a store, also while it is served. A backup has the layout of a store.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;

use super::backend::{move_durably, remove_if_there};
use super::blobs::Blobs;
use super::database::Database;
use super::fault::OnDisk;
use super::{Audit, BACKUP_MARK, DATABASE_FILE, SCRATCH_FOLDER, Staging, Store, create_private_folder};
use crate::error::{Error, ErrorCode, Result};

/// The name of a file on its way from one store to another.
const COPY: &str = "copy";

impl Store {
    /// `folder` is new, empty, or an earlier backup of this store, to which only the new files are added.
    pub async fn back_up(&self, folder: &Path) -> Result<Audit> {
        let (id, mark) = (self.id().await?, folder.join(BACKUP_MARK));
        if fs::read_to_string(&mark).ok().as_ref() != Some(&id) {
            require_empty(folder, "Name a new folder, or an earlier backup of this store.")?;
            fs::write(&mark, id).on_disk("write", &mark)?;
        }
        self.copy_to(folder).await
    }

    /// Makes a store of this backup in a new or empty folder.
    pub async fn restore_to(&self, folder: &Path) -> Result<Audit> {
        require_empty(folder, "Name a new folder, or add --files-only to mend the files of that store.")?;
        self.copy_to(folder).await
    }

    /// Replaces the files that are missing or damaged with those of a backup. No record is touched.
    pub async fn mend_from(&self, backup: &Self) -> Result<Audit> {
        let _reading = self.hold_to_read_all().await?;
        let (source, staging) = (backup.blobs.clone(), Arc::new(self.staging()?));
        let mend = move |blobs: &Blobs, hash: &str| {
            blobs.check(hash).or_else(|_| blobs.copy_from(&source, hash, &staging.path().join(COPY)))
        };
        self.each_file(mend).await
    }

    /// The database takes its place last, so that a copy which is cut short names no file that it lacks.
    async fn copy_to(&self, folder: &Path) -> Result<Audit> {
        let _reading = self.hold_to_read_all().await?;
        let scratch = folder.join(SCRATCH_FOLDER);
        let snapshot = scratch.join(DATABASE_FILE);
        fs::create_dir_all(&scratch).on_disk("create the folder", &scratch)?;
        remove_if_there(&snapshot)?;
        self.database.snapshot(&snapshot).await?;
        let file = File::options().write(true).open(&snapshot);
        file.and_then(|file| file.sync_all()).on_disk("write", &snapshot)?;

        let frozen = Self { database: Database::open_to_read(&scratch).await?, ..self.clone() };
        let audit = frozen.copy_files(Blobs::in_folder(folder), Staging::inside(folder)?).await;
        frozen.close().await;
        let audit = audit?;
        move_durably(&snapshot, &folder.join(DATABASE_FILE))?;
        fs::remove_dir_all(&scratch).on_disk("remove", &scratch)?;
        Ok(audit)
    }

    /// Copies the files that `target` lacks, by way of a scratch folder on its disk.
    pub(super) async fn copy_files(&self, target: Blobs, staging: Staging) -> Result<Audit> {
        let staging = Arc::new(staging);
        let copy = move |blobs: &Blobs, hash: &str| {
            if target.contains(hash)? {
                Ok(())
            } else {
                target.copy_from(blobs, hash, &staging.path().join(COPY))
            }
        };
        self.each_file(copy).await
    }
}

fn require_empty(folder: &Path, hint: &str) -> Result<()> {
    create_private_folder(folder)?;
    if folder.read_dir().on_disk("read", folder)?.next().is_some() {
        return Err(Error::new(
            ErrorCode::InvalidArguments,
            format!("{} is not empty", folder.display()),
            hint,
        ));
    }
    Ok(())
}
