//! The rim of the lit area, which falls off faster than a background follows and is noisier than the rest.

use std::collections::BTreeMap;

use super::tuning::{MAX_RIM_CONTRAST, NOISY_STRIP_FACTOR, PROBE_SIGMAS, RIM, RIM_SIGMAS};
use super::{Probe, Surface, is_soft};
use crate::finding::{Finding, Kind};
use crate::vision::math::{Cell, Mask, Plane, Vec2, robust_sigma};
use crate::vision::nearness::middle;

/// The rim is cut into strips this many cells deep, each with a noise of its own.
const STRIP_DEPTH: usize = 4;
/// They are this many cells long.
const STRIP_LENGTH: usize = 128;
/// Cells of a mark's flank that are kept with it.
const FLANK: usize = 4;

/// The contrast with the noisy parts of its rim set to zero, but for what stands out from them.
pub fn with_quiet_rim(contrast: &Plane) -> Plane {
    /// A prime, so that the samples fall in with no lattice.
    const SAMPLING: usize = 211;
    let smooth = |(x, y): Cell| {
        let seen = || contrast.around(x, y, 1).filter(|contrast| !contrast.is_nan());
        seen().sum::<f32>() / seen().count() as f32
    };
    let samples = (0..contrast.values().len()).step_by(SAMPLING);
    let usual =
        robust_sigma(samples.map(|index| smooth((index % contrast.width(), index / contrast.width()))));

    let (mut noisy, mut marks) = (Vec::new(), Mask::empty(contrast.width(), contrast.height()));
    for cells in strips(contrast).into_values() {
        let sigma = robust_sigma(cells.iter().copied().map(smooth));
        let threshold = (RIM_SIGMAS * sigma).min(MAX_RIM_CONTRAST);
        marks.cover(cells.iter().copied().filter(|&cell| smooth(cell).abs() > threshold), FLANK);
        if sigma > NOISY_STRIP_FACTOR * usual {
            noisy.extend(cells);
        }
    }
    let mut quiet = contrast.clone();
    noisy.into_iter().filter(|&cell| !marks.has(cell)).for_each(|(x, y)| quiet.set(x, y, 0.0));
    quiet
}

/// The seen cells of the rim, by their depth in it and the tile that they lie in.
fn strips(contrast: &Plane) -> BTreeMap<[usize; 3], Vec<Cell>> {
    let (depth, length) = (STRIP_DEPTH, STRIP_LENGTH);
    let unseen = contrast.map(|_, _, contrast| f32::from(contrast.is_nan())).shrunk(depth);
    let depths = Mask::of(&unseen, |fraction| fraction > 0.0).distances();
    let mut strips: BTreeMap<[usize; 3], Vec<Cell>> = BTreeMap::new();
    for (column, row) in Mask::of(&depths, |blocks| blocks <= (RIM / depth) as f32).cells() {
        let span = |block: usize, cells: usize| block * depth..((block + 1) * depth).min(cells);
        let cells =
            span(row, contrast.height()).flat_map(|y| span(column, contrast.width()).map(move |x| (x, y)));
        let key = [depths.at(column, row) as usize, column * depth / length, row * depth / length];
        strips.entry(key).or_default().extend(cells.filter(|&(x, y)| !contrast.at(x, y).is_nan()));
    }
    strips
}

/// Whether a finding is only the rim: a soft patch in it, a shadow along it, or no stronger than its noise.
pub fn is_rim(mark: &Finding, surface: &Surface) -> bool {
    let (center, rim_mm) = (middle(mark), RIM as f32 * surface.cell_mm);
    let width = mark.width_mm.unwrap_or(0.0) as f32;
    if is_soft(mark) && surface.ends_near(center, width) {
        return true;
    }
    if !surface.ends_near(center, rim_mm + width) {
        return false;
    }
    let probe = Probe::of(mark, surface.blur_mm());
    let contrast = probe.contrast(surface).abs();
    if contrast >= MAX_RIM_CONTRAST {
        return false;
    }
    let is_in_rim = |&[x, y]: &[f64; 2]| surface.ends_near(Vec2::new(x as f32, y as f32), rim_mm + width);
    let follows_the_edge = mark.length_mm > Some(rim_mm.into()) && mark.path_mm.iter().all(is_in_rim);
    // A probe cannot read a mark that the edge cuts off, and only a large one is then sure to be there.
    let is_cut_off = contrast.is_nan() && mark.b_mm < Some(rim_mm.into());
    mark.kind == Kind::Mura
        || follows_the_edge
        || is_cut_off
        || contrast < PROBE_SIGMAS * probe.sigma(surface)
}
