//! Which part of a photograph shows the lit panel.

use super::sides::{StraightSide, straight_sides};
use super::tuning::{
    EDGE_LEVELS, LEVEL_WIDTH, MAX_BOW, MAX_PIECE_GAP_CELLS, MIN_COUNTS, MIN_LIGHT, MIN_PIECE_LIGHT,
};
use crate::capture::Light;
use crate::error::{Error, ErrorCode, Result};
use crate::panel::CameraPoint;
use crate::vision::math::{Binned, Cell, Mask, Plane, median, quantile};

pub struct LitArea {
    cells: Mask,
    /// Pixels along a cell.
    side: usize,
    sides: Vec<StraightSide>,
}

/// Cells along the picture's shorter side, and the fewest pixels along a cell that even out a lattice.
const CELLS: usize = 200;
const MIN_SIDE: usize = 6;
/// A median over this reach takes out lines and glints, and leaves the panel's edges in place.
const MEDIAN_REACH: usize = 2;
/// The panel's light is what this fraction of the picture stays under.
const BRIGHT_FRACTION: f64 = 0.99;
/// Cells along the edge that are left out, for its blur.
const EDGE_CELLS: u8 = 2;

impl LitArea {
    pub fn find(light: &Light) -> Result<Self> {
        let binned = Binned::of(light, (light.width.min(light.height) / CELLS).max(MIN_SIDE));
        let plane = binned.plane.map(|x, y, _| median(binned.plane.around(x, y, MEDIAN_REACH)));
        let bright = quantile(plane.values().iter().copied(), BRIGHT_FRACTION);
        if bright < MIN_LIGHT.max(MIN_COUNTS * light.levels.count_step()) {
            return Err(Error::new(
                ErrorCode::PanelNotFound,
                format!(
                    "nothing is lit: the picture's highlights reach {:.2}% of full scale",
                    100.0 * bright
                ),
                "Photograph the panel while it shows white or gray, and expose it to about 70% of full scale.",
            ));
        }
        let mut region = Mask::empty(plane.width(), plane.height());
        region.cover(panel_cells(&plane, edge_level(&plane, bright)), 0);
        let sides = straight_sides(&region);
        let bow = MAX_BOW * plane.width().min(plane.height()) as f32;
        let is_within = |cell: &Cell| sides.iter().all(|side| side.distance(*cell) <= bow);
        // The panel is convex, so what lies between its lit parts is a mark on it.
        let panel = Mask::convex_hull(plane.width(), plane.height(), region.cells().filter(is_within));
        Ok(Self { cells: panel.eroded(EDGE_CELLS), side: binned.side, sides })
    }

    #[inline]
    pub fn has(&self, x: usize, y: usize) -> bool {
        self.cells
            .has(((x / self.side).min(self.cells.width() - 1), (y / self.side).min(self.cells.height() - 1)))
    }

    /// Where its four sides meet, clockwise from the top left, if it has four.
    pub fn corners(&self) -> Option<[CameraPoint; 4]> {
        let [left, top, right, bottom] = &self.sides[..] else { return None };
        let pixel = |cell: f32| f64::from((cell + 0.5) * self.side as f32 - 0.5);
        let corner = |side: &StraightSide, next| {
            side.corner(next).map(|corner| CameraPoint { x: pixel(corner.x), y: pixel(corner.y) })
        };
        Some([corner(left, top)?, corner(top, right)?, corner(right, bottom)?, corner(bottom, left)?])
    }

    pub fn pixels(&self) -> usize {
        self.cells.cells().count() * self.side * self.side
    }
}

/// An edge is steep, so few cells lie on a level that crosses it, and many on one that crosses a slope.
fn edge_level(plane: &Plane, bright: f32) -> f32 {
    let cells_on = |level: f32| {
        plane
            .values()
            .iter()
            .filter(|&light| (level / LEVEL_WIDTH..level * LEVEL_WIDTH).contains(light))
            .count()
    };
    let levels = EDGE_LEVELS.map(|fraction| (fraction * bright, cells_on(fraction * bright)));
    let fewest = levels.iter().map(|(_, cells)| *cells).min().unwrap_or(0);
    levels.iter().find(|(_, cells)| *cells <= 2 * fewest).map_or(0.0, |(level, _)| *level)
}

/// The region with the most light, and the pieces that belong to it.
fn panel_cells(plane: &Plane, level: f32) -> Vec<Cell> {
    let light = |&(x, y): &Cell| plane.at(x, y);
    let total = |region: &Vec<Cell>| region.iter().map(light).sum::<f32>();
    let regions = Mask::of(plane, |light| light > level).into_regions(1);
    let Some(largest) = regions.iter().max_by(|a, b| total(a).total_cmp(&total(b))) else {
        return Vec::new();
    };
    let mut near = Mask::empty(plane.width(), plane.height());
    near.cover(largest.iter().copied(), MAX_PIECE_GAP_CELLS);
    let least = MIN_PIECE_LIGHT * median(largest.iter().map(light));
    let belongs = |region: &&Vec<Cell>| {
        region.iter().any(|&cell| near.has(cell)) && median(region.iter().map(light)) >= least
    };
    regions.iter().filter(belongs).flatten().copied().collect()
}
