//! Background subtraction by medians of tiles and rows. It takes out uneven backlight, mura and flicker.

use rayon::prelude::*;

use super::tuning::{MAX_UNEVENNESS, MAX_UNEVENNESS_IN_BLACK};
use crate::panel::{CameraPoint, Pattern};
use crate::vision::math::{Binned, Plane, median};

/// Residuals against the model, in the scan's units.
pub struct Background {
    tiles: Binned,
    /// For each row of blocks: the bands that a flickering backlight leaves under a rolling shutter.
    rows: Vec<f32>,
    block_side: usize,
}

/// Blocks along a tile: about 3 mm, so that no mark of a countable size fills half of one.
const TILE: usize = 16;
/// A tile is held against those this many tiles around it.
const WIDE_REACH: usize = 3;
/// Only every so many blocks go into a median.
const SAMPLING: usize = 3;
const ROW_SAMPLING: usize = 7;
/// A stuck row of dots is narrower than this many rows of blocks to either side, and so is not taken for flicker.
const ROW_REACH: usize = 4;

impl Background {
    /// Estimates the background and takes it out. `coverage` tells how much of each block is panel.
    pub fn take_out(residual: &mut Binned, coverage: &Plane, pattern: Pattern) -> Self {
        let in_black = pattern == Pattern::Black;
        let rows = if in_black { vec![0.0; coverage.height()] } else { flicker(&residual.plane, coverage) };
        let most = if in_black { MAX_UNEVENNESS_IN_BLACK } else { MAX_UNEVENNESS };
        let tiles = Binned {
            plane: tile_medians(&residual.plane, coverage, &rows, most),
            side: TILE * residual.side,
        };
        let background = Self { tiles, rows, block_side: residual.side };
        residual.plane.values_mut().par_chunks_mut(coverage.width()).enumerate().for_each(|(y, row)| {
            let (mut levels, flicker) = (vec![0.0; row.len()], background.rows[y]);
            background.tiles.plane.enlarge_row(TILE, y, &mut levels);
            for ((value, fraction), level) in row.iter_mut().zip(coverage.row(y)).zip(levels) {
                let level = level + flicker;
                // A shadow takes a fraction of the light that is there.
                let light = if in_black { 1.0 } else { (1.0 + level).max(most) };
                *value = (*value - level * fraction) / light;
            }
        });
        background
    }

    /// Without the flicker, which differs from frame to frame.
    pub fn steady_at(&self, point: CameraPoint) -> f32 {
        self.tiles.sample(point)
    }

    pub fn flicker_at(&self, y: usize) -> f32 {
        self.rows.get(y / self.block_side).copied().unwrap_or(0.0)
    }

    /// Whether another frame had the same rows taken out. Flicker moves from frame to frame, and a panel's bands do not.
    pub fn has_the_rows_of(&self, other: &Self) -> bool {
        const MAX_DIFFERENCE: f32 = 0.3;
        let pairs = || self.rows.iter().zip(&other.rows);
        let difference: f32 = pairs().map(|(own, other)| (own - other).powi(2)).sum();
        difference < MAX_DIFFERENCE * pairs().map(|(own, other)| own * other).sum::<f32>()
    }

    /// The most that was taken out of any row as flicker.
    pub fn flicker_depth(&self) -> f32 {
        self.rows.iter().fold(0.0, |deepest, level| level.abs().max(deepest))
    }
}

fn flicker(residual: &Plane, coverage: &Plane) -> Vec<f32> {
    const MIN_SAMPLES: usize = 12;
    let row_median = |y: usize| {
        let blocks = residual.row(y).iter().zip(coverage.row(y)).skip(y % ROW_SAMPLING).step_by(ROW_SAMPLING);
        let values: Vec<f32> =
            blocks.filter(|(_, fraction)| **fraction == 1.0).map(|(value, _)| *value).collect();
        if values.len() < MIN_SAMPLES { f32::NAN } else { median(values) }
    };
    let medians: Vec<f32> = (0..residual.height()).into_par_iter().map(row_median).collect();
    // Flicker runs through the whole frame. What stands out in a few rows only is on the panel.
    let limit = 2.0 * median(medians.iter().map(|level| level.abs()));
    let around = |y: usize| {
        medians[y.saturating_sub(ROW_REACH)..(y + ROW_REACH + 1).min(medians.len())].iter().copied()
    };
    (0..medians.len()).map(|y| median(around(y)).max(-limit).min(limit)).collect()
}

fn tile_medians(residual: &Plane, coverage: &Plane, rows: &[f32], most_unevenness: f32) -> Plane {
    const MIN_SAMPLES: usize = 8;
    let (width, height) = (residual.width().div_ceil(TILE), residual.height().div_ceil(TILE));
    let mut own = Plane::zeros(width, height);
    own.values_mut().par_chunks_mut(width).enumerate().for_each(|(tile_y, levels)| {
        // A row of tiles is gathered at once, so that the blocks are read in the order of memory.
        let mut tiles: Vec<Vec<f32>> =
            (0..width).map(|_| Vec::with_capacity(TILE * TILE.div_ceil(SAMPLING))).collect();
        for (y, flicker) in rows.iter().enumerate().skip(tile_y * TILE).take(TILE) {
            let pieces = residual.row(y).chunks(TILE).zip(coverage.row(y).chunks(TILE));
            for (samples, (values, fractions)) in tiles.iter_mut().zip(pieces) {
                for x in (y % SAMPLING..values.len()).step_by(SAMPLING) {
                    if fractions[x] == 1.0 {
                        samples.push(values[x] - flicker);
                    }
                }
            }
        }
        for (level, samples) in levels.iter_mut().zip(tiles) {
            *level = if samples.len() < MIN_SAMPLES { f32::NAN } else { median(samples) };
        }
    });
    own.map(|x, y, level| {
        if level.abs() < most_unevenness / 2.0 {
            return level;
        }
        let wide = median(own.around(x, y, WIDE_REACH));
        // The model has the light's smooth part, so a wide area far from it is one large mark.
        let wide = if wide.abs() < 2.0 * most_unevenness { wide } else { 0.0 };
        let near = if level.is_nan() { median(own.around(x, y, 1)) } else { level };
        if (near - wide).abs() < most_unevenness { near } else { wide }
    })
}
