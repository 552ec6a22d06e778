//! Both sides of every size limit.

use super::*;

const MICROMETRE: f64 = 0.001;

/// Each band's upper end in mm and its acceptable number. Nothing is accepted above the last.
type Bands = &'static [(f64, Option<usize>)];

const TFT_SPOTS: Bands = &[(0.2, None), (0.4, Some(5)), (0.5, Some(3))];
const STN_SPOTS: Bands = &[(0.2, None), (0.3, Some(5)), (0.5, Some(3))];
const BUBBLES: Bands = &[(0.2, None), (0.3, Some(5)), (0.5, Some(3))];
const FIBER_LENGTHS: Bands = &[(2.0, None), (4.0, Some(3))];
const SPOT_KINDS: [Kind; 3] = [Kind::WhiteSpot, Kind::DarkSpot, Kind::CircularParticle];

#[track_caller]
fn assert_bands(standard: &Standard, bands: Bands, mark: impl Fn(f64) -> Finding) {
    let mut least = MICROMETRE;
    for &(most, limit) in bands {
        for size in [least, most] {
            assert_accepts(standard, limit, |count| vec![mark(size); count]);
        }
        least = most + MICROMETRE;
    }
    assert_accepts(standard, Some(0), |count| vec![mark(least); count]);
}

#[test]
fn round_marks() {
    let stn = built_in(STN);
    for kind in SPOT_KINDS {
        assert_bands(&stn, STN_SPOTS, |d| round(kind, d));
        for standard in tfts() {
            assert_bands(&standard, TFT_SPOTS, |d| round(kind, d));
        }
    }
    for standard in every_panel() {
        assert_bands(&standard, BUBBLES, |d| round(Kind::PolarizerBubble, d));
    }
    assert_bands(&stn, &[(0.5, None), (0.7, Some(3))], |d| round(Kind::ContrastVariation, d));
}

#[test]
fn linear_particles() {
    let fiber = |width, length| linear(Kind::LinearParticle, width, length);
    for standard in every_panel() {
        assert_bands(&standard, &[(0.03, None)], |width| fiber(width, 50.0));
        for width in [0.031, 0.1] {
            assert_bands(&standard, FIBER_LENGTHS, |length| fiber(width, length));
        }
        // Wider than 0.1 mm, it is a circular particle with d = (L + W) / 2.
        assert_accepts(&standard, Some(3), |count| vec![fiber(0.101, 0.899); count]);
        assert_accepts(&standard, Some(0), |count| vec![fiber(0.101, 0.9); count]);
    }
}

#[test]
fn polarizer_scratches() {
    let scratch = |width, length| linear(Kind::PolarizerScratch, width, length);
    for standard in every_panel() {
        assert_bands(&standard, &[(0.1, None)], |width| scratch(width, 50.0));
        assert_bands(&standard, &[(0.3, None)], |width| scratch(width, 1.0));
        for width in [0.101, 0.3] {
            assert_bands(&standard, &[(5.0, None)], |length| scratch(width, length));
        }
    }
}

#[test]
fn bands_count_apart_and_the_kinds_of_one_table_together() {
    let five_and = |other| [vec![round(Kind::DarkSpot, 0.25); 5], vec![other]].concat();
    for standard in every_panel() {
        assert_verdict(&standard, &five_and(round(Kind::DarkSpot, 0.45)), Verdict::Pass);
        assert_verdict(&standard, &five_and(round(Kind::PolarizerBubble, 0.25)), Verdict::Pass);
        assert_verdict(&standard, &five_and(round(Kind::WhiteSpot, 0.25)), Verdict::Fail);
        let particle = if standard.part_number() == STN { Verdict::Fail } else { Verdict::Pass };
        assert_verdict(&standard, &five_and(round(Kind::CircularParticle, 0.25)), particle);
    }
}

#[test]
fn what_is_left_to_a_person_goes_to_review() {
    let mura = |semu| Finding { semu, ..round(Kind::Mura, 20.0) };
    for standard in every_panel() {
        assert_verdict(&standard, &[round(Kind::Dust, 0.5), mura(Some(1.99))], Verdict::Pass);
        for finding in [round(Kind::Dust, 0.501), mura(Some(2.0)), mura(None)] {
            assert_verdict(&standard, &[finding], Verdict::Review);
        }
        assert_verdict(&standard, &[mura(None), Finding::new(Kind::Line, INSIDE)], Verdict::Fail);
    }
    for standard in tfts() {
        assert_verdict(&standard, &[round(Kind::ContrastVariation, 0.1)], Verdict::Review);
    }
}

#[test]
fn a_mark_is_judged_while_it_touches_the_judged_area() {
    let borders_mm = [[0.0, 0.0], [0.0, 0.0], [1.01, 1.02], [0.0, 0.0], [1.95, 1.95]];
    for (standard, [left, top]) in every_panel().iter().zip(borders_mm) {
        for (past_the_edge, expected) in [(0.5, Verdict::Fail), (0.501, Verdict::Pass)] {
            let spot = || round(Kind::DarkSpot, 1.0);
            assert_verdict(standard, &[Finding { x_mm: -left - past_the_edge, ..spot() }], expected);
            assert_verdict(standard, &[Finding { y_mm: -top - past_the_edge, ..spot() }], expected);
        }
    }
}
