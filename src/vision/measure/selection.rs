//! Chooses the fewest of some overlapping causes that explain the data.

use nalgebra::{DMatrix, DVector};

use crate::vision::math::dot;

/// A linear problem whose amounts lie between zero and `most`.
pub struct Selection {
    products: DMatrix<f64>,
    with_data: DVector<f64>,
    most: f64,
}

/// Causes, each with its amount.
pub type Chosen = Vec<(usize, f64)>;

/// What one more cause must explain, in squared deviations.
const PRICE: f64 = 30.0;
/// A cause weaker than this share of the strongest is taken for the error in its model.
const LEAST_SHARE: f64 = 0.22;
/// With more causes than this, exchanging one for another no longer changes what they mean.
const MOST_TO_EXCHANGE: usize = 5;

impl Selection {
    pub fn new(causes: &[Vec<f32>], data: &[f32], most: f64) -> Self {
        let below =
            |row: usize, column: usize| if column <= row { dot(&causes[row], &causes[column]) } else { 0.0 };
        let mut products = DMatrix::from_fn(causes.len(), causes.len(), below);
        products.fill_upper_triangle_with_lower_triangle();
        Self { products, with_data: DVector::from_fn(causes.len(), |row, _| dot(&causes[row], data)), most }
    }

    /// Starts from all the causes, and drops or exchanges them while that pays.
    pub fn choose(&self, least_amount: f64) -> Chosen {
        let mut best = self.without_the_faint(self.solve(self.everything()), least_amount);
        loop {
            let without = |left_out: usize| best.iter().copied().filter(move |(cause, _)| *cause != left_out);
            let mut trials: Vec<Chosen> = best.iter().map(|(cause, _)| without(*cause).collect()).collect();
            if best.len() <= MOST_TO_EXCHANGE {
                for new in (0..self.with_data.len()).filter(|new| best.iter().all(|(cause, _)| cause != new))
                {
                    trials.extend(
                        best.iter().map(|&(old, amount)| without(old).chain([(new, amount)]).collect()),
                    );
                }
            }
            let solved =
                trials.into_iter().map(|trial| self.without_the_faint(self.solve(trial), least_amount));
            match solved.map(|trial| (self.worth(&trial), trial)).max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((worth, trial)) if worth > self.worth(&best) + 1.0 => best = trial,
                _ => return best,
            }
        }
    }

    pub fn everything(&self) -> Chosen {
        (0..self.with_data.len()).map(|cause| (cause, 0.0)).collect()
    }

    /// The best amounts of the given causes, one cause at a time until they settle.
    pub fn solve(&self, mut chosen: Chosen) -> Chosen {
        const MOST_SWEEPS: usize = 60;
        const SETTLED: f64 = 1e-4;
        for _ in 0..MOST_SWEEPS {
            let mut largest_change = 0.0_f64;
            for index in 0..chosen.len() {
                let (cause, amount) = chosen[index];
                let unexplained = self.with_data[cause] - self.explained_by(cause, &chosen);
                let better = (amount + unexplained / self.products[(cause, cause)].max(f64::EPSILON))
                    .clamp(0.0, self.most);
                largest_change = largest_change.max((better - amount).abs());
                chosen[index].1 = better;
            }
            if largest_change < SETTLED {
                break;
            }
        }
        chosen
    }

    /// The greatest standard deviation among the amounts.
    pub fn deviation(&self, chosen: &Chosen) -> f64 {
        let products = DMatrix::from_fn(chosen.len(), chosen.len(), |row, column| {
            self.products[(chosen[row].0, chosen[column].0)]
        });
        products
            .cholesky()
            .map_or(self.most, |factor| factor.inverse().diagonal().max().sqrt().min(self.most))
    }

    fn without_the_faint(&self, mut chosen: Chosen, least_amount: f64) -> Chosen {
        loop {
            let least =
                least_amount.max(LEAST_SHARE * chosen.iter().map(|(_, amount)| *amount).fold(0.0, f64::max));
            // The faintest go first, since what they held may make others strong enough.
            let weakest = chosen.iter().map(|(_, amount)| *amount).fold(f64::MAX, f64::min);
            if weakest >= least {
                return chosen;
            }
            chosen.retain(|(_, amount)| *amount > weakest.max(least / 2.0));
            chosen = self.solve(chosen);
        }
    }

    fn explained_by(&self, cause: usize, chosen: &Chosen) -> f64 {
        chosen.iter().map(|&(other, amount)| self.products[(other, cause)] * amount).sum()
    }

    fn worth(&self, chosen: &Chosen) -> f64 {
        let gain = |&(cause, amount): &(usize, f64)| {
            amount * (2.0 * self.with_data[cause] - self.explained_by(cause, chosen))
        };
        chosen.iter().map(gain).sum::<f64>() - PRICE * chosen.len() as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_cause_is_preferred_to_its_two_neighbors() {
        let bump = |center: f32| {
            (0..40).map(|x| 50.0 * (-(x as f32 - center).powi(2) / 50.0).exp()).collect::<Vec<_>>()
        };
        let causes = [bump(17.0), bump(20.0), bump(23.0)];
        let chosen = Selection::new(&causes, &bump(20.0), 1.2).choose(0.1);
        assert!(matches!(chosen[..], [(1, amount)] if (amount - 1.0).abs() < 0.01), "{chosen:?}");
    }
}
