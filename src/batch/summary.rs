//! One pass over the finished results gives the counts, the CSV files and the page.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use super::archive::LeftOut;
use super::comparison::{Baseline, Change, Comparison, Step};
use super::jsonl::{ByteRange, scan};
use super::out_folder::{CHANGES, FINDINGS, OutFolder, PAGE, RESULTS, TABLE};
use super::result_row::{Brief, Fate, SOFTWARE};
use super::sample::Sample;
use super::set_pages::Links;
use crate::error::{Error, Result};
use crate::finding::{Finding, rounded};
use crate::inspection::limits_out_of_sight;
use crate::report::{FindingsCsv, Spreadsheet};
use crate::standard::Catalog;
use crate::store::word;

const COLUMNS: [&str; 14] = [
    "path",
    "panel",
    "serial",
    "lot",
    "station",
    "captured_at",
    "verdict",
    "reason",
    "finding_count",
    "simulated",
    "judged_from",
    "standard_version",
    "error_code",
    "error_hint",
];
const CHANGE_COLUMNS: [&str; 7] = ["path", "panel", "serial", "before", "after", "changed_by", "reason"];

/// What came of a run.
#[derive(Debug, Serialize)]
pub(crate) struct Summary {
    pub(super) archive: String,
    pub(super) out: String,
    pub(super) software: &'static str,
    pub(super) sets: usize,
    pub(super) simulated: usize,
    pub(super) work: Work,
    pub(super) seconds: f64,
    pub(super) verdicts: BTreeMap<Fate, usize>,
    /// By part number.
    pub(super) standards: BTreeMap<String, Applied>,
    pub(super) warnings: Vec<String>,
    pub(super) comparison: Option<Comparison>,
    pub(super) errors: Sample<Unjudged>,
    pub(super) left_out: LeftOut,
    /// How many judged sets have a picture that was not inspected.
    pub(super) incomplete_count: usize,
    pub(super) incomplete: Sample<Incomplete>,
    #[serde(skip)]
    pub(super) failures: Sample<Failure>,
    /// Of the changed sets that are listed.
    #[serde(skip)]
    changed_places: Sample<(String, ByteRange)>,
    /// By path.
    #[serde(skip)]
    pub(super) links: BTreeMap<String, Links>,
}

#[derive(Debug, Serialize)]
pub(super) struct Incomplete {
    pub path: String,
    pub notes: Vec<String>,
}

/// A set that failed, or that needs a review.
#[derive(Debug)]
pub(super) struct Failure {
    pub brief: Brief,
    place: ByteRange,
}

/// How this run came by its lines.
#[derive(Debug, Default, Serialize)]
pub(super) struct Work {
    pub from_frames: usize,
    pub from_findings: usize,
    /// Known to be broken before any frame was read.
    pub unreadable: usize,
    pub kept: usize,
}

#[derive(Debug, Serialize)]
pub(super) struct Applied {
    pub version: String,
    pub verdicts: BTreeMap<Fate, usize>,
}

#[derive(Debug, Serialize)]
pub(super) struct Unjudged {
    pub path: String,
    pub error: Error,
}

impl Summary {
    pub(super) fn new(archive: String, out: &Path, work: Work, left_out: LeftOut) -> Self {
        Self {
            archive,
            out: out.display().to_string(),
            software: SOFTWARE,
            sets: 0,
            simulated: 0,
            work,
            seconds: 0.0,
            verdicts: Fate::tally(),
            standards: BTreeMap::new(),
            warnings: Vec::new(),
            comparison: None,
            errors: Sample::default(),
            left_out,
            incomplete_count: 0,
            incomplete: Sample::default(),
            failures: Sample::default(),
            changed_places: Sample::default(),
            links: BTreeMap::new(),
        }
    }

    /// Counts the results, and writes the CSV files beside them.
    pub(super) fn write_tables(
        &mut self,
        out: &OutFolder,
        baseline: Option<&Baseline>,
        catalog: &Catalog,
    ) -> Result<()> {
        self.comparison = baseline.map(Comparison::new);
        out.replace(TABLE, |table| {
            out.replace(FINDINGS, |findings| match baseline {
                Some(_) => out.replace(CHANGES, |changes| self.read(out, baseline, table, findings, changes)),
                None => self.read(out, None, table, findings, io::sink()),
            })
        })?;
        for standard in self.standards.keys().filter_map(|panel| catalog.find(panel).ok()) {
            let warning = |sentence| format!("{}: {sentence}", standard.part_number());
            self.warnings.extend(limits_out_of_sight(standard).into_iter().map(warning));
        }
        Ok(())
    }

    /// The sets that the page links to their pictures, with the places of their results.
    pub(super) fn listed(&self) -> BTreeMap<String, ByteRange> {
        let failures = self.failures.iter().map(|failure| (failure.brief.path.clone(), failure.place));
        failures.chain(self.changed_places.iter().cloned()).collect()
    }

    pub(super) fn write_page(&mut self, out: &OutFolder, started: Instant) -> Result<()> {
        self.seconds = rounded(started.elapsed().as_secs_f64());
        let cannot_write = |cause| Error::io("write", &out.file(PAGE), cause);
        out.replace(PAGE, |page| page.write_all(self.html()?.as_bytes()).map_err(cannot_write))
    }

    fn read(
        &mut self,
        out: &OutFolder,
        baseline: Option<&Baseline>,
        table: &File,
        findings: &File,
        changes: impl Write,
    ) -> Result<()> {
        let results = out.file(RESULTS);
        let cannot_write = |cause| Error::io("write the tables of", &results, cause);
        let mut table = Spreadsheet::new(table, COLUMNS).map_err(cannot_write)?;
        let mut findings = FindingsCsv::new(findings, "path").map_err(cannot_write)?;
        let mut changes = Spreadsheet::new(changes, CHANGE_COLUMNS).map_err(cannot_write)?;
        let parse = |place, line: &[u8]| {
            let damaged = || Error::io("read", &results, "a line is damaged");
            let brief = Brief::skim(line).ok_or_else(damaged)?;
            let found = brief.findings(line).ok_or_else(damaged)?;
            let step = baseline.map(|baseline| baseline.step(&brief, line)).transpose()?;
            Ok((place, brief, found, step))
        };
        scan(&results, parse, |parsed: Result<(ByteRange, Brief, Vec<Finding>, Option<Step>)>| {
            let (place, brief, found, step) = parsed?;
            findings.add(&brief.identity(), (1..).zip(&found)).map_err(cannot_write)?;
            write_result(&mut table, &brief).map_err(cannot_write)?;
            if let Some(Step::Changed(change)) = &step {
                write_change(&mut changes, change).map_err(cannot_write)?;
                self.changed_places.offer(brief.path.clone(), (brief.path.clone(), place));
            }
            if let (Some(comparison), Some(step)) = (&mut self.comparison, step) {
                comparison.add(step);
            }
            self.count(brief, place);
            Ok(())
        })?;
        table.finish().and_then(|()| findings.finish()).and_then(|()| changes.finish()).map_err(cannot_write)
    }

    fn count(&mut self, brief: Brief, place: ByteRange) {
        self.sets += 1;
        self.simulated += usize::from(brief.simulated == Some(true));
        *self.verdicts.entry(brief.fate()).or_default() += 1;
        if let (Some(panel), Some(version)) = (&brief.panel, brief.standard_version()) {
            let new = || Applied { version: String::new(), verdicts: Fate::tally() };
            let applied = self.standards.entry(panel.clone()).or_insert_with(new);
            *applied.verdicts.entry(brief.fate()).or_default() += 1;
            // A refusal outlasts a change of limits, and so may name an older version.
            if brief.verdict.is_some() || applied.version.is_empty() {
                version.clone_into(&mut applied.version);
            }
        }
        if let Some(run) = brief.run.as_ref().filter(|run| !run.unused_pictures.is_empty()) {
            self.incomplete_count += 1;
            let set = Incomplete { path: brief.path.clone(), notes: run.unused_pictures.clone() };
            self.incomplete.offer(brief.path.clone(), set);
        }
        if let Some(error) = brief.error {
            self.errors.offer(brief.path.clone(), Unjudged { path: brief.path, error });
        } else if brief.fate() != Fate::Pass {
            // By this key, failed sets come before those to review.
            self.failures.offer(format!("{} {}", brief.fate().name(), brief.path), Failure { brief, place });
        }
    }
}

fn write_result(table: &mut Spreadsheet<impl Write>, brief: &Brief) -> io::Result<()> {
    let stated = [&brief.panel, &brief.serial, &brief.lot, &brief.station, &brief.captured_at];
    let stated = stated.map(|label| label.as_deref().unwrap_or_default());
    let finding_count = brief.finding_count.map(|count| count.to_string()).unwrap_or_default();
    let simulated = brief.simulated.map(|simulated| simulated.to_string()).unwrap_or_default();
    let judged_from = word(brief.verdict.and(brief.run.as_ref()).map(|basis| basis.judged_from));
    let code = word(brief.error.as_ref().map(|error| error.code));
    let outcome = [
        brief.fate().name(),
        brief.explanation(),
        &finding_count,
        &simulated,
        &judged_from,
        brief.standard_version().unwrap_or_default(),
        &code,
        brief.error.as_ref().map_or("", |error| &error.hint),
    ];
    table.row([brief.path.as_str()].into_iter().chain(stated).chain(outcome))
}

fn write_change(table: &mut Spreadsheet<impl Write>, change: &Change) -> io::Result<()> {
    let Change { path, serial, panel, before, after, changed_by, reason } = change;
    let [panel, serial] = [panel, serial].map(|label| label.as_deref().unwrap_or_default());
    table.row([path, panel, serial, before.name(), after.name(), changed_by, reason])
}

impl Work {
    pub fn sets(&self) -> usize {
        self.from_frames + self.from_findings + self.unreadable + self.kept
    }
}
