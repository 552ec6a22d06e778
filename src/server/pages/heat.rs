//! Where defects lie on one part.

use std::collections::BTreeMap;

use super::recurrence::{panels, recurrences};
use crate::panel::SizeMm;
use crate::store::Sighting;

pub(super) struct HeatMap {
    pub panel: String,
    pub area: SizeMm,
    pub cell: SizeMm,
    /// Each cell that has findings: its corner in millimetres, their count, and that over the highest.
    pub cells: Vec<([f64; 2], usize, f64)>,
    pub inspections: usize,
    pub recurrences: Vec<String>,
}

const CELLS: [f64; 2] = [20.0, 15.0];

impl HeatMap {
    pub fn new(panel: String, area: SizeMm, sightings: &[Sighting]) -> Self {
        let cell = SizeMm { width: area.width / CELLS[0], height: area.height / CELLS[1] };
        let mut counts: BTreeMap<[u32; 2], usize> = BTreeMap::new();
        for [x, y] in sightings.iter().filter_map(|sighting| sighting.place) {
            let index = [(x / cell.width).min(CELLS[0] - 1.0), (y / cell.height).min(CELLS[1] - 1.0)];
            *counts.entry(index.map(|index| index as u32)).or_default() += 1;
        }
        let highest = counts.values().copied().max().unwrap_or(1) as f64;
        let cells = counts.into_iter().map(|([column, row], count)| {
            ([f64::from(column) * cell.width, f64::from(row) * cell.height], count, count as f64 / highest)
        });
        Self {
            panel,
            area,
            cell,
            cells: cells.collect(),
            inspections: panels(sightings),
            recurrences: recurrences(sightings),
        }
    }
}
