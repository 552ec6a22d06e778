//! Small files that say what a folder is, so that no command takes it for the live store.

use std::fs;
use std::path::Path;

use super::fault::OnDisk;
use crate::disk;
use crate::error::{Error, ErrorCode, Result};

/// Marks a folder that the next backup may overwrite, and holds the id of its store.
pub(super) const BACKUP_MARK: &str = "backup-of";
/// Marks a folder whose store keeps its records in PostgreSQL, and holds that store's id.
const SHARED_MARK: &str = "records-in-postgresql";

pub(super) fn refuse_backup(folder: &Path) -> Result<()> {
    if !folder.join(BACKUP_MARK).exists() {
        return Ok(());
    }
    let hint = "Copy it into a new folder with `panelproof restore`, and use that.";
    Err(Error::new(ErrorCode::InvalidStore, format!("{} is a backup", folder.display()), hint))
}

pub(super) fn refuse_shared(folder: &Path) -> Result<()> {
    if !folder.join(SHARED_MARK).exists() {
        return Ok(());
    }
    let message = format!("the store in {} keeps its records in PostgreSQL", folder.display());
    let hint = format!(
        "Add the service's --database and --bucket, or its --config. To use the folder alone, delete its file {SHARED_MARK}."
    );
    Err(Error::new(ErrorCode::InvalidStore, message, hint))
}

pub(super) fn mark_as_shared(folder: &Path, id: &str) -> Result<()> {
    let mark = folder.join(SHARED_MARK);
    if mark.exists() {
        return Ok(());
    }
    let write = disk::create_file(&mark).and_then(|()| fs::write(&mark, id));
    write.and_then(|()| disk::sync_folder(folder)).on_disk("write", &mark)
}
