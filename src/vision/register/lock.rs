//! Tells a lock on the lattice from a lock on moire.
//!
//! Near a whole number of camera pixels per panel pixel, the sensor folds one wave of the lattice onto another: at 4,
//! the dots' 3 cycles per pixel onto the pixels' 1. The phase is then as smooth as a true one, but follows the sensor.

use super::tuning::{MAX_BENDING, WAVE_AGREEMENT};
use super::{Edge, NEAR, Projection, Side, find_edges};
use crate::capture::Light;
use crate::vision::math::{Polynomial, median, robust_sigma};

/// What one wave's phase would add to the map along its axis.
pub struct Lock {
    pub correction: Polynomial,
    /// That of the tiles about it, in panel pixels.
    pub scatter: f32,
}

/// The panel's edges, which moire does not move.
pub struct EdgeCheck(Vec<Edge>);

const PLACES_PER_SIDE: usize = 12;

impl EdgeCheck {
    /// `projection` must not be corrected yet.
    pub fn find(white: &Light, projection: &Projection) -> Self {
        Self(find_edges(white, projection, PLACES_PER_SIDE, NEAR))
    }

    /// `locks` run from the coarsest wave to the finest.
    ///
    /// A lens passes the coarser wave better, so where two disagree it is the finer that shows the other's moire.
    pub fn choose(&self, axis: usize, locks: impl Iterator<Item = Lock>) -> Option<Lock> {
        let most = self.edge_residual(axis, &Polynomial::zero()) + MAX_BENDING;
        let credible = locks.filter(|lock| self.edge_residual(axis, &lock.correction) <= most);
        credible.reduce(|coarse, fine| {
            if fine.scatter < coarse.scatter && self.agree(&coarse, &fine) { fine } else { coarse }
        })
    }

    /// How far the edges across an axis stray from straight lines on the corrected map.
    ///
    /// Each side is taken by itself, since a dead line along one rightly moves it as a whole.
    fn edge_residual(&self, axis: usize, correction: &Polynomial) -> f32 {
        let strays = |side: Side| {
            let edges = self.0.iter().filter(|edge| edge.side == side);
            let offsets: Vec<f64> = edges.map(|edge| edge.offset + at_edge(correction, edge)).collect();
            let usual = median(offsets.iter().copied());
            offsets.into_iter().map(move |offset| (offset - usual) as f32)
        };
        robust_sigma(Side::ALL.into_iter().filter(|side| side.axis() == axis).flat_map(strays))
    }

    fn agree(&self, coarse: &Lock, fine: &Lock) -> bool {
        let gap = |edge: &Edge| (at_edge(&coarse.correction, edge) - at_edge(&fine.correction, edge)) as f32;
        robust_sigma(self.0.iter().map(gap)) < WAVE_AGREEMENT + coarse.scatter
    }
}

fn at_edge(correction: &Polynomial, edge: &Edge) -> f64 {
    correction.at([edge.found.x, edge.found.y])
}
