//! The panel that is photographed.

use super::Defect;
use crate::finding::Finding;
use crate::panel::Geometry;
use crate::standard::Standard;

#[derive(Debug, Clone)]
pub(crate) struct Specimen {
    pub geometry: Geometry,
    /// White over black.
    pub contrast: f64,
    /// The light of its red, green and blue dots, as shares of the usual.
    pub tint: [f64; 3],
    pub opening: Opening,
    /// The standard deviation of the dots' brightness, as a share of it.
    pub dot_spread: f64,
    /// How far the backlight strays from even, as a share of it.
    pub unevenness: f64,
    /// The light between the active area and the edge of the viewing area, as a share of white.
    pub border_light: f64,
    pub defects: Vec<Defect>,
    /// Decides the spread and the backlight.
    pub seed: u64,
}

/// The part of a dot that the black matrix leaves open, centered in it. Sizes are shares of the dot's pitch.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Opening {
    pub width: f64,
    pub height: f64,
    /// The transistor covers this much of the opening's top left corner.
    pub corner_width: f64,
    pub corner_height: f64,
}

/// From one edge to the other across a dot, in shares of its pitch.
pub(super) type Span = (f64, f64);

impl Specimen {
    /// A flawless TFT.
    pub fn new(geometry: &Geometry) -> Self {
        Self {
            geometry: *geometry,
            contrast: 800.0,
            tint: [1.0; 3],
            opening: Opening { width: 0.78, height: 0.86, corner_width: 0.35, corner_height: 0.14 },
            dot_spread: 0.008,
            unevenness: 0.06,
            border_light: 0.002,
            defects: Vec::new(),
            seed: 0,
        }
    }

    /// A flawless STN panel: no transistors, thin gaps, a low contrast and a border that leaks.
    pub fn passive(geometry: &Geometry) -> Self {
        Self {
            contrast: 28.0,
            opening: Opening { width: 0.82, height: 0.94, corner_width: 0.0, corner_height: 0.0 },
            border_light: 0.03,
            ..Self::new(geometry)
        }
    }

    /// A flawless panel of a part, with the contrast that its datasheet calls typical.
    pub fn typical(standard: &Standard) -> Self {
        let (terms, geometry) = (standard.terms(), standard.geometry());
        let is_passive = terms.technology.to_uppercase().contains("STN");
        let panel = if is_passive { Self::passive(&geometry) } else { Self::new(&geometry) };
        Self { contrast: terms.typical_contrast(), ..panel }
    }

    #[must_use]
    pub fn with(mut self, defects: impl IntoIterator<Item = Defect>) -> Self {
        self.defects.extend(defects);
        self
    }

    /// What was planted, in the order of the defects.
    pub fn findings(&self) -> Vec<Finding> {
        self.defects.iter().map(|defect| defect.finding(&self.geometry)).collect()
    }
}

/// A panel for tests, with square pixels of 0.264 mm and no border.
#[cfg(test)]
pub(crate) fn small_panel(columns: u32, rows: u32) -> Geometry {
    let dot_pitch_mm = crate::panel::SizeMm { width: 0.088, height: 0.264 };
    Geometry { columns, rows, dot_pitch_mm, viewing_area_mm: None }
}

impl Opening {
    /// The spans of the whole opening and of the transistor's corner, from left to right.
    pub(super) fn across(&self) -> [Span; 2] {
        spans(self.width, self.corner_width)
    }

    /// The same from top to bottom.
    pub(super) fn down(&self) -> [Span; 2] {
        spans(self.height, self.corner_height)
    }

    /// The share of a dot's area that lets light through.
    pub(super) fn share(&self) -> f64 {
        self.width * self.height - self.corner_width * self.corner_height
    }
}

fn spans(open: f64, corner: f64) -> [Span; 2] {
    let start = (1.0 - open) / 2.0;
    [(start, start + open), (start, start + corner)]
}
