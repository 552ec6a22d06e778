//! The exact shape of a mark: an ellipse, a polygon or a stroke, straight or bent along a circle.

use std::f64::consts::TAU;

use crate::panel::PointMm;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Outline {
    /// The middle of its center line.
    pub center: PointMm,
    /// The major axis, or the length along a stroke.
    pub length: f64,
    pub width: f64,
    /// Clockwise from the x axis, at the center.
    pub angle_deg: f64,
    /// How far its direction turns from one end to the other.
    pub bend_deg: f64,
    /// A stroke has square ends, so that its mean width is its width.
    pub is_stroke: bool,
    /// A stroke is in this many equal pieces, with `gap` between them.
    pub pieces: u32,
    pub gap: f64,
    /// A polygon's corners, at even angles, as multiples of the ellipse's radius there. An ellipse has none.
    pub corners: Vec<f64>,
}

/// Curvatures below this, per millimetre, are taken as straight to avoid dividing by zero.
const STRAIGHT: f64 = 1e-6;

impl Outline {
    /// No part of it is further from its center.
    pub fn reach(&self) -> f64 {
        self.length.hypot(self.width) / 2.0 * self.corners.iter().copied().fold(1.0, f64::max)
    }

    /// Its longest extent, and its extent across that, as an inspector's calipers would read them.
    pub fn axes(&self) -> (f64, f64) {
        let corner = |(index, radius): (usize, &f64)| {
            let (sin, cos) = (TAU * index as f64 / self.corners.len() as f64).sin_cos();
            (radius * cos * self.length / 2.0, radius * sin * self.width / 2.0)
        };
        let points: Vec<(f64, f64)> = self.corners.iter().enumerate().map(corner).collect();
        let chords =
            points.iter().flat_map(|from| points.iter().map(move |to| (to.0 - from.0, to.1 - from.1)));
        let Some((x, y)) = chords.clone().max_by(|a, b| a.0.hypot(a.1).total_cmp(&b.0.hypot(b.1))) else {
            return (self.length, self.width);
        };
        (x.hypot(y), chords.map(|chord| (chord.0 * y - chord.1 * x) / x.hypot(y)).fold(0.0, f64::max))
    }

    /// A point's place along the center line and across it, in millimetres from the center.
    pub fn local(&self, point: PointMm) -> (f64, f64) {
        let (sin, cos) = self.angle_deg.to_radians().sin_cos();
        let (right, down) = (point.x - self.center.x, point.y - self.center.y);
        let (ahead, aside) = (right * cos + down * sin, down * cos - right * sin);
        let curvature = self.curvature();
        if curvature.abs() < STRAIGHT {
            return (ahead, aside);
        }
        let (x, y) = (curvature * ahead, 1.0 - curvature * aside);
        (x.atan2(y) / curvature, (1.0 - x.hypot(y)) / curvature)
    }

    /// The point on the center line that lies `along` from the center.
    pub fn point_at(&self, along: f64) -> PointMm {
        let curvature = self.curvature();
        let half_turn = curvature * along / 2.0;
        let chord = if curvature.abs() < STRAIGHT { along } else { 2.0 * half_turn.sin() / curvature };
        let (sin, cos) = (self.angle_deg.to_radians() + half_turn).sin_cos();
        PointMm { x: self.center.x + chord * cos, y: self.center.y + chord * sin }
    }

    /// About how far outside the outline a place is, exactly so near it. Inside it is negative.
    pub fn distance(&self, (along, across): (f64, f64)) -> f64 {
        let (half_length, half_width) = (self.length / 2.0, self.width / 2.0);
        if self.is_stroke {
            return (along.abs() - half_length).max(across.abs() - half_width);
        }
        let (x, y) = (along / half_length, across / half_width);
        let radius = (x * x + y * y).sqrt();
        let slope = ((x / half_length).powi(2) + (y / half_width).powi(2)).sqrt();
        if slope > 0.0 {
            (radius - self.radius_toward(x, y)) * radius / slope
        } else {
            -half_length.min(half_width)
        }
    }

    /// Of the polygon, where the ellipse is the unit circle.
    fn radius_toward(&self, x: f64, y: f64) -> f64 {
        let count = self.corners.len();
        if count == 0 {
            return 1.0;
        }
        let (step, angle) = (TAU / count as f64, y.atan2(x).rem_euclid(TAU));
        let (side, past) = ((angle / step) as usize, angle % step);
        let (from, to) = (self.corners[side % count], self.corners[(side + 1) % count]);
        from * to * step.sin() / (from * past.sin() + to * (step - past).sin())
    }

    /// From 1 inside to 0 outside, falling evenly over `edge` millimetres and half way on the outline.
    pub fn coverage(&self, place: (f64, f64), edge: f64) -> f64 {
        if !self.is_stroke {
            return ramp(-self.distance(place), edge);
        }
        let band =
            |at: f64, start: f64, extent: f64| ramp(at - start, edge) - ramp(at - start - extent, edge);
        let stride = (self.length + self.gap) / f64::from(self.pieces);
        let piece = |index| band(place.0, f64::from(index) * stride - self.length / 2.0, stride - self.gap);
        band(place.1, -self.width / 2.0, self.width) * (0..self.pieces).map(piece).sum::<f64>()
    }

    /// A bell that is 1 at the center and a half on the ellipse.
    pub fn bell(&self, point: PointMm) -> f64 {
        let (along, across) = self.local(point);
        0.5_f64.powf((2.0 * along / self.length).powi(2) + (2.0 * across / self.width).powi(2))
    }

    fn curvature(&self) -> f64 {
        self.bend_deg.to_radians() / self.length
    }
}

/// Rises from 0 to 1 over `edge`, around zero.
pub(super) fn ramp(at: f64, edge: f64) -> f64 {
    (0.5 + at / edge).clamp(0.0, 1.0)
}
