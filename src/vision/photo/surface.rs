//! A lit surface without its lattice, on a grid of square cells.

use super::background::Background;
use super::flatten::{Flattened, SMOOTHING, flatten};
use super::tuning::{BLUR_SIGMA, DOT_SPREAD, HIGHEST_THRESHOLD, LOWEST_THRESHOLD};
use crate::panel::Pattern;
use crate::vision::math::{Mask, Plane, Vec2, quantile, robust_sigma};
use crate::vision::measure::Picture;

/// Places are in millimetres from the grid's top left corner.
pub struct Surface {
    pub cell_mm: f32,
    /// Its contrast is NaN where the surface is not seen.
    pub(super) picture: Picture,
    /// The light with its fall-off and its marks, and without the lattice.
    pub(super) light: Plane,
    /// The cells in and beside deep marks.
    pub(super) deep: Mask,
}

/// The sigma that bilinear interpolation adds to the PSF, in cells.
const INTERPOLATION_BLUR: f32 = 0.4;

impl Surface {
    /// `seen` is a photograph's light, with NaN outside the panel. `blur` is the sigma of its PSF in pixels.
    pub fn of(seen: Plane, cell_mm: f32, blur: f32) -> Self {
        let background = Background::of(&seen);
        let Flattened { contrast, deep, periodic_depth } = flatten(seen, &background);
        let light = contrast.map(|x, y, contrast| (1.0 + contrast) * background.at(x, y));
        let min_contrast = (DOT_SPREAD * periodic_depth).clamp(LOWEST_THRESHOLD, HIGHEST_THRESHOLD);
        let picture = picture(contrast, cell_mm, SMOOTHING.hypot(blur) * cell_mm, min_contrast);
        Self { cell_mm, picture, light, deep }
    }

    /// The same surface on another grid with cells of the same size. `source` gives each new cell's old position.
    pub fn resampled(self, size: (usize, usize), source: impl Fn(usize, usize) -> Vec2 + Sync) -> Self {
        let sampled = |plane: &Plane| {
            Plane::from_fn(size.0, size.1, |x, y| {
                let position = source(x, y);
                plane.sample(position.x, position.y)
            })
        };
        let is_deep = self.light.map(|x, y, _| f32::from(self.deep.has((x, y))));
        let deep = Mask::of(&sampled(&is_deep), |fraction| fraction > 0.0);
        let blur = self.blur_mm().hypot(INTERPOLATION_BLUR * self.cell_mm);
        let picture = picture(sampled(self.contrast()), self.cell_mm, blur, self.picture.min_contrast);
        Self { cell_mm: self.cell_mm, picture, light: sampled(&self.light), deep }
    }

    /// The light over that of a flawless surface, less one.
    pub fn contrast(&self) -> &Plane {
        &self.picture.contrast
    }

    pub fn light(&self) -> &Plane {
        &self.light
    }

    /// The sigma of the PSF, with all smoothing so far.
    pub fn blur_mm(&self) -> f32 {
        self.picture.blur
    }

    /// A plane's value at a place. It is NaN off the grid.
    pub fn value_at(&self, plane: &Plane, place: Vec2) -> f32 {
        let cell = place / self.cell_mm;
        let is_inside =
            (0.0..plane.width() as f32).contains(&cell.x) && (0.0..plane.height() as f32).contains(&cell.y);
        if is_inside { plane.sample(cell.x - 0.5, cell.y - 0.5) } else { f32::NAN }
    }

    fn shows(&self, place: Vec2) -> bool {
        !self.value_at(self.contrast(), place).is_nan()
    }

    /// Whether the seen area ends within `reach_mm` of a place, across or down.
    pub fn ends_near(&self, place: Vec2, reach_mm: f32) -> bool {
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
        corners.into_iter().any(|corner| !self.shows(place + Vec2::from(corner) * reach_mm))
    }

    /// The diameter of the smallest spot and the width of the thinnest stroke that the search finds in the
    /// noisiest region, if they take the fraction `opacity` of the light.
    ///
    /// Under a Gaussian PSF of sigma s, a disc's center has 1 - exp(-d² / 8s²) of its opacity, and a thin
    /// stroke's has W / (s √2π).
    pub fn detection_limits_mm(&self, opacity: f32) -> (f32, f32) {
        /// The search smooths over this many cells, and then asks for this many sigmas.
        const SEARCH_SMOOTHING: f32 = 1.2;
        const SEARCH_SIGMAS: f32 = 6.5;
        /// Noise may take this many sigmas from a mark.
        const MARGIN_SIGMAS: f32 = 2.0;
        const MAX_DEPTH: f32 = 0.99;
        let sigma = worst_sigma(&self.contrast().blurred(SEARCH_SMOOTHING));
        let threshold = self.picture.min_contrast.max(SEARCH_SIGMAS * sigma) + MARGIN_SIGMAS * sigma;
        let depth = (threshold / opacity).min(MAX_DEPTH);
        let psf = self.blur_mm().hypot(SEARCH_SMOOTHING * self.cell_mm);
        (psf * (-8.0 * (1.0 - depth).ln()).sqrt(), psf * depth * std::f32::consts::TAU.sqrt())
    }
}

pub(super) fn picture(contrast: Plane, cell_mm: f32, blur_mm: f32, min_contrast: f32) -> Picture {
    Picture {
        contrast,
        origin: Vec2::repeat(cell_mm / 2.0),
        steps: [Vec2::x() * cell_mm, Vec2::y() * cell_mm],
        blur: blur_mm,
        blur_relative_sigma: BLUR_SIGMA,
        min_contrast,
        pattern: Pattern::White,
    }
}

/// The robust sigma of the noisiest tiles, but for the few that hold marks.
fn worst_sigma(contrast: &Plane) -> f32 {
    const TILE: usize = 64;
    const CLEAN_TILES: f64 = 0.95;
    let centers = |cells: usize| (TILE / 2..cells).step_by(TILE);
    let tiles = centers(contrast.height()).flat_map(|y| centers(contrast.width()).map(move |x| (x, y)));
    quantile(tiles.map(|(x, y)| robust_sigma(contrast.around(x, y, TILE / 2))), CLEAN_TILES)
}
