//! Reads the local contrast of a known shape: the mean under it against the mean around it.

use std::f32::consts::TAU;

use super::Surface;
use super::tuning::RIM;
use crate::finding::{Finding, Kind};
use crate::vision::math::{Vec2, median, robust_sigma};

/// Places in millimetres, under a finding and around it.
pub struct Probe {
    inside: Vec<Vec2>,
    around: Vec<Vec2>,
    /// From its middle to the places around it, the short way.
    reach: f32,
    /// Mura is read in the light itself, since the background of the contrast follows it.
    is_wide: bool,
    /// Whether places in the rim of the lit area are left out.
    skips_rim: bool,
}

/// A shape is read out to this fraction of its half width, where it still has most of its depth.
const CORE: f32 = 0.7;
/// A shape's surroundings are read at this multiple of its half width.
const CLEARANCE_HALF_WIDTHS: f32 = 1.6;
/// They lie this many sigmas of the blur farther.
const CLEARANCE_BLURS: f32 = 3.0;
/// The fewest places that are read under a shape.
const MIN_PLACES: usize = 12;
/// The most.
const MAX_PLACES: usize = 256;
/// The turn from one place to the next that fills a disc evenly, in radians.
const GOLDEN_ANGLE: f32 = 2.399_963;
/// Readings to either side of a shape that tell the scatter.
const NEIGHBORS: i32 = 8;
/// Fewer readings than this tell no scatter.
const MIN_READINGS: usize = 4;

impl Probe {
    pub fn of(finding: &Finding, blur_mm: f32) -> Self {
        let half = |size: Option<f64>| size.unwrap_or(0.0) as f32 / 2.0;
        let clear = |half_width: f32| CLEARANCE_HALF_WIDTHS * half_width + CLEARANCE_BLURS * blur_mm;
        let is_wide = finding.kind == Kind::Mura;
        if finding.path_mm.len() >= 2 {
            let reach = clear(half(finding.width_mm));
            let (inside, around) = along_path(&finding.path_mm, reach);
            return Self { inside, around, reach, is_wide, skips_rim: false };
        }
        let (major, minor) = (half(finding.a_mm), half(finding.b_mm));
        let (sin, cos) = (finding.angle_deg.unwrap_or(0.0) as f32).to_radians().sin_cos();
        let center = Vec2::new(finding.x_mm as f32, finding.y_mm as f32);
        let place = |major: f32, minor: f32, turn: f32| {
            center + Vec2::new(cos, sin) * major * turn.cos() + Vec2::new(-sin, cos) * minor * turn.sin()
        };
        let count = ((major * minor / blur_mm.powi(2)) as usize).clamp(MIN_PLACES, MAX_PLACES);
        let fraction = |index: usize| index as f32 / count as f32;
        let inside = (0..count).map(|index| {
            let radius = CORE * fraction(index).sqrt();
            place(radius * major, radius * minor, GOLDEN_ANGLE * index as f32)
        });
        let around = (0..count).map(|index| place(clear(major), clear(minor), TAU * fraction(index)));
        Self {
            inside: inside.collect(),
            around: around.collect(),
            reach: clear(minor),
            is_wide,
            skips_rim: false,
        }
    }

    /// For faint mura, whose reading a bezel's shadow would otherwise decide.
    pub fn without_rim(self) -> Self {
        Self { skips_rim: true, ..self }
    }

    /// The contrast at the finding's own place. It is NaN where most of the shape is not seen.
    pub fn contrast(&self, surface: &Surface) -> f32 {
        self.contrast_at(surface, Vec2::zeros())
    }

    /// The strongest contrast of the given sign within `reach_mm` of the finding, times that sign.
    pub fn strongest_near(&self, surface: &Surface, sign: f32, reach_mm: f32) -> f32 {
        const MAX_STEPS: f32 = 8.0;
        let steps = (reach_mm / surface.blur_mm()).ceil().clamp(1.0, MAX_STEPS) as i32;
        let shifts =
            (-steps..=steps).flat_map(|y| (-steps..=steps).map(move |x| Vec2::new(x as f32, y as f32)));
        let readings = shifts.map(|shift| sign * self.contrast_at(surface, shift * reach_mm / steps as f32));
        readings.fold(f32::NAN, f32::max)
    }

    /// The robust sigma of the same reading beside the finding: across or down, whichever scatters more.
    pub fn sigma(&self, surface: &Surface) -> f32 {
        let along = |axis: Vec2| {
            let steps = (-NEIGHBORS..=NEIGHBORS).filter(|step| step.abs() > 1);
            let readings = steps.map(|step| self.contrast_at(surface, axis * self.reach * step as f32));
            let readings: Vec<f32> = readings.filter(|reading| !reading.is_nan()).collect();
            let usual = median(readings.iter().copied());
            let scatter = robust_sigma(readings.iter().map(|reading| reading - usual));
            if readings.len() < MIN_READINGS { f32::NAN } else { scatter }
        };
        along(Vec2::x()).max(along(Vec2::y()))
    }

    fn contrast_at(&self, surface: &Surface, shift: Vec2) -> f32 {
        let (plane, offset) = if self.is_wide { (surface.light(), 0.0) } else { (surface.contrast(), 1.0) };
        let is_readable =
            |&place: &Vec2| !self.skips_rim || !surface.ends_near(place, RIM as f32 * surface.cell_mm);
        let mean = |places: &[Vec2]| {
            let readable = places.iter().map(|place| place + shift).filter(is_readable);
            let values = readable.map(|place| surface.value_at(plane, place));
            let known = values.filter(|value| !value.is_nan());
            let (sum, count) = known.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
            if 3 * count < places.len() { f32::NAN } else { offset + sum / count as f32 }
        };
        mean(&self.inside) / mean(&self.around) - 1.0
    }
}

/// Even places along a path, and those at `reach` to both its sides.
fn along_path(path: &[[f64; 2]], reach: f32) -> (Vec<Vec2>, Vec<Vec2>) {
    let points: Vec<Vec2> = path.iter().map(|&[x, y]| Vec2::new(x as f32, y as f32)).collect();
    let count = points.len().clamp(MIN_PLACES, MAX_PLACES);
    let (mut inside, mut around) = (Vec::new(), Vec::new());
    for index in 0..count {
        let position = (index as f32 + 0.5) / count as f32 * (points.len() - 1) as f32;
        let (from, to) = (points[position as usize], points[position as usize + 1]);
        let direction = (to - from).try_normalize(f32::EPSILON).unwrap_or(Vec2::x());
        let (place, aside) = (from.lerp(&to, position.fract()), Vec2::new(-direction.y, direction.x) * reach);
        inside.push(place);
        around.extend([place + aside, place - aside]);
    }
    (inside, around)
}
