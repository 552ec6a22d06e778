//! What lies in front of the camera in one frame, apart from marks.
//!
//! Light is in units of the mean of white, and reflectance in units of that of the panel's glass.

use super::blur::Blur;
use super::lattice::Run;
use super::plane::Plane;
use super::rig::Lamp;
use super::{Rig, Specimen, dots};
use crate::panel::{Pattern, PointMm, SizeMm};

/// What the glass sends back in the diffuse light of `unlit`, and in the grazing light of `sidelit`.
const DIFFUSE_LIGHT: f64 = 0.05;
const GRAZING_LIGHT: f64 = 0.003;
const BEZEL_MM: f64 = 5.0;
const BEZEL_REFLECTANCE: f64 = 2.4;
const TABLE_REFLECTANCE: f64 = 0.5;
const CLAMP_REFLECTANCE: f64 = 5.0;
const CLAMP_MM: SizeMm = SizeMm { width: 12.0, height: 4.0 };
const STATUS_LIGHT: f64 = 0.8;
const STATUS_LIGHT_MM: SizeMm = SizeMm { width: 1.5, height: 1.5 };

pub(super) struct Scene<'a> {
    pub specimen: &'a Specimen,
    pub pattern: Pattern,
    /// See [`dots::full_light`].
    pub full_light: &'a Plane,
    /// See [`dots::levels`]. `None` when the panel is off.
    pub levels: Option<Plane>,
    /// What the glass reflects.
    pub ambient: f64,
    lamp: Option<Lamp>,
    active_area: Plate,
    glass: Plate,
    /// Their light adds up, on top of the table's.
    plates: Vec<Plate>,
}

/// A rectangle that adds even light.
#[derive(Clone, Copy)]
struct Plate {
    center: PointMm,
    size: SizeMm,
    light: f64,
}

impl<'a> Scene<'a> {
    pub fn new(rig: &Rig, specimen: &'a Specimen, full_light: &'a Plane, pattern: Pattern) -> Self {
        let (is_lit, ambient) = match pattern {
            Pattern::Unlit => (false, DIFFUSE_LIGHT),
            Pattern::Sidelit => (false, GRAZING_LIGHT + rig.room.light),
            Pattern::Dark | Pattern::Flat => (false, 0.0),
            _ => (true, rig.room.light),
        };
        let (active, viewing) = (specimen.geometry.active_area(), specimen.geometry.judged_area());
        let center = PointMm { x: active.width / 2.0, y: active.height / 2.0 };
        let bezel = SizeMm { width: viewing.width + 2.0 * BEZEL_MM, height: viewing.height + 2.0 * BEZEL_MM };
        let border = if is_lit { specimen.border_light } else { 0.0 };
        let active_area = Plate { center, size: active, light: -border };
        let glass = Plate { center, size: viewing, light: ambient * (1.0 - BEZEL_REFLECTANCE) + border };
        let mut plates = vec![
            Plate { center, size: bezel, light: ambient * (BEZEL_REFLECTANCE - TABLE_REFLECTANCE) },
            glass,
            active_area,
        ];
        if rig.room.fixture {
            plates.extend(fixture(center, bezel, ambient, is_lit));
        }
        let levels = is_lit.then(|| dots::levels(specimen, pattern));
        let lamp = rig.room.lamp.filter(|_| pattern != Pattern::Dark);
        Self { specimen, pattern, full_light, levels, ambient, lamp, active_area, glass, plates }
    }

    /// Sets a run's pixels to all the light that does not come through the dots.
    pub fn draw_surroundings(&self, run: Run, blur: &Blur, pixels: &mut [f32]) {
        let middle = run.place(pixels.len() / 2);
        let clearance = blur.reach + (run.step.x.abs() + run.step.y.abs()) * pixels.len() as f64;
        let is_even = self.active_area.inset(middle) > clearance
            || self.plates.iter().all(|plate| plate.inset(middle).abs() > clearance);
        if is_even && self.lamp.is_none() {
            return pixels.fill(self.surroundings(middle, blur) as f32);
        }
        for (index, pixel) in pixels.iter_mut().enumerate() {
            *pixel = self.surroundings(run.place(index), blur) as f32;
        }
    }

    /// Whether the bezel leaves a place open.
    pub fn is_glass(&self, point: PointMm) -> bool {
        self.glass.inset(point) > 0.0
    }

    #[inline]
    fn surroundings(&self, point: PointMm, blur: &Blur) -> f64 {
        let lamp = self.lamp.map_or(0.0, |lamp| mirrored(lamp, point));
        if self.active_area.inset(point) > blur.reach {
            return self.ambient + lamp;
        }
        let plates: f64 = self.plates.iter().map(|plate| plate.light * plate.coverage(point, blur)).sum();
        self.ambient * TABLE_REFLECTANCE + plates + lamp * self.glass.coverage(point, blur)
    }
}

impl Plate {
    /// How far inside a point lies.
    #[inline]
    fn inset(&self, point: PointMm) -> f64 {
        let across = self.size.width / 2.0 - (point.x - self.center.x).abs();
        across.min(self.size.height / 2.0 - (point.y - self.center.y).abs())
    }

    #[inline]
    fn coverage(&self, point: PointMm, blur: &Blur) -> f64 {
        let inset = self.inset(point);
        if inset.abs() > blur.reach {
            return f64::from(inset > 0.0);
        }
        let span = |at: f64, extent: f64| blur.span(at, -extent / 2.0, extent / 2.0);
        span(point.x - self.center.x, self.size.width) * span(point.y - self.center.y, self.size.height)
    }
}

/// A clamp on the bezel's top and bottom edges, and a light on its left that is on with the panel.
fn fixture(center: PointMm, bezel: SizeMm, ambient: f64, is_lit: bool) -> [Plate; 3] {
    let at = |x: f64, y: f64| PointMm { x: center.x + x, y: center.y + y };
    let (side, top) = ((bezel.width - BEZEL_MM) / 2.0, (bezel.height - BEZEL_MM) / 2.0);
    let clamp =
        |center| Plate { center, size: CLAMP_MM, light: ambient * (CLAMP_REFLECTANCE - BEZEL_REFLECTANCE) };
    let light = STATUS_LIGHT * f64::from(is_lit);
    [
        clamp(at(side / 2.0, -top)),
        clamp(at(-side / 2.0, top)),
        Plate { center: at(-side, 0.0), size: STATUS_LIGHT_MM, light },
    ]
}

#[inline]
fn mirrored(lamp: Lamp, point: PointMm) -> f64 {
    let squared =
        ((point.x - lamp.center.x).powi(2) + (point.y - lamp.center.y).powi(2)) / lamp.radius_mm.powi(2);
    lamp.brightness / (1.0 + squared.powi(3))
}
