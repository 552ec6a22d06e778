//! The residual of a whole frame against the model, in blocks of a little under one panel pixel.

use rayon::prelude::*;

use super::background::Background;
use super::band::{TILE, TileRow};
use super::rim::{self, RimBlock};
use super::tuning::MAX_NOISE_ASYMMETRY;
use crate::capture::Light;
use crate::panel::{CameraPoint, Pattern};
use crate::vision::math::{Binned, Plane, quantile, robust_sigma};
use crate::vision::model::{Design, Grid, Harmonics, Lattice, LitFrame, Model};
use crate::vision::register::Registration;

pub struct Scan {
    pub pattern: Pattern,
    /// Seen less predicted. It is a fraction of the frame's own light, and in `black` of white's.
    pub contrast: Binned,
    /// The standard deviation of that where there is no defect.
    pub noise: f32,
    /// The threshold that it would have without noise.
    pub min_threshold: f32,
    /// Whether marks lie so close that they, and not the camera, make most of that.
    pub crowded: bool,
    /// What was taken out as slow changes of the light.
    pub background: Background,
    /// The model that the blocks were held against.
    pub lattice: Lattice,
}

/// What the scans of all frames share.
pub struct Scanner<'a> {
    pub map: &'a Registration,
    pub model: &'a Model,
    /// The shadows of dust in the camera, as factors.
    pub shadows: Option<&'a Binned>,
}

/// The side of a block in panel pixels: smaller ones cost more, and larger ones thin a dot's contrast.
const BLOCK: f64 = 0.7;
/// Averaging over a block leaves little of the waves above this squared frequency.
const MAX_HARMONICS: i32 = 10;
/// Gathers a dot's light from the blocks that it falls in.
pub const SMOOTHING: [f32; 3] = [0.25, 0.5, 0.25];

/// Even, so that each block holds all the colors of a mosaic alike.
pub fn block_side(map: &Registration) -> usize {
    2 * ((BLOCK * map.scale / 2.0).round() as usize).max(1)
}

impl Scanner<'_> {
    pub fn design(&self, light: &Light, frame: &LitFrame) -> Design {
        let side = block_side(self.map);
        let origin = CameraPoint { x: (side - 1) as f64 / 2.0, y: (side - 1) as f64 / 2.0 };
        let grid = Grid { origin, stride: side, width: light.width / side, height: light.height / side };
        let harmonics =
            Harmonics::passing(self.model.optics.blur_at(self.map.projection.middle()), MAX_HARMONICS);
        Design::new(self.map, &self.model.shading, grid, harmonics, frame.lattices[0].motion)
    }

    pub fn scan(&self, light: &Light, frame: &LitFrame, design: &Design, min_threshold: f32) -> Scan {
        let mut binned = Binned::of(light, block_side(self.map));
        if let Some(shadows) = self.shadows {
            binned
                .plane
                .values_mut()
                .iter_mut()
                .zip(shadows.plane.values())
                .for_each(|(light, shadow)| *light /= shadow);
        }
        let side = binned.side;
        let lattice = design.fit(|(x, y)| binned.plane.at(x, y), light.levels.count_step() / side as f32);
        let mut coverage = Plane::zeros(binned.plane.width(), binned.plane.height());
        let band = TILE * coverage.width();
        let bands =
            binned.plane.values_mut().par_chunks_mut(band).zip(coverage.values_mut().par_chunks_mut(band));
        let compare = |(index, (values, coverage)): (usize, (&mut [f32], &mut [f32]))| {
            TileRow {
                map: self.map,
                model: self.model,
                frame,
                lattice: &lattice,
                side,
                top: index * TILE,
                width: band / TILE,
            }
            .compare(values, coverage)
        };
        let rim: Vec<RimBlock> = bands.enumerate().flat_map_iter(compare).collect();
        let background = Background::take_out(&mut binned, &coverage, frame.pattern);
        rim::take_out(&mut binned.plane, &rim, self.map, frame.pattern);
        binned.plane = binned.plane.convolved(&SMOOTHING);
        // A prime, so that the samples fall in with no lattice.
        const SAMPLING: usize = 53;
        let samples = binned.plane.values().iter().zip(coverage.values()).step_by(SAMPLING);
        let samples: Vec<f32> =
            samples.filter(|(_, fraction)| **fraction == 1.0).map(|(contrast, _)| *contrast).collect();
        let (noise, crowded) = (robust_sigma(samples.iter().copied()), is_lopsided(&samples));
        Scan { pattern: frame.pattern, contrast: binned, noise, min_threshold, crowded, background, lattice }
    }
}

/// Noise strays as far up as down, and marks only one way.
fn is_lopsided(samples: &[f32]) -> bool {
    const TAIL: f64 = 0.05;
    let [low, middle, high] =
        [TAIL, 0.5, 1.0 - TAIL].map(|fraction| quantile(samples.iter().copied(), fraction));
    let (down, up) = (middle - low, high - middle);
    down.max(up) > MAX_NOISE_ASYMMETRY * down.min(up)
}
