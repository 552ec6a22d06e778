//! How the panel's picture in one frame is displaced against the map: a similarity transform near the identity.

use super::{Projection, Side};
use crate::panel::PanelPoint;
use crate::vision::math::{Parameter, cauchy_loss, median, minimize};

/// A shift in panel pixels, and a small turn in radians and a small growth about the panel's middle.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Motion {
    pub shift: [f64; 2],
    pub turn: f64,
    /// The magnification less one. A panel that moves has none, and a lens gives each color its own.
    pub zoom: f64,
    middle: PanelPoint,
}

/// How far the edge has moved at a place on a side, along that side's axis.
pub type EdgeMove = (Side, PanelPoint, f64);

impl Motion {
    pub fn rigid(shift: [f64; 2], turn: f64, projection: &Projection) -> Self {
        Self { shift, turn, zoom: 0.0, middle: projection.middle() }
    }

    /// `None` unless most of the places agree within `tolerance` on one motion.
    pub fn fit(moves: &[EdgeMove], projection: &Projection, tolerance: f64) -> Option<Self> {
        Self::fit_with(moves, projection, tolerance, false)
    }

    /// As [`Self::fit`], for a picture that may also have grown.
    pub fn fit_with_zoom(moves: &[EdgeMove], projection: &Projection, tolerance: f64) -> Option<Self> {
        Self::fit_with(moves, projection, tolerance, true)
    }

    fn fit_with(moves: &[EdgeMove], projection: &Projection, tolerance: f64, may_zoom: bool) -> Option<Self> {
        const STEP: f64 = 1e-3;
        let middle = projection.middle();
        let motion = |values: &[f64]| Self {
            shift: [values[0], values[1]],
            turn: values[2] / middle.u,
            zoom: values[3] / middle.u,
            middle,
        };
        let misfit =
            |motion: Self, &(side, place, moved): &EdgeMove| motion.motion_at(place)[side.axis()] - moved;
        let usual = |wanted: &dyn Fn(Side) -> bool| {
            median(moves.iter().filter(|each| wanted(each.0)).map(|each| each.2))
        };
        let shift = [0, 1].map(|axis| usual(&|side| side.axis() == axis));
        let mut start = [shift[0], shift[1], 0.0, 0.0].map(|value| Parameter::new(value, STEP));
        start[3] = Parameter::fixed(0.0);
        if may_zoom {
            let [left, right, top, bottom] = Side::ALL.map(|own| usual(&|side| side == own));
            start = [left + right, top + bottom, 0.0, right - left]
                .map(|twice| Parameter::new(twice / 2.0, STEP));
        }
        let solution = minimize(&start, |values, residuals| {
            residuals.extend(
                moves.iter().map(|place| cauchy_loss(misfit(motion(values), place), tolerance / 2.0)),
            );
        });
        let motion = motion(&solution.values);
        let usual_misfit = median(moves.iter().map(|place| misfit(motion, place).abs()));
        let min_sides = if may_zoom { 4 } else { 3 };
        (motion.sides_agreeing(moves, tolerance) >= min_sides && usual_misfit < tolerance).then_some(motion)
    }

    /// On how many sides some place moved as this motion has it.
    pub fn sides_agreeing(&self, moves: &[EdgeMove], tolerance: f64) -> usize {
        let agrees = |&&(side, place, moved): &&EdgeMove| {
            (self.motion_at(place)[side.axis()] - moved).abs() < tolerance
        };
        Side::ALL.into_iter().filter(|&side| moves.iter().filter(agrees).any(|each| each.0 == side)).count()
    }

    /// The same, with the picture grown about the lens's axis.
    pub fn zoomed(self, zoom: f64, projection: &Projection) -> Self {
        let (middle, axis) = (projection.middle(), projection.optical_axis());
        let shift = [self.shift[0] + zoom * (middle.u - axis.u), self.shift[1] + zoom * (middle.v - axis.v)];
        Self { shift, turn: self.turn, zoom: self.zoom + zoom, middle }
    }

    /// The point of the moved panel that lies where `point` does in the white frame.
    #[inline]
    pub fn apply(&self, point: PanelPoint) -> PanelPoint {
        let [u, v] = self.motion_at(point);
        PanelPoint { u: point.u - u, v: point.v - v }
    }

    /// The inverse of [`Self::apply`], to first order.
    #[inline]
    pub fn undo(&self, point: PanelPoint) -> PanelPoint {
        let [u, v] = self.motion_at(point);
        PanelPoint { u: point.u + u, v: point.v + v }
    }

    /// The farthest that a corner of the panel moved, in panel pixels.
    pub fn distance(&self) -> f64 {
        let corners = [(0.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 2.0)];
        let motions =
            corners.map(|(u, v)| self.motion_at(PanelPoint { u: u * self.middle.u, v: v * self.middle.v }));
        motions.into_iter().map(|[u, v]| u.hypot(v)).fold(0.0, f64::max)
    }

    /// How far the turn and the zoom alone moved a corner, in panel pixels.
    pub fn warping(&self) -> f64 {
        self.turn.hypot(self.zoom) * self.middle.u.hypot(self.middle.v)
    }

    #[inline]
    pub fn motion_at(&self, point: PanelPoint) -> [f64; 2] {
        let (right, down) = (point.u - self.middle.u, point.v - self.middle.v);
        [
            self.shift[0] - self.turn * down + self.zoom * right,
            self.shift[1] + self.turn * right + self.zoom * down,
        ]
    }
}
