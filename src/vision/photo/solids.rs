//! Tells large solid marks, such as stickers, from the writing and the scratches that touch them.
//!
//! It is a morphological opening, whose radius follows each mark's own thickness.

use crate::vision::math::{Cell, Mask, Plane, distances};

/// A solid mark changes the light by this fraction at the least.
const MIN_CONTRAST: f32 = 0.3;
/// Cells along the blocks that the opening works on. A block is solid when all its cells are deep.
const BLOCK: usize = 4;
/// A solid mark holds a disc with a radius of more blocks than this. No pen is as broad.
const MIN_RADIUS: usize = 3;
/// What is thinner than the mark by this factor is no part of it.
const THINNER: usize = 4;
/// A mark's flank reaches this many blurs.
const FLANK_BLURS: f32 = 3.0;

/// The cells of the solid marks and their flanks, if there are any. `blur` is in cells.
pub fn solids(contrast: &Plane, blur: f32) -> Option<Mask> {
    let deep = contrast.map(|_, _, contrast| f32::from(contrast.abs() > MIN_CONTRAST)).shrunk(BLOCK);
    let depths = distances(&Mask::of(&deep, |fraction| fraction < 1.0 || fraction.is_nan()));
    let depth = |&(x, y): &Cell| (depths.at(x, y) as usize).min(deep.width);
    let mut solid = None;
    for region in Mask::of(&depths, |depth| depth > 0.0).into_regions(1) {
        let radius = region.iter().map(depth).max().unwrap_or(0);
        if radius <= MIN_RADIUS {
            continue;
        }
        let eroded = (radius / THINNER).max(1);
        let core = region.iter().filter(|block| depth(block) > eroded);
        let centers = core.map(|&(x, y)| (x * BLOCK + BLOCK / 2, y * BLOCK + BLOCK / 2));
        // The corner of a turned rectangle lies twice as far from the core as its sides do.
        let reach = 2 * (eroded + 1) * BLOCK + (FLANK_BLURS * blur) as usize;
        let inside = centers.filter(|&(x, y)| x < contrast.width && y < contrast.height);
        solid.get_or_insert_with(|| Mask::empty(contrast.width, contrast.height)).cover(inside, reach);
    }
    solid
}
