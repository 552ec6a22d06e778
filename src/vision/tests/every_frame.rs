//! Faults that show in one frame only, and marks that no kind fits cleanly. None may be dropped.

use super::*;
use crate::finding::{Kind, MuraForm};
use crate::panel::{Color, DotAddress, Pattern};

const DOT: DotAddress = DotAddress { x: 70, y: 50, color: Color::Green };
const PLACE: PointMm = PointMm { x: 20.0, y: 15.0 };

#[track_caller]
fn the_one(defects: &[Defect]) -> Finding {
    let found = see(&rig(), defects);
    assert_eq!(found.len(), 1, "{}", listed(&found));
    found[0].clone()
}

fn may_be(finding: &Finding, kind: Kind) -> bool {
    finding.kind == kind || finding.also_possible.contains(&kind)
}

#[test]
fn a_dot_that_is_wrong_in_one_frame_only_may_or_may_not_count() {
    let cases = [
        (Defect::black_dots(&[DOT], 0.0), Pattern::Green, Kind::BlackDot),
        (Defect::bright_dots(&[DOT], 1.0), Pattern::Red, Kind::BrightDot),
        (Defect::black_dots(&[DOT], 0.0), Pattern::Gray, Kind::BlackDot),
    ];
    for (dot, pattern, kind) in cases {
        let found = the_one(&[dot.only_in(pattern)]);
        assert_eq!((found.kind, found.seen_in, found.dots[0].address()), (kind, Some(pattern), DOT));
        assert!(found.uncertainty.level > 0.8, "{found:?}");
    }
}

#[test]
fn a_line_that_is_wrong_in_gray_or_one_color_only_goes_to_a_person() {
    for pattern in [Pattern::Gray, Pattern::Blue] {
        let found = the_one(&[Defect::stuck_row(40, 0.0).only_in(pattern)]);
        assert_eq!(
            (found.kind, &found.also_possible[..]),
            (Kind::Line, &[Kind::Unexplained][..]),
            "{pattern}"
        );
    }
}

#[test]
fn a_dot_that_is_lit_in_half_counts_by_its_level() {
    let center = panel().dot_center(DOT);
    let upper_half = Defect::stroke(Kind::WhiteSpot, at(center.x, center.y + 0.066), 0.088, 0.132, 90.0);
    let found = the_one(&[upper_half.with_strength(1.0)]);
    assert_eq!((found.kind, found.dots[0].address()), (Kind::BrightDot, DOT));
    assert!((found.dots[0].level.unwrap() - 0.48).abs() < 0.1, "{found:?}");
}

#[test]
fn a_particle_beside_a_bright_dot_does_not_hide_it() {
    let center = panel().dot_center(DOT);
    let particle = Defect::round(Kind::CircularParticle, at(center.x + 0.2, center.y), 0.25, 0.25, 0.0);
    let found = see(&rig(), &[particle, Defect::bright_dots(&[DOT], 1.0)]);
    let kinds: Vec<Kind> = found.iter().map(|finding| finding.kind).collect();
    assert!(
        kinds.contains(&Kind::BrightDot) && kinds.contains(&Kind::CircularParticle),
        "{}",
        listed(&found)
    );
}

#[test]
fn marks_that_show_only_with_the_panel_off_are_found_and_sized() {
    let scratch =
        the_one(&[Defect::stroke(Kind::PolarizerScratch, PLACE, 0.15, 8.0, 25.0).with_strength(0.0)]);
    assert_eq!(scratch.kind, Kind::PolarizerScratch);
    assert!(
        (scratch.length_mm.unwrap() - 8.0).abs() < 0.3 && (scratch.width_mm.unwrap() - 0.15).abs() < 0.04,
        "{scratch:?}"
    );

    let dent = the_one(&[Defect::round(Kind::PolarizerBubble, PLACE, 0.9, 0.7, 0.0).with_strength(0.0)]);
    assert_eq!((dent.kind, dent.seen_in), (Kind::PolarizerBubble, Some(Pattern::Unlit)));
    assert!((dent.d_mm.unwrap() - 0.8).abs() < 0.1, "{dent:?}");

    let hairline = Defect::stroke(Kind::PolarizerScratch, PLACE, 0.03, 6.0, 60.0).only_in(Pattern::Sidelit);
    let hairline = the_one(&[hairline]);
    assert_eq!((hairline.kind, hairline.seen_in), (Kind::PolarizerScratch, Some(Pattern::Sidelit)));
}

#[test]
fn a_wide_mark_that_shows_only_with_the_panel_off_is_unexplained() {
    let smudge = Defect::stroke(Kind::PolarizerBubble, PLACE, 1.0, 6.0, 10.0).with_strength(0.0);
    assert_eq!(the_one(&[smudge]).kind, Kind::Unexplained);
}

#[test]
fn only_a_strong_glint_settles_that_a_mark_is_dust() {
    let glinting = |kind, glint| {
        let mut mark = Defect::round(kind, PLACE, 0.4, 0.35, 0.0);
        mark.glint = glint;
        the_one(&[mark])
    };
    let weak = glinting(Kind::CircularParticle, 5.0);
    assert_eq!((weak.kind, &weak.also_possible[..]), (Kind::CircularParticle, &[Kind::Dust][..]));
    assert_eq!(glinting(Kind::CircularParticle, 30.0).kind, Kind::Dust);
    assert!(!may_be(&glinting(Kind::WhiteSpot, 30.0), Kind::Dust));
}

#[test]
fn the_width_of_a_translucent_fiber_is_not_understated() {
    let found = the_one(&[Defect::stroke(Kind::LinearParticle, PLACE, 0.06, 5.0, 35.0).with_strength(0.4)]);
    assert!(found.width_mm.unwrap() + found.uncertainty.width_mm > 0.05, "{found:?}");
}

#[test]
fn a_fiber_that_curls_over_itself_keeps_its_whole_length() {
    let loop_and_tail = [
        Defect::stroke(Kind::LinearParticle, PLACE, 0.06, 3.4, 0.0).bent(300.0),
        Defect::stroke(Kind::LinearParticle, at(PLACE.x, PLACE.y + 1.1), 0.06, 2.2, 90.0),
    ];
    let found = see(&rig(), &loop_and_tail);
    let longest = found.iter().filter_map(|fiber| Some(fiber.length_mm? + fiber.uncertainty.length_mm));
    assert!(longest.fold(0.0, f64::max) > 5.0, "{}", listed(&found));
}

#[test]
fn a_short_curled_fiber_is_no_bubble_through_a_soft_lens() {
    let mut rig = Rig::for_panel(&panel(), 3.4);
    rig.lens.blur = 0.8;
    let fiber = |step: u32| {
        let (center, step) = (at(5.0 + 6.0 * f64::from(step), PLACE.y), f64::from(step));
        Defect::stroke(Kind::LinearParticle, center, 0.07, 0.8, 35.0 * step).bent(60.0 + 15.0 * step)
    };
    let found = see(&rig, &[0, 1, 2, 3, 4].map(fiber));
    let bubbles = found.iter().filter(|mark| mark.kind == Kind::PolarizerBubble);
    assert_eq!((found.len(), bubbles.count()), (5, 0), "{}", listed(&found));
}

#[test]
fn a_spot_too_faint_for_a_mark_and_too_small_for_a_patch_is_mura() {
    let found = the_one(&[Defect::round(Kind::DarkSpot, PLACE, 1.3, 1.2, 0.0).with_strength(0.08)]);
    assert_eq!((found.kind, found.form), (Kind::Mura, Some(MuraForm::Spot)));
    assert!((found.semu.unwrap() - 3.1).abs() < 0.6, "{found:?}");
}

#[test]
fn a_faint_streak_is_not_dropped() {
    let found = the_one(&[Defect::stroke(Kind::DarkSpot, PLACE, 0.4, 6.0, 30.0).with_strength(0.07)]);
    assert!(matches!(found.kind, Kind::Unexplained | Kind::Mura), "{found:?}");
}

#[test]
fn a_gray_frame_that_cannot_be_searched_withholds_the_pass() {
    let mut rig = rig();
    rig.shot(Pattern::Gray).exposure_ms = 70.0;
    let seen = try_to_see(&rig, &[]).unwrap();
    assert!(seen.notes.reservations[0].contains("gray frame cannot be searched"), "{:?}", seen.notes);
}
