//! Finds and sizes marks in a picture of an even surface.

use super::coarse::coarse_mark;
use super::explain::explain;
use super::tuning::{BETTER_FIT, BLUR_STEP, CLEAR_SIGMAS, PICTURE_SIGMAS};
use super::window::{Area, Pixel, View, Window};
use super::{Form, Measured, measure_each};
use crate::panel::Pattern;
use crate::vision::math::{Cell, Mask, Plane, Vec2, median, robust_sigma};

/// A picture with its background taken out.
pub struct Picture {
    /// Seen over flawless, less one. It is NaN where the surface is not seen.
    pub contrast: Plane,
    /// Where the center of the first cell is, and the steps to the next cell across and down.
    pub origin: Vec2,
    pub steps: [Vec2; 2],
    /// The blur's standard deviation, and that of its estimate as a fraction of it.
    pub blur: f32,
    pub blur_relative_sigma: f32,
    /// The least contrast of a mark, however little the noise.
    pub min_contrast: f32,
    /// What the marks are to be reported as seen in.
    pub pattern: Pattern,
}

/// Cells over which the contrast is smoothed before marks are looked for.
const SMOOTHING: f32 = 1.2;
/// Cells along the tiles that the noise is taken from, since what is left of moire changes across a picture.
const NOISE_TILE: usize = 32;
/// Cells of background around a mark.
const MARGIN: usize = 6;
/// A mark of more cells is many times the blur's size, and is measured from its outline.
const MAX_CELLS: usize = 2500;
const MAX_CELLS_ALONG: usize = 500;
/// The widest gap that is bridged, in cells, which bounds the time that joining takes.
const MAX_REACH: usize = 12;

const BLUR_STEPS: [&[i32]; 2] = [&[1, 2, 3, 4], &[-1]];

/// Cells that lie together and stand out.
struct Candidate {
    cells: Vec<Cell>,
    strength: f32,
    /// The standard deviation of the smoothed contrast around them.
    noise: f32,
}

impl Picture {
    pub fn marks(&self, bridged_gap: f32) -> Measured {
        let smooth = self.contrast.blurred_within(SMOOTHING, &self.contrast);
        measure_each(&self.candidates(&smooth, bridged_gap), |candidate| {
            let cells = &candidate.cells;
            let area =
                Area::around(cells, MARGIN, (smooth.width(), smooth.height()), |cell| self.place_of(cell));
            if cells.len() <= MAX_CELLS && area.width.max(area.height) <= MAX_CELLS_ALONG {
                let measured = self.explain_at_best_blur(candidate, area, bridged_gap);
                // Where the picture cuts a mark off, a shape is free to grow without bounds.
                if measured.marks.iter().all(|mark| self.shows(&mark.form)) {
                    return measured;
                }
            }
            let sign = cells.iter().map(|&(x, y)| smooth.at(x, y)).sum::<f32>().signum();
            let near = area.mask(cells, 0);
            let strength = Plane::from_fn(area.width, area.height, |x, y| {
                if near.has((x, y)) { sign * smooth.at(area.left + x, area.top + y) } else { 0.0 }
            });
            let mark = coarse_mark(&strength, &area, self.cell_size(), bridged_gap, (self.pattern, sign));
            Measured { marks: vec![mark], cut: false }
        })
    }

    /// A clear mark's own edge tells the blur better than a guess does.
    fn explain_at_best_blur(&self, candidate: &Candidate, area: Area, bridged_gap: f32) -> Measured {
        let explain_at = |blur: f32| {
            let mut window = Window { blur, ..self.window(candidate, area, bridged_gap) };
            let measured = explain(&mut window);
            (window.views[0].residual.iter().map(|left| left * left).sum::<f32>(), measured)
        };
        let (mut least_left, mut best) = explain_at(self.blur);
        let is_clear = candidate.strength > CLEAR_SIGMAS * candidate.noise * candidate.cells.len() as f32;
        if !is_clear || best.marks.len() != 1 || self.blur_relative_sigma < (BLUR_STEP - 1.0) / 2.0 {
            return best;
        }
        for steps in BLUR_STEPS {
            for &step in steps {
                let (left, measured) = explain_at(self.blur * BLUR_STEP.powi(step));
                if left > BETTER_FIT * least_left || measured.marks.len() != 1 {
                    break;
                }
                (least_left, best) = (left, measured);
            }
        }
        best
    }

    /// The strongest come first.
    fn candidates(&self, smooth: &Plane, bridged_gap: f32) -> Vec<Candidate> {
        let tiles = local_noise(smooth);
        let noise_at = |(x, y): Cell| tiles.enlarged_at(NOISE_TILE, x, y);
        let standing =
            smooth.zip_enlarged(&tiles, NOISE_TILE, |contrast, noise| contrast.abs() / self.threshold(noise));
        let regions = Mask::of(&standing, |standing| standing > 0.5).into_regions(1);
        let passes = |region: &Vec<Cell>| region.iter().any(|&(x, y)| standing.at(x, y) > 1.0);
        let mut flagged = Mask::empty(smooth.width(), smooth.height());
        flagged.cover(regions.into_iter().filter(passes).flatten(), 0);
        let candidate = |cells: Vec<Cell>| Candidate {
            strength: cells.iter().map(|&(x, y)| smooth.at(x, y).abs()).sum(),
            noise: median(cells.iter().copied().map(noise_at)),
            cells,
        };
        let reach = ((bridged_gap / self.cell_size()) as usize).min(MAX_REACH - 1) + 1;
        let mut candidates: Vec<Candidate> = flagged.into_regions(reach).into_iter().map(candidate).collect();
        candidates.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        candidates
    }

    /// Whether a form's center is in the picture.
    fn shows(&self, form: &Form) -> bool {
        let center = match form {
            Form::Round(round) | Form::Unexplained(round) => round.center,
            Form::Linear(linear) => linear.center(),
            Form::Dots(_) => return true,
        };
        let [x, y] = self.steps.map(|step| ((center - self.origin).dot(&step) / step.norm_squared()).round());
        (0.0..self.contrast.width() as f32).contains(&x)
            && (0.0..self.contrast.height() as f32).contains(&y)
            && !self.contrast.at(x as usize, y as usize).is_nan()
    }

    fn threshold(&self, noise: f32) -> f32 {
        self.min_contrast.max(PICTURE_SIGMAS * noise)
    }

    pub fn place_of(&self, (x, y): Cell) -> Vec2 {
        self.origin + self.steps[0] * x as f32 + self.steps[1] * y as f32
    }

    fn cell_size(&self) -> f32 {
        self.steps[0].norm()
    }

    fn window(&self, candidate: &Candidate, area: Area, bridged_gap: f32) -> Window<'static> {
        // No picture is more exact than this, and a drawn one has no noise at all.
        const MIN_NOISE: f32 = 0.002;
        // The smoothed noise, spread over single cells as if they were independent: grain and moire are not.
        let noise = (candidate.noise * SMOOTHING * std::f32::consts::PI.sqrt()).max(MIN_NOISE);
        let (cells, threshold) = (&candidate.cells, self.threshold(candidate.noise));
        let contrast = |(x, y): Cell| self.contrast.at(area.left + x, area.top + y);
        let core = area.mask(cells, 1);
        let pixel = |cell: Cell| Pixel {
            cell,
            place: self.place_of((area.left + cell.0, area.top + cell.1)),
            channel: 0,
            in_margin: !core.has(cell),
        };
        let pixels: Vec<Pixel> =
            area.mask(cells, MARGIN).cells().filter(|&cell| !contrast(cell).is_nan()).map(pixel).collect();
        let same = |value: f32| vec![value; pixels.len()];
        let view = View {
            pattern: self.pattern,
            shift: Vec2::zeros(),
            residual: pixels.iter().map(|pixel| contrast(pixel.cell)).collect(),
            weight: same(1.0 / noise),
            floor: same(f32::MIN),
            white: same(1.0),
            gain: same(1.0),
            response: vec![[1.0 / 3.0; 3]; pixels.len()],
            threshold: Some(threshold),
            exposure_error: 0.0,
        };
        let (blur, blur_relative_sigma, pixel_size) = (self.blur, self.blur_relative_sigma, self.cell_size());
        let mut window = Window {
            area,
            pixels,
            views: vec![view],
            lattice: None,
            blur,
            blur_relative_sigma,
            halo: Default::default(),
            color_shifts: Default::default(),
            pixel_size,
            bridged_gap,
            demosaiced: false,
        };
        super::sensor_faults::mask_spikes(&mut window, 1);
        window
    }
}

/// The standard deviation in each tile, taken from the tiles around it so that marks do not raise it.
fn local_noise(smooth: &Plane) -> Plane {
    const SAMPLING: usize = 2;
    const REACH: usize = 2;
    // A tile with more than this many times the usual noise lies in a large mark.
    const MAX_RISE: f32 = 3.0;
    let span = |tile: usize, cells: usize| (tile * NOISE_TILE..cells).take(NOISE_TILE).step_by(SAMPLING);
    let own =
        Plane::from_fn(smooth.width().div_ceil(NOISE_TILE), smooth.height().div_ceil(NOISE_TILE), |x, y| {
            let cells = span(y, smooth.height())
                .flat_map(|row| span(x, smooth.width()).map(move |column| (column, row)));
            let values: Vec<f32> =
                cells.map(|(x, y)| smooth.at(x, y)).filter(|value| !value.is_nan()).collect();
            if values.is_empty() { f32::NAN } else { robust_sigma(values) }
        });
    let usual = median(own.values().iter().copied());
    own.map(|x, y, _| median(own.around(x, y, REACH)).max(usual).min(MAX_RISE * usual))
}
