//! A lit surface without its lattice, on a grid of square cells, and the search for marks and mura on it.

use super::Marks;
use super::background::Background;
use super::dashes::join_dashes;
use super::flatten::{Flattened, SMOOTHING, flatten};
use super::leftovers::without_leftovers;
use super::rim::{is_rim, with_quiet_rim};
use super::soft::with_mura;
use super::solids::Solids;
use crate::finding::{Finding, Kind};
use crate::panel::Pattern;
use crate::vision::classify::Classifier;
use crate::vision::in_reading_order;
use crate::vision::math::{Mask, Plane, quantile, spread};
use crate::vision::measure::{Picture, Place};

/// Places are in millimetres from the grid's top left corner.
pub struct Surface {
    pub cell_mm: f32,
    /// Its contrast is NaN where the surface is not seen.
    picture: Picture,
    /// The light with its fall-off and its marks, and without the lattice.
    light: Plane,
    /// The cells in and beside deep marks.
    deep: Mask,
}

/// What makes pieces one mark, and a mark linear.
#[derive(Clone, Copy)]
pub struct Rules {
    pub linear_ratio: f32,
    pub bridged_gap_mm: f32,
    /// The longest gap in a row of many pieces.
    pub max_dash_gap_mm: f32,
}

/// How far off the sigma of the PSF may be, as a fraction of it.
const BLUR_SIGMA: f32 = 0.3;
/// The sigma that bilinear interpolation adds to the PSF, in cells.
const INTERPOLATION_BLUR: f32 = 0.4;
/// Where dots show, one that is a little dim leaves up to this fraction of the lattice's depth, and is no mark.
const DOT_SPREAD: f32 = 0.22;
/// The least contrast of a mark stays within these: above a backlight's grain, and under an opaque 2 pixel speck.
const MIN_CONTRAST: (f32, f32) = (0.04, 0.15);
/// What lies within this many blurs of a stronger mark is part of it.
const LEFTOVER_BLURS: f32 = 4.0;

impl Surface {
    /// `seen` is a photograph's light, with NaN outside the panel. `blur` is the sigma of its PSF in pixels.
    pub fn of(seen: Plane, cell_mm: f32, blur: f32) -> Self {
        let background = Background::of(&seen);
        let Flattened { contrast, deep, weave_depth } = flatten(seen, &background);
        let light = contrast.map(|x, y, contrast| (1.0 + contrast) * background.at(x, y));
        let min_contrast = (DOT_SPREAD * weave_depth).clamp(MIN_CONTRAST.0, MIN_CONTRAST.1);
        let picture = picture(contrast, cell_mm, SMOOTHING.hypot(blur) * cell_mm, min_contrast);
        Self { cell_mm, picture, light, deep }
    }

    /// The same surface on another grid with cells of the same size. `source` gives each new cell's old position.
    pub fn resampled(self, size: (usize, usize), source: impl Fn(usize, usize) -> Place + Sync) -> Self {
        let sampled = |plane: &Plane| {
            Plane::from_fn(size.0, size.1, |x, y| {
                let position = source(x, y);
                plane.sample(position.x, position.y)
            })
        };
        let is_deep = self.light.map(|x, y, _| f32::from(self.deep.has((x, y))));
        let deep = Mask::of(&sampled(&is_deep), |fraction| fraction > 0.0);
        let blur = self.blur_mm().hypot(INTERPOLATION_BLUR * self.cell_mm);
        let picture = picture(sampled(self.contrast()), self.cell_mm, blur, self.picture.least_contrast);
        Self { cell_mm: self.cell_mm, picture, light: sampled(&self.light), deep }
    }

    pub fn search(&self, rules: Rules) -> Marks {
        let (marks, findings_cut) = self.marks(rules);
        let marks = without_leftovers(marks, LEFTOVER_BLURS * self.blur_mm());
        let mut marks = join_dashes(marks, rules, self.blur_mm());
        marks.retain(|mark| !is_rim(mark, self));
        let even_light = self.light.map(|x, y, light| if self.deep.has((x, y)) { f32::NAN } else { light });
        let mut findings = with_mura(marks, &even_light, self.cell_mm);
        findings.retain(|finding| finding.kind != Kind::Mura || !is_rim(finding, self));
        Marks { findings: in_reading_order(findings), findings_cut }
    }

    /// Large solid marks are measured apart from the rest, so that the thin marks beside them stay their own.
    fn marks(&self, rules: Rules) -> (Vec<Finding>, bool) {
        let measure = |contrast: Plane| {
            let picture = picture(contrast, self.cell_mm, self.blur_mm(), self.picture.least_contrast);
            let measured = picture.marks(rules.bridged_gap_mm);
            (Classifier::of_picture(picture.blur, rules.linear_ratio).findings(&measured.marks), measured.cut)
        };
        let contrast = with_quiet_rim(self.contrast());
        let Some(solids) = Solids::find(&contrast, self.blur_mm() / self.cell_mm) else {
            return measure(contrast);
        };
        let (large, large_cut) = measure(solids.alone(&contrast));
        let (thin, thin_cut) = measure(solids.left_out(&contrast));
        ([large, thin].concat(), large_cut || thin_cut)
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
    pub fn value_at(&self, plane: &Plane, place: Place) -> f32 {
        let cell = place / self.cell_mm;
        let is_inside =
            (0.0..plane.width as f32).contains(&cell.x) && (0.0..plane.height as f32).contains(&cell.y);
        if is_inside { plane.sample(cell.x - 0.5, cell.y - 0.5) } else { f32::NAN }
    }

    fn shows(&self, place: Place) -> bool {
        !self.value_at(self.contrast(), place).is_nan()
    }

    /// Whether the seen area ends within `reach_mm` of a place, across or down.
    pub fn ends_near(&self, place: Place, reach_mm: f32) -> bool {
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
        corners.into_iter().any(|corner| !self.shows(place + Place::from(corner) * reach_mm))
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
        let threshold = self.picture.least_contrast.max(SEARCH_SIGMAS * sigma) + MARGIN_SIGMAS * sigma;
        let depth = (threshold / opacity).min(MAX_DEPTH);
        let psf = self.blur_mm().hypot(SEARCH_SMOOTHING * self.cell_mm);
        (psf * (-8.0 * (1.0 - depth).ln()).sqrt(), psf * depth * std::f32::consts::TAU.sqrt())
    }
}

fn picture(contrast: Plane, cell_mm: f32, blur_mm: f32, min_contrast: f32) -> Picture {
    Picture {
        contrast,
        origin: Place::repeat(cell_mm / 2.0),
        steps: [Place::x() * cell_mm, Place::y() * cell_mm],
        blur: blur_mm,
        blur_doubt: BLUR_SIGMA,
        least_contrast: min_contrast,
        pattern: Pattern::White,
    }
}

/// The robust sigma of the noisiest tiles, but for the few that hold marks.
fn worst_sigma(contrast: &Plane) -> f32 {
    const TILE: usize = 64;
    const CLEAN_TILES: f64 = 0.95;
    let centers = |cells: usize| (TILE / 2..cells).step_by(TILE);
    let tiles = centers(contrast.height).flat_map(|y| centers(contrast.width).map(move |x| (x, y)));
    quantile(tiles.map(|(x, y)| spread(contrast.around(x, y, TILE / 2))), CLEAN_TILES)
}
