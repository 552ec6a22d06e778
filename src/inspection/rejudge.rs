//! Judging a file: a bare list of findings, or the whole record of an earlier inspection.

use std::fmt;
use std::path::Path;

use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, SeqAccess, Visitor};

use super::CalibrationUse;
use super::record::{Evidence, FORMAT, FrameHash, Record};
use crate::capture::{Checklist, Meter, Readings, Tuning};
use crate::error::{Error, ErrorCode, Result};
use crate::finding::Finding;
use crate::judge::{MAX_FINDINGS, OpticalValue};
use crate::panel::{Geometry, Pattern};
use crate::sensitivity::DetectionLimit;
use crate::standard::{Catalog, Standard};
use crate::text;
use crate::vision::CaptureFigures;

/// Room for the most findings, indented.
const MAX_FILE_BYTES: u64 = 256 << 20;

const NEEDS_GRAY: &str =
    "This panel's standard asks for inspection at gray, and the capture has no gray frame.";

/// A record in which only `findings` is required. `S` is what its standard is read as.
#[derive(Clone, Default, Deserialize)]
pub(super) struct Saved<S = IgnoredAny> {
    format: Option<u32>,
    pub panel: Option<String>,
    serial: Option<String>,
    lot: Option<String>,
    station: Option<String>,
    captured_at: Option<String>,
    conditions: Option<serde_json::Value>,
    meter: Option<Meter>,
    checklist: Option<Checklist>,
    findings: Findings,
    capture: Option<CaptureFigures>,
    calibration: Option<CalibrationUse>,
    tuning: Option<Tuning>,
    #[serde(default)]
    simulated: bool,
    #[serde(default)]
    findings_cut: bool,
    #[serde(default)]
    sensitivity: Vec<DetectionLimit>,
    #[serde(default)]
    pub optics: Vec<OpticalValue>,
    #[serde(default)]
    assumptions: Vec<String>,
    #[serde(default)]
    unchecked: Vec<String>,
    #[serde(default)]
    pub reservations: Vec<String>,
    #[serde(default)]
    frames: Vec<FrameHash>,
    pub standard: Option<S>,
    // These belong to the earlier judgement, which the new one replaces.
    #[serde(rename = "id")]
    _id: Option<IgnoredAny>,
    #[serde(rename = "path")]
    _path: Option<IgnoredAny>,
    #[serde(rename = "run")]
    _run: Option<IgnoredAny>,
    #[serde(rename = "software")]
    _software: Option<IgnoredAny>,
    #[serde(rename = "verdict")]
    _verdict: Option<IgnoredAny>,
    #[serde(rename = "reason")]
    _reason: Option<IgnoredAny>,
    #[serde(rename = "rows")]
    _rows: Option<IgnoredAny>,
    #[serde(rename = "timings")]
    _timings: Option<IgnoredAny>,
    // The service adds these to a result.
    #[serde(rename = "status")]
    _status: Option<IgnoredAny>,
    #[serde(rename = "received_at")]
    _received_at: Option<IgnoredAny>,
    #[serde(rename = "posted_by")]
    _posted_by: Option<IgnoredAny>,
    #[serde(rename = "lot_date")]
    _lot_date: Option<IgnoredAny>,
    #[serde(rename = "standard_version")]
    _standard_version: Option<IgnoredAny>,
    #[serde(rename = "finding_count")]
    _finding_count: Option<IgnoredAny>,
    #[serde(rename = "headline")]
    _headline: Option<IgnoredAny>,
    #[serde(rename = "lead_finding")]
    _lead_finding: Option<IgnoredAny>,
    #[serde(rename = "first_verdict")]
    _first_verdict: Option<IgnoredAny>,
    #[serde(rename = "disposition")]
    _disposition: Option<IgnoredAny>,
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    #[serde(rename = "frames_dropped_at")]
    _frames_dropped_at: Option<IgnoredAny>,
    #[serde(rename = "amendments")]
    _amendments: Option<IgnoredAny>,
}

/// What a stored record's verdict rests on. Reading it skips the rows and the standard, which are most of the text.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub(crate) struct Grounds(Saved);

impl Grounds {
    pub fn judged(self, standard: &Standard) -> Result<Record> {
        judge_saved(self.0, standard)
    }
}

/// Judges the findings in a JSON file by the catalog's standard for `panel`, or for the file's own panel.
pub(crate) fn judge_file(path: &Path, panel: Option<&str>, catalog: &Catalog) -> Result<Record> {
    let json = text::read(path, MAX_FILE_BYTES, ErrorCode::InvalidFindings)?;
    judge_json(&json, &path.display().to_string(), panel, catalog)
}

/// As [`judge_file`], for a text that errors call `source`.
pub(crate) fn judge_json(json: &str, source: &str, panel: Option<&str>, catalog: &Catalog) -> Result<Record> {
    let saved = parse(json, source)?;
    let standard = catalog.choose(panel, saved.panel.as_deref())?;
    judge_saved(saved, standard)
}

/// Judges a record's findings anew. It goes by way of the saved form, so that a file and a record never differ.
pub(crate) fn judge_record(record: &Record, standard: &Standard) -> Result<Record> {
    let (saved, _) = Saved::of(record.clone());
    saved.check("the record")?;
    judge_saved(saved, standard)
}

pub(super) fn judge_saved<S>(saved: Saved<S>, standard: &Standard) -> Result<Record> {
    let mut evidence = Evidence {
        readings: saved.readings(),
        findings: saved.findings.listed,
        findings_cut: saved.findings_cut,
        sensitivity: saved.sensitivity,
        optics: saved.optics,
        assumptions: saved.assumptions,
        unchecked: saved.unchecked,
        reservations: saved.reservations,
    };
    complete(&mut evidence, &standard.geometry());
    if evidence.reservations.is_empty() && lacks_gray(&saved.frames, standard) {
        evidence.reservations.push(NEEDS_GRAY.to_owned());
    }
    Ok(Record {
        serial: saved.serial,
        lot: saved.lot,
        station: saved.station,
        captured_at: saved.captured_at,
        simulated: saved.simulated,
        capture: saved.capture,
        calibration: saved.calibration,
        tuning: saved.tuning,
        frames: saved.frames,
        ..Record::new(evidence, standard)?
    })
}

fn parse(json: &str, source: &str) -> Result<Saved> {
    let checked = text::from_json(json).and_then(|saved: Saved| saved.readings().check().map(|()| saved));
    let saved = checked.map_err(|problem| {
        let hint = "Correct the file; `panelproof judge --help` shows its form.";
        problem.into_error(ErrorCode::InvalidFindings, source, hint)
    })?;
    saved.check(source)?;
    Ok(saved)
}

impl Saved {
    /// A record's evidence, and the standard that judged it.
    pub fn of(record: Record) -> (Self, Standard) {
        let saved = Self {
            format: Some(record.format),
            panel: Some(record.panel),
            serial: record.serial,
            lot: record.lot,
            station: record.station,
            captured_at: record.captured_at,
            conditions: record.readings.conditions,
            meter: Some(record.readings.meter),
            checklist: Some(record.readings.checklist),
            findings: Findings { too_many: record.findings.len() > MAX_FINDINGS, listed: record.findings },
            capture: record.capture,
            calibration: record.calibration,
            tuning: record.tuning,
            simulated: record.simulated,
            findings_cut: record.findings_cut,
            sensitivity: record.sensitivity,
            optics: record.optics,
            assumptions: record.assumptions,
            unchecked: record.unchecked,
            reservations: record.judgement.reservations,
            frames: record.frames,
            ..Self::default()
        };
        (saved, record.standard)
    }
}

impl<S> Saved<S> {
    pub fn readings(&self) -> Readings {
        Readings::new(self.conditions.clone(), self.meter.clone(), self.checklist.clone())
    }

    pub fn check(&self, source: &str) -> Result<()> {
        if self.findings.too_many {
            let message = format!("{source} lists more findings than the limit of {MAX_FINDINGS}");
            return Err(Error::new(ErrorCode::TooLarge, message, "List one panel's findings at a time."));
        }
        if let Some(format) = self.format.filter(|format| *format > FORMAT) {
            let message = format!("{source} has format {format}, and this program reads up to {FORMAT}");
            return Err(Error::new(
                ErrorCode::InvalidFindings,
                message,
                "Use the version of panelproof that wrote it.",
            ));
        }
        Ok(())
    }
}

/// The standard may have come to need `gray` since the capture. A bare list does not tell its frames.
fn lacks_gray(frames: &[FrameHash], standard: &Standard) -> bool {
    let has_gray = frames.iter().any(|frame| frame.pattern == Pattern::Gray);
    standard.terms().settings.needs_gray && !frames.is_empty() && !has_gray
}

/// Fills in what follows from other fields: d from the axes, and the place of dots from their addresses.
fn complete(evidence: &mut Evidence, geometry: &Geometry) {
    /// A d that was rounded to hundredths is no contradiction.
    const SLACK_MM: f64 = 0.006;
    let mut contradicted = 0;
    for finding in &mut evidence.findings {
        if let (Some(a), Some(b)) = (finding.a_mm, finding.b_mm) {
            let d = Finding::new(finding.kind, finding.center()).with_axes(a, b).d_mm;
            contradicted +=
                usize::from(finding.d_mm.zip(d).is_some_and(|(given, d)| (given - d).abs() > SLACK_MM));
            finding.d_mm = d;
        }
        if finding.x_mm.is_nan() && finding.y_mm.is_nan() && !finding.dots.is_empty() {
            let centers = || finding.dots.iter().map(|dot| geometry.dot_center(dot.address()));
            let count = finding.dots.len() as f64;
            finding.x_mm = centers().map(|center| center.x).sum::<f64>() / count;
            finding.y_mm = centers().map(|center| center.y).sum::<f64>() / count;
        }
    }
    if contradicted > 0 {
        let note =
            format!("d is taken as (a + b) / 2. In {contradicted} of the findings, d_mm said otherwise.");
        evidence.assumptions.push(note);
    }
}

/// A list that stops taking memory at the limit.
#[derive(Clone, Default)]
struct Findings {
    listed: Vec<Finding>,
    too_many: bool,
}

impl<'de> Deserialize<'de> for Findings {
    fn deserialize<D: Deserializer<'de>>(format: D) -> std::result::Result<Self, D::Error> {
        format.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for Findings {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list of findings")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> std::result::Result<Self, A::Error> {
        while self.listed.len() < MAX_FINDINGS {
            let Some(finding) = items.next_element()? else { return Ok(self) };
            self.listed.push(finding);
        }
        while items.next_element::<IgnoredAny>()?.is_some() {
            self.too_many = true;
        }
        Ok(self)
    }
}
