//! What changed against earlier verdicts, and which row changed it.

use std::collections::BTreeMap;

use serde::Serialize;

use super::journal::{Index, Key};
use super::result_row::{Brief, Fate};
use super::sample::Sample;
use crate::error::Result;
use crate::inspection::changing_row;
use crate::judge::Judgement;
use crate::store::word;

/// The verdicts to compare with. Sets are matched by their paths.
pub(super) struct Baseline {
    pub name: String,
    index: Index,
}

/// One set, before and after.
pub(super) enum Step {
    New,
    Same(Fate),
    Changed(Change),
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Change {
    pub path: String,
    pub serial: Option<String>,
    pub panel: Option<String>,
    pub before: Fate,
    pub after: Fate,
    /// The row of the standard, or else the reservation or the error's code.
    pub changed_by: String,
    /// Of the new verdict or error.
    pub reason: String,
}

#[derive(Debug, Serialize)]
pub(super) struct Comparison {
    pub against: String,
    /// Sets by their fate before, and then after.
    pub verdicts: BTreeMap<Fate, BTreeMap<Fate, usize>>,
    pub changed_count: usize,
    /// Sets that only this run has.
    pub new: usize,
    /// Sets that only the earlier verdicts have.
    pub gone: usize,
    pub changed_by: BTreeMap<String, usize>,
    pub changes: Sample<Change>,
}

impl Baseline {
    pub fn new(name: String, index: Index) -> Self {
        Self { name, index }
    }

    pub fn previous(index: Index) -> Option<Self> {
        (!index.entries.is_empty()).then(|| Self::new("the previous run in this folder".to_owned(), index))
    }

    /// `line` is the whole of `brief`.
    pub fn step(&self, brief: &Brief, line: &[u8]) -> Result<Step> {
        let Some(earlier) = self.index.entries.get(&Key::of(&brief.path)) else { return Ok(Step::New) };
        if earlier.fate == brief.fate() {
            return Ok(Step::Same(earlier.fate));
        }
        let earlier_line = earlier.place.read(&self.index.file)?;
        Ok(Step::Changed(Change {
            path: brief.path.clone(),
            serial: brief.serial.clone(),
            panel: brief.panel.clone(),
            before: earlier.fate,
            after: brief.fate(),
            changed_by: cause(earlier_line.as_bytes(), line).unwrap_or_else(|| "Not recorded".to_owned()),
            reason: brief.explanation().to_owned(),
        }))
    }
}

fn cause(before: &[u8], after: &[u8]) -> Option<String> {
    let judgement = |line| serde_json::from_str::<Judgement>(std::str::from_utf8(line).ok()?).ok();
    if let (Some(before), Some(after)) = (judgement(before), judgement(after)) {
        return changing_row(&before, &after);
    }
    let code = |line| Some(word(Brief::parse(line)?.error?.code));
    code(after).map(|code| format!("Now {code}")).or_else(|| Some(format!("No longer {}", code(before)?)))
}

impl Comparison {
    pub fn new(baseline: &Baseline) -> Self {
        Self {
            against: baseline.name.clone(),
            verdicts: Fate::ALL.map(|before| (before, Fate::tally())).into(),
            changed_count: 0,
            new: 0,
            gone: baseline.index.entries.len(),
            changed_by: BTreeMap::new(),
            changes: Sample::default(),
        }
    }

    pub fn add(&mut self, step: Step) {
        match step {
            Step::New => self.new += 1,
            Step::Same(fate) => self.count(fate, fate),
            Step::Changed(change) => {
                self.count(change.before, change.after);
                self.changed_count += 1;
                *self.changed_by.entry(change.changed_by.clone()).or_default() += 1;
                self.changes.offer(change.path.clone(), change);
            }
        }
    }

    fn count(&mut self, before: Fate, after: Fate) {
        *self.verdicts.entry(before).or_default().entry(after).or_default() += 1;
        self.gone = self.gone.saturating_sub(1);
    }

    /// The causes that changed the most sets come first.
    pub fn causes(&self) -> Vec<(&str, usize)> {
        let mut causes: Vec<_> =
            self.changed_by.iter().map(|(cause, sets)| (cause.as_str(), *sets)).collect();
        causes.sort_by_key(|(_, sets)| std::cmp::Reverse(*sets));
        causes
    }
}
