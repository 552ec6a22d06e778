//! The light that a photograph would have without its marks and its lattice.

use super::tuning::MAX_UNEVENNESS;
use crate::vision::math::{Mask, Plane, median};

pub struct Background {
    /// In cells.
    light: Plane,
    /// The cells in and beside marks that fill them.
    covered: Mask,
}

/// Pixels along a cell.
const SIDE: usize = 8;
const DEGREE: usize = 6;
/// Cells that a median reaches. A fainter mark that fills half of that is left to the search for mura.
const MEDIAN_REACH: usize = 3;
/// Cells over which the medians' steps are smoothed.
const SMOOTHING: f32 = 1.2;

/// Keeps the logarithm of an opaque mark finite.
pub const DARKEST: f32 = 1e-4;

impl Background {
    /// `light` is NaN outside the lit area.
    pub fn of(light: &Plane) -> Self {
        let cells = light.shrunk(SIDE).map(|_, _, light| light.clamp(DARKEST, f32::MAX).ln());
        let surface = cells.trend(DEGREE);
        let smooth = cells.map(|x, y, _| surface.at([x as f64, y as f64]) as f32);
        let rest = cells.map(|x, y, level| level - smooth.at(x, y));
        let mut covered = Mask::empty(cells.width(), cells.height());
        // Smoothed first, so that the gaps of a magnified lattice are not taken for marks.
        let filled = Mask::of(&rest.blurred_over_gaps(SMOOTHING), |rest| rest.abs() > MAX_UNEVENNESS);
        covered.cover(filled.cells(), 1);
        let clear = rest.map(|x, y, rest| if covered.has((x, y)) { f32::NAN } else { rest });
        let local = clear.map(|x, y, _| median(clear.around(x, y, MEDIAN_REACH))).blurred(SMOOTHING);
        Self { light: smooth.map(|x, y, level| (level + local.at(x, y)).exp()), covered }
    }

    #[inline]
    pub fn at(&self, x: usize, y: usize) -> f32 {
        self.light.enlarged_at(SIDE, x, y)
    }

    /// Whether a large mark hides the panel at a pixel.
    #[inline]
    pub fn is_covered(&self, x: usize, y: usize) -> bool {
        self.covered.has((x / SIDE, y / SIDE))
    }
}
