//! Numerical tools that know nothing of panels.

mod gaps;
mod least_squares;
mod mask;
mod normal;
mod plane;
mod polynomial;
mod statistics;

pub(super) use least_squares::{Parameter, Solution, cauchy_loss, dot, minimize};
pub(super) use mask::{Cell, Mask};
pub(super) use normal::{gaussian, normal_cdf};
pub(super) use plane::{Binned, Plane};
pub(super) use polynomial::Polynomial;
pub(super) use statistics::robust_sigma;

pub(super) use crate::numeric::{bilinear, median, quantile, sample};

/// A point or a step in a plane. Whoever holds one states its unit, which in `measure` is the millimetre.
pub(super) type Vec2 = nalgebra::Vector2<f32>;
