//! How the panel had moved in one frame, against the white one.

use super::{Projection, Side};
use crate::panel::PanelPoint;
use crate::vision::math::{Parameter, median, minimize, softened};

/// A shift in panel pixels and a small turn in radians about the panel's middle.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Slip {
    pub shift: [f64; 2],
    turn: f64,
    middle: PanelPoint,
}

impl Slip {
    /// Fits how far the edge has moved, along its side's axis, at places on the outline.
    ///
    /// `None` unless most of them agree within `tolerance` on one motion.
    pub fn fit(moves: &[(Side, PanelPoint, f64)], projection: &Projection, tolerance: f64) -> Option<Self> {
        const STEP: f64 = 1e-3;
        let middle = projection.middle();
        let slip =
            |values: &[f64]| Self { shift: [values[0], values[1]], turn: values[2] / middle.u, middle };
        let misfit = |slip: Self, &(side, place, moved): &(Side, PanelPoint, f64)| {
            slip.motion_at(place)[side.axis()] - moved
        };
        let usual = |axis: usize| {
            median(moves.iter().filter(|(side, ..)| side.axis() == axis).map(|&(.., moved)| moved))
        };
        let start = [usual(0), usual(1), 0.0].map(|value| Parameter::new(value, STEP));
        let solution = minimize(&start, |values, residuals| {
            residuals
                .extend(moves.iter().map(|place| softened(misfit(slip(values), place), tolerance / 2.0)));
        });
        let slip = slip(&solution.values);
        let agrees =
            |side: Side| moves.iter().any(|place| place.0 == side && misfit(slip, place).abs() < tolerance);
        let usual_misfit = median(moves.iter().map(|place| misfit(slip, place).abs()));
        (Side::ALL.into_iter().filter(|&side| agrees(side)).count() >= 3 && usual_misfit < tolerance)
            .then_some(slip)
    }

    /// The point of the moved panel that lies where `point` does in the white frame.
    #[inline]
    pub fn apply(&self, point: PanelPoint) -> PanelPoint {
        let [u, v] = self.motion_at(point);
        PanelPoint { u: point.u - u, v: point.v - v }
    }

    /// The farthest that a corner of the panel moved, in panel pixels.
    pub fn distance(&self) -> f64 {
        let corners = [(0.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 2.0)];
        let motions =
            corners.map(|(u, v)| self.motion_at(PanelPoint { u: u * self.middle.u, v: v * self.middle.v }));
        motions.into_iter().map(|[u, v]| u.hypot(v)).fold(0.0, f64::max)
    }

    /// How far the turn alone moved a corner, in panel pixels.
    pub fn turning(&self) -> f64 {
        self.turn.abs() * self.middle.u.hypot(self.middle.v)
    }

    #[inline]
    pub fn motion_at(&self, point: PanelPoint) -> [f64; 2] {
        [
            self.shift[0] - self.turn * (point.v - self.middle.v),
            self.shift[1] + self.turn * (point.u - self.middle.u),
        ]
    }
}
