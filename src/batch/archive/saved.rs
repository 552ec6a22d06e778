//! Archives that hold results already: an earlier run's file, and a service's store.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use futures_util::{StreamExt, TryStreamExt, stream};
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;
use tokio::runtime::Handle;

use super::finder::broken;
use crate::batch::Task;
use crate::batch::jsonl::{ByteRange, scan};
use crate::batch::result_row::Brief;
use crate::batch::task::{AnyPath, Source, fingerprint};
use crate::error::{Error, ErrorCode, Result};
use crate::store::{Filter, Order, Store, Summary};

const PAGE: usize = 500;
/// How many records are asked for at a time, which hides the wait for each.
const QUERIES: usize = 8;

type Visit<'a> = &'a mut dyn FnMut(Task) -> Result<()>;

/// A store in PostgreSQL that is open, for threads that wait on it.
#[derive(Clone)]
pub(crate) struct SharedStore {
    pub store: Store,
    pub runtime: Handle,
    id: String,
}

pub(crate) enum StorePlace {
    Folder(PathBuf),
    Shared(SharedStore),
}

impl SharedStore {
    pub async fn new(store: Store) -> Result<Self> {
        Ok(Self { id: store.id().await?, store, runtime: Handle::current() })
    }
}

impl StorePlace {
    pub fn name(&self) -> String {
        match self {
            Self::Folder(folder) => folder.display().to_string(),
            Self::Shared(shared) => format!("the shared store {}", shared.id),
        }
    }

    fn source(&self, id: &str) -> Source {
        match self {
            Self::Folder(folder) => Source::Stored { store: AnyPath(folder.clone()), id: id.to_owned() },
            Self::Shared(_) => Source::Shared { id: id.to_owned() },
        }
    }

    pub fn with<T>(&self, work: impl FnOnce(&Store, &Handle) -> Result<T>) -> Result<T> {
        match self {
            Self::Folder(folder) => with_store(folder, work),
            Self::Shared(shared) => work(&shared.store, &shared.runtime),
        }
    }
}

#[derive(Deserialize)]
struct Amended {
    result: Option<Box<RawValue>>,
}

pub(super) fn results(file: &Path, visit: Visit) -> Result<()> {
    let task = |place, line: &[u8]| {
        let Brief { path, serial, error, .. } = Brief::skim(line)?;
        Some(match error {
            Some(error) => broken(path, serial, error),
            None => findings(path, file, place, line),
        })
    };
    let mut number = 0;
    scan(file, task, |task| {
        number += 1;
        visit(task.map_or_else(|| damaged(file, number), Ok)?)
    })
}

/// A file that begins with no result is not a damaged file of results, but some other file.
fn damaged(file: &Path, number: usize) -> Result<Task> {
    let message = format!("line {number} of {} is not a whole result", file.display());
    let hint = "Use the results.jsonl of a finished run, in UTF-8 as it was written.";
    let error = Error::new(ErrorCode::InvalidFindings, message, hint);
    if number == 1 { Err(error) } else { Ok(broken(format!("line {number}"), None, error)) }
}

fn findings(path: String, file: &Path, place: ByteRange, line: &[u8]) -> Task {
    let source = Source::Findings { file: AnyPath(file.to_owned()), place };
    Task::new(path, fingerprint([line]), None, source)
}

/// Visits each inspection, oldest first, and writes its result as it now stands to `copy`.
pub(super) fn store(store: &StorePlace, findings_only: bool, copy: &Path, visit: Visit) -> Result<()> {
    let cannot_write = |cause| Error::io("write", copy, cause);
    let (mut output, mut offset) = (BufWriter::new(File::create(copy).map_err(cannot_write)?), 0);
    each_stored(store, |summary, record| {
        let line = stored_line(&summary, record.as_deref());
        if let Some(line) = &line {
            writeln!(output, "{line}").map_err(cannot_write)?;
        }
        let place = ByteRange { offset, bytes: line.as_ref().map_or(0, String::len) as u64 };
        offset += place.bytes + u64::from(line.is_some());
        let Summary { id, serial, error, frames_dropped_at, .. } = summary;
        visit(match line.filter(|_| record.is_some()) {
            _ if !findings_only && frames_dropped_at.is_none() => {
                let source = store.source(&id);
                Task::new(id.clone(), fingerprint([&id]), serial, source)
            }
            Some(line) => findings(id, copy, place, line.as_bytes()),
            None => broken(id, serial, error.unwrap_or_else(still_queued)),
        })
    })?;
    output.flush().map_err(cannot_write)
}

/// A stored inspection as a line of results. One that is still queued has none.
fn stored_line(summary: &Summary, record: Option<&RawValue>) -> Option<String> {
    let Some(record) = record else {
        return summary.error.as_ref().map(|error| json!({ "path": summary.id, "error": error }).to_string());
    };
    Some(format!("{{\"path\":{},{}", json!(summary.id), record.get().strip_prefix('{')?))
}

fn each_stored(
    place: &StorePlace,
    mut visit: impl FnMut(Summary, Option<Box<RawValue>>) -> Result<()>,
) -> Result<()> {
    place.with(|store, runtime| {
        let mut cursor = None;
        loop {
            let page = runtime.block_on(store.list(&Filter::default(), Order::Oldest, cursor, PAGE))?;
            let records = stream::iter(&page.items).map(|summary| standing(store, summary)).buffered(QUERIES);
            let records: Vec<_> = runtime.block_on(records.try_collect())?;
            page.items.into_iter().zip(records).try_for_each(|(summary, record)| visit(summary, record))?;
            let Some(next) = page.next else { return Ok(()) };
            cursor = Some(next.parse()?);
        }
    })
}

/// The record with its reviews and re-judgements.
async fn standing(store: &Store, summary: &Summary) -> Result<Option<Box<RawValue>>> {
    if summary.version == 0 {
        return store.record(&summary.id).await;
    }
    Ok(store.amendments::<Amended>(&summary.id).await?.pop().and_then(|latest| latest.result))
}

fn still_queued() -> Error {
    let hint = "Let the service inspect it, or leave out --findings-only.";
    Error::new(ErrorCode::Busy, "it has not been inspected yet, so it has no findings", hint)
}

/// Opens a store for as long as `work` takes, and gives it a runtime to wait on.
pub(in crate::batch) fn with_store<T>(
    folder: &Path,
    work: impl FnOnce(&Store, &Handle) -> Result<T>,
) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(1)
        .enable_all()
        .build()
        .map_err(Error::internal)?;
    let store = runtime.block_on(Store::open_to_read(folder))?;
    let outcome = work(&store, runtime.handle());
    runtime.block_on(store.close());
    outcome
}
