//! One line of a check. Value, limit and outcome travel together.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::finding::rounded;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct CheckItem {
    pub name: ItemName,
    /// Absent when it could not be measured.
    pub value: Option<f64>,
    pub min: Option<f64>,
    pub max: f64,
    pub outcome: ItemOutcome,
    /// For a failed item: what was seen, and what to do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// A name that ends in `percent` is a change from the calibration. `level_error` is a fraction of a lit dot's
/// light, and the others are counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ItemName {
    RefusedCaptures,
    CalibrationFlags,
    BlurPercent,
    ExposurePercent,
    ScalePercent,
    MissedDefects,
    MissizedDefects,
    LevelError,
    StrayFindings,
    NeglectedMarks,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ItemOutcome {
    Pass,
    Fail,
    NotMeasured,
}

impl ItemName {
    pub const ALL: [Self; 10] = [
        Self::RefusedCaptures,
        Self::CalibrationFlags,
        Self::BlurPercent,
        Self::ExposurePercent,
        Self::ScalePercent,
        Self::MissedDefects,
        Self::MissizedDefects,
        Self::LevelError,
        Self::StrayFindings,
        Self::NeglectedMarks,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Self::RefusedCaptures => "Refused captures",
            Self::CalibrationFlags => "Calibration flags",
            Self::BlurPercent => "Focus (blur)",
            Self::ExposurePercent => "Exposure",
            Self::ScalePercent => "Scale",
            Self::MissedDefects => "Missed defects",
            Self::MissizedDefects => "Defects with a wrong size",
            Self::LevelError => "Error of dot levels",
            Self::StrayFindings => "False detections",
            Self::NeglectedMarks => "Marks too small to count",
        }
    }

    /// A value or a limit of this item, with its unit.
    pub fn worded(self, value: f64) -> String {
        match self {
            Self::BlurPercent | Self::ExposurePercent | Self::ScalePercent => format!("{value:+.2}%"),
            _ => value.to_string(),
        }
    }
}

impl CheckItem {
    pub(super) fn unmeasured(name: ItemName, min: Option<f64>, max: f64) -> Self {
        Self { name, value: None, min, max, outcome: ItemOutcome::NotMeasured, reason: None }
    }

    /// `reason` is kept only if the value fails.
    pub fn measured(mut self, value: f64, reason: String) -> Self {
        // Adding zero turns a negative zero into a plain one.
        self.value = Some(rounded(value) + 0.0).filter(|value| value.is_finite());
        self.outcome = self.compare();
        self.reason = (self.outcome == ItemOutcome::Fail).then_some(reason);
        self
    }

    pub(super) fn compare(&self) -> ItemOutcome {
        match self.value {
            None => ItemOutcome::NotMeasured,
            Some(value) if value <= self.max && self.min.is_none_or(|min| value >= min) => ItemOutcome::Pass,
            Some(_) => ItemOutcome::Fail,
        }
    }

    pub fn value_text(&self) -> String {
        self.value.map_or("–".to_owned(), |value| self.name.worded(value))
    }

    pub fn limit_text(&self) -> String {
        let max = self.name.worded(self.max);
        match self.min {
            Some(min) => format!("{} to {max}", self.name.worded(min)),
            None => format!("at most {max}"),
        }
    }
}

impl ItemOutcome {
    pub fn words(self) -> &'static str {
        match self {
            Self::Pass => "PASS",
            Self::Fail => "FAIL",
            Self::NotMeasured => "NOT MEASURED",
        }
    }
}
