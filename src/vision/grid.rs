//! A coarse grid of cells along the panel's own rows and columns, into which a frame's blocks are averaged.

use rayon::prelude::*;

use super::math::{Binned, Cell, Plane, Vec2};
use super::register::Registration;
use crate::finding::{Finding, Kind, rounded};
use crate::panel::{CameraPoint, PanelPoint, PointMm};

pub struct PanelGrid {
    pub width: usize,
    pub height: usize,
    /// A cell's width and height in millimetres.
    pub cell: Vec2,
    /// The blocks in the cells, in reading order.
    runs: Vec<Run>,
    /// For each cell, how many blocks lie in it. It is NaN where they are too few to stand for it.
    counts: Vec<f32>,
    /// For each cell, its x and y in the frame.
    centers: [Plane; 2],
}

/// Blocks that follow each other in a row and lie in one cell.
struct Run {
    cell: u32,
    x: u32,
    y: u32,
    length: u32,
}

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
        let cell_of = |point: PanelPoint| {
            let (column, line) = ((point.u * across) as u32, (point.v * down) as u32);
            line.min(height as u32 - 1) * width as u32 + column.min(width as u32 - 1)
        };
        let in_row = |y: usize| {
            let places = (0..blocks.plane.width() as u32).zip(map.along_blocks(blocks.side, y));
            let inside = places.filter(|(_, point)| map.is_inside(*point, margin));
            runs_of(y as u32, inside.map(|(x, point)| (x, cell_of(point))))
        };
        let runs = (0..blocks.plane.height()).into_par_iter().flat_map_iter(in_row).collect();

        let cell = Vec2::new((area.width / width as f64) as f32, (area.height / height as f64) as f32);
        let centers = [Plane::zeros(1, 1), Plane::zeros(1, 1)];
        let mut grid = Self { width, height, cell, runs, counts: vec![1.0; width * height], centers };
        let min_count = MIN_FILL * (cell_mm / block_mm).powi(2) as f32;
        let counts = grid.mean_of_sums(|run| run.length as f32).into_values();
        grid.counts =
            counts.into_iter().map(|count| if count < min_count { f32::NAN } else { count }).collect();
        let in_pixels = |block: f32| (block + 0.5) * blocks.side as f32 - 0.5;
        grid.centers = [
            grid.mean_of_sums(|run| {
                run.length as f32 * in_pixels(run.x as f32 + (run.length - 1) as f32 / 2.0)
            }),
            grid.mean_of_sums(|run| run.length as f32 * in_pixels(run.y as f32)),
        ];
        grid
    }

    /// The mean of the blocks in each cell. `blocks` has the size of those that the grid was made for.
    pub fn mean(&self, blocks: &Plane) -> Plane {
        let (values, width) = (blocks.values(), blocks.width());
        self.mean_of_sums(|run| {
            values[run.y as usize * width + run.x as usize..][..run.length as usize].iter().sum()
        })
    }

    fn mean_of_sums(&self, sum_of: impl Fn(&Run) -> f32) -> Plane {
        let mut means = vec![0.0; self.width * self.height];
        for run in &self.runs {
            means[run.cell as usize] += sum_of(run);
        }
        means.iter_mut().zip(&self.counts).for_each(|(sum, count)| *sum /= count);
        Plane::from_values(self.width, means)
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

/// `blocks` gives each block's column and cell, from left to right.
fn runs_of(y: u32, blocks: impl Iterator<Item = (u32, u32)>) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (x, cell) in blocks {
        match runs.last_mut() {
            Some(run) if run.cell == cell && run.x + run.length == x => run.length += 1,
            _ => runs.push(Run { cell, x, y, length: 1 }),
        }
    }
    runs
}
