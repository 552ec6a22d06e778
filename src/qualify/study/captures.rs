//! Reading results, and sorting them into a study's panels and stations.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

use crate::error::{Error, ErrorCode, Result};
use crate::finding::Finding;
use crate::inspection::FrameHash;
use crate::judge::Verdict;
use crate::text;

const MAX_FILE_BYTES: u64 = 512 << 20;
/// Matching takes the square of this in time, and a panel with more is no part for a study.
const MAX_FINDINGS: usize = 1000;
/// No panel is this large, and the squares of a damaged number could overflow.
const LARGEST_MM: f64 = 10_000.0;
const RUN_RESULTS: &str = "results.jsonl";
/// The program's other JSON files, which may lie among results.
const NO_RESULTS: [&str; 4] = ["capture.json", "planted.json", "run.json", DOCUMENT];
const UNNAMED_STATION: &str = "(unnamed)";
const HINT: &str = "Name the folder or the results.jsonl of `rejudge`, or result.json files of `inspect`.";

#[derive(Default)]
pub(super) struct Captures {
    pub by_serial: BTreeMap<String, Vec<Capture>>,
    pub left_out: Vec<LeftOut>,
    /// The source of each capture so far, by what tells it from others.
    known: HashMap<String, String>,
}

/// One trial of one panel on one station.
pub(super) struct Capture {
    pub source: String,
    pub panel: String,
    pub station: String,
    pub simulated: bool,
    pub verdict: Verdict,
    pub findings: Vec<Finding>,
}

#[derive(Debug, Serialize)]
pub(super) struct LeftOut {
    pub what: String,
    pub why: String,
}

/// What a study needs of a result, a line of a run, or the error that stands in place of either.
#[derive(Deserialize)]
struct Saved {
    path: Option<String>,
    panel: Option<String>,
    serial: Option<String>,
    station: Option<String>,
    #[serde(default)]
    simulated: bool,
    verdict: Option<Verdict>,
    findings: Option<Vec<Finding>>,
    #[serde(default)]
    findings_cut: bool,
    #[serde(default)]
    frames: Vec<FrameHash>,
    error: Option<Error>,
}

impl Captures {
    pub fn read(inputs: &[PathBuf]) -> Result<Self> {
        let mut captures = Self::default();
        for input in inputs {
            for file in result_files(input)? {
                captures.read_file(&file)?;
            }
        }
        if captures.by_serial.is_empty() {
            let first = captures.left_out.first().map(|each| format!(": {}: {}", each.what, each.why));
            let message = format!("there is no result to study{}", first.unwrap_or_default());
            return Err(Error::new(ErrorCode::InvalidArguments, message, HINT));
        }
        Ok(captures)
    }

    pub fn all(&self) -> impl Iterator<Item = &Capture> {
        self.by_serial.values().flatten()
    }

    pub fn stations(&self) -> Vec<String> {
        let names: BTreeSet<&String> = self.all().map(|capture| &capture.station).collect();
        names.into_iter().cloned().collect()
    }

    /// Where the study departs from several stations that each take every panel equally often.
    pub fn warnings(&self) -> Vec<String> {
        let stations = self.stations();
        let mut warnings = Vec::new();
        if stations.len() == 1 {
            warnings.push("There is one station, so gauge R&R is repeatability alone.".to_owned());
        } else if stations.iter().any(|station| station == UNNAMED_STATION) {
            warnings.push("Captures that name no station are taken as a station of their own.".to_owned());
        }
        let mut trials = Vec::new();
        for (serial, captures) in &self.by_serial {
            for station in &stations {
                let count = captures.iter().filter(|capture| capture.station == *station).count();
                trials.push((serial, station, count));
            }
        }
        let most = trials.iter().map(|(.., count)| *count).max().unwrap_or_default();
        for (serial, station, count) in trials.into_iter().filter(|(.., count)| *count < most) {
            warnings.push(format!("{serial} has {count} of {most} captures on station {station}."));
        }
        warnings
    }

    fn read_file(&mut self, file: &Path) -> Result<()> {
        let text = text::read(file, MAX_FILE_BYTES, ErrorCode::InvalidFindings)?;
        if !has_ending(file, "jsonl") {
            self.offer(file.display().to_string(), &text);
            return Ok(());
        }
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            self.offer(format!("{}, line {number}", file.display()), line);
        }
        Ok(())
    }

    fn offer(&mut self, place: String, json: &str) {
        let saved = serde_json::from_str::<Saved>(json).map_err(|cause| format!("It is no result: {cause}."));
        let source =
            saved.as_ref().ok().and_then(|saved| saved.path.clone()).unwrap_or_else(|| place.clone());
        if let Err(why) = saved.and_then(|saved| self.admit(saved, &source, place)) {
            self.left_out.push(LeftOut { what: source, why });
        }
    }

    fn admit(&mut self, saved: Saved, source: &str, place: String) -> std::result::Result<(), String> {
        // One capture that is given twice would pass for perfect repeatability.
        let hashes: String = saved.frames.iter().map(|frame| frame.blake3.as_str()).collect();
        let identity = if hashes.is_empty() { place } else { hashes };
        let (serial, capture) = saved.into_capture(source)?;
        if let Some(first) = self.known.get(&identity) {
            return Err(format!("It is the same capture as {first}."));
        }
        let others = self.by_serial.entry(serial).or_default();
        if let Some(other) = others.first().filter(|other| other.panel != capture.panel) {
            return Err(format!("It is a {}, and its serial is that of a {}.", capture.panel, other.panel));
        }
        others.push(capture);
        self.known.insert(identity, source.to_owned());
        Ok(())
    }
}

impl Saved {
    /// With its serial, or else the reason why it cannot take part.
    fn into_capture(self, source: &str) -> std::result::Result<(String, Capture), String> {
        if let Some(error) = self.error {
            return Err(format!("It was refused: {}.", error.message.trim_end_matches('.')));
        }
        let (Some(panel), Some(verdict), Some(findings)) = (self.panel, self.verdict, self.findings) else {
            return Err("It is no result: it lacks a panel, a verdict or findings.".to_owned());
        };
        let serial = stated(self.serial).ok_or("It has no serial, which tells whose capture it is.")?;
        // Inspectors' verdicts match in any letter case, so `a1` and `A1` must be one panel here too.
        let serial = serial.to_uppercase();
        if self.findings_cut || findings.len() > MAX_FINDINGS {
            return Err(format!("Its list of findings is cut, or longer than {MAX_FINDINGS}."));
        }
        if !findings.iter().all(is_plausible) {
            return Err(format!("A size has no place, or is not from 0 to {LARGEST_MM} mm."));
        }
        let station = stated(self.station).unwrap_or_else(|| UNNAMED_STATION.to_owned());
        let (source, simulated) = (source.to_owned(), self.simulated);
        Ok((serial, Capture { source, panel, station, simulated, verdict, findings }))
    }
}

fn stated(label: Option<String>) -> Option<String> {
    label.map(|label| label.trim().to_owned()).filter(|label| !label.is_empty())
}

fn is_plausible(finding: &Finding) -> bool {
    let is_placed = finding.x_mm.is_finite() && finding.y_mm.is_finite();
    let mut sizes = [finding.d_mm, finding.width_mm, finding.length_mm].into_iter().flatten();
    sizes.all(|size| is_placed && (0.0..=LARGEST_MM).contains(&size))
}

fn result_files(input: &Path) -> Result<Vec<PathBuf>> {
    if !input.is_dir() {
        return Ok(vec![input.to_owned()]);
    }
    let mut files = Vec::new();
    let walk = WalkDir::new(input).follow_links(true).sort_by_file_name().into_iter();
    let is_hidden = |name: &std::ffi::OsStr| name.as_encoded_bytes().starts_with(b".");
    for entry in walk.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.file_name())) {
        let entry = entry.map_err(|cause| Error::io("read", input, cause))?;
        let name = entry.file_name();
        let is_result = has_ending(entry.path(), "json") && !NO_RESULTS.iter().any(|other| name == *other);
        if entry.file_type().is_file() && (is_result || name == RUN_RESULTS) {
            files.push(entry.into_path());
        }
    }
    if files.is_empty() {
        let message = format!("{} holds no results", input.display());
        return Err(Error::new(ErrorCode::InvalidArguments, message, HINT));
    }
    Ok(files)
}

fn has_ending(file: &Path, ending: &str) -> bool {
    file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(ending))
}

pub(super) const DOCUMENT: &str = "study.json";
