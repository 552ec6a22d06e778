//! The three coordinate systems, as three types so that they cannot be mixed up.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A place on the panel in millimetres from the top left corner of the active area, x right and y down.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct PointMm {
    /// To the right.
    pub x: f64,
    /// Downward.
    pub y: f64,
}

/// A width and a height in millimetres.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SizeMm {
    /// Across.
    pub width: f64,
    /// Down.
    pub height: f64,
}

/// A place on the panel in panel pixels. Pixel (0, 0) spans 0 to 1 in both directions.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct PanelPoint {
    pub u: f64,
    pub v: f64,
}

/// A place in a frame in camera pixels. The center of the top left pixel is (0, 0).
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct CameraPoint {
    pub x: f64,
    pub y: f64,
}

impl PointMm {
    pub(crate) fn distance(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }
}

impl CameraPoint {
    pub fn distance(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }
}
