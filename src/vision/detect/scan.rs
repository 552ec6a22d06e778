//! Holds a whole frame against the model, in blocks of a little under one panel pixel.

use rayon::prelude::*;

use super::background::Background;
use super::rim::{self, RimBlock};
use crate::capture::Light;
use crate::panel::{CameraPoint, PanelPoint, Pattern};
use crate::vision::frames::channel_at;
use crate::vision::math::{Binned, Plane, spread};
use crate::vision::model::{
    BLUR_REACH, Design, Grid, Lattice, LitFrame, Model, TABLE_STEPS, Waves, whole_part,
};
use crate::vision::register::Registration;

pub struct Scan {
    pub pattern: Pattern,
    /// Seen less predicted. It is a share of the frame's own light, and in `black` of white's.
    pub contrast: Binned,
    /// The standard deviation of that where there is no defect.
    pub noise: f32,
    /// What was taken out as slow changes of the light.
    pub background: Background,
}

/// What the scans of all frames share.
pub struct Scanner<'a> {
    pub map: &'a Registration,
    pub model: &'a Model,
    /// The shadows of dust in the camera, as factors.
    pub shadows: Option<&'a Binned>,
    pub mosaic_period: usize,
}

/// The side of a block in panel pixels: smaller ones cost more, and larger ones thin a dot's contrast.
const BLOCK: f64 = 0.7;
/// Blocks along a tile, over which the lattice is taken not to change.
const TILE: usize = 64;
/// Blocks over which the map and the shading are taken as straight.
const RUN: usize = 8;
/// Averaging over a block leaves little of the waves above this squared frequency.
const MOST_WAVES: i32 = 10;
/// Gathers a dot's light from the blocks that it falls in.
const SMOOTHING: [f32; 3] = [0.25, 0.5, 0.25];
/// A block with less of the panel in it than this is not looked at.
const LEAST_SHARE: f32 = 0.03;

/// Even, so that each block holds all the colors of a mosaic alike.
pub fn block_side(map: &Registration) -> usize {
    2 * ((BLOCK * map.scale / 2.0).round() as usize).max(1)
}

impl Scanner<'_> {
    pub fn design(&self, light: &Light, frame: &LitFrame) -> Design {
        let side = block_side(self.map);
        let origin = CameraPoint { x: (side - 1) as f64 / 2.0, y: (side - 1) as f64 / 2.0 };
        let grid = Grid { origin, stride: side, width: light.width / side, height: light.height / side };
        let waves = Waves::passing(self.model.optics.blur_at(self.map.projection.middle()), MOST_WAVES);
        Design::new(self.map, &self.model.shading, grid, waves, frame.lattices[0].slip)
    }

    pub fn scan(&self, light: &Light, frame: &LitFrame, design: &Design) -> Scan {
        let mut binned = Binned::of(light, block_side(self.map));
        if let Some(shadows) = self.shadows {
            binned
                .plane
                .values
                .iter_mut()
                .zip(&shadows.plane.values)
                .for_each(|(light, shadow)| *light /= shadow);
        }
        let side = binned.side;
        let lattice = design.fit(|(x, y)| binned.plane.at(x, y), light.levels.least_step() / side as f32);
        let mut shares = Plane::zeros(binned.plane.width, binned.plane.height);
        let band = TILE * shares.width;
        let bands = binned.plane.values.par_chunks_mut(band).zip(shares.values.par_chunks_mut(band));
        let compare = |(index, (values, shares)): (usize, (&mut [f32], &mut [f32]))| {
            Band { scanner: self, frame, lattice: &lattice, side, top: index * TILE, width: band / TILE }
                .compare(values, shares)
        };
        let rim: Vec<RimBlock> = bands.enumerate().flat_map_iter(compare).collect();
        let background = Background::take_out(&mut binned, &shares, frame.pattern);
        rim::take_out(&mut binned.plane, &rim, self.map, frame.pattern);
        binned.plane = binned.plane.convolved(&SMOOTHING);
        // A prime, so that the samples fall in with no lattice.
        const SAMPLING: usize = 53;
        let samples = binned.plane.values.iter().zip(&shares.values).step_by(SAMPLING);
        let noise = spread(samples.filter(|(_, share)| **share == 1.0).map(|(contrast, _)| *contrast));
        Scan { pattern: frame.pattern, contrast: binned, noise, background }
    }
}

/// One row of tiles.
struct Band<'a> {
    scanner: &'a Scanner<'a>,
    frame: &'a LitFrame,
    lattice: &'a Lattice,
    side: usize,
    top: usize,
    width: usize,
}

/// The prediction within one tile.
struct Tile {
    table: Plane,
    /// The light that a contrast of 1 stands for.
    unit: f32,
    blur: f32,
    /// A block this far from the edge, in panel pixels, is all inside or all outside.
    rim: f64,
}

impl Band<'_> {
    /// Turns light into its deviation from the model, and notes how much of each block is panel.
    fn compare(&self, values: &mut [f32], shares: &mut [f32]) -> Vec<RimBlock> {
        let mut rim = Vec::new();
        for left in (0..self.width).step_by(TILE) {
            let tile = self.tile(self.scanner.map.to_panel(self.center(left + TILE / 2, TILE / 2)));
            let columns = left..(left + TILE).min(self.width);
            for (y, (values, shares)) in
                values.chunks_mut(self.width).zip(shares.chunks_mut(self.width)).enumerate()
            {
                let runs =
                    values[columns.clone()].chunks_mut(RUN).zip(shares[columns.clone()].chunks_mut(RUN));
                for (run, (values, shares)) in runs.enumerate() {
                    self.compare_run(&tile, (left + run * RUN, y), values, shares, &mut rim);
                }
            }
        }
        rim
    }

    fn tile(&self, center: PanelPoint) -> Tile {
        let (map, model) = (self.scanner.map, self.scanner.model);
        let center = PanelPoint {
            u: center.u.clamp(0.0, map.projection.columns),
            v: center.v.clamp(0.0, map.projection.rows),
        };
        let blur = model.optics.blur_at(center);
        Tile {
            table: self.lattice.waves.table(&self.lattice.near(center)),
            unit: if self.frame.pattern == Pattern::Black {
                self.frame.exposure
            } else {
                self.lattice.mean()
            },
            blur,
            rim: f64::from(BLUR_REACH * blur)
                + self.side as f64 / map.scale / 2.0
                + self.frame.slip.distance(),
        }
    }

    fn compare_run(
        &self,
        tile: &Tile,
        (x, y): (usize, usize),
        values: &mut [f32],
        shares: &mut [f32],
        rim: &mut Vec<RimBlock>,
    ) {
        let (map, shading) = (self.scanner.map, &self.scanner.model.shading);
        let ends = [self.center(x, y), self.center(x + RUN, y)];
        let [from, to] = ends.map(|end| map.to_panel(end));
        let run_length = (RUN * self.side) as f64 / map.scale;
        if map.depth(from).max(map.depth(to)) < -tile.rim - run_length / 2.0 {
            values.fill(0.0);
            return;
        }
        let all_inside = map.depth(from).min(map.depth(to)) > tile.rim;
        let [from, to] = [from, to].map(|point| self.lattice.slip.apply(point));
        let [dimming, last_dimming] = ends.map(|end| 1.0 / shading.sample(end));
        for (step, (value, share)) in values.iter_mut().zip(shares).enumerate() {
            let along = step as f32 / RUN as f32;
            let entry = |from: f64, to: f64| {
                whole_part((from as f32 + (to - from) as f32 * along) * TABLE_STEPS as f32) as usize
                    % TABLE_STEPS
            };
            *share = if all_inside { 1.0 } else { self.share_of_panel(tile, x + step, y) };
            // Room light in `black` does not end at the edge, and only what is brighter matters there.
            let lit = if self.frame.pattern == Pattern::Black { 1.0 } else { *share };
            let expected = lit * tile.table.at(entry(from.u, to.u), entry(from.v, to.v));
            let seen = *value * (dimming + (last_dimming - dimming) * along);
            *value = if *share > 0.0 { (seen - expected) / tile.unit } else { 0.0 };
            if *share > 0.0 && *share < 1.0 {
                rim.push(RimBlock {
                    index: (self.top + y) * self.width + x + step,
                    place: map.to_panel(self.center(x + step, y)),
                });
            }
        }
    }

    /// The block's light as a share of what it would be on a panel without edges.
    fn share_of_panel(&self, tile: &Tile, x: usize, y: usize) -> f32 {
        let (map, model) = (self.scanner.map, self.scanner.model);
        match map.depth(map.to_panel(self.center(x, y))) {
            depth if depth > tile.rim => return 1.0,
            depth if depth < -tile.rim => return 0.0,
            _ => {}
        }
        let (mut endless, mut bounded) = (0.0, 0.0);
        for row in (self.top + y) * self.side..(self.top + y + 1) * self.side {
            for column in x * self.side..(x + 1) * self.side {
                let channel = channel_at(column, row, self.scanner.mosaic_period);
                let weights = model.optics.response[channel]
                    .map(|share| share * model.white().lattices[channel].mean());
                let light = model.optics.light(
                    self.frame.slip.apply(map.pixel_to_panel(column, row)),
                    weights,
                    tile.blur,
                );
                (endless, bounded) = (endless + light.0, bounded + light.1);
            }
        }
        Some(bounded / endless).filter(|share| *share > LEAST_SHARE).unwrap_or(0.0)
    }

    #[inline]
    fn center(&self, x: usize, y: usize) -> CameraPoint {
        let center = |block: usize| (block * self.side) as f64 + (self.side - 1) as f64 / 2.0;
        CameraPoint { x: center(x), y: center(self.top + y) }
    }
}
