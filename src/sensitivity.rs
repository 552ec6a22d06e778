//! The weakest defects that a capture would have shown.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::finding::Kind;
use crate::panel::{Color, Pattern};

/// The weakest defect of one kind that a capture would have shown, in the panel's worst region.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct DetectionLimit {
    /// The kind of defect.
    pub kind: Kind,
    /// For dots, the color that this holds for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub color: Option<Color>,
    /// The level of the faintest bright dot, or of the lightest black dot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
    /// The d of the smallest round mark that has the stated `contrast`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub d_mm: Option<f64>,
    /// The W of the thinnest linear mark that has the stated `contrast`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub width_mm: Option<f64>,
    /// How much such a mark is taken to change the light, as in a finding.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contrast: Option<f64>,
    /// The frame that would have shown it.
    pub seen_in: Pattern,
    /// What hides weaker ones.
    pub limited_by: Limitation,
}

/// What hides weak defects in a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Limitation {
    /// Nothing in the capture: the search ignores weaker marks on any panel.
    Threshold,
    /// The camera's noise, which differs from frame to frame.
    Noise,
    /// Grain that is the same in every frame, such as the sparkle of an anti-glare polarizer.
    Grain,
    /// The blur of the lens.
    Blur,
    /// Part of the frame is at the top of the camera's range.
    Clipping,
}

impl DetectionLimit {
    pub(crate) fn new(kind: Kind, seen_in: Pattern, limited_by: Limitation) -> Self {
        Self {
            kind,
            color: None,
            level: None,
            d_mm: None,
            width_mm: None,
            contrast: None,
            seen_in,
            limited_by,
        }
    }
}
