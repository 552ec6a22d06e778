//! A review or a re-judgement, which is added beside a record and never changes it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::{Error, ErrorCode};
use crate::inspection::{Correction, Record};
use crate::judge::Verdict;
use crate::report;
use crate::standard::Severity;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AmendmentKind {
    Review,
    Rejudgement,
}

/// One step in a record's history.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Amendment {
    /// The inspection's version with this step: 1 for the first.
    pub version: i64,
    pub kind: AmendmentKind,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub by: Option<String>,
    pub comment: Option<String>,
    pub changes: Vec<Correction>,
    /// The version of the review that this step takes back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undoes: Option<i64>,
    /// The latest decision by a person, in this step or an earlier one.
    pub decision: Option<Verdict>,
    /// The class that the person gave the panel with the decision `fail`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub severity: Option<Severity>,
    /// That decision, or without one the verdict of `result`.
    pub disposition: Verdict,
    /// The findings as they now stand, judged. Only the review of a refused set has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub result: Option<Record>,
}

impl Amendment {
    /// The step after the version `seen`. The caller adds who took it, and why.
    pub fn new(kind: AmendmentKind, seen: i64, decision: Option<Verdict>, result: Record) -> Self {
        Self::step(kind, seen, decision, decision.unwrap_or(result.judgement.verdict), Some(result))
    }

    /// A person's word that a refused set shows a bad panel.
    pub fn failing_refused(seen: i64) -> Self {
        Self::step(AmendmentKind::Review, seen, Some(Verdict::Fail), Verdict::Fail, None)
    }

    fn step(
        kind: AmendmentKind,
        seen: i64,
        decision: Option<Verdict>,
        disposition: Verdict,
        result: Option<Record>,
    ) -> Self {
        let (version, at) = (seen + 1, Timestamp::now());
        Self {
            version,
            kind,
            at,
            by: None,
            comment: None,
            changes: Vec::new(),
            undoes: None,
            decision,
            severity: None,
            disposition,
            result,
        }
    }

    /// Why the panel stands as it does after this step.
    pub fn headline(&self) -> String {
        let decided = match (self.decision, &self.result) {
            (None, Some(result)) => return report::headline(result),
            (Some(Verdict::Pass), _) => "A reviewer passed this panel.",
            (Some(Verdict::Review), _) => "A reviewer put this panel on hold.",
            _ => "A reviewer failed this panel.",
        };
        // The comment of any other step is not the reason for the decision.
        let is_the_decision = self.kind == AmendmentKind::Review && self.undoes.is_none();
        match self.comment.as_ref().filter(|_| is_the_decision) {
            Some(comment) => format!("{decided} “{comment}”"),
            None => decided.to_owned(),
        }
    }

    /// Of a record's amendments, the latest that has not been taken back.
    pub fn in_effect(history: &[Self]) -> Option<&Self> {
        let mut step = history.last()?;
        while let Some(undone) = step.undoes {
            step = history.iter().rfind(|earlier| earlier.version < undone.min(step.version))?;
        }
        Some(step)
    }

    pub fn outdated(seen: i64, current: i64) -> Error {
        let hint = "Someone else may have amended it. Fetch it again, and send its `version`.";
        Error::new(ErrorCode::Conflict, format!("the inspection is at version {current}, not {seen}"), hint)
    }
}
