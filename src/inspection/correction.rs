//! What a person says about single findings, and the verdict that follows.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Record, judge_record};
use crate::error::{Error, ErrorCode, Result};
use crate::finding::{Finding, Kind, Uncertainty};

/// A person's word on one finding.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Correction {
    /// Its number, from 1.
    pub finding: usize,
    action: Action,
    /// For `reclass`.
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<Kind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    a_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    b_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    width_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    length_mm: Option<f64>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Action {
    /// Its kind and sizes are as stated.
    Confirm,
    /// It is of another kind, for which sizes may be given too.
    Reclass,
    /// It has other sizes.
    Remeasure,
}

/// The record with its findings corrected, judged by its own standard.
pub(crate) fn correct(mut record: Record, corrections: &[Correction]) -> Result<Record> {
    let count = record.findings.len();
    for correction in corrections {
        let number = correction.finding;
        let finding = number.checked_sub(1).and_then(|index| record.findings.get_mut(index));
        let applied = match finding {
            Some(finding) => correction.apply(finding),
            None => Err(format!("the record has {count} findings")),
        };
        applied.map_err(|cause| {
            let hint = "Correct the review; findings are numbered from 1.";
            Error::new(ErrorCode::InvalidFindings, format!("finding {number}: {cause}"), hint)
        })?;
    }
    judge_record(&record, &record.standard)
}

impl Correction {
    fn apply(&self, finding: &mut Finding) -> std::result::Result<(), String> {
        let axes = pair(self.a_mm, self.b_mm, "`a_mm` and `b_mm`")?;
        let stroke = pair(self.width_mm, self.length_mm, "`width_mm` and `length_mm`")?;
        match (self.action, self.kind, axes.or(stroke).is_some()) {
            (Action::Confirm, None, false) => {
                finding.uncertainty = Uncertainty::default();
                settle(finding, finding.kind);
            }
            (Action::Reclass, Some(kind), _) => settle(finding, kind),
            (Action::Remeasure, None, true) => {}
            (Action::Confirm, ..) => return Err("`confirm` takes no kind and no sizes".to_owned()),
            (Action::Reclass, ..) => return Err("`reclass` needs a `kind`".to_owned()),
            (Action::Remeasure, ..) => return Err("`remeasure` needs sizes, and takes no kind".to_owned()),
        }
        if let Some((a_mm, b_mm)) = axes {
            *finding = finding.clone().with_axes(a_mm, b_mm);
            finding.uncertainty.d_mm = 0.0;
        }
        if let Some((width_mm, length_mm)) = stroke {
            *finding = finding.clone().with_width_and_length(width_mm, length_mm);
            (finding.uncertainty.width_mm, finding.uncertainty.length_mm) = (0.0, 0.0);
        }
        Ok(())
    }
}

impl std::fmt::Display for Correction {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "#{} ", self.finding)?;
        match (self.action, self.kind) {
            (_, Some(kind)) => write!(formatter, "changed to {}", kind.name().replace('_', " "))?,
            (Action::Remeasure, _) => formatter.write_str("measured again")?,
            _ => formatter.write_str("confirmed")?,
        }
        let sizes = [("a", self.a_mm), ("b", self.b_mm), ("W", self.width_mm), ("L", self.length_mm)];
        let mut stated = sizes.into_iter().filter_map(|(symbol, size)| Some((symbol, size?)));
        stated.try_for_each(|(symbol, size)| write!(formatter, ", {symbol} {size} mm"))
    }
}

fn settle(finding: &mut Finding, kind: Kind) {
    finding.kind = kind;
    finding.also_possible.clear();
    finding.settled_by.clear();
}

fn pair(
    first: Option<f64>,
    second: Option<f64>,
    names: &str,
) -> std::result::Result<Option<(f64, f64)>, String> {
    if first.is_some() == second.is_some() {
        Ok(first.zip(second))
    } else {
        Err(format!("{names} go together"))
    }
}
