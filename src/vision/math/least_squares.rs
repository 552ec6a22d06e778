//! Nonlinear least squares by the Levenberg-Marquardt method, with bounds, Gaussian priors and a numerical Jacobian.
//!
//! Each step solves `(J'J + damping diag(J'J)) step = -J'r`. The sigmas are those of the inverse of `J'J`.

use multiversion::multiversion;
use nalgebra::{DMatrix, DVector};

/// One unknown of a model.
#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    value: f64,
    /// A change small enough for the model to be straight over it. Zero holds the value fixed.
    step: f64,
    low: f64,
    high: f64,
    /// What is believed without the data: a value and its standard deviation.
    prior: Option<(f64, f64)>,
}

#[derive(Debug, Clone)]
pub struct Solution {
    pub values: Vec<f64>,
    /// The sum of the squared residuals, those of the priors included.
    pub cost: f64,
    /// Each value's standard deviation, if the residuals are in standard deviations.
    pub sigmas: Vec<f64>,
}

const MAX_ROUNDS: usize = 25;
const FIRST_DAMPING: f64 = 1e-3;
const MAX_DAMPING: f64 = 1e4;
/// A round that lowers the cost by a smaller fraction than this is the last.
const SETTLED_FRACTION: f64 = 1e-3;

impl Parameter {
    pub fn new(value: f64, step: f64) -> Self {
        Self { value, step, low: f64::MIN, high: f64::MAX, prior: None }
    }

    pub fn fixed(value: f64) -> Self {
        Self::new(value, 0.0)
    }

    pub fn starting_at(self, value: f64) -> Self {
        Self { value, ..self }
    }

    /// The same, held where it starts.
    pub fn held(self) -> Self {
        Self::fixed(self.value)
    }

    pub fn within(self, low: f64, high: f64) -> Self {
        Self { value: self.value.max(low).min(high), low, high, ..self }
    }

    pub fn near(self, expected: f64, sigma: f64) -> Self {
        Self { prior: Some((expected, sigma)), ..self }
    }
}

/// Finds the values that make the residuals least. `model` appends the residuals for given values.
pub fn minimize(parameters: &[Parameter], model: impl FnMut(&[f64], &mut Vec<f32>)) -> Solution {
    let mut problem = Problem { parameters, model };
    let mut best = problem.evaluate(parameters.iter().map(|parameter| parameter.value).collect());
    let mut damping = FIRST_DAMPING;
    let mut equations = problem.linearize(&best);
    for _ in 0..MAX_ROUNDS {
        let Some(better) = problem.improve(&best, &equations, &mut damping) else { break };
        let settled = best.cost - better.cost < SETTLED_FRACTION * better.cost;
        best = better;
        if settled {
            break;
        }
        equations = problem.linearize(&best);
    }
    Solution { sigmas: equations.sigmas(parameters), values: best.values, cost: best.cost }
}

/// A residual that counts in full up to about `scale`, and ever less beyond.
pub fn cauchy_loss(residual: f64, scale: f64) -> f32 {
    (scale * (residual / scale).powi(2).ln_1p().sqrt()).copysign(residual) as f32
}

/// Sums in a fixed order, so that every processor gives the same result.
#[multiversion(targets = "simd")]
pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    const LANES: usize = 32;
    let length = a.len().min(b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) =
        (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
    let mut lanes = [0.0_f32; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    for (lane, (a, b)) in lanes.iter_mut().zip(a_rest.iter().zip(b_rest)) {
        *lane += a * b;
    }
    lanes.iter().map(|&lane| f64::from(lane)).sum()
}

struct Problem<'a, Model> {
    parameters: &'a [Parameter],
    model: Model,
}

struct Trial {
    values: Vec<f64>,
    residuals: Vec<f32>,
    cost: f64,
}

/// The normal equations, with each unknown counted in its own steps.
struct Equations {
    normal: DMatrix<f64>,
    descent: DVector<f64>,
}

impl<Model: FnMut(&[f64], &mut Vec<f32>)> Problem<'_, Model> {
    fn residuals(&mut self, values: &[f64], expected_length: usize) -> Vec<f32> {
        let mut residuals = Vec::with_capacity(expected_length);
        (self.model)(values, &mut residuals);
        for (parameter, value) in self.parameters.iter().zip(values) {
            residuals.extend(parameter.prior.map(|(expected, sigma)| ((value - expected) / sigma) as f32));
        }
        residuals
    }

    fn evaluate(&mut self, values: Vec<f64>) -> Trial {
        let residuals = self.residuals(&values, 0);
        Trial { cost: dot(&residuals, &residuals), values, residuals }
    }

    fn linearize(&mut self, at: &Trial) -> Equations {
        let count = self.parameters.len();
        let mut slopes = vec![Vec::new(); count];
        // The last unknowns come first: models put there what is cheap to change from `at`.
        for (index, parameter) in
            self.parameters.iter().enumerate().rev().filter(|(_, unknown)| unknown.step > 0.0)
        {
            let mut values = at.values.clone();
            values[index] += parameter.step;
            slopes[index] = self.residuals(&values, at.residuals.len());
            slopes[index].iter_mut().zip(&at.residuals).for_each(|(moved, here)| *moved -= here);
        }
        let mut normal = DMatrix::zeros(count, count);
        for row in 0..count {
            for column in 0..=row {
                normal[(row, column)] = dot(&slopes[row], &slopes[column]);
            }
        }
        normal.fill_upper_triangle_with_lower_triangle();
        Equations { normal, descent: DVector::from_fn(count, |row, _| -dot(&slopes[row], &at.residuals)) }
    }

    fn improve(&mut self, from: &Trial, equations: &Equations, damping: &mut f64) -> Option<Trial> {
        // Damping falls more slowly than it rises, so that good and bad steps do not alternate.
        const EASING: f64 = 5.0;
        const BRAKING: f64 = 10.0;
        // An unknown that presses against its bound is left there, so that the others can move freely.
        let pinned = |index: usize| {
            let (parameter, value, push) =
                (self.parameters[index], from.values[index], equations.descent[index]);
            (value <= parameter.low && push < 0.0) || (value >= parameter.high && push > 0.0)
        };
        let pinned: Vec<bool> = (0..self.parameters.len()).map(pinned).collect();
        while *damping < MAX_DAMPING {
            let change = equations.damped(*damping, &pinned).cholesky()?.solve(&equations.descent);
            let moved = self.parameters.iter().zip(&from.values).zip(&change);
            let values = moved.map(|((unknown, value), steps)| {
                (value + steps * unknown.step).max(unknown.low).min(unknown.high)
            });
            let trial = self.evaluate(values.collect());
            if trial.cost < from.cost {
                *damping /= EASING;
                return Some(trial);
            }
            *damping = (*damping * BRAKING).max(FIRST_DAMPING);
        }
        None
    }
}

impl Equations {
    fn damped(&self, damping: f64, pinned: &[bool]) -> DMatrix<f64> {
        // Keeps the equations solvable when an unknown has no effect.
        let floor = 1e-9 * self.normal.diagonal().max() + f64::MIN_POSITIVE;
        const IMMOVABLE: f64 = 1e12;
        let mut normal = self.normal.clone();
        for (index, &pinned) in pinned.iter().enumerate() {
            normal[(index, index)] =
                (normal[(index, index)] + floor) * if pinned { IMMOVABLE } else { 1.0 + damping };
        }
        normal
    }

    fn sigmas(&self, parameters: &[Parameter]) -> Vec<f64> {
        const ROUNDING: f64 = 1e-6;
        let covariance =
            self.damped(ROUNDING, &vec![false; parameters.len()]).cholesky().map(|factor| factor.inverse());
        let variance =
            |index: usize| covariance.as_ref().map_or(f64::MAX, |covariance| covariance[(index, index)]);
        parameters
            .iter()
            .enumerate()
            .map(|(index, parameter)| variance(index).sqrt() * parameter.step)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn decay(values: &[f64], residuals: &mut Vec<f32>) {
        let error = |time: f64| values[0] * (-values[1] * time).exp() - 3.0 * (-0.4 * time).exp();
        residuals.extend((0..10).map(|time| error(f64::from(time)) as f32));
    }

    #[test]
    fn a_curve_is_recovered_from_a_poor_start() {
        let found = minimize(&[Parameter::new(1.0, 1e-3), Parameter::new(1.0, 1e-3)], decay).values;
        assert!((found[0] - 3.0).abs() < 1e-3 && (found[1] - 0.4).abs() < 1e-3, "{found:?}");
    }

    #[test]
    fn bounds_and_fixed_values_hold() {
        let found =
            minimize(&[Parameter::new(1.0, 1e-3).within(0.0, 2.0), Parameter::fixed(0.5)], decay).values;
        assert_eq!(found, [2.0, 0.5]);
    }

    #[test]
    fn the_mean_of_four_values_has_half_their_deviation() {
        let solution = minimize(&[Parameter::new(0.0, 0.01)], |values, residuals| {
            residuals.extend([1.0, 2.0, 3.0, 4.0].map(|value: f64| (value - values[0]) as f32));
        });
        assert!((solution.sigmas[0] - 0.5).abs() < 1e-3);
    }

    proptest! {
        #![proptest_config(crate::vision::tests::seeded())]

        #[test]
        fn the_dot_product_matches_its_slow_twin(
            pairs in prop::collection::vec((-1.0..1.0_f32, -1.0..1.0_f32), 0..200),
        ) {
            let slow: f64 = pairs.iter().map(|&(a, b)| f64::from(a) * f64::from(b)).sum();
            let (a, b): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
            prop_assert!((dot(&a, &b) - slow).abs() < 1e-4);
        }
    }
}
