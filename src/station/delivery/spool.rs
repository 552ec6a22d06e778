//! Capture sets on disk, until the server has them.
//!
//! A set changes its state only by a rename between the spool's folders, so a kill at any moment leaves it
//! whole in one of them. Its name is its idempotency key, and sorts by age.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use uuid::Uuid;

use crate::capture::{CaptureSet, FileFormat};
use crate::disk::sync_folder;
use crate::error::{Error, ErrorCode, Result};

/// Being written or being deleted. What is here at a start is worthless.
const SCRATCH: &str = "scratch";
const WAITING: &str = "waiting";
/// Refused by the server for good.
const REFUSED: &str = "refused";
/// Judged by a station that has no server.
const KEPT: &str = "kept";
/// The results of daily checks.
const CHECKS: &str = "checks";
const COUNTER: &str = "counter";

pub struct Spool {
    folder: PathBuf,
    _lock: File,
}

impl Spool {
    pub fn open(folder: &Path) -> Result<Self> {
        for part in [SCRATCH, WAITING, REFUSED, KEPT] {
            fs::create_dir_all(folder.join(part)).map_err(|cause| Error::io("create", folder, cause))?;
        }
        let path = folder.join("lock");
        // Windows does not lock a file that is open only for appending.
        let lock = File::options().write(true).create(true).truncate(false).open(&path);
        let lock = lock.map_err(|cause| Error::io("create", &path, cause))?;
        lock.try_lock().map_err(|cause| match cause {
            fs::TryLockError::Error(cause) => Error::io("lock", &path, cause),
            fs::TryLockError::WouldBlock => Error::new(
                ErrorCode::InvalidStation,
                format!("another station is using the spool {}", folder.display()),
                "Stop it, or give each station a spool of its own.",
            ),
        })?;
        let spool = Self { folder: folder.to_owned(), _lock: lock };
        spool.keys_in(SCRATCH)?.into_iter().try_for_each(|key| spool.delete_scratch(key))?;
        Ok(spool)
    }

    /// The set is on the disk itself when this returns.
    pub fn put(&self, set: &CaptureSet) -> Result<Uuid> {
        let key = Uuid::now_v7();
        let scratch = self.path(SCRATCH, key);
        let saved = set.save(&scratch, FileFormat::Tiff);
        let synced =
            saved.and_then(|()| sync_files(&scratch).map_err(|cause| Error::io("write", &scratch, cause)));
        if let Err(error) = synced {
            // Half a set would only fill the disk further. The first error says more than a second.
            let _ = self.delete_scratch(key);
            return Err(error);
        }
        self.shift(key, SCRATCH, WAITING).map(|_| key)
    }

    /// Oldest first.
    pub fn waiting(&self) -> Result<Vec<Uuid>> {
        self.keys_in(WAITING)
    }

    pub fn folder_of(&self, key: Uuid) -> PathBuf {
        self.path(WAITING, key)
    }

    pub fn checks(&self) -> PathBuf {
        self.folder.join(CHECKS)
    }

    pub fn remove(&self, key: Uuid) -> Result<()> {
        self.shift(key, WAITING, SCRATCH)?;
        self.delete_scratch(key)
    }

    /// Tells where the set is now. The reason lies in it.
    pub fn set_aside(&self, key: Uuid, reason: &Error) -> Result<PathBuf> {
        let folder = self.shift(key, WAITING, REFUSED)?;
        write_json(&folder.join("refusal.json"), &serde_json::json!({ "error": reason })).map(|()| folder)
    }

    pub fn keep(&self, key: Uuid, result: &impl Serialize) -> Result<()> {
        write_json(&self.folder_of(key).join("result.json"), result)?;
        self.shift(key, WAITING, KEPT).map(drop)
    }

    /// Of all its sets. Counted anew each time, since people clear out what was refused or kept.
    pub fn bytes(&self) -> u64 {
        let inside = |folder: PathBuf| folder.read_dir().into_iter().flatten().flatten();
        let sets = [WAITING, REFUSED, KEPT].into_iter().flat_map(|part| inside(self.folder.join(part)));
        sets.flat_map(|set| inside(set.path())).filter_map(|file| Some(file.metadata().ok()?.len())).sum()
    }

    /// Counts from 1. A number is on disk before it is used, so a restart may skip one but repeats none.
    pub fn next_number(&self) -> Result<u64> {
        let path = self.folder.join(COUNTER);
        let last: u64 = match fs::read_to_string(&path) {
            Ok(text) => text.trim().parse().map_err(|cause| Error::io("read a number from", &path, cause))?,
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => 0,
            Err(cause) => return Err(Error::io("read", &path, cause)),
        };
        let next = last.checked_add(1).ok_or_else(|| Error::io("count on in", &path, "no number is left"))?;
        replace_durably(&path, format!("{next}\n").as_bytes()).map(|()| next)
    }

    fn path(&self, part: &str, key: Uuid) -> PathBuf {
        self.folder.join(part).join(key.to_string())
    }

    /// Anything with another name is not the station's, and is left alone.
    fn keys_in(&self, part: &str) -> Result<Vec<Uuid>> {
        let folder = self.folder.join(part);
        let entries = folder.read_dir().map_err(|cause| Error::io("read", &folder, cause))?;
        let mut keys: Vec<Uuid> =
            entries.flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
        keys.retain(|&key| self.path(part, key).is_dir());
        keys.sort();
        Ok(keys)
    }

    fn shift(&self, key: Uuid, from: &str, to: &str) -> Result<PathBuf> {
        let (source, target) = (self.path(from, key), self.path(to, key));
        let part = self.folder.join(to);
        let moved = fs::create_dir_all(&part).and_then(|()| fs::rename(&source, &target));
        moved.and_then(|()| sync_folder(&part)).map_err(|cause| Error::io("move", &source, cause))?;
        Ok(target)
    }

    fn delete_scratch(&self, key: Uuid) -> Result<()> {
        let path = self.path(SCRATCH, key);
        fs::remove_dir_all(&path).map_err(|cause| Error::io("delete", &path, cause))
    }
}

/// After a power cut the file is the old one or the new one, never half of either.
pub fn replace_durably(path: &Path, bytes: &[u8]) -> Result<()> {
    let replace = || -> io::Result<()> {
        // Through a link, it is the file behind it that is meant.
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let draft = path.with_added_extension("new");
        let mut file = File::create(&draft)?;
        if let Ok(old) = path.metadata() {
            file.set_permissions(old.permissions())?;
        }
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(&draft, &path)?;
        path.parent().map_or(Ok(()), sync_folder)
    };
    replace().map_err(|cause| Error::io("write", path, cause))
}

pub(super) fn write_json(path: &Path, document: &impl Serialize) -> Result<()> {
    let json = serde_json::to_string_pretty(document).map_err(|cause| Error::io("write", path, cause))?;
    replace_durably(path, (json + "\n").as_bytes())
}

fn sync_files(folder: &Path) -> io::Result<()> {
    for entry in folder.read_dir()? {
        File::options().append(true).open(entry?.path())?.sync_all()?;
    }
    sync_folder(folder)
}
