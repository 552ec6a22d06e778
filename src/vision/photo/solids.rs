//! Tells large solid marks, such as stickers, from the writing and the scratches that touch them.
//!
//! It is a morphological opening, whose radius follows each mark's own thickness.

use super::tuning::MIN_SOLID_CONTRAST;
use crate::vision::math::{Cell, Mask, Plane};

/// Cells along the blocks that the opening works on. A block is solid when all its cells are deep.
const BLOCK: usize = 4;
/// A solid mark holds a disc with a radius of more blocks than this. No pen is as broad.
const MIN_RADIUS: usize = 3;
/// What is thinner than the mark by this factor is no part of it.
const THINNER_FACTOR: usize = 4;
/// That holds up to a radius of this many blocks.
const MAX_ERODED_BLOCKS: usize = 2;
/// Cells around a solid mark in which its shadow and the lattice's broken rhythm leave traces.
const HALO: usize = 16;

pub struct Solids {
    bodies: Mask,
    halos: Mask,
}

impl Solids {
    /// `blur` is the sigma of the PSF in cells.
    pub fn find(contrast: &Plane, blur: f32) -> Option<Self> {
        let deep =
            contrast.map(|_, _, contrast| f32::from(contrast.abs() > MIN_SOLID_CONTRAST)).shrunk(BLOCK);
        let depths = Mask::of(&deep, |fraction| fraction < 1.0).distances();
        let depth = |&(x, y): &Cell| (depths.at(x, y) as usize).min(deep.width());
        let empty = || Mask::empty(contrast.width(), contrast.height());
        let mut solids = None;
        for region in Mask::of(&depths, |depth| depth > 0.0).into_regions(1) {
            let radius = region.iter().map(depth).max().unwrap_or(0);
            if radius <= MIN_RADIUS {
                continue;
            }
            let eroded = (radius / THINNER_FACTOR).min(MAX_ERODED_BLOCKS);
            let core = region.iter().filter(|block| depth(block) > eroded);
            let centers = core.map(|&(x, y)| (x * BLOCK + BLOCK / 2, y * BLOCK + BLOCK / 2));
            let centers = centers.filter(|&(x, y)| x < contrast.width() && y < contrast.height());
            let reach = (eroded + 1) * BLOCK + blur.ceil() as usize;
            let Self { bodies, halos } =
                solids.get_or_insert_with(|| Self { bodies: empty(), halos: empty() });
            bodies.cover(centers.clone(), reach);
            halos.cover(centers, reach + HALO);
        }
        solids
    }

    /// The contrast with nothing but the solid marks.
    pub fn alone(&self, contrast: &Plane) -> Plane {
        contrast.map(|x, y, own| if own.is_nan() || self.bodies.has((x, y)) { own } else { 0.0 })
    }

    /// The contrast without them.
    pub fn left_out(&self, contrast: &Plane) -> Plane {
        contrast.map(|x, y, own| if own.is_nan() || !self.halos.has((x, y)) { own } else { 0.0 })
    }
}
