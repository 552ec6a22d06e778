//! Files on their way in: on the store's disk, and gone again unless they are stored. All of this blocks.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use std::time::Duration;

use tempfile::TempDir;

use super::fault::{OnDisk, full};
use super::{SCRATCH_FOLDER, Store};
use crate::disk;
use crate::error::Result;

/// No upload or inspection takes this long.
const STALE: Duration = Duration::from_secs(2 * 24 * 60 * 60);

/// A scratch folder, removed with all that is left in it.
pub(crate) struct Staging(TempDir);

/// A file that is whole and synced.
#[derive(Debug, Clone)]
pub(crate) struct StagedFile {
    pub path: PathBuf,
    pub hash: String,
    pub bytes: u64,
}

impl Store {
    pub fn staging(&self) -> Result<Staging> {
        Staging::inside(&self.folder)
    }

    /// The folder for files that need not outlast this process.
    pub fn scratch(&self) -> PathBuf {
        self.folder.join(SCRATCH_FOLDER)
    }

    pub(super) fn clear_scratch(&self) -> Result<()> {
        let scratch = self.scratch();
        if scratch.exists() { fs::remove_dir_all(&scratch).on_disk("clear", &scratch) } else { Ok(()) }
    }

    /// Where others may be using the scratch folder, only what a crash left long ago is cleared.
    pub(super) fn clear_stale_scratch(&self) -> Result<()> {
        let scratch = self.scratch();
        disk::create_folders(&scratch).on_disk("create the folder", &scratch)?;
        for entry in scratch.read_dir().on_disk("read", &scratch)?.flatten() {
            let changed = entry.metadata().and_then(|facts| facts.modified());
            if changed.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > STALE)) {
                // Another process that starts now may be clearing it too.
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        Ok(())
    }

    pub fn require_free(&self, bytes: u64) -> Result<()> {
        if self.free_bytes()? < bytes { Err(full()) } else { Ok(()) }
    }
}

impl Staging {
    pub(super) fn inside(store: &Path) -> Result<Self> {
        let parent = store.join(SCRATCH_FOLDER);
        let made = disk::create_folders(&parent).and_then(|()| TempDir::new_in(&parent));
        let folder = made.on_disk("write in", &parent)?;
        // The service must be able to clear it after a crash.
        if let Ok(opened) = File::open(folder.path()) {
            disk::give_to_owner_of(&parent, &opened);
        }
        Ok(Self(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Takes up the files that others have written here, each with its name.
    pub fn collect(&self) -> Result<Vec<(String, StagedFile)>> {
        let mut files = Vec::new();
        for entry in self.path().read_dir().on_disk("read", self.path())? {
            let entry = entry.on_disk("read", self.path())?;
            let path = entry.path();
            let file = File::options().read(true).write(true).open(&path).on_disk("read", &path)?;
            let mut hasher = blake3::Hasher::new();
            hasher.update_reader(&file).on_disk("read", &path)?;
            files.push((
                entry.file_name().to_string_lossy().into_owned(),
                StagedFile::seal(path, &file, &hasher)?,
            ));
        }
        Ok(files)
    }
}

impl StagedFile {
    /// `path` lies in a [`Staging`] folder.
    pub fn write(path: PathBuf, chunks: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Self> {
        let mut file = File::create_new(&path).on_disk("write", &path)?;
        let mut hasher = blake3::Hasher::new();
        for chunk in chunks {
            hasher.update(chunk.as_ref());
            file.write_all(chunk.as_ref()).on_disk("write", &path)?;
        }
        Self::seal(path, &file, &hasher)
    }

    fn seal(path: PathBuf, file: &File, hasher: &blake3::Hasher) -> Result<Self> {
        file.sync_all().on_disk("write", &path)?;
        Ok(Self { path, hash: hasher.finalize().to_string(), bytes: hasher.count() })
    }
}
