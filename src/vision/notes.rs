//! What the stages say beside their findings.

use crate::panel::PointMm;

/// Sentences for the reader of a result.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    /// What was not stated and had to be assumed or estimated.
    pub assumptions: Vec<String>,
    /// What missing frames left unchecked.
    pub unchecked: Vec<String>,
    /// Why this capture cannot earn a pass, whatever its findings.
    pub reservations: Vec<String>,
}

impl Notes {
    pub(super) fn append(&mut self, later: Self) {
        self.assumptions.extend(later.assumptions);
        self.unchecked.extend(later.unchecked);
        self.reservations.extend(later.reservations);
    }

    pub(super) fn reflection_at(&mut self, place: PointMm) {
        let note = format!(
            "The light at ({:.0}, {:.0}) mm does not come through the panel, and was taken for a reflection. \
             Shade the panel from lamps.",
            place.x, place.y
        );
        if !self.assumptions.contains(&note) {
            self.assumptions.push(note);
        }
    }
}
