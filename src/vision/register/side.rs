//! The four sides of the active area.

use super::Projection;
use crate::panel::PanelPoint;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
    Top,
    Bottom,
}

impl Side {
    pub const ALL: [Self; 4] = [Self::Left, Self::Right, Self::Top, Self::Bottom];

    /// Each side with `count` even fractions of its length.
    pub fn spaced(count: usize) -> impl Iterator<Item = (Self, f64)> {
        Self::ALL
            .into_iter()
            .flat_map(move |side| (0..count).map(move |place| (side, (place as f64 + 0.5) / count as f64)))
    }

    /// The axis that crosses this side: 0 for u, 1 for v.
    pub fn axis(self) -> usize {
        usize::from(matches!(self, Self::Top | Self::Bottom))
    }

    /// The sign of a step into the panel along that axis.
    pub fn inward(self) -> f64 {
        if matches!(self, Self::Left | Self::Top) { 1.0 } else { -1.0 }
    }

    /// The point at a fraction of the side's length, `depth` panel pixels inside it.
    pub fn point(self, projection: &Projection, along: f64, depth: f64) -> PanelPoint {
        let (columns, rows) = (projection.columns, projection.rows);
        match self {
            Self::Left => PanelPoint { u: depth, v: along * rows },
            Self::Right => PanelPoint { u: columns - depth, v: along * rows },
            Self::Top => PanelPoint { u: along * columns, v: depth },
            Self::Bottom => PanelPoint { u: along * columns, v: rows - depth },
        }
    }
}
