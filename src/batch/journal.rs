//! Reading a file of results, of any length, a few lines at a time.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::line::{Brief, Fate, SOFTWARE};
use super::{Performer, Task};
use crate::error::{Error, ErrorCode, Result};

/// Lines are parsed in parallel, about this many bytes of them at a go.
const BATCH_BYTES: usize = 2 << 20;
const BUFFER_BYTES: usize = 256 << 10;
/// Room for the most findings. The rest of a longer line is taken as further, damaged lines.
const LINE_BYTES: u64 = 256 << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Where a line is in its file, without its line break.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Place {
    pub offset: u64,
    pub bytes: u64,
}

/// A hash that stands in for a text, so that an index takes a few dozen bytes a set.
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
    pub place: Place,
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

impl Place {
    pub(super) fn read(self, file: &Path) -> Result<String> {
        let read = || {
            let mut file = File::open(file)?;
            file.seek(SeekFrom::Start(self.offset))?;
            let mut line = vec![0; self.bytes.min(LINE_BYTES) as usize];
            file.read_exact(&mut line)?;
            String::from_utf8(line).map_err(io::Error::other)
        };
        read().map_err(|cause| Error::io("read", file, cause))
    }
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
    pub fn read(file: &Path, performer: &Performer) -> Result<Self> {
        Self::read_with(Brief::parse, file, performer)
    }

    /// Quicker, for a file whose lines are only compared with and never kept.
    pub fn skim(file: &Path, performer: &Performer) -> Result<Self> {
        Self::read_with(Brief::skim, file, performer)
    }

    fn read_with(parse: fn(&[u8]) -> Option<Brief>, file: &Path, performer: &Performer) -> Result<Self> {
        let mut index = Self { file: file.to_owned(), entries: HashMap::new(), is_untidy: false };
        let Ok(facts) = file.metadata() else { return Ok(index) };
        let entry = |place, line: &[u8]| {
            let brief = parse(line)?;
            let fingerprint = Key::of(brief.run.as_ref().map_or("", |basis| &basis.fingerprint));
            let standing = standing(&brief, performer);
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
    pub fn standing(&self, task: &Task) -> Option<(Place, Standing)> {
        let entry = self.entries.get(&Key::of(&task.path))?;
        let is_same_set = entry.fingerprint == Key::of(&task.fingerprint);
        Some((entry.place, if is_same_set { entry.standing } else { Standing::Outdated }))
    }

    /// The place of a result whose findings the task's frames would give again.
    pub fn findings_of(&self, task: &Task) -> Option<Place> {
        let (place, standing) = self.standing(task)?;
        let has_verdict = self.entries.get(&Key::of(&task.path))?.fate != Fate::Error;
        (has_verdict && matches!(standing, Standing::Holds | Standing::FindingsHold)).then_some(place)
    }
}

fn standing(brief: &Brief, performer: &Performer) -> Standing {
    use ErrorCode::{Busy, Internal, InvalidStore, Io, StorageFull, Timeout, UnknownPanel};
    let Some(basis) = brief.run.as_ref().filter(|basis| basis.software == SOFTWARE) else {
        return Standing::Outdated;
    };
    let code = brief.error.as_ref().map(|error| error.code);
    if matches!(code, Some(Busy | Internal | InvalidStore | Io | StorageFull | Timeout | UnknownPanel)) {
        return Standing::WorthRetrying;
    }
    let now = brief.panel.as_deref().and_then(|panel| performer.versions(panel));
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

/// Runs `parse` on each line that is not blank, in parallel, and `visit` on the outcomes in the file's order.
pub(super) fn scan<T: Send>(
    file: &Path,
    parse: impl Fn(Place, &[u8]) -> T + Sync,
    mut visit: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let cannot_read = |cause| Error::io("read", file, cause);
    let mut reader = BufReader::with_capacity(BUFFER_BYTES, File::open(file).map_err(cannot_read)?);
    let (mut batch, mut start) = (Vec::new(), 0);
    loop {
        let lines = read_batch(&mut reader, &mut batch).map_err(cannot_read)?;
        if batch.is_empty() {
            return Ok(());
        }
        let parse = |line: std::ops::Range<usize>| {
            parse(Place { offset: start + line.start as u64, bytes: line.len() as u64 }, &batch[line])
        };
        lines.into_par_iter().map(parse).collect::<Vec<T>>().into_iter().try_for_each(&mut visit)?;
        start += batch.len() as u64;
    }
}

/// Fills `batch` with whole lines, and tells where their texts are in it.
fn read_batch(reader: &mut impl BufRead, batch: &mut Vec<u8>) -> io::Result<Vec<std::ops::Range<usize>>> {
    batch.clear();
    let mut lines = Vec::new();
    while batch.len() < BATCH_BYTES {
        let from = batch.len();
        if reader.by_ref().take(LINE_BYTES).read_until(b'\n', batch)? == 0 {
            break;
        }
        let mark = if batch[from..].starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        let (from, bytes) = (from + mark, batch[from + mark..].trim_ascii_end().len());
        lines.extend((bytes > 0).then_some(from..from + bytes));
    }
    Ok(lines)
}
