//! Which place on the panel each camera pixel sees.

use super::Rig;
use crate::panel::{CameraPoint, Geometry, PointMm};

/// Enough for distortion of a tenth to be undone to a millionth of a pixel.
const UNDISTORTION_ROUNDS: usize = 20;

#[derive(Debug, Clone, Copy)]
pub(crate) struct View {
    /// On the lens's axis.
    pub mm_per_pixel: f64,
    axis: CameraPoint,
    half_diagonal: f64,
    /// -1 in a mirrored picture.
    handedness: f64,
    /// Of the light of one color, over that of green.
    magnification: f64,
    distortion: f64,
    keystone: [f64; 2],
    /// In half diagonals.
    offset: [f64; 2],
    sin: f64,
    cos: f64,
    /// The place on the panel that lies where its center should.
    middle: PointMm,
}

impl Rig {
    /// How the rig sees a panel that has not slipped.
    pub fn view(&self, geometry: &Geometry) -> View {
        let (width, height) = (self.width as f64, self.height as f64);
        let half_diagonal = width.hypot(height) / 2.0;
        let (sin, cos) = self.pose.rotation_deg.to_radians().sin_cos();
        let area = geometry.active_area();
        View {
            mm_per_pixel: geometry.pixel_pitch().width / self.pose.scale,
            axis: CameraPoint { x: (width - 1.0) / 2.0, y: (height - 1.0) / 2.0 },
            half_diagonal,
            handedness: if self.pose.mirrored { -1.0 } else { 1.0 },
            magnification: 1.0,
            distortion: self.pose.distortion,
            keystone: self.pose.keystone,
            offset: self.pose.offset.map(|pixels| pixels / half_diagonal),
            sin,
            cos,
            middle: PointMm { x: area.width / 2.0, y: area.height / 2.0 },
        }
    }
}

impl View {
    pub(super) fn slipped(self, by: PointMm) -> Self {
        Self { middle: PointMm { x: self.middle.x - by.x, y: self.middle.y - by.y }, ..self }
    }

    /// The view in light that the frame's corners show so many pixels further out.
    pub(super) fn magnified(self, pixels: f64) -> Self {
        Self { magnification: 1.0 + pixels / self.half_diagonal, ..self }
    }

    #[inline]
    pub fn on_panel(&self, pixel: CameraPoint) -> PointMm {
        let (x, y) = self.off_axis(pixel);
        let (x, y) = (self.handedness * x / self.magnification, y / self.magnification);
        let stretch = 1.0 + self.distortion * (x * x + y * y);
        let (x, y) = (x * stretch - self.offset[0], y * stretch - self.offset[1]);
        let mm = self.mm_per_pixel * self.half_diagonal / (1.0 - self.keystone[0] * x - self.keystone[1] * y);
        PointMm {
            x: self.middle.x + mm * (x * self.cos + y * self.sin),
            y: self.middle.y + mm * (y * self.cos - x * self.sin),
        }
    }

    pub fn in_frame(&self, point: PointMm) -> CameraPoint {
        let mm = self.mm_per_pixel * self.half_diagonal;
        let (right, down) = ((point.x - self.middle.x) / mm, (point.y - self.middle.y) / mm);
        let (x, y) = (right * self.cos - down * self.sin, right * self.sin + down * self.cos);
        let depth = 1.0 + self.keystone[0] * x + self.keystone[1] * y;
        let (x, y) = (x / depth + self.offset[0], y / depth + self.offset[1]);
        let mut stretch: f64 = 1.0;
        for _ in 0..UNDISTORTION_ROUNDS {
            stretch = 1.0 + self.distortion * (x * x + y * y) / stretch.powi(2);
        }
        let pixels = self.half_diagonal * self.magnification / stretch;
        CameraPoint { x: self.axis.x + self.handedness * x * pixels, y: self.axis.y + y * pixels }
    }

    /// The squared distance from a point near the axis: 0 there and 1 in the farthest corner.
    #[inline]
    pub(super) fn outwardness(&self, pixel: CameraPoint, from: [f64; 2]) -> f64 {
        let squared = |x: f64, y: f64| x * x + y * y;
        let ((x, y), (left, top)) = (self.off_axis(pixel), self.off_axis(CameraPoint { x: -0.5, y: -0.5 }));
        squared(x - from[0], y - from[1]) / squared(from[0].abs() - left, from[1].abs() - top)
    }

    /// To the right of the axis and below it, in half diagonals.
    #[inline]
    pub(super) fn off_axis(&self, pixel: CameraPoint) -> (f64, f64) {
        let per_pixel = self.half_diagonal.recip();
        ((pixel.x - self.axis.x) * per_pixel, (pixel.y - self.axis.y) * per_pixel)
    }
}
