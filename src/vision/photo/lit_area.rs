//! Which part of a photograph shows the lit panel.

use super::sides::{StraightSide, straight_sides};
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
const LEAST_SIDE: usize = 6;
/// A median over this reach takes out lines and glints, and leaves the panel's edges in place.
const MEDIAN_REACH: usize = 2;
/// The panel's light is what this share of the picture stays under.
const BRIGHT_SHARE: f64 = 0.99;
/// Less light than this share of full scale, or than this many counts, is an unlit picture's noise.
const LEAST_LIGHT: f32 = 0.01;
const LEAST_COUNTS: f32 = 10.0;
/// Shares of the panel's light at which its edge may lie. Its own corners can fall to a quarter.
const EDGE_LEVELS: [f32; 6] = [0.4, 0.3, 0.22, 0.16, 0.12, 0.08];
/// Cells within this factor of a level lie on it.
const LEVEL_WIDTH: f32 = 1.17;
/// A piece this many cells from the largest, and this share as bright, is the same panel beyond a dark band.
const PIECE: (usize, f32) = (8, 0.7);
/// Cells along the edge that are left out, for its blur.
const EDGE_CELLS: usize = 2;
/// A lens bows a side by up to this fraction of the picture's height. What lies farther out is no part of the panel.
const MAX_BOW: f32 = 0.01;

impl LitArea {
    pub fn find(light: &Light) -> Result<Self> {
        let binned = Binned::of(light, (light.width.min(light.height) / CELLS).max(LEAST_SIDE));
        let plane = binned.plane.map(|x, y, _| median(binned.plane.around(x, y, MEDIAN_REACH)));
        let bright = quantile(plane.values.iter().copied(), BRIGHT_SHARE);
        if bright < LEAST_LIGHT.max(LEAST_COUNTS * light.levels.least_step()) {
            return Err(Error::new(
                ErrorCode::PanelNotFound,
                format!(
                    "nothing is lit: the picture's highlights reach {:.2}% of full scale",
                    100.0 * bright
                ),
                "Photograph the panel while it shows white or gray, and expose it to about 70% of full scale.",
            ));
        }
        let mut region = Mask::empty(plane.width, plane.height);
        region.cover(panel_cells(&plane, edge_level(&plane, bright)), 0);
        let sides = straight_sides(&region);
        let bow = MAX_BOW * plane.width.min(plane.height) as f32;
        let is_within = |cell: &Cell| sides.iter().all(|side| side.distance(*cell) <= bow);
        // The panel is convex, so what lies between its lit parts is a mark on it.
        let panel = convex(&region.cells().filter(is_within).collect::<Vec<_>>(), plane.width, plane.height);
        let mut cells = panel.clone();
        for cell in panel.cells() {
            cells.set(cell, panel.around(cell, EDGE_CELLS).all(|near| panel.has(near)));
        }
        Ok(Self { cells, side: binned.side, sides })
    }

    #[inline]
    pub fn has(&self, x: usize, y: usize) -> bool {
        self.cells
            .has(((x / self.side).min(self.cells.width - 1), (y / self.side).min(self.cells.height - 1)))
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
            .values
            .iter()
            .filter(|&light| (level / LEVEL_WIDTH..level * LEVEL_WIDTH).contains(light))
            .count()
    };
    let levels = EDGE_LEVELS.map(|share| (share * bright, cells_on(share * bright)));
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
    let mut near = Mask::empty(plane.width, plane.height);
    near.cover(largest.iter().copied(), PIECE.0);
    let least = PIECE.1 * median(largest.iter().map(light));
    let belongs = |region: &&Vec<Cell>| {
        region.iter().any(|&cell| near.has(cell)) && median(region.iter().map(light)) >= least
    };
    regions.iter().filter(belongs).flatten().copied().collect()
}

/// The smallest convex area that holds the cells.
fn convex(cells: &[Cell], width: usize, height: usize) -> Mask {
    let (mut lefts, mut rights) = (vec![f32::INFINITY; height], vec![f32::INFINITY; height]);
    for &(x, y) in cells {
        // The right side is mirrored, so that both are least values.
        (lefts[y], rights[y]) = (lefts[y].min(x as f32), rights[y].min(-(x as f32)));
    }
    let mut mask = Mask::empty(width, height);
    for (y, (left, right)) in lower_hull(&lefts).into_iter().zip(lower_hull(&rights)).enumerate() {
        mask.cover((0..width).filter(|&x| (left..=-right).contains(&(x as f32))).map(|x| (x, y)), 0);
    }
    mask
}

/// A string drawn tight under the finite values. Beyond the outermost ones it stays infinite.
fn lower_hull(values: &[f32]) -> Vec<f32> {
    let slope = |from: usize, to: usize| (values[to] - values[from]) / (to - from) as f32;
    let mut corners: Vec<usize> = Vec::new();
    for next in (0..values.len()).filter(|&index| values[index].is_finite()) {
        while matches!(corners[..], [.., before, last] if slope(before, last) >= slope(last, next)) {
            corners.pop();
        }
        corners.push(next);
    }
    let mut hull = values.to_vec();
    for pair in corners.windows(2) {
        for (step, value) in hull[pair[0]..pair[1]].iter_mut().enumerate() {
            *value = values[pair[0]] + slope(pair[0], pair[1]) * step as f32;
        }
    }
    hull
}
