//! The folder that a run writes in. One archive and one run at a time have it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::jsonl::ByteRange;
use crate::error::{Error, ErrorCode, Result};

pub(super) const RESULTS: &str = "results.jsonl";
/// The results as they were before the latest change of a standard, a set or the program.
pub(super) const PREVIOUS: &str = "previous.jsonl";
pub(super) const TABLE: &str = "results.csv";
pub(super) const FINDINGS: &str = "findings.csv";
pub(super) const CHANGES: &str = "changes.csv";
pub(super) const PAGE: &str = "summary.html";
/// The folder with the reports of single sets.
pub(super) const SETS: &str = "sets";
pub(super) const STATE: &str = "run.json";
pub(super) const SCRATCH: &str = ".scratch";
const LOCK: &str = ".lock";

/// Its scratch files go when it is dropped.
pub(super) struct OutFolder {
    path: PathBuf,
    state: State,
    _lock: File,
}

#[derive(Serialize, Deserialize)]
struct State {
    archive: String,
    /// Whether the results are still catching up with the change that set the previous ones aside.
    is_mid_change: bool,
}

impl OutFolder {
    /// `path` is absolute.
    pub fn claim(path: &Path, archive: &str) -> Result<Self> {
        fs::create_dir_all(path).map_err(|cause| Error::io("create the folder", path, cause))?;
        let lock = File::create(path.join(LOCK)).map_err(|cause| Error::io("write in", path, cause))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(fs::TryLockError::WouldBlock) => return Err(taken(path, "is in use by another run")),
            Err(fs::TryLockError::Error(cause)) => return Err(Error::io("lock", path, cause)),
        }
        let folder = Self { path: path.to_owned(), state: read_state(path, archive)?, _lock: lock };
        let scratch = folder.file(SCRATCH);
        let cleared = unless_missing(fs::remove_dir_all(&scratch)).and_then(|()| fs::create_dir(&scratch));
        cleared.map_err(|cause| Error::io("clear", &scratch, cause))?;
        Ok(folder)
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn is_mid_change(&self) -> bool {
        self.state.is_mid_change
    }

    /// Marks the folder as this archive's, and removes reports that the results are about to outdate.
    pub fn begin(&mut self) -> Result<()> {
        self.set_mid_change(self.state.is_mid_change)?;
        [TABLE, FINDINGS, CHANGES, PAGE].map(|name| self.file(name)).iter().try_for_each(|report| {
            unless_missing(fs::remove_file(report)).map_err(|cause| Error::io("replace", report, cause))
        })
    }

    pub fn set_mid_change(&mut self, is_mid_change: bool) -> Result<()> {
        self.state.is_mid_change = is_mid_change;
        self.replace(STATE, |file| {
            let written = serde_json::to_writer(&mut *file, &self.state).map_err(io::Error::from);
            written
                .and_then(|()| file.sync_all())
                .map_err(|cause| Error::io("write", &self.file(STATE), cause))
        })
    }

    /// Writes a file under another name first, so that it is whole or as it was.
    pub fn replace<T>(&self, name: &str, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
        let (draft, path) = (self.file(SCRATCH).join(name), self.file(name));
        let outcome = write(&mut File::create(&draft).map_err(|cause| Error::io("write", &path, cause))?)?;
        crate::disk::rename(&draft, &path).map_err(|cause| Error::io("write", &path, cause))?;
        Ok(outcome)
    }

    pub fn append_to(&self, name: &str) -> Result<File> {
        let path = self.file(name);
        File::options()
            .create(true)
            .append(true)
            .open(&path)
            .map_err(|cause| Error::io("write", &path, cause))
    }
}

impl Drop for OutFolder {
    fn drop(&mut self) {
        // The next run clears what is left.
        let _ = fs::remove_dir_all(self.file(SCRATCH));
    }
}

/// Copies lines in their file's order, and has them on the disk before their originals go.
pub(super) fn copy_lines(from: &Path, mut places: Vec<ByteRange>, to: &File) -> Result<()> {
    let cannot_write = |cause| Error::io("copy the lines of", from, cause);
    places.sort_unstable();
    let mut output = BufWriter::new(to);
    for place in places {
        writeln!(output, "{}", place.read(from)?).map_err(cannot_write)?;
    }
    output.flush().and_then(|()| to.sync_all()).map_err(cannot_write)
}

fn read_state(folder: &Path, archive: &str) -> Result<State> {
    let path = folder.join(STATE);
    if !path.exists() {
        return match [RESULTS, PREVIOUS, TABLE, FINDINGS, CHANGES, PAGE]
            .iter()
            .find(|name| folder.join(name).exists())
        {
            Some(name) => {
                Err(taken(folder, &format!("holds a {name} that is not known to be of this archive")))
            }
            None => Ok(State { archive: archive.to_owned(), is_mid_change: false }),
        };
    }
    let json = fs::read(&path).map_err(|cause| Error::io("read", &path, cause))?;
    match serde_json::from_slice::<State>(&json) {
        Ok(state) if state.archive == archive => Ok(state),
        Ok(state) => Err(taken(folder, &format!("holds the run of another archive, {}", state.archive))),
        Err(_) => Err(taken(folder, &format!("holds a {STATE} that this program did not write"))),
    }
}

fn taken(folder: &Path, why: &str) -> Error {
    let hint = "Give --out another folder. --against DIR compares with an earlier run.";
    Error::new(ErrorCode::Conflict, format!("{} {why}", folder.display()), hint)
}

fn unless_missing(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|cause| if cause.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(cause) })
}
