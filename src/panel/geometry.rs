//! The size and pitch of a panel.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{DotAddress, PanelPoint, PointMm, SizeMm};

/// How many pixels a panel has, how large they are, and where it is judged.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Geometry {
    /// Pixels across.
    pub columns: u32,
    /// Pixels down.
    pub rows: u32,
    /// From one dot to the next. A pixel is three dots wide and one high.
    pub dot_pitch_mm: SizeMm,
    /// The judged area, centered on the active area, where it is larger than that.
    pub viewing_area_mm: Option<SizeMm>,
}

impl Geometry {
    /// The area that the pixels cover.
    pub fn active_area(&self) -> SizeMm {
        let pitch = self.pixel_pitch();
        SizeMm { width: f64::from(self.columns) * pitch.width, height: f64::from(self.rows) * pitch.height }
    }

    /// The area in which marks count, centered on the active area.
    pub fn judged_area(&self) -> SizeMm {
        self.viewing_area_mm.unwrap_or_else(|| self.active_area())
    }

    /// Where a dot's center lies.
    pub fn dot_center(&self, dot: DotAddress) -> PointMm {
        PointMm {
            x: (dot.stripe() as f64 + 0.5) * self.dot_pitch_mm.width,
            y: (f64::from(dot.y) + 0.5) * self.dot_pitch_mm.height,
        }
    }

    pub(crate) fn pixel_pitch(&self) -> SizeMm {
        SizeMm { width: 3.0 * self.dot_pitch_mm.width, height: self.dot_pitch_mm.height }
    }

    pub(crate) fn in_mm(&self, point: PanelPoint) -> PointMm {
        let pitch = self.pixel_pitch();
        PointMm { x: point.u * pitch.width, y: point.v * pitch.height }
    }

    pub(crate) fn in_pixels(&self, point: PointMm) -> PanelPoint {
        let pitch = self.pixel_pitch();
        PanelPoint { u: point.x / pitch.width, v: point.y / pitch.height }
    }
}
