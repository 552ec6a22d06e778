//! The light of a panel on a coarse grid, and the search for patches in it.

use super::SMOOTHING;
use super::patch::Patch;
use super::rim::take_out_rim;
use super::seeds::Seeds;
use super::tuning::{HIDDEN_CELLS, HIDDEN_SIZES, MAX_SPOT_MM, MIN_BAND_STRETCH};
use super::validation::Validation;
use crate::finding::{Finding, Kind, MuraForm, rounded};
use crate::panel::{Pattern, PointMm};
use crate::vision::math::{Cell, Mask, Plane, Vec2};

pub struct Field<'a> {
    /// The logarithm of the light, up to a smooth surface. It is NaN where the panel is not seen.
    pub light: Plane,
    /// The degree of that surface. A higher one follows the fall-off better, and wide mura too.
    pub degree: usize,
    pub cell_mm: f32,
    /// From a position on the grid to millimetres, and back.
    pub to_mm: &'a (dyn Fn(Vec2) -> Vec2 + Sync),
    pub to_grid: &'a (dyn Fn(Vec2) -> Vec2 + Sync),
    pub pattern: Pattern,
}

/// A panel with more seeds is uneven all over, and the strongest tell that.
const MAX_SEEDS: usize = 200;

impl Field<'_> {
    /// The patches that `marks` do not explain, the deepest first.
    pub fn patches(&self, marks: &[Finding]) -> Vec<Patch> {
        let lit = Mask::of(&self.light, |light| !light.is_nan());
        let mut unevenness = self.unevenness(marks);
        let mut patches = Vec::new();
        let seeds = Seeds::of(&unevenness);
        let validation = Validation { seeds: &seeds, lit: &lit, light: &self.light };
        for seed in seeds.found.iter().take(MAX_SEEDS) {
            let Some(patch) =
                Patch::grow(seed, &unevenness).filter(|patch| validation.passes(patch, &unevenness))
            else {
                continue;
            };
            patch.skirt.iter().for_each(|&(x, y)| unevenness.set(x, y, f32::NAN));
            patches.push(patch);
        }
        patches
    }

    pub fn finding(&self, patch: &Patch) -> Finding {
        let shape = patch.shape();
        let center = (self.to_mm)(shape.center);
        let axis = (self.to_mm)(shape.center + Vec2::new(shape.angle.cos(), shape.angle.sin())) - center;
        let place = PointMm { x: rounded(center.x.into()), y: rounded(center.y.into()) };
        let in_mm = |cells: f32| f64::from(cells * self.cell_mm);
        let area = f64::from(shape.area * self.cell_mm.powi(2));
        Finding {
            semu: Some(rounded(semu(shape.contrast.into(), area))),
            form: Some(form_of(in_mm(shape.major), in_mm(shape.minor))),
            angle_deg: Some(f64::from(axis.y.atan2(axis.x)).to_degrees().round().rem_euclid(180.0)),
            seen_in: Some(self.pattern),
            contrast: Some(rounded(shape.contrast.into())),
            ..Finding::new(Kind::Mura, place).with_axes(in_mm(shape.major), in_mm(shape.minor))
        }
    }

    /// Whether a mark's center lies where a patch changes the light.
    pub fn reaches(&self, patch: &Patch, mark: &Finding) -> bool {
        let center = (self.to_grid)(Vec2::new(mark.x_mm as f32, mark.y_mm as f32));
        patch.skirt.contains(&(center.x.round() as usize, center.y.round() as usize))
    }

    /// The light, unknown where marks change it.
    pub fn without(&self, marks: &[Finding]) -> Plane {
        let mut light = self.light.clone();
        for (x, y) in marks.iter().flat_map(|mark| self.cells_under(mark)) {
            light.set(x, y, f32::NAN);
        }
        light
    }

    /// The light without the marks, smoothed, less its smooth surface.
    fn unevenness(&self, marks: &[Finding]) -> Plane {
        let light = self.without(marks);
        let smooth = light.less(&light.trend(self.degree));
        // Small marks are smoothed over, so that a speck does not cut a hole in a patch.
        let mut unevenness = smooth.blurred_within(SMOOTHING, &self.light);
        take_out_rim(&mut unevenness);
        unevenness
    }

    fn cells_under(&self, mark: &Finding) -> Vec<Cell> {
        let on_grid = |[x, y]: [f64; 2]| (self.to_grid)(Vec2::new(x as f32, y as f32));
        let mut centers = vec![on_grid([mark.x_mm, mark.y_mm])];
        for pair in centerline_of(mark).windows(2) {
            let (from, to) = (on_grid(pair[0]), on_grid(pair[1]));
            let steps = (to - from).norm() as usize + 1;
            centers.extend((0..=steps).map(|step| from.lerp(&to, step as f32 / steps as f32)));
        }
        let size = if mark.path_mm.is_empty() { mark.b_mm } else { mark.width_mm };
        let reach = HIDDEN_SIZES * size.unwrap_or(0.0) as f32 / 2.0 / self.cell_mm + HIDDEN_CELLS;
        let span = |middle: f32, cells: usize| {
            (middle - reach).ceil() as usize..((middle + reach + 1.0) as usize).min(cells)
        };
        let mut cells = Vec::new();
        for center in centers {
            for y in span(center.y, self.light.height()) {
                let is_near = |&x: &usize| (Vec2::new(x as f32, y as f32) - center).norm() <= reach;
                cells.extend(span(center.x, self.light.width()).filter(is_near).map(|x| (x, y)));
            }
        }
        cells
    }
}

/// A stroke's path, or a round mark's major axis less half its width at each end.
fn centerline_of(mark: &Finding) -> Vec<[f64; 2]> {
    let (Some(a), Some(b), []) = (mark.a_mm, mark.b_mm, &mark.path_mm[..]) else {
        return mark.path_mm.clone();
    };
    let (sin, cos) = mark.angle_deg.unwrap_or(0.0).to_radians().sin_cos();
    [(b - a) / 2.0, (a - b) / 2.0].map(|along| [mark.x_mm + along * cos, mark.y_mm + along * sin]).to_vec()
}

/// The form of a patch with these axes in millimetres.
pub fn form_of(major: f64, minor: f64) -> MuraForm {
    match major {
        _ if major <= MAX_SPOT_MM => MuraForm::Spot,
        _ if major >= MIN_BAND_STRETCH * minor => MuraForm::Band,
        _ => MuraForm::Cloud,
    }
}

/// The mean contrast over the least that the eye notices in an area of this many mm², by SEMI D31.
pub fn semu(contrast: f64, area: f64) -> f64 {
    100.0 * contrast.abs() / (1.97 / area.powf(0.33) + 0.72)
}
