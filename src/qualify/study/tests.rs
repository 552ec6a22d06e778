//! The expected values come from statsmodels 0.15 and SciPy 1.17 on the same tables: `anova_lm`,
//! `cohens_kappa`, and `proportion_confint` with the method `beta`.

use super::anova::{Anova, Cells};
use super::estimates::{Rate, kappa};
use super::gauge::{Grade, Variation};

/// Micrometres, by part, station and trial.
const WITH_INTERACTION: [[[u16; 3]; 3]; 5] = [
    [[219, 222, 219], [206, 203, 203], [214, 211, 208]],
    [[287, 289, 293], [293, 293, 297], [283, 285, 289]],
    [[342, 340, 342], [346, 358, 352], [338, 344, 345]],
    [[455, 453, 457], [447, 451, 449], [436, 439, 435]],
    [[516, 520, 520], [522, 520, 523], [504, 514, 513]],
];
const ONLY_NOISE: [[[u16; 3]; 2]; 5] = [
    [[203, 210, 206], [213, 202, 206]],
    [[293, 295, 281], [288, 291, 288]],
    [[356, 345, 351], [346, 356, 350]],
    [[439, 433, 447], [443, 443, 445]],
    [[521, 517, 517], [517, 525, 514]],
];

fn in_mm<const STATIONS: usize>(table: &[[[u16; 3]; STATIONS]]) -> Vec<Cells> {
    let cell = |cell: &[u16; 3]| cell.map(|reading| f64::from(reading) / 1000.0).to_vec();
    table.iter().map(|part| part.iter().map(cell).collect()).collect()
}

fn studied(table: &[Cells]) -> Variation {
    Variation::of(Anova::of(&table.iter().collect::<Vec<_>>()).unwrap(), Some(0.5))
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-7 * expected.abs();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?}");
}

fn sums_of_squares(anova: &Anova) -> Vec<f64> {
    let sources = [Some(anova.parts), anova.stations, anova.interaction, Some(anova.repeatability)];
    sources.into_iter().flatten().map(|source| source.sum_of_squares).collect()
}

/// The variances of repeatability, stations, interaction and parts, and gauge R&R's fraction of the tolerance.
fn components(variation: &Variation) -> [f64; 5] {
    let (variances, share) = (&variation.anova.variances, variation.gauge_rr.of_tolerance.unwrap());
    [variances.repeatability, variances.stations, variances.interaction, variances.parts, share]
}

#[test]
fn a_significant_interaction_counts_toward_reproducibility() {
    let found = studied(&in_mm(&WITH_INTERACTION));
    assert_close(&sums_of_squares(&found.anova), &[5.335042222e-1, 5.467111111e-4, 8.915111111e-4, 2.82e-4]);
    assert_close(&[found.anova.interaction.unwrap().p.unwrap()], &[1.954249411e-7]);
    assert_close(
        &components(&found),
        &[9.4e-6, 1.079444444e-5, 3.401296296e-5, 1.480717963e-2, 0.08835081588],
    );
    assert_eq!((found.distinct_categories, found.anova.interaction_pooled), (Some(23), false));
}

#[test]
fn an_insignificant_interaction_is_pooled_and_a_negative_component_is_zero() {
    let found = studied(&in_mm(&ONLY_NOISE));
    assert_close(&[found.anova.interaction.unwrap().p.unwrap()], &[0.9351004212]);
    assert_close(&components(&found), &[2.146666667e-5, 0.0, 0.0, 1.509001111e-2, 0.05559856113]);
    assert_eq!((found.distinct_categories, found.anova.interaction_pooled), (Some(37), true));
}

#[test]
fn unequal_trials_are_analyzed_by_their_cells_means() {
    let mut table = in_mm(&WITH_INTERACTION);
    table[0][1].truncate(2);
    table[3][2].truncate(1);
    let found = studied(&table);
    assert!(!found.anova.balanced);
    assert_close(
        &sums_of_squares(&found.anova),
        &[0.4566124, 4.911714286e-4, 7.581142857e-4, 2.718333333e-4],
    );
    let expected = [1.006790123e-5, 1.173055556e-5, 3.293748285e-5, 1.478533981e-2, 0.08878048946];
    assert_close(&components(&found), &expected);
}

#[test]
fn one_station_has_no_reproducibility() {
    let found = studied(&in_mm(&WITH_INTERACTION.map(|part| [part[0]])));
    assert_close(&sums_of_squares(&found.anova), &[0.1769209333, 4.6e-5]);
    assert_close(&components(&found), &[4.6e-6, 0.0, 0.0, 1.474187778e-2, 0.02573713271]);
    assert!(found.reproducibility.is_none());
}

#[test]
fn readings_that_never_differ_earn_no_grade() {
    let found = studied(&in_mm(&[[[100; 3]; 2], [[333; 3]; 2], [[700; 3]; 2]]));
    assert_eq!((found.gauge_rr.deviation_mm, found.grade, found.distinct_categories), (0.0, None, None));
}

#[test]
fn rates_have_exact_intervals() {
    for (count, of, expected) in [
        (3, 37, [0.0170435307, 0.2190962062]),
        (0, 12, [0.0, 0.2646484694]),
        (10, 10, [0.6915028922, 1.0]),
        (92, 100, [0.8484423641, 0.9648284375]),
        (1, 5000, [5.063548777e-6, 1.11381938e-3]),
    ] {
        let share = Rate::new(count, of).unwrap().share;
        assert_close(&[share.low, share.high], &expected);
    }
    assert!(Rate::new(0, 0).is_none());
}

#[test]
fn kappa_has_the_large_sample_interval() {
    for (counts, expected) in [
        ([[58, 5], [3, 34]], [0.830292745, 0.7176921464, 0.9428933436]),
        ([[4, 2], [1, 3]], [0.4, -0.1565745586, 0.9565745586]),
    ] {
        let found = kappa(counts).unwrap();
        assert_close(&[found.value, found.low, found.high], &expected);
    }
}

#[test]
fn full_agreement_on_few_panels_is_not_certain() {
    let found = kappa([[5, 0], [0, 5]]).unwrap();
    // Chance agrees on half, and 10 of 10 is at least 69.15%.
    assert_close(&[found.value, found.low, found.high], &[1.0, 0.3830057844, 1.0]);
    assert!(kappa([[10, 0], [0, 0]]).is_none() && kappa([[9, 1], [0, 0]]).is_none());
}

#[test]
fn grades_change_at_the_usual_bounds() {
    use Grade::{Good, Marginal, NotAcceptable, Preferred};
    assert_eq!([0.099, 0.1, 0.3, 0.301].map(Grade::of_gauge), [Good, Marginal, Marginal, NotAcceptable]);
    assert_eq!([0.749, 0.75, 0.899, 0.9].map(Grade::of_kappa), [NotAcceptable, Good, Good, Preferred]);
}
