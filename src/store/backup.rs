//! Copying a store, also while it is served. A backup has the layout of a store.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::backend::{move_durably, remove_if_there};
use super::blobs::Blobs;
use super::database::Database;
use super::fault::OnDisk;
use super::lineage::rows_only_in;
use super::marks::BACKUP_MARK;
use super::{Account, DATABASE_FILE, Integrity, SCRATCH_FOLDER, Staging, Store, create_private_folder};
use crate::disk;
use crate::error::{Error, ErrorCode, Result};

/// The name of a file on its way from one store to another.
const COPY: &str = "copy";

/// What a copy checks besides the files that it adds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Checks {
    /// Every record, and every file on both sides.
    All,
    NewFilesOnly,
}

impl Store {
    /// `folder` is new, empty, or an earlier backup of this store that holds nothing which the store lacks.
    pub async fn back_up(&self, folder: &Path, checks: Checks) -> Result<Integrity> {
        let _only_backup = claim_backup(folder, &self.id().await?)?;
        self.copy_to(folder, checks).await
    }

    /// Makes a store of this backup in a new or empty folder. Also tells the accounts that work in it.
    pub async fn restore_to(&self, folder: &Path) -> Result<(Integrity, Vec<Account>)> {
        require_empty(folder, "Name a new folder, or add --files-only to mend the files of that store.")?;
        let integrity = self.copy_to(folder, Checks::All).await?;
        let restored = Self::open(folder).await?;
        // Some of them may have been ended since.
        sqlx::query("DELETE FROM sessions").execute(&restored.database.writer).await?;
        restored.log_command(format!("restored the store from {}", self.folder.display())).await?;
        let accounts = restored.accounts(None).await?;
        restored.close().await;
        Ok((integrity, accounts))
    }

    /// Replaces the files that are missing or damaged with those of a backup. No record is touched.
    pub async fn mend_from(&self, backup: &Self) -> Result<Integrity> {
        let _reading = self.hold_to_read_all().await?;
        let (source, staging) = (backup.blobs.clone(), Arc::new(self.staging()?));
        let mend = move |blobs: &Blobs, hash: &str| {
            blobs.check(hash).or_else(|_| blobs.copy_from(&source, hash, &staging.path().join(COPY)))
        };
        self.each_file(mend).await
    }

    /// The database takes its place last, so that a copy which is cut short names no file that it lacks.
    async fn copy_to(&self, folder: &Path, checks: Checks) -> Result<Integrity> {
        let _reading = self.hold_to_read_all().await?;
        let scratch = folder.join(SCRATCH_FOLDER);
        let snapshot = scratch.join(DATABASE_FILE);
        disk::create_folders(&scratch).on_disk("create the folder", &scratch)?;
        remove_if_there(&snapshot)?;
        self.database.snapshot(&snapshot).await?;
        let file = File::options().write(true).open(&snapshot).on_disk("write", &snapshot)?;
        disk::give_to_owner_of(folder, &file);
        file.sync_all().on_disk("write", &snapshot)?;
        drop(file);

        let frozen = Self { database: Database::open_to_read(&scratch).await?, ..self.clone() };
        let copied = frozen.fill(folder, checks).await;
        frozen.close().await;
        let placed =
            copied.and_then(|copy| move_durably(&snapshot, &folder.join(DATABASE_FILE)).map(|()| copy));
        let cleared = fs::remove_dir_all(&scratch).on_disk("remove", &scratch);
        placed.and_then(|integrity| cleared.map(|()| integrity))
    }

    /// Brings the folder's files up to this snapshot, if its records may then be replaced.
    async fn fill(&self, folder: &Path, checks: Checks) -> Result<Integrity> {
        self.require_all_of(folder).await?;
        let mut integrity =
            self.copy_files(Blobs::in_folder(folder), Staging::inside(folder)?, checks).await?;
        if checks == Checks::All {
            integrity.problems.extend(self.record_problems().await?);
        }
        Ok(integrity)
    }

    async fn require_all_of(&self, backup: &Path) -> Result<()> {
        let earlier = backup.join(DATABASE_FILE);
        if !earlier.exists() {
            return Ok(());
        }
        let refusal = |cause: String| {
            let hint = "Nothing was changed. Check that this is the live store, and then name a new folder for its backup.";
            Error::new(ErrorCode::InvalidStore, format!("the backup in {} {cause}", backup.display()), hint)
        };
        match rows_only_in(&earlier, &self.database).await {
            Ok(rows) if rows.is_empty() => Ok(()),
            Ok(rows) => {
                Err(refusal(format!("holds what this store lacks or has otherwise ({})", rows.join(", "))))
            }
            Err(error) => Err(refusal(format!("cannot be compared with this store: {error}"))),
        }
    }

    /// Copies the files that `target` lacks or has damaged, by way of a scratch folder on its disk.
    pub(super) async fn copy_files(
        &self,
        target: Blobs,
        staging: Staging,
        checks: Checks,
    ) -> Result<Integrity> {
        let staging = Arc::new(staging);
        let copy = move |blobs: &Blobs, hash: &str| match checks {
            // Damage to the original is best known while a sound copy exists.
            Checks::All if target.check(hash).is_ok() => blobs.check(hash),
            Checks::NewFilesOnly if target.contains(hash)? => Ok(()),
            _ => target.copy_from(blobs, hash, &staging.path().join(COPY)),
        };
        self.each_file(copy).await
    }
}

/// Of two backups at once, the older might finish last. The folder is this one's while the result lives.
fn claim_backup(folder: &Path, id: &str) -> Result<File> {
    const HINT: &str = "Name a new folder, or an earlier backup of this store.";
    let path = folder.join(BACKUP_MARK);
    if !path.exists() {
        require_empty(folder, HINT)?;
        disk::create_file(&path).and_then(|()| fs::write(&path, id)).on_disk("write", &path)?;
    }
    let mut mark = File::options().read(true).write(true).open(&path).on_disk("write", &path)?;
    // Some network drives have no locks, and a backup there is better than none.
    if let Err(fs::TryLockError::WouldBlock) = mark.try_lock() {
        let message = format!("another backup is being written to {}", folder.display());
        return Err(Error::new(ErrorCode::InvalidStore, message, "Wait until it has ended."));
    }
    let mut owner = String::new();
    mark.read_to_string(&mut owner).on_disk("read", &path)?;
    if owner == id {
        return Ok(mark);
    }
    Err(Error::new(
        ErrorCode::InvalidArguments,
        format!("{} is a backup of another store", folder.display()),
        HINT,
    ))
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
