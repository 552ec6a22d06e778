//! A coarse grid of cells along the panel's own rows and columns, into which a frame's blocks are averaged.

use rayon::prelude::*;

use super::math::{Binned, Cell, Plane, Vec2};
use super::register::Registration;
use crate::finding::{Finding, Kind, rounded};
use crate::panel::{CameraPoint, PointMm};

pub struct PanelGrid {
    pub width: usize,
    pub height: usize,
    /// A cell's width and height in millimetres.
    pub cell: Vec2,
    /// For each block, the index of the cell that it lies in.
    cell_of: Vec<u32>,
    /// For each cell, how many blocks lie in it. It is NaN where they are too few to stand for it.
    counts: Vec<f32>,
    /// For each cell, its x and y in the frame.
    centers: [Plane; 2],
}

const OUTSIDE: u32 = u32::MAX;
/// A cell spans at least this many blocks each way, so that none is empty on a turned panel.
const MIN_BLOCKS_ALONG: f64 = 2.0;
/// A cell at the edge needs this fraction of a whole cell's blocks.
const MIN_FILL: f32 = 0.25;

impl PanelGrid {
    /// Blocks within `margin` panel pixels of the edge are left out.
    pub fn new(map: &Registration, blocks: &Binned, cell_mm: f64, margin: f64) -> Self {
        let (area, block_mm) = (map.geometry.active_area(), blocks.side as f64 * map.mm_per_pixel());
        let cell_mm = cell_mm.max(MIN_BLOCKS_ALONG * block_mm);
        let [width, height] = [area.width, area.height].map(|mm| ((mm / cell_mm).round() as usize).max(1));
        let (across, down) = (width as f64 / map.projection.columns, height as f64 / map.projection.rows);
        let mut cell_of = vec![OUTSIDE; blocks.plane.values().len()];
        cell_of.par_chunks_mut(blocks.plane.width()).enumerate().for_each(|(y, row)| {
            for (x, cell) in row.iter_mut().enumerate() {
                let point = map.to_panel(blocks.center_of(x, y));
                if map.depth(point) > margin {
                    let (column, line) = ((point.u * across) as usize, (point.v * down) as usize);
                    *cell = (line.min(height - 1) * width + column.min(width - 1)) as u32;
                }
            }
        });

        let cell = Vec2::new((area.width / width as f64) as f32, (area.height / height as f64) as f32);
        let centers = [Plane::zeros(1, 1), Plane::zeros(1, 1)];
        let mut grid = Self { width, height, cell, cell_of, counts: vec![1.0; width * height], centers };
        let min_count = MIN_FILL * (cell_mm / block_mm).powi(2) as f32;
        let counts = grid.mean(&blocks.plane.map(|_, _, _| 1.0)).into_values();
        grid.counts =
            counts.into_iter().map(|count| if count < min_count { f32::NAN } else { count }).collect();
        grid.centers = [
            grid.mean(&blocks.plane.map(|x, y, _| blocks.center_of(x, y).x as f32)),
            grid.mean(&blocks.plane.map(|x, y, _| blocks.center_of(x, y).y as f32)),
        ];
        grid
    }

    /// The mean of the blocks in each cell. `blocks` has the size of those that the grid was made for.
    pub fn mean(&self, blocks: &Plane) -> Plane {
        let mut means = Plane::zeros(self.width, self.height);
        for (&cell, value) in self.cell_of.iter().zip(blocks.values()) {
            if let Some(sum) = means.values_mut().get_mut(cell as usize) {
                *sum += value;
            }
        }
        means.values_mut().iter_mut().zip(&self.counts).for_each(|(sum, count)| *sum /= count);
        means
    }

    /// Reads a smooth function of the place in the frame at each cell.
    pub fn tabulate(&self, value: impl Fn(CameraPoint) -> f32 + Sync) -> Plane {
        let [across, down] = &self.centers;
        across.map(|x, y, column| {
            if column.is_nan() {
                return f32::NAN;
            }
            value(CameraPoint { x: column.into(), y: down.at(x, y).into() })
        })
    }

    pub fn cell_mm(&self) -> f32 {
        (self.cell.x * self.cell.y).sqrt()
    }

    pub fn in_mm(&self, position: Vec2) -> Vec2 {
        position.add_scalar(0.5).component_mul(&self.cell)
    }

    pub fn position_of(&self, place: Vec2) -> Vec2 {
        place.component_div(&self.cell).add_scalar(-0.5)
    }

    /// A finding whose a and b are the sides of the rectangle around `cells`.
    pub fn finding(&self, kind: Kind, cells: &[Cell]) -> Finding {
        let positions = || cells.iter().map(|&(x, y)| Vec2::new(x as f32, y as f32));
        let low = positions().reduce(|a, b| a.inf(&b)).unwrap_or_default();
        let high = positions().reduce(|a, b| a.sup(&b)).unwrap_or_default();
        let (center, size) =
            (self.in_mm((low + high) / 2.0), (high - low).add_scalar(1.0).component_mul(&self.cell));
        let center = PointMm { x: rounded(center.x.into()), y: rounded(center.y.into()) };
        let mut finding = Finding::new(kind, center).with_axes(size.x.into(), size.y.into());
        finding.angle_deg = Some(if size.x >= size.y { 0.0 } else { 90.0 });
        finding.uncertainty.d_mm = rounded(self.cell_mm().into());
        finding
    }
}
