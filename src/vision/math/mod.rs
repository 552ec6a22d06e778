//! Numerical tools that know nothing of panels.

mod distance;
mod gaps;
mod least_squares;
mod mask;
mod normal;
mod plane;
mod polynomial;
mod statistics;

pub(super) use distance::distances;
pub(super) use least_squares::{Parameter, Solution, dot, minimize, softened};
pub(super) use mask::{Cell, Mask};
pub(super) use normal::{normal_cdf, normal_curve};
pub(super) use plane::{Binned, Plane};
pub(super) use polynomial::Polynomial;
pub(super) use statistics::{median, quantile, spread};
