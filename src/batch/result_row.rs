//! A line of `results.jsonl`: how it is written, and the part of it that lists need.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Task;
use super::task::{Source, fingerprint};
use crate::capture::tells_of_unused_picture;
use crate::error::Error;
use crate::finding::Finding;
use crate::inspection::{Record, subject};
use crate::judge::Verdict;
use crate::report::SetIdentity;
use crate::standard::Standard;

pub(crate) const SOFTWARE: &str = concat!(env!("CARGO_PKG_NAME"), " ", env!("CARGO_PKG_VERSION"));
/// A result with a few findings fits in this.
const USUAL_BYTES: usize = 16 << 10;

/// What came of a [`Task`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ResultRow {
    /// The task's.
    pub path: String,
    /// One JSON object, with no line break.
    pub json: String,
}

/// What a line rests on, from which a later run tells whether it still holds.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Basis {
    pub fingerprint: String,
    pub software: String,
    pub judged_from: Evidence,
    /// Those of its assumptions that tell of a picture which was not inspected.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unused_pictures: Vec<String>,
    #[serde(flatten)]
    pub versions: Option<Versions>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Versions {
    pub standard_version: String,
    /// Of those terms of the standard that steer vision.
    pub vision_version: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Evidence {
    Frames,
    Findings,
}

/// A verdict, or none.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Fate {
    Pass,
    Review,
    Fail,
    Error,
}

/// A line without its rows, findings and standard.
#[derive(Debug, Deserialize)]
pub(super) struct Brief {
    pub path: String,
    pub run: Option<Basis>,
    pub panel: Option<String>,
    pub serial: Option<String>,
    pub lot: Option<String>,
    pub station: Option<String>,
    pub captured_at: Option<String>,
    pub simulated: Option<bool>,
    pub verdict: Option<Verdict>,
    pub reason: Option<String>,
    pub finding_count: Option<usize>,
    pub error: Option<Error>,
}

/// Why a set has no result, and what is known of it.
#[derive(Debug, Serialize)]
pub(super) struct Refusal {
    pub panel: Option<String>,
    pub serial: Option<String>,
    pub error: Error,
}

/// All that a [`Brief`] holds comes before a record's rows.
#[derive(Serialize)]
struct Written<'a, T> {
    path: &'a str,
    run: Basis,
    #[serde(skip_serializing_if = "Option::is_none")]
    finding_count: Option<usize>,
    #[serde(flatten)]
    outcome: &'a T,
}

impl ResultRow {
    /// The line of a task that could not be done, such as one that a queue has given up on.
    pub fn failed(task: &Task, error: Error) -> Self {
        Self::refused(task, &Refusal { panel: None, serial: task.serial.clone(), error }, None)
    }

    pub fn error(&self) -> Option<Error> {
        Brief::parse(self.json.as_bytes())?.error
    }

    pub(super) fn judged(task: &Task, record: &Record, versions: Option<Versions>) -> Self {
        Self::new(task, record, Some(record), versions)
    }

    pub(super) fn refused(task: &Task, refusal: &Refusal, versions: Option<Versions>) -> Self {
        Self::new(task, refusal, None, versions)
    }

    fn new(
        task: &Task,
        outcome: &impl Serialize,
        record: Option<&Record>,
        versions: Option<Versions>,
    ) -> Self {
        let is_saved = matches!(task.source, Source::Findings { .. });
        let assumptions = record.iter().flat_map(|record| &record.assumptions);
        let finding_count = record.map(|record| record.findings.len());
        let run = Basis {
            fingerprint: task.fingerprint.clone(),
            software: SOFTWARE.to_owned(),
            judged_from: if is_saved { Evidence::Findings } else { Evidence::Frames },
            unused_pictures: assumptions.filter(|each| tells_of_unused_picture(each)).cloned().collect(),
            versions,
        };
        let written = Written { path: &task.path, run, finding_count, outcome };
        let mut json = Vec::with_capacity(USUAL_BYTES);
        // Text and numbers always make JSON, and the run refuses an empty line.
        let json =
            serde_json::to_writer(&mut json, &written).ok().and_then(|()| String::from_utf8(json).ok());
        Self { path: task.path.clone(), json: json.unwrap_or_default() }
    }
}

impl Versions {
    pub fn of(standard: &Standard) -> Self {
        let subject = serde_json::to_vec(&subject(standard)).unwrap_or_default();
        Self { standard_version: standard.version(), vision_version: fingerprint([subject]) }
    }
}

impl Brief {
    /// `None` for a line that is torn, or neither a result nor an error.
    pub fn parse(line: &[u8]) -> Option<Self> {
        let brief: Self = serde_json::from_str(std::str::from_utf8(line).ok()?).ok()?;
        (brief.verdict.is_some() != brief.error.is_some()).then_some(brief)
    }

    /// Reads only up to the rows, a twentieth of a line, and so does not notice a line that is torn after them.
    pub fn skim(line: &[u8]) -> Option<Self> {
        const ROWS: &[u8] = b",\"rows\":[";
        let start = line.windows(ROWS.len()).position(|bytes| bytes == ROWS);
        start.and_then(|start| Self::parse(&[&line[..start], b"}"].concat())).or_else(|| Self::parse(line))
    }

    /// The findings in the line that this was read from. `None` if they are damaged.
    pub fn findings(&self, line: &[u8]) -> Option<Vec<Finding>> {
        #[derive(Deserialize)]
        struct Listed {
            findings: Vec<Finding>,
        }
        if self.verdict.is_none() || self.finding_count == Some(0) {
            return Some(Vec::new());
        }
        serde_json::from_str::<Listed>(std::str::from_utf8(line).ok()?).ok().map(|listed| listed.findings)
    }

    pub fn identity(&self) -> SetIdentity<'_> {
        SetIdentity {
            key: &self.path,
            panel: self.panel.as_deref(),
            serial: self.serial.as_deref(),
            lot: self.lot.as_deref(),
            station: self.station.as_deref(),
            time: self.captured_at.as_deref(),
            verdict: self.verdict,
            simulated: self.simulated == Some(true),
        }
    }

    pub fn fate(&self) -> Fate {
        match self.verdict {
            Some(Verdict::Pass) => Fate::Pass,
            Some(Verdict::Review) => Fate::Review,
            Some(Verdict::Fail) => Fate::Fail,
            None => Fate::Error,
        }
    }

    /// The verdict's reason, or the error's message.
    pub fn explanation(&self) -> &str {
        let message = self.error.as_ref().map(|error| error.message.as_str());
        message.or(self.reason.as_deref()).unwrap_or_default()
    }

    pub fn standard_version(&self) -> Option<&str> {
        Some(&self.run.as_ref()?.versions.as_ref()?.standard_version)
    }
}

impl Fate {
    pub const ALL: [Self; 4] = [Self::Pass, Self::Review, Self::Fail, Self::Error];

    /// A count for each, at 0.
    pub fn tally() -> BTreeMap<Self, usize> {
        Self::ALL.map(|fate| (fate, 0)).into()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Review => "review",
            Self::Fail => "fail",
            Self::Error => "error",
        }
    }
}
