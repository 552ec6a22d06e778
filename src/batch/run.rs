//! A whole run: list the sets, judge those that need it, and report.

use std::collections::HashSet;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::archive::{LeftOut, resolved};
use super::comparison::Baseline;
use super::journal::{Index, Key};
use super::out_folder::{OutFolder, RESULTS, SCRATCH};
use super::plan::{Plan, Planner};
use super::progress::Progress;
use super::set_pages::SetPages;
use super::summary::{Summary, Work};
use super::task::Source;
use super::{Archive, Executor, Layout, ResultRow, TaskRunner, Threads, lock};
use crate::error::{Error, ErrorCode, Result};
use crate::standard::Catalog;

/// Each takes about half of an inspection's time.
const USUAL_CROPPED_SETS: usize = 20;

/// What to judge, and how.
pub(crate) struct Run<'a> {
    pub archive: Archive,
    pub layout: Option<Layout>,
    pub out: PathBuf,
    pub catalog: Catalog,
    /// The part number, in place of each set's own.
    pub panel: Option<String>,
    pub best_effort: bool,
    /// An earlier run or a store to compare with.
    pub against: Option<Archive>,
    /// For how many of the listed sets the frames are read again to draw crops.
    pub crops: Option<usize>,
    pub memory_bytes: u64,
    /// Once it is set, no further task is handed out.
    pub stop: &'a AtomicBool,
}

/// The results, open for the lines that they lack.
struct Ledger {
    path: PathBuf,
    /// `None` after a fault, so that no line is joined to a torn one.
    file: Option<File>,
    pending: HashSet<Key>,
}

impl Run<'_> {
    /// `executor` gets the tasks that take frames. Without one, this machine's threads do them, as they do the rest.
    pub fn execute(&self, executor: Option<&dyn Executor>) -> Result<Summary> {
        let started = Instant::now();
        let panel = self.panel.as_deref().map(|panel| self.catalog.find(panel)).transpose()?;
        let mut out = self.claim_out()?;
        let runner = TaskRunner::new(self.catalog.clone(), out.file(SCRATCH), self.memory_bytes)
            .with_store(self.archive.shared_store().cloned());
        let against = self.against.as_ref().map(|other| baseline(other, &out, &runner)).transpose()?;

        let panel = panel.map(|panel| panel.part_number().to_owned());
        let mut planner = Planner::new(&out, panel, self.best_effort, &runner)?;
        let (left_out, own_verdicts) = self.list(&mut planner, &out)?;
        let plan = planner.finish(&mut out, &runner)?;
        let local = Threads(&runner);
        let work = self.judge(&plan, &out, &local, executor.unwrap_or(&local))?;
        out.set_mid_change(false)?;

        let every_set = plan.every_set()?;
        let baseline = match (against, own_verdicts) {
            (Some(against), _) => Some(against),
            (None, Some(file)) => Some(Baseline::new(self.archive.name(), Index::skim(&file, &runner)?)),
            (None, None) => Baseline::previous(plan.previous),
        };
        // A run that decoded no frame for its verdicts is meant to be quick.
        let crops_left = self.crops.unwrap_or(if work.from_frames > 0 { USUAL_CROPPED_SETS } else { 0 });
        let mut summary = Summary::new(self.archive.name(), &self.out, work, left_out);
        summary.write_tables(&out, baseline.as_ref(), runner.catalog())?;
        summary.links =
            SetPages { out: &out, runner: &runner, crops_left }.write(&summary.listed(), every_set)?;
        summary.write_page(&out, started)?;
        Ok(summary)
    }

    fn claim_out(&self) -> Result<OutFolder> {
        let out = resolved(&self.out)?;
        for archive in [Some(&self.archive), self.against.as_ref()].into_iter().flatten() {
            if archive.is_touched_by(&out) {
                let message = format!("--out {} would write into {}", self.out.display(), archive.name());
                let hint = "Give --out a folder outside it: an archive or an earlier run is only ever read.";
                return Err(Error::new(ErrorCode::InvalidArguments, message, hint));
            }
        }
        OutFolder::claim(&out, &self.archive.name())
    }

    /// Tells what is no set, and the file with the archive's own verdicts if it has any.
    fn list(&self, planner: &mut Planner, out: &OutFolder) -> Result<(LeftOut, Option<PathBuf>)> {
        let mut progress = Progress::new("Sets found", None);
        let (left_out, verdicts) =
            self.archive.each(self.layout.as_ref(), &out.file(SCRATCH), &mut |task| {
                progress.advance();
                if self.is_stopped() {
                    Err(interrupted("while the sets were listed"))
                } else {
                    planner.add(task)
                }
            })?;
        if planner.sets() == 0 {
            return Err(self.archive.without_sets(&left_out));
        }
        Ok((left_out, verdicts))
    }

    fn judge(
        &self,
        plan: &Plan,
        out: &OutFolder,
        local: &dyn Executor,
        executor: &dyn Executor,
    ) -> Result<Work> {
        let pending = plan.pending.clone();
        let mut work = Work { kept: plan.kept, ..Work::default() };
        for task in plan.tasks()? {
            match task.source {
                Source::Findings { .. } => work.from_findings += 1,
                Source::Broken(_) => work.unreadable += 1,
                _ => work.from_frames += 1,
            }
        }
        let mut ledger = Ledger { path: out.file(RESULTS), file: Some(out.append_to(RESULTS)?), pending };
        let quick = work.from_findings + work.unreadable;
        let stages =
            [(false, "Judging findings", quick, local), (true, "Inspecting", work.from_frames, executor)];
        for (takes_frames, stage, count, executor) in stages.into_iter().filter(|(_, _, count, _)| *count > 0)
        {
            let tasks = plan.tasks()?.take_while(|_| !self.is_stopped());
            let mut tasks = tasks.filter(|task| task.takes_frames() == takes_frames);
            let shared = Mutex::new((&mut ledger, Progress::new(stage, Some(count))));
            executor.work(&mut tasks, &|line| {
                let (ledger, progress) = &mut *lock(&shared);
                ledger.add(line).map(|is_new| {
                    if is_new {
                        progress.advance()
                    }
                })
            })?;
        }
        match ledger.pending.len() {
            0 => Ok(work),
            left => Err(interrupted(&format!("with {left} of {} sets to go", work.sets()))),
        }
    }

    fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

impl Ledger {
    /// Tells whether the line was awaited.
    fn add(&mut self, ResultRow { path, mut json }: ResultRow) -> Result<bool> {
        if !json.ends_with('}') || json.contains('\n') {
            return Err(Error::internal(format!("the result of {path} is not one line of JSON")));
        }
        let key = Key::of(&path);
        let Some(mut file) = self.file.take_if(|_| self.pending.contains(&key)) else { return Ok(false) };
        json.push('\n');
        file.write_all(json.as_bytes()).map_err(|cause| Error::io("write", &self.path, cause))?;
        self.file = Some(file);
        Ok(self.pending.remove(&key))
    }
}

fn baseline(other: &Archive, out: &OutFolder, runner: &TaskRunner) -> Result<Baseline> {
    let file = other.verdicts(&out.file(SCRATCH).join("against.jsonl"))?;
    let index = Index::skim(&file, runner)?;
    if index.entries.is_empty() {
        let message = format!("{} holds no result to compare with", other.name());
        return Err(Error::new(ErrorCode::NotFound, message, "Give --against an earlier run or a store."));
    }
    Ok(Baseline::new(other.name(), index))
}

fn interrupted(when: &str) -> Error {
    let hint = "What is done is kept. Give the same command again to go on.";
    Error::new(ErrorCode::Interrupted, format!("the run was stopped {when}"), hint)
}
