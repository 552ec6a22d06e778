//! Where defects lie on one part.

use std::collections::BTreeMap;

use super::address::Address;
use super::recurrence::{panels, recurrences};
use crate::panel::SizeMm;
use crate::standard::Standard;
use crate::store::Sighting;

pub(super) struct HeatMap {
    pub panel: String,
    pub area: SizeMm,
    pub cell: SizeMm,
    /// Those that have findings, in reading order.
    pub cells: Vec<HeatCell>,
    pub inspections: usize,
    pub recurrences: Vec<String>,
}

pub(super) struct HeatCell {
    /// In millimetres.
    pub corner: [f64; 2],
    pub count: usize,
    /// The count over the highest.
    pub shade: f64,
    /// The gallery's filters for its findings.
    pub address: Address,
}

/// Across and down.
const CELLS: [u32; 2] = [20, 15];
const AXES: [&str; 2] = ["x", "y"];

impl HeatMap {
    /// `behind` selects the inspections that the sightings are the newest of.
    pub fn new(standard: &Standard, sightings: &[Sighting], behind: &Address) -> Self {
        let (panel, area) = (standard.part_number().to_owned(), standard.geometry().active_area());
        let sides = [area.width / f64::from(CELLS[0]), area.height / f64::from(CELLS[1])];
        let mut counts: BTreeMap<(u32, u32), usize> = BTreeMap::new();
        for place in sightings.iter().filter_map(|sighting| sighting.place) {
            let [column, row] = [0, 1].map(|axis| ((place[axis] / sides[axis]) as u32).min(CELLS[axis] - 1));
            *counts.entry((row, column)).or_default() += 1;
        }
        let mut behind = behind.with("panel", &panel);
        if let Some(oldest) = sightings.iter().map(|sighting| sighting.received_at).min() {
            behind = behind.with("from", oldest);
        }
        let highest = counts.values().copied().max().unwrap_or(1) as f64;
        let cells = counts.into_iter().map(|((row, column), count)| HeatCell {
            corner: [f64::from(column) * sides[0], f64::from(row) * sides[1]],
            count,
            shade: count as f64 / highest,
            address: within_cell(&behind, [column, row], sides),
        });
        Self {
            cells: cells.collect(),
            panel,
            area,
            cell: SizeMm { width: sides[0], height: sides[1] },
            inspections: panels(sightings),
            recurrences: recurrences(sightings),
        }
    }
}

impl HeatCell {
    pub fn description(&self) -> String {
        let [x, y] = self.corner;
        format!("Defects near x {x:.0}, y {y:.0} mm: {}", self.count)
    }
}

/// A cell at the edge also holds the findings in the border beyond it.
fn within_cell(behind: &Address, index: [u32; 2], sides: [f64; 2]) -> Address {
    let mut address = behind.clone();
    for (axis, name) in AXES.into_iter().enumerate() {
        let edge = |cells: u32| format!("{:.4}", f64::from(cells) * sides[axis]);
        if index[axis] > 0 {
            address = address.with(&format!("min_{name}_mm"), edge(index[axis]));
        }
        if index[axis] + 1 < CELLS[axis] {
            address = address.with(&format!("max_{name}_mm"), edge(index[axis] + 1));
        }
    }
    address
}
