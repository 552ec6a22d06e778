//! Where defects lie on one part, and places where they recur.

use std::collections::{BTreeMap, BTreeSet};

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
/// Findings within a square of this side, in millimetres, lie at one place.
const PLACE_MM: f64 = 2.0;
/// A place recurs on at least this many panels, and this share of those that its stations inspected.
const RECURS: (usize, f64) = (4, 0.05);
const MOST_RECURRENCES: usize = 3;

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

fn panels<'a>(sightings: impl IntoIterator<Item = &'a Sighting>) -> usize {
    sightings.into_iter().map(|sighting| sighting.inspection).collect::<BTreeSet<_>>().len()
}

fn recurrences(sightings: &[Sighting]) -> Vec<String> {
    // Squares overlap by half, so that no cluster is split between two.
    let mut squares: BTreeMap<[i64; 2], Vec<&Sighting>> = BTreeMap::new();
    for (sighting, place) in sightings.iter().filter_map(|sighting| Some((sighting, sighting.place?))) {
        let [column, row] = place.map(|mm| (2.0 * mm / PLACE_MM).floor() as i64);
        for square in [[column, row], [column + 1, row], [column, row + 1], [column + 1, row + 1]] {
            squares.entry(square).or_default().push(sighting);
        }
    }
    let mut crowded: Vec<_> = squares.into_iter().filter(|(_, here)| here.len() >= RECURS.0).collect();
    crowded.sort_by_cached_key(|(_, here)| std::cmp::Reverse(panels(here.iter().copied())));
    let mut distinct: Vec<([i64; 2], Vec<&Sighting>)> = Vec::new();
    for (square, here) in crowded {
        let is_new =
            distinct.iter().all(|(other, _)| (0..2).any(|axis| other[axis].abs_diff(square[axis]) > 1));
        if is_new && distinct.len() < MOST_RECURRENCES {
            distinct.push((square, here));
        }
    }
    distinct.iter().filter_map(|(_, here)| described(here, sightings)).collect()
}

/// A fixture puts each panel in one place, so what only one station sees there is in that station's camera or fixture.
fn described(here: &[&Sighting], all: &[Sighting]) -> Option<String> {
    let stations: BTreeSet<&Option<String>> = here.iter().map(|sighting| &sighting.station).collect();
    let (count, inspected) =
        (panels(here.iter().copied()), panels(all.iter().filter(|each| stations.contains(&each.station))));
    let share = count as f64 / inspected as f64;
    if count < RECURS.0 || share < RECURS.1 {
        return None;
    }
    let expected_elsewhere = share * (panels(all) - inspected) as f64;
    let cause = match stations.first() {
        _ if stations.len() > 1 => "Several stations see it, so look at the process.".to_owned(),
        Some(Some(station)) if expected_elsewhere >= RECURS.0 as f64 => {
            format!("Only station {station} sees it, so look at its camera and fixture.")
        }
        _ => "Shift a panel in the fixture: a mark that stays with the camera is the station's.".to_owned(),
    };
    let [x, y] = here.first()?.place?;
    Some(format!("{count} of {inspected} panels have a finding near x {x:.0}, y {y:.0} mm. {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Twenty panels on two stations. Those that `has_it` picks have a finding near one place.
    fn told(has_it: fn(i64) -> bool) -> Vec<String> {
        let sighting = |inspection: i64| {
            let place = if has_it(inspection) {
                [49.9 + inspection as f64 / 100.0, 30.0]
            } else {
                [7.0 * inspection as f64, 5.0]
            };
            Sighting {
                inspection,
                station: Some(["A", "B"][inspection as usize % 2].to_owned()),
                place: Some(place),
            }
        };
        recurrences(&(0..20).map(sighting).collect::<Vec<_>>())
    }

    #[test]
    fn a_place_that_recurs_points_at_the_station_or_at_the_process() {
        assert_eq!(told(|_| false), Vec::<String>::new());
        let by_station = "10 of 10 panels have a finding near x 50, y 30 mm. \
                          Only station A sees it, so look at its camera and fixture.";
        assert_eq!(told(|panel| panel % 2 == 0), [by_station]);
        assert!(
            matches!(&told(|panel| panel % 3 == 0)[..], [only] if only.ends_with("look at the process."))
        );
    }
}
