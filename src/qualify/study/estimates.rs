//! Cohen's kappa, with its 95% interval.

use super::gauge::Grade;
pub(super) use crate::qualify::rate::{Estimate, Rate};

/// Standard deviations in half a 95% interval.
const DEVIATE: f64 = 1.959_963_984_540_054;
/// What floating point may leave of a difference that is 0.
const ROUNDING: f64 = 1e-12;
pub(super) const GOOD_KAPPA: f64 = 0.75;
pub(super) const PREFERRED_KAPPA: f64 = 0.90;

/// `counts[i][j]` panels got verdict i from one side and j from the other. `None` where the first gave all the same.
pub(super) fn kappa(counts: [[usize; 2]; 2]) -> Option<Estimate> {
    let panels: usize = counts.as_flattened().iter().sum();
    if counts.contains(&[0, 0]) {
        return None;
    }
    let agreement = Rate::new(counts[0][0] + counts[1][1], panels)?.share;
    let shares = counts.map(|row| row.map(|count| count as f64 / panels as f64));
    let rows = shares.map(|row| row[0] + row[1]);
    let columns = [0, 1].map(|column| shares[0][column] + shares[1][column]);
    let chance = rows[0] * columns[0] + rows[1] * columns[1];
    let beyond_chance = |agreement: f64| (agreement - chance) / (1.0 - chance);
    let value = beyond_chance(agreement.value);

    // The large-sample variance of Fleiss, Cohen and Everitt.
    let mut spread = -(value - chance * (1.0 - value)).powi(2);
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        spread += shares[i][j] * (f64::from(i == j) - (columns[i] + rows[j]) * (1.0 - value)).powi(2);
    }
    let (low, high) = if spread > ROUNDING {
        let margin = DEVIATE * (spread / panels as f64).sqrt() / (1.0 - chance);
        (value - margin, value + margin)
    } else {
        // That variance is 0 at full agreement, however few the panels. The agreement's own interval is not.
        (beyond_chance(agreement.low), beyond_chance(agreement.high))
    };
    Some(Estimate { value, low: low.max(-1.0), high: high.min(1.0) })
}

impl Grade {
    pub fn of_kappa(kappa: f64) -> Self {
        // A table whose kappa is just a bound must not miss it by rounding.
        match kappa + ROUNDING {
            PREFERRED_KAPPA.. => Self::Preferred,
            GOOD_KAPPA.. => Self::Good,
            _ => Self::NotAcceptable,
        }
    }
}
