//! Reading a file of results, of any length, a few lines at a time.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::jsonl::{ByteRange, scan};
use super::result_row::{Brief, Fate, SOFTWARE};
use super::{Task, TaskRunner};
use crate::error::{ErrorCode, Result};

/// A hash that stands in for a text, so that an index takes a few dozen bytes per set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key([u8; 16]);

/// A file's lines by their paths. Of two lines with one path, the first counts.
pub(super) struct Index {
    pub file: PathBuf,
    pub entries: HashMap<Key, Entry>,
    /// Whether the file has anything but one whole line for each entry.
    pub is_untidy: bool,
}

pub(super) struct Entry {
    pub place: ByteRange,
    pub fate: Fate,
    fingerprint: Key,
    standing: Standing,
}

/// What a line is worth to this run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// It would come out the same.
    Holds,
    /// Its findings would, and the limits are others.
    FindingsHold,
    /// Its error may have passed.
    WorthRetrying,
    Outdated,
}

impl Key {
    pub fn of(text: &str) -> Self {
        let mut key = [0; 16];
        blake3::Hasher::new().update(text.as_bytes()).finalize_xof().fill(&mut key);
        Self(key)
    }
}

impl Index {
    /// A file that is not there has no lines.
    pub fn read(file: &Path, runner: &TaskRunner) -> Result<Self> {
        Self::read_with(Brief::parse, file, runner)
    }

    /// Quicker, for a file whose lines are only compared with and never kept.
    pub fn skim(file: &Path, runner: &TaskRunner) -> Result<Self> {
        Self::read_with(Brief::skim, file, runner)
    }

    fn read_with(parse: fn(&[u8]) -> Option<Brief>, file: &Path, runner: &TaskRunner) -> Result<Self> {
        let mut index = Self { file: file.to_owned(), entries: HashMap::new(), is_untidy: false };
        let Ok(facts) = file.metadata() else { return Ok(index) };
        let entry = |place, line: &[u8]| {
            let brief = parse(line)?;
            let fingerprint = Key::of(brief.run.as_ref().map_or("", |basis| &basis.fingerprint));
            let standing = standing(&brief, runner);
            Some((Key::of(&brief.path), Entry { place, fate: brief.fate(), fingerprint, standing }))
        };
        scan(file, entry, |parsed| {
            if let Some((key, entry)) = parsed {
                index.entries.entry(key).or_insert(entry);
            }
            Ok(())
        })?;
        let tidy_bytes: u64 = index.entries.values().map(|entry| entry.place.bytes + 1).sum();
        index.is_untidy = tidy_bytes != facts.len();
        Ok(index)
    }

    /// The place of the task's line and what it is worth, if there is one.
    pub fn standing(&self, task: &Task) -> Option<(ByteRange, Standing)> {
        let entry = self.entries.get(&Key::of(&task.path))?;
        let is_same_set = entry.fingerprint == Key::of(&task.fingerprint);
        Some((entry.place, if is_same_set { entry.standing } else { Standing::Outdated }))
    }

    /// The place of a result whose findings the task's frames would give again.
    pub fn findings_of(&self, task: &Task) -> Option<ByteRange> {
        let (place, standing) = self.standing(task)?;
        let has_verdict = self.entries.get(&Key::of(&task.path))?.fate != Fate::Error;
        (has_verdict && matches!(standing, Standing::Holds | Standing::FindingsHold)).then_some(place)
    }
}

fn standing(brief: &Brief, runner: &TaskRunner) -> Standing {
    use ErrorCode::{Busy, Internal, InvalidStore, Io, StorageFull, Timeout, UnknownPanel};
    let Some(basis) = brief.run.as_ref().filter(|basis| basis.software == SOFTWARE) else {
        return Standing::Outdated;
    };
    let code = brief.error.as_ref().map(|error| error.code);
    if matches!(code, Some(Busy | Internal | InvalidStore | Io | StorageFull | Timeout | UnknownPanel)) {
        return Standing::WorthRetrying;
    }
    let now = brief.panel.as_deref().and_then(|panel| runner.versions(panel));
    match (basis.versions.as_ref(), now) {
        (then, now) if then == now => Standing::Holds,
        // No limit takes part in refusing a capture.
        (Some(then), Some(now)) if then.vision_version == now.vision_version => {
            if code.is_some() {
                Standing::Holds
            } else {
                Standing::FindingsHold
            }
        }
        _ => Standing::Outdated,
    }
}
