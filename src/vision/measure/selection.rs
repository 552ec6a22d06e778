//! Sparse bounded least squares by stepwise selection: chooses the fewest of some overlapping causes that explain the data.

use nalgebra::{DMatrix, DVector};

use super::tuning::{DOT_PENALTY, EVEN_ALLOWANCE, MIN_DOT_FRACTION};
use crate::vision::math::dot;

/// A linear problem whose amounts lie between zero and `most`.
pub struct Selection {
    products: DMatrix<f64>,
    with_data: DVector<f64>,
    most: f64,
}

/// Causes, each with its amount.
pub type Chosen = Vec<(usize, f64)>;

/// With more causes than this, exchanging one for another no longer changes what they mean.
const MAX_TO_EXCHANGE: usize = 5;

/// The same for giving them one amount.
const MAX_TO_EVEN_OUT: usize = 8;

impl Selection {
    pub fn new(causes: &[Vec<f32>], data: &[f32], most: f64) -> Self {
        let below =
            |row: usize, column: usize| if column <= row { dot(&causes[row], &causes[column]) } else { 0.0 };
        let mut products = DMatrix::from_fn(causes.len(), causes.len(), below);
        products.fill_upper_triangle_with_lower_triangle();
        Self { products, with_data: DVector::from_fn(causes.len(), |row, _| dot(&causes[row], data)), most }
    }

    /// Causes at one common amount, unless amounts of their own explain clearly more.
    pub fn choose(&self, least_amount: f64) -> Chosen {
        let free = self.choose_freely(least_amount);
        if !(2..=MAX_TO_EVEN_OUT).contains(&free.len()) {
            return free;
        }
        let even = self.choose_evenly(&free);
        // Only one amount was fitted, so only one penalty is due.
        let worth = self.gain(&even) * (1.0 + EVEN_ALLOWANCE) - DOT_PENALTY;
        if worth > self.worth(&free) && even[0].1 >= least_amount { even } else { free }
    }

    /// Adds, drops or exchanges one cause at a time while that pays. Where data is clipped, this fills the hidden.
    fn choose_evenly(&self, start: &Chosen) -> Chosen {
        let causes = |chosen: &Chosen| chosen.iter().map(|(cause, _)| *cause).collect::<Vec<_>>();
        let mut best = self.at_one_amount(&causes(start));
        loop {
            let (inside, count) = (causes(&best), self.with_data.len());
            let outside: Vec<usize> = (0..count).filter(|cause| !inside.contains(cause)).collect();
            let dropped =
                inside.iter().map(|old| inside.iter().copied().filter(|cause| cause != old).collect());
            let bases: Vec<Vec<usize>> = dropped.chain([inside.clone()]).collect();
            let grown =
                bases.iter().flat_map(|base| outside.iter().map(|new| [base.as_slice(), &[*new]].concat()));
            let trials = grown.chain(bases.iter().cloned()).map(|trial| self.at_one_amount(&trial));
            match trials.map(|trial| (self.gain(&trial), trial)).max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((gain, trial)) if gain > self.gain(&best) + 1.0 => best = trial,
                _ => return best,
            }
        }
    }

    fn at_one_amount(&self, causes: &[usize]) -> Chosen {
        let ones: Chosen = causes.iter().map(|&cause| (cause, 1.0)).collect();
        let with_data: f64 = causes.iter().map(|&cause| self.with_data[cause]).sum();
        let with_itself: f64 = causes.iter().map(|&cause| self.explained_by(cause, &ones)).sum();
        let amount = (with_data / with_itself.max(f64::EPSILON)).clamp(0.0, self.most);
        causes.iter().map(|&cause| (cause, amount)).collect()
    }

    /// Starts from all the causes, and drops or exchanges them while that pays.
    fn choose_freely(&self, least_amount: f64) -> Chosen {
        let mut best = self.without_the_faint(self.solve(self.everything()), least_amount);
        loop {
            let without = |left_out: usize| best.iter().copied().filter(move |(cause, _)| *cause != left_out);
            let mut trials: Vec<Chosen> = best.iter().map(|(cause, _)| without(*cause).collect()).collect();
            if best.len() <= MAX_TO_EXCHANGE {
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
        const MAX_SWEEPS: usize = 60;
        const SETTLED: f64 = 1e-4;
        for _ in 0..MAX_SWEEPS {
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
    pub fn sigma(&self, chosen: &Chosen) -> f64 {
        if chosen.windows(2).all(|pair| pair[0].1 == pair[1].1) {
            let with_itself: f64 =
                chosen.iter().map(|&(cause, amount)| self.explained_by(cause, chosen) / amount).sum();
            return (chosen.len() as f64 / with_itself).sqrt().min(self.most);
        }
        let products = DMatrix::from_fn(chosen.len(), chosen.len(), |row, column| {
            self.products[(chosen[row].0, chosen[column].0)]
        });
        products
            .cholesky()
            .map_or(self.most, |factor| factor.inverse().diagonal().max().sqrt().min(self.most))
    }

    fn without_the_faint(&self, mut chosen: Chosen, least_amount: f64) -> Chosen {
        loop {
            let least = least_amount
                .max(MIN_DOT_FRACTION * chosen.iter().map(|(_, amount)| *amount).fold(0.0, f64::max));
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
        self.gain(chosen) - DOT_PENALTY * chosen.len() as f64
    }

    fn gain(&self, chosen: &Chosen) -> f64 {
        let gain = |&(cause, amount): &(usize, f64)| {
            amount * (2.0 * self.with_data[cause] - self.explained_by(cause, chosen))
        };
        chosen.iter().map(gain).sum()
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
