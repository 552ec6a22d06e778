//! Whether a patch is mura, or a piece of the unevenness that every backlight has.

use super::patch::Patch;
use super::seeds::Seeds;
use super::tuning::{
    CORNER_LENGTHS, MAX_IN_RING, MIN_IN_LIGHT, MIN_PATCH_DEPTH, PATCH_SIGMAS, RIM_STRETCH, SMALL_PATCH_CELLS,
    SMALL_PATCH_SIGMAS,
};
use crate::vision::math::{Cell, Mask, Plane};

pub struct Validation<'a> {
    pub seeds: &'a Seeds,
    /// The cells that show the panel.
    pub lit: &'a Mask,
    /// The logarithm of the light, with nothing taken out.
    pub light: &'a Plane,
}

/// Smoothing makes a patch of nearly this many cells of any speck.
const MIN_CELLS: usize = 12;
const NOISE_SAMPLES: usize = 2000;

impl Validation<'_> {
    pub fn passes(&self, patch: &Patch, unevenness: &Plane) -> bool {
        if patch.cells.len() < MIN_CELLS || patch.depth < MIN_PATCH_DEPTH || self.is_fall_off(patch) {
            return false;
        }
        // A slope's shoulder or a piece of a band runs on into the ring.
        let local_contrast = patch.local_contrast(unevenness);
        let depth = patch.depth.min(local_contrast.depth);
        let sigmas = if patch.cells.len() < SMALL_PATCH_CELLS { SMALL_PATCH_SIGMAS } else { PATCH_SIGMAS };
        depth
            > MIN_PATCH_DEPTH
                .max(PATCH_SIGMAS * local_contrast.noise)
                .max(local_contrast.in_ring / MAX_IN_RING)
            && patch.local_contrast(self.light).depth > MIN_IN_LIGHT * patch.depth
            && depth > sigmas * self.noise_like(patch)
    }

    /// How uneven the panel is at the patch's size, and if it lies at an edge, how uneven that edge is.
    fn noise_like(&self, patch: &Patch) -> f32 {
        let (width, height) = (self.lit.width(), self.lit.height());
        let mut own = Mask::empty(width, height);
        own.cover(patch.skirt.iter().copied(), 0);
        let [_, narrow] = patch.axes();
        let noise_in = |cells: &mut dyn Iterator<Item = Cell>| {
            self.seeds.noise_for(narrow, cells.filter(|&cell| !own.has(cell)))
        };
        let every = (0..width * height).step_by((width * height / NOISE_SAMPLES) | 1);
        let mut noise = noise_in(&mut every.map(|index| (index % width, index / width)));
        let ((x, y), reach) = (patch.peak, (2.0 * narrow) as isize);
        if self.ends_within(patch.peak, (reach, 0)) {
            noise = noise.max(noise_in(&mut (0..height).map(|row| (x, row))));
        }
        if self.ends_within(patch.peak, (0, reach)) {
            noise = noise.max(noise_in(&mut (0..width).map(|column| (column, y))));
        }
        noise
    }

    /// Every panel dims toward its corners and along its edges, and is dimmest at the very edge.
    fn is_fall_off(&self, patch: &Patch) -> bool {
        const NEAR: isize = 2;
        let at_edges = |cell: Cell| [(NEAR, 0), (0, NEAR)].map(|step| self.ends_within(cell, step));
        let [long, narrow] = patch.axes();
        let reach = (CORNER_LENGTHS * long) as isize;
        let in_corner =
            || [(reach, 0), (0, reach)].into_iter().all(|step| self.ends_within(patch.peak, step));
        at_edges(patch.peak).contains(&true) && (long > RIM_STRETCH * narrow || in_corner())
    }

    /// Whether a step from a cell, forward or back, leaves the panel.
    fn ends_within(&self, (x, y): Cell, (across, down): (isize, isize)) -> bool {
        [-1, 1].into_iter().any(|way| {
            let cell = (x.wrapping_add_signed(way * across), y.wrapping_add_signed(way * down));
            cell.0 >= self.lit.width() || cell.1 >= self.lit.height() || !self.lit.has(cell)
        })
    }
}
