//! A task becomes its line.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use super::budget::Budget;
use super::fetch::{Fetched, Fetcher};
use super::result_row::{Brief, Refusal, Versions};
use super::{ResultRow, SharedStore, Task};
use crate::capture::{CaptureFolder, CaptureSet, with_folder_named};
use crate::error::{Error, Result};
use crate::inspection::{Inspection, Options, Record, Replayer, inspect_folder, reopen_folder};
use crate::standard::{Catalog, Standard};

/// The peak of an inspection over its decoded frames' bytes, with room for sets of only two frames.
const MEMORY_FOR_EACH_FRAME_BYTE: u64 = 2;
/// The same for best effort, which holds several planes of floats for each frame.
const BEST_EFFORT_MEMORY_FOR_EACH_FRAME_BYTE: u64 = 16;
/// What an inspection takes however small its frames are.
const MEMORY_FOR_EACH_SET: u64 = 64 << 20;

/// Does tasks, on any number of threads at once.
pub(crate) struct TaskRunner {
    catalog: Catalog,
    /// By part number. Hashing a standard takes longer than judging by it.
    versions: HashMap<String, Versions>,
    budget: Budget,
    fetcher: Fetcher,
    replayer: Replayer,
}

impl TaskRunner {
    /// Sets that are not folders on disk are copied to `scratch` while they are inspected.
    pub fn new(catalog: Catalog, scratch: PathBuf, memory_bytes: u64) -> Self {
        let versions = |standard: &Standard| (standard.part_number().to_owned(), Versions::of(standard));
        Self {
            versions: catalog.standards().map(versions).collect(),
            catalog,
            budget: Budget::new(memory_bytes),
            fetcher: Fetcher::new(scratch),
            replayer: Replayer::default(),
        }
    }

    pub fn with_store(mut self, shared: Option<SharedStore>) -> Self {
        self.fetcher.shared = shared;
        self
    }

    /// Blocks until the set is judged. Whatever goes wrong is in the line.
    pub fn perform(&self, task: &Task) -> ResultRow {
        self.finish(task, self.fetch(task))
    }

    pub(super) fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// Of the present standard for a part number as the catalog writes it.
    pub(super) fn versions(&self, panel: &str) -> Option<&Versions> {
        self.versions.get(panel)
    }

    pub(super) fn fetch(&self, task: &Task) -> Result<Fetched> {
        guarded(|| self.fetcher.fetch(&task.source))
    }

    pub(super) fn finish(&self, task: &Task, fetched: Result<Fetched>) -> ResultRow {
        let outcome = match fetched {
            Ok(Fetched::Result(json)) => self.judge_findings(task, &json),
            Ok(Fetched::Folder(folder)) => self.judge_frames(task, &folder),
            Ok(Fetched::Copy(folder)) => self.judge_frames(task, folder.path()),
            Err(error) => return ResultRow::failed(task, error),
        };
        let versions = |panel: &str| self.versions(panel).cloned();
        match outcome {
            Ok(record) => ResultRow::judged(task, &record, versions(&record.panel)),
            Err(refusal) => ResultRow::refused(task, &refusal, refusal.panel.as_deref().and_then(versions)),
        }
    }

    /// Reads a judged set's frames again, and finds where its panel lies in them.
    pub(super) fn reopen(&self, task: &Task, record: &Record) -> Result<(CaptureSet, Inspection)> {
        let fetched = self.fetch(task)?;
        let path = fetched.folder().ok_or_else(|| Error::internal("a result has no frames"))?;
        guarded(|| reopen_folder(&task.open(path)?, record, task.best_effort))
    }

    fn judge_findings(&self, task: &Task, json: &str) -> std::result::Result<Record, Refusal> {
        let judged = guarded(|| self.replayer.judge(json, task.panel.as_deref(), &self.catalog));
        judged.map(|record| if task.best_effort { record.without_a_pass() } else { record }).map_err(
            |error| {
                let (panel, serial) = Brief::parse(json.as_bytes())
                    .map(|saved| (saved.panel, saved.serial))
                    .unwrap_or_default();
                Refusal { panel: self.part_number(task, panel.as_deref()), serial, error }
            },
        )
    }

    fn judge_frames(&self, task: &Task, path: &Path) -> std::result::Result<Record, Refusal> {
        let folder = task.open(path);
        let stated = folder.as_ref().ok();
        let serial = stated.and_then(CaptureFolder::serial).or(task.serial.as_deref()).map(str::to_owned);
        let panel = self.part_number(task, stated.and_then(CaptureFolder::panel));
        let record = guarded(|| self.inspect(task, &folder?, serial.clone()));
        record.map_err(|error| Refusal { panel, serial, error: with_folder_named(error, path, &task.path) })
    }

    fn inspect(&self, task: &Task, folder: &CaptureFolder, serial: Option<String>) -> Result<Record> {
        let standard = self.catalog.choose(task.panel.as_deref(), folder.panel())?;
        let factor = match task.best_effort || folder.asks_for_best_effort() {
            true => BEST_EFFORT_MEMORY_FOR_EACH_FRAME_BYTE,
            false => MEMORY_FOR_EACH_FRAME_BYTE,
        };
        let _share = self.budget.take(folder.decoded_bytes() * factor + MEMORY_FOR_EACH_SET);
        let options = Options { serial, best_effort: task.best_effort, ..Options::default() };
        Ok(inspect_folder(folder, standard, options)?.1.record)
    }

    fn part_number(&self, task: &Task, stated: Option<&str>) -> Option<String> {
        let known = self.catalog.choose(task.panel.as_deref(), stated).ok();
        known.map(Standard::part_number).or(stated).map(str::to_owned)
    }
}

/// A fault of ours at one set must not cost the rest of the archive.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::internal("the program failed at this set")))
}
