//! Capture sets on disk, until the server has them.
//!
//! A set changes its state only by a rename between the spool's folders, so a kill at any moment leaves it
//! whole in one of them. Its name is its idempotency key, and sorts by age.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use uuid::Uuid;

use crate::capture::{CaptureSet, FileFormat, Image, MANIFEST_FILE};
use crate::disk::rename;
use crate::disk::sync_folder;
use crate::error::{Error, ErrorCode, Result};
use crate::inspection::FrameHash;
use crate::panel::Pattern;

/// Being written or being deleted. What is here at a start is worthless, unless it is marked as whole.
const SCRATCH: &str = "scratch";
const WAITING: &str = "waiting";
/// Refused by the server for good.
const REFUSED: &str = "refused";
/// Judged by a station that has no server.
const KEPT: &str = "kept";
/// The results of daily checks.
const CHECKS: &str = "checks";
const COUNTER: &str = "counter";
const CYCLE: &str = "cycle";
/// In a refused set's folder.
const REFUSAL_FILE: &str = "refusal.json";
/// In a whole set that could not be moved out of `scratch`.
const WHOLE_FILE: &str = "whole";
const FORMAT: FileFormat = FileFormat::Tiff;

pub struct Spool {
    folder: PathBuf,
    _lock: File,
}

/// A set that is written frame by frame while it is captured. Unless it is committed, it is deleted.
pub struct Draft<'a> {
    spool: &'a Spool,
    key: Uuid,
    folder: PathBuf,
    /// What is in each file, and the file's hash.
    written: BTreeMap<Pattern, (Image, blake3::Hash)>,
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
        spool.keys_in(SCRATCH)?.into_iter().try_for_each(|key| spool.clear_scratch(key))?;
        spool.keys_in(WAITING)?.into_iter().try_for_each(|key| spool.renew_if_refused(key))?;
        Ok(spool)
    }

    fn clear_scratch(&self, key: Uuid) -> Result<()> {
        if !self.is_marked_whole(key) {
            return self.delete_scratch(key);
        }
        let mark = self.shift(key, SCRATCH, WAITING)?.join(WHOLE_FILE);
        fs::remove_file(&mark).map_err(|cause| Error::io("delete", &mark, cause))
    }

    fn is_marked_whole(&self, key: Uuid) -> bool {
        self.path(SCRATCH, key).join(WHOLE_FILE).exists()
    }

    /// A refused set that somebody moved back needs a new key, since the old one only replays the refusal.
    fn renew_if_refused(&self, key: Uuid) -> Result<()> {
        let (old, new) = (self.path(WAITING, key), self.path(WAITING, Uuid::now_v7()));
        if !old.join(REFUSAL_FILE).exists() {
            return Ok(());
        }
        let renewed = rename(&old, &new).and_then(|()| fs::remove_file(new.join(REFUSAL_FILE)));
        renewed.map_err(|cause| Error::io("move", &old, cause))
    }

    pub fn draft(&self) -> Result<Draft<'_>> {
        let key = Uuid::now_v7();
        let folder = self.path(SCRATCH, key);
        fs::create_dir_all(&folder).map_err(|cause| Error::io("create", &folder, cause))?;
        Ok(Draft { spool: self, key, folder, written: BTreeMap::new() })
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
        write_json(&folder.join(REFUSAL_FILE), &serde_json::json!({ "error": reason })).map(|()| folder)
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
        let exhausted = || Error::io("count on in", &self.folder.join(COUNTER), "no number is left");
        let next = self.number(COUNTER)?.checked_add(1).ok_or_else(exhausted)?;
        self.remember(COUNTER, &next).map(|()| next)
    }

    /// Cycles are numbered on through restarts, so that a controller never sees one number for two panels.
    pub fn last_cycle(&self) -> Result<u64> {
        self.number(CYCLE)
    }

    pub fn save_cycle(&self, cycle: u64) -> Result<()> {
        self.remember(CYCLE, &cycle)
    }

    /// Keeps something small for the next run.
    pub fn remember(&self, name: &str, value: &impl Serialize) -> Result<()> {
        write_json(&self.folder.join(name), value)
    }

    /// `None` if it is missing or damaged.
    pub fn recall<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        serde_json::from_slice(&fs::read(self.folder.join(name)).ok()?).ok()
    }

    fn number(&self, name: &str) -> Result<u64> {
        let path = self.folder.join(name);
        match fs::read_to_string(&path) {
            Ok(text) => text.trim().parse().map_err(|cause| Error::io("read a number from", &path, cause)),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(0),
            Err(cause) => Err(Error::io("read", &path, cause)),
        }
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
        let moved = fs::create_dir_all(&part).and_then(|()| rename(&source, &target));
        moved.and_then(|()| sync_folder(&part)).map_err(|cause| Error::io("move", &source, cause))?;
        Ok(target)
    }

    fn delete_scratch(&self, key: Uuid) -> Result<()> {
        let path = self.path(SCRATCH, key);
        fs::remove_dir_all(&path).map_err(|cause| Error::io("delete", &path, cause))
    }
}

impl Draft<'_> {
    /// Writes and syncs the frames that are new. A later frame can change how earlier ones are read, as color does.
    pub fn update(&mut self, set: &CaptureSet) -> Result<()> {
        for frame in &set.frames {
            match self.written.get(&frame.pattern) {
                Some((image, _)) if *image == frame.image => continue,
                Some(_) => {
                    let path = self.folder.join(FORMAT.file_name(frame.pattern));
                    fs::remove_file(&path).map_err(|cause| Error::io("delete", &path, cause))?;
                }
                None => {}
            }
            let path = frame.save(&self.folder, FORMAT)?;
            let hash = sync_and_hash(&path).map_err(|cause| Error::io("write", &path, cause))?;
            self.written.insert(frame.pattern, (frame.image.clone(), hash));
        }
        Ok(())
    }

    pub fn hashes(&self) -> Vec<FrameHash> {
        self.written
            .iter()
            .map(|(&pattern, (_, hash))| FrameHash { pattern, blake3: hash.to_string() })
            .collect()
    }

    /// The whole set is on the disk itself when this returns.
    pub fn commit(mut self, set: &CaptureSet) -> Result<Uuid> {
        self.update(set)?;
        set.save_manifest(&self.folder, FORMAT)?;
        let synced = sync_file(&self.folder.join(MANIFEST_FILE)).and_then(|()| sync_folder(&self.folder));
        synced.map_err(|cause| Error::io("write", &self.folder, cause))?;
        self.spool.shift(self.key, SCRATCH, WAITING).map(|_| self.key).map_err(|error| {
            match File::create(self.folder.join(WHOLE_FILE)) {
                Ok(_) => Error {
                    message: format!("{}; the set is posted at the next start", error.message),
                    ..error
                },
                Err(_) => error,
            }
        })
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        // A committed set is no longer there, and what cannot be deleted now is deleted at the next start.
        if !self.spool.is_marked_whole(self.key) {
            let _ = self.spool.delete_scratch(self.key);
        }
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
        rename(&draft, &path)?;
        path.parent().map_or(Ok(()), sync_folder)
    };
    replace().map_err(|cause| Error::io("write", path, cause))
}

pub(super) fn write_json(path: &Path, document: &impl Serialize) -> Result<()> {
    let json = serde_json::to_string_pretty(document).map_err(|cause| Error::io("write", path, cause))?;
    replace_durably(path, (json + "\n").as_bytes())
}

fn sync_file(path: &Path) -> io::Result<()> {
    File::options().append(true).open(path)?.sync_all()
}

/// The hash is computed while the disk works.
fn sync_and_hash(path: &Path) -> io::Result<blake3::Hash> {
    std::thread::scope(|scope| {
        let synced = scope.spawn(|| sync_file(path));
        let hash = blake3::Hasher::new().update_reader(File::open(path)?)?.finalize();
        synced.join().map_err(|_| io::Error::other("the sync was cut short"))?.map(|()| hash)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::{Camera, CaptureFolder, Frame, Transfer};

    fn set_of(counts: &[u8]) -> CaptureSet {
        let frame = |(pattern, &count)| Frame {
            pattern,
            image: Image::from_bytes(2, 2, vec![count; 4]),
            exposure_ms: None,
        };
        let frames = [Pattern::White, Pattern::Black].into_iter().zip(counts).map(frame).collect();
        CaptureSet::from_frames(Camera::with_transfer(Transfer::Linear), frames)
    }

    #[test]
    fn a_whole_set_that_cannot_be_moved_waits_after_the_next_start() {
        let folder = tempfile::tempdir().unwrap();
        let (spool, waiting) = (Spool::open(folder.path()).unwrap(), folder.path().join(WAITING));
        fs::remove_dir(&waiting).and_then(|()| fs::write(&waiting, "in the way")).unwrap();
        spool.draft().unwrap().commit(&set_of(&[150, 3])).unwrap_err();
        drop(spool);

        fs::remove_file(&waiting).unwrap();
        let spool = Spool::open(folder.path()).unwrap();
        let set = CaptureFolder::open(spool.folder_of(spool.waiting().unwrap()[0])).unwrap().load().unwrap();
        assert_eq!(set.frames, set_of(&[150, 3]).frames);
    }

    #[test]
    fn a_draft_ends_with_the_last_form_of_each_frame_or_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let spool = Spool::open(folder.path()).unwrap();
        spool.draft().unwrap().update(&set_of(&[200])).unwrap();
        assert_eq!([SCRATCH, WAITING].map(|part| spool.keys_in(part).unwrap().len()), [0, 0]);

        let (mut draft, whole) = (spool.draft().unwrap(), set_of(&[150, 3]));
        draft.update(&set_of(&[200])).unwrap();
        let key = draft.commit(&whole).unwrap();
        assert_eq!(CaptureFolder::open(spool.folder_of(key)).unwrap().load().unwrap().frames, whole.frames);
    }
}
