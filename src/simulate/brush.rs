//! Blurs small amounts of light into the camera pixels around them.

use super::blur::Blur;
use super::optics::ImageFormation;
use super::plane::Plane;
use crate::panel::{CameraPoint, PointMm};

/// Paints near one place on the panel, where the view is as good as linear.
pub(super) struct Brush<'a> {
    pub patch: LightChange,
    optics: &'a ImageFormation<'a>,
    blur: &'a Blur,
    place: PointMm,
    seen_at: CameraPoint,
    /// How far the picture moves for a millimetre to the right on the panel, and for one down.
    steps: [[f64; 2]; 2],
    mm_per_pixel: [f64; 2],
    /// Reused for each dab's weights along a row.
    across: Vec<f64>,
}

/// A change to a small part of the frame.
pub(super) struct LightChange {
    left: usize,
    top: usize,
    change: Plane,
}

impl<'a> Brush<'a> {
    /// For dabs of one band's light within `reach` millimetres of `place`. `None` if they all fall outside the frame.
    pub fn new(place: PointMm, reach: f64, optics: &'a ImageFormation<'a>, band: usize) -> Option<Self> {
        let view = optics.view_in(band);
        let seen_at = view.in_frame(place);
        let steps = [(reach, 0.0), (0.0, reach)].map(|(right, down)| {
            let further = view.in_frame(PointMm { x: place.x + right, y: place.y + down });
            [(further.x - seen_at.x) / reach, (further.y - seen_at.y) / reach]
        });
        let mm_per_pixel = [0, 1].map(|axis| steps[0][axis].hypot(steps[1][axis]).recip());
        let blur = optics.blur_at(band, seen_at);
        let columns = pixels_near(seen_at.x, (reach + blur.reach) / mm_per_pixel[0], 0..optics.size[0]);
        let rows = pixels_near(seen_at.y, (reach + blur.reach) / mm_per_pixel[1], 0..optics.size[1]);
        if columns.is_empty() || rows.is_empty() {
            return None;
        }
        let patch = LightChange {
            left: columns.start,
            top: rows.start,
            change: Plane::new(columns.len(), rows.len()),
        };
        Some(Self { patch, optics, blur, place, seen_at, steps, mm_per_pixel, across: Vec::new() })
    }

    /// `amounts` are light times square millimetres, for each of the sensor's channels.
    pub fn dab(&mut self, point: PointMm, amounts: [f64; 3]) {
        let (right, down) = (point.x - self.place.x, point.y - self.place.y);
        let x = self.seen_at.x + right * self.steps[0][0] + down * self.steps[1][0];
        let y = self.seen_at.y + right * self.steps[0][1] + down * self.steps[1][1];
        let LightChange { left, top, ref mut change } = self.patch;
        let columns = pixels_near(x, self.blur.reach / self.mm_per_pixel[0], left..left + change.width());
        self.across.clear();
        self.across
            .extend(columns.clone().map(|column| self.blur.line((column as f64 - x) * self.mm_per_pixel[0])));
        for row in pixels_near(y, self.blur.reach / self.mm_per_pixel[1], top..top + change.height()) {
            let weight = self.blur.line((row as f64 - y) * self.mm_per_pixel[1]);
            for (column, across) in columns.clone().zip(&self.across) {
                let amount = amounts[self.optics.response.channel(column, row)];
                *change.at_mut(column - left, row - top) += (amount * weight * across) as f32;
            }
        }
    }
}

impl LightChange {
    pub fn add_to(&self, frame: &mut Plane) {
        for y in 0..self.change.height() {
            let row = &mut frame.row_mut(self.top + y)[self.left..];
            row.iter_mut().zip(self.change.row(y)).for_each(|(light, change)| *light += change);
        }
    }
}

pub(super) fn pixels_near(at: f64, reach: f64, within: std::ops::Range<usize>) -> std::ops::Range<usize> {
    ((at - reach + 1.0) as usize).max(within.start)..((at + reach + 1.0) as usize).min(within.end)
}
