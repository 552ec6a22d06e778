//! Findings that may be in several rows, and findings that make no sense.

use super::*;
use crate::error::ErrorCode;
use crate::finding::Uncertainty;

fn spot_within(d_mm: f64, doubt_mm: f64) -> Finding {
    let uncertainty = Uncertainty { d_mm: doubt_mm, ..Uncertainty::default() };
    Finding { uncertainty, ..round(Kind::DarkSpot, d_mm) }
}

#[test]
fn an_interval_across_a_limit_gives_review_unless_the_guard_band_is_off() {
    let unguarded = edited(TFT, "guard_band = true", "guard_band = false").unwrap();
    for (d, guarded, measured) in [
        (0.48, Verdict::Pass, Verdict::Pass),
        (0.481, Verdict::Review, Verdict::Pass),
        (0.52, Verdict::Review, Verdict::Fail),
        (0.521, Verdict::Fail, Verdict::Fail),
    ] {
        assert_verdict(&built_in(TFT), &[spot_within(d, 0.02)], guarded);
        assert_verdict(&unguarded, &[spot_within(d, 0.02)], measured);
    }
}

#[test]
fn marks_that_fit_in_no_way_fail_though_each_row_alone_might_pass() {
    // Each is in the band that accepts five or in the one that accepts three.
    for (count, expected) in
        [(3, Verdict::Pass), (4, Verdict::Review), (8, Verdict::Review), (9, Verdict::Fail)]
    {
        assert_verdict(&built_in(TFT), &vec![spot_within(0.4, 0.02); count], expected);
    }
}

#[test]
fn another_possible_kind_is_tried_too() {
    let or = |other| Finding { also_possible: vec![other], ..round(Kind::DarkSpot, 0.6) };
    assert_verdict(&built_in(TFT), &[or(Kind::Dust)], Verdict::Review);
    assert_verdict(&built_in(TFT), &[or(Kind::CircularParticle)], Verdict::Fail);
}

#[test]
fn a_shattered_panel_with_doubts_fails() {
    let mark = |number: usize| spot_within(0.4, if number.is_multiple_of(10) { 0.02 } else { 0.0 });
    let judgement = judge(&(0..100_000).map(mark).collect::<Vec<_>>(), &built_in(TFT)).unwrap();
    let row = judgement.deciding_rows()[0];
    assert_eq!((judgement.verdict, row.count, row.possible), (Verdict::Fail, 90_000, 100_000));
}

#[test]
fn a_reservation_withholds_a_pass_and_leaves_a_fail() {
    for (d, expected) in [(0.1, Verdict::Review), (0.9, Verdict::Fail)] {
        let judgement = judge(&[spot_within(d, 0.0)], &built_in(TFT)).unwrap();
        assert_eq!(judgement.with_reservations(["No gray frame.".to_owned()]).verdict, expected);
    }
}

#[test]
fn findings_that_make_no_sense_are_an_error() {
    let spot = || round(Kind::DarkSpot, 0.1);
    for (finding, cause) in [
        (Finding { a_mm: Some(f64::NAN), ..spot() }, "`a_mm` must be a number"),
        (Finding { x_mm: f64::INFINITY, ..spot() }, "as finite numbers"),
        (spot_within(0.6, -0.2), "`uncertainty.d_mm` must be a number"),
        (Finding { b_mm: None, ..spot() }, "needs `a_mm` and `b_mm`"),
        (Finding { also_possible: vec![Kind::BlackDot], ..spot() }, "needs `dots`"),
        (dots(Kind::BrightDot, &[(0, 600)]), "off this panel"),
    ] {
        let error = judge(&[spot(), finding], &built_in(TFT)).unwrap_err();
        assert_eq!(error.code, ErrorCode::InvalidFindings);
        assert!(error.message.starts_with("finding 2 ") && error.message.contains(cause), "{error}");
    }
}
