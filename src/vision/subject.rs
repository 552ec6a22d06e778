//! What vision is told about the panel.

use crate::panel::Geometry;

/// What vision knows of the panel before it looks, which is none of its limits.
#[derive(PartialEq, serde::Serialize)]
pub(crate) struct Subject {
    pub geometry: Geometry,
    /// White over black. It stands in for exposures that are not stated.
    pub typical_contrast: f64,
    /// Whether the standard asks for inspection at gray.
    pub needs_gray: bool,
    /// A mark is linear when it is at least this many times as long as wide.
    pub linear_ratio: f64,
    /// Pieces in line with smaller gaps are one mark.
    pub bridged_gap_mm: f64,
}
