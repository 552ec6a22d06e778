//! What is still to do: the archive's sets, less those whose lines hold. Tasks wait on disk, not in memory.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::PathBuf;

use super::journal::{Index, Key, Standing};
use super::jsonl::ByteRange;
use super::out_folder::{OutFolder, PREVIOUS, RESULTS, SCRATCH, copy_lines};
use super::task::{AnyPath, Source, fingerprint};
use super::{Task, TaskRunner};
use crate::error::{Error, Result};

pub(super) struct Planner {
    panel: Option<String>,
    best_effort: bool,
    results: Index,
    /// Every set so far, with what its line in the results is worth.
    seen: HashMap<Key, Option<Standing>>,
    spool: PathBuf,
    waiting: BufWriter<File>,
}

pub(super) struct Plan {
    /// How many lines stay as they are.
    pub kept: usize,
    /// The sets that have no line yet.
    pub pending: HashSet<Key>,
    pub previous: Index,
    spool: PathBuf,
}

impl Planner {
    pub fn new(
        out: &OutFolder,
        panel: Option<String>,
        best_effort: bool,
        runner: &TaskRunner,
    ) -> Result<Self> {
        let spool = out.file(SCRATCH).join("tasks.jsonl");
        let waiting =
            BufWriter::new(File::create(&spool).map_err(|cause| Error::io("write", &spool, cause))?);
        let results = Index::read(&out.file(RESULTS), runner)?;
        Ok(Self { panel, best_effort, results, seen: HashMap::new(), spool, waiting })
    }

    pub fn sets(&self) -> usize {
        self.seen.len()
    }

    pub fn add(&mut self, task: Task) -> Result<()> {
        let terms = [task.fingerprint.as_str(), self.panel.as_deref().unwrap_or_default()];
        let fingerprint = fingerprint(terms.into_iter().chain(self.best_effort.then_some("best effort")));
        let task = Task {
            path: self.unique(task.path),
            fingerprint,
            best_effort: self.best_effort,
            panel: self.panel.clone(),
            ..task
        };
        let standing = self.results.standing(&task).map(|(_, standing)| standing);
        self.seen.insert(Key::of(&task.path), standing);
        let json = serde_json::to_string(&task).map_err(Error::internal)?;
        writeln!(self.waiting, "{json}").map_err(|cause| Error::io("write", &self.spool, cause))
    }

    /// A folder `A1` may lie beside the files `A1_white.png` and `A1_black.png`.
    fn unique(&self, path: String) -> String {
        let is_free = |path: &String| !self.seen.contains_key(&Key::of(path));
        if is_free(&path) {
            return path;
        }
        (2_usize..).map(|number| format!("{path} ({number})")).find(is_free).unwrap_or(path)
    }

    /// Leaves only the lines that hold in the results. Outdated ones stay in the previous results.
    pub fn finish(mut self, out: &mut OutFolder, runner: &TaskRunner) -> Result<Plan> {
        self.waiting.flush().map_err(|cause| Error::io("write", &self.spool, cause))?;
        out.begin()?;
        let holds = |standing: &Option<Standing>| *standing == Some(Standing::Holds);
        let kept = self.places(|key| self.seen.get(key).is_some_and(holds));
        let pending =
            self.seen.iter().filter(|(_, standing)| !holds(standing)).map(|(key, _)| *key).collect();
        let (kept_count, spool) = (kept.len(), self.spool.clone());

        let has_changed = self.results.entries.keys().any(|key| self.is_outdated(key));
        let previous = if has_changed && !out.is_mid_change() {
            self.set_aside(kept, out)?
        } else {
            let previous = self.add_to_previous(out, runner)?;
            if self.results.is_untidy || kept.len() < self.results.entries.len() {
                out.replace(RESULTS, |file| copy_lines(&self.results.file, kept, file))?;
            }
            previous
        };
        Ok(Plan { kept: kept_count, pending, previous, spool })
    }

    /// The line of a set that has left the archive is outdated too.
    fn is_outdated(&self, key: &Key) -> bool {
        !matches!(self.seen.get(key), Some(Some(Standing::Holds | Standing::WorthRetrying)))
    }

    fn places(&self, is_wanted: impl Fn(&Key) -> bool) -> Vec<ByteRange> {
        self.results.entries.iter().filter(|(key, _)| is_wanted(key)).map(|(_, entry)| entry.place).collect()
    }

    /// Cut off at any step, this loses no findings: the next run takes them from the previous results.
    fn set_aside(self, kept: Vec<ByteRange>, out: &mut OutFolder) -> Result<Index> {
        let file = out.file(PREVIOUS);
        crate::disk::rename(&self.results.file, &file).map_err(|cause| Error::io("write", &file, cause))?;
        out.set_mid_change(true)?;
        out.replace(RESULTS, |results| copy_lines(&file, kept, results))?;
        Ok(Index { file, ..self.results })
    }

    /// A second change before the first is through leaves the last whole run as the one to compare with.
    fn add_to_previous(&self, out: &OutFolder, runner: &TaskRunner) -> Result<Index> {
        let previous = Index::read(&out.file(PREVIOUS), runner)?;
        let missing = self.places(|key| self.is_outdated(key) && !previous.entries.contains_key(key));
        if missing.is_empty() {
            return Ok(previous);
        }
        let mut file = out.append_to(PREVIOUS)?;
        if previous.is_untidy {
            writeln!(file).map_err(|cause| Error::io("write", &previous.file, cause))?;
        }
        copy_lines(&self.results.file, missing, &file)?;
        Index::read(&previous.file, runner)
    }
}

impl Plan {
    /// Those of the pending sets. They end early at a fault, which leaves sets pending and so cannot go unseen.
    pub fn tasks(&self) -> Result<impl Iterator<Item = Task> + Send> {
        let pending = self.every_set()?.filter(|task| self.pending.contains(&Key::of(&task.path)));
        Ok(pending.map(|task| self.spare_frames(task)))
    }

    /// In the archive's order, and as the archive has them.
    pub fn every_set(&self) -> Result<impl Iterator<Item = Task> + Send + use<>> {
        let file = File::open(&self.spool).map_err(|cause| Error::io("read", &self.spool, cause))?;
        Ok(BufReader::new(file).lines().map_while(|line| serde_json::from_str(&line.ok()?).ok()))
    }

    /// Turns to the previous result of an unchanged set, where its findings hold.
    fn spare_frames(&self, task: Task) -> Task {
        match task.takes_frames().then(|| self.previous.findings_of(&task)).flatten() {
            Some(place) => {
                Task { source: Source::Findings { file: AnyPath(self.previous.file.clone()), place }, ..task }
            }
            None => task,
        }
    }
}
