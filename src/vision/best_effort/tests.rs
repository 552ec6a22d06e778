//! Simulated photographs of a small panel, each frame from a pose of its own.

use super::{BestEffort, SmallestMarks, best_effort};
use crate::capture::{CaptureSet, Frame};
use crate::error::ErrorCode;
use crate::finding::{Finding, Kind};
use crate::panel::{Color, DotAddress, Geometry, Pattern, PointMm};
use crate::simulate::{Defect, Lamp, Readout, Rig, Specimen, small_panel};
use crate::vision::tests::{at, listed, subject};

const COLORS: [Pattern; 3] = [Pattern::White, Pattern::Green, Pattern::Blue];

/// 84 × 63 mm.
fn panel() -> Geometry {
    small_panel(320, 240)
}

/// A phone, which stands somewhere else for each `take` and has another frame size.
fn hand_held(pattern: Pattern, take: usize, scale: f64) -> Rig {
    let (rotation_deg, keystone, zoom) =
        [(3.0, [0.05, -0.03], 1.0), (-4.0, [-0.04, 0.02], 1.1), (1.0, [0.02, 0.06], 0.93)][take % 3];
    let mut rig = Rig::for_panel(&panel(), 1.25 * scale * zoom).with_patterns(&[pattern]);
    (rig.pose.scale, rig.pose.rotation_deg, rig.pose.keystone) = (scale * zoom, rotation_deg, keystone);
    (rig.pose.distortion, rig.lens.vignetting, rig.lens.blur) = (0.03, 0.4, 0.8);
    (rig.sensor.readout, rig.sensor.bits) = (Readout::Developed { jpeg_quality: Some(92) }, 8);
    (rig.sensor.black_level, rig.sensor.hot_pixels, rig.sensor.weak_pixels) = (0.0, 0, 0);
    rig.seed = take as u64;
    rig
}

fn rigs(patterns: &[Pattern], scale: f64) -> Vec<Rig> {
    patterns.iter().enumerate().map(|(take, &pattern)| hand_held(pattern, take, scale)).collect()
}

/// Each rig photographs its own defects.
fn set_of<'a>(takes: impl IntoIterator<Item = (&'a Rig, &'a [Defect])>) -> CaptureSet {
    let photograph =
        |(rig, defects): (&Rig, &[Defect])| rig.photograph(&Specimen::new(&panel()).with(defects.to_vec()));
    let sets: Vec<CaptureSet> = takes.into_iter().map(photograph).collect();
    let camera = sets[0].camera;
    CaptureSet::from_frames(camera, sets.into_iter().flat_map(|set| set.frames).collect::<Vec<Frame>>())
}

fn see(rigs: &[Rig], defects: &[Defect]) -> BestEffort {
    best_effort(&set_of(rigs.iter().map(|rig| (rig, defects))), &subject(panel())).unwrap()
}

fn spot(center: PointMm, d_mm: f64) -> Defect {
    Defect::round(Kind::DarkSpot, center, d_mm, d_mm, 0.0).with_strength(0.7)
}

#[track_caller]
fn only(seen: &BestEffort) -> &Finding {
    assert_eq!(seen.findings.len(), 1, "{}", listed(&seen.findings));
    &seen.findings[0]
}

fn is_confirmed(finding: &Finding) -> bool {
    !finding.also_possible.contains(&Kind::Unexplained)
}

#[test]
fn a_flawless_panel_has_no_findings_at_any_scale() {
    for scale in [0.9, 1.6, 2.6, 4.3] {
        let seen = see(&rigs(&COLORS, scale), &[]);
        assert_eq!(seen.poses.patterns().count(), 3, "{:?}", seen.notes);
        assert_eq!(listed(&seen.findings), "", "at {scale}");
    }
}

#[test]
fn spots_are_placed_and_sized_in_the_panels_millimetres() {
    let planted = [(at(70.0, 8.0), 1.0), (at(40.0, 30.0), 0.7), (at(6.0, 55.0), 2.0)];
    for scale in [1.6, 3.4] {
        let rigs = rigs(&COLORS, scale);
        let seen = see(&rigs, &planted.map(|(center, d_mm)| spot(center, d_mm)));
        assert_eq!(seen.findings.len(), 3, "{}", listed(&seen.findings));
        for (found, (center, d_mm)) in seen.findings.iter().zip(planted) {
            assert!(found.center().distance(center) < 0.25 && is_confirmed(found), "{found:?}");
            assert!((found.d_mm.unwrap() - d_mm).abs() < 0.12, "{found:?}");
            assert!((0.03..0.4).contains(&found.uncertainty.d_mm), "{found:?}");
            for (rig, pattern) in rigs.iter().zip(COLORS) {
                let miss = seen.poses.locate(pattern, center).distance(rig.view(&panel()).in_frame(center));
                assert!(miss / scale < 1.0, "{miss} pixels in {pattern}");
            }
        }
    }
}

#[test]
fn mura_that_keeps_its_place_is_listed() {
    let mura = Defect::round(Kind::Mura, at(50.0, 25.0), 9.0, 6.0, 20.0).with_strength(0.06);
    let seen = see(&rigs(&COLORS, 1.6), &[mura]);
    assert!(only(&seen).kind == Kind::Mura && only(&seen).center().distance(at(50.0, 25.0)) < 1.0);
}

#[test]
fn a_dead_block_and_a_dark_corner_do_not_move_the_outline() {
    let blot = |center, d_mm| Defect::round(Kind::DarkSpot, center, d_mm, d_mm, 0.0).with_strength(1.0);
    let planted = [blot(at(1.0, 1.0), 16.0), spot(at(60.0, 20.0), 1.0), blot(at(30.0, 45.0), 12.0)];
    let seen = see(&rigs(&COLORS, 1.6), &planted);
    let kinds: Vec<Kind> = seen.findings.iter().map(|finding| finding.kind).collect();
    assert_eq!(kinds, [Kind::AreaDefect, Kind::DarkSpot, Kind::AreaDefect], "{}", listed(&seen.findings));
    assert!(
        seen.findings[1].center().distance(at(60.0, 20.0)) < 0.25 && seen.findings.iter().all(is_confirmed)
    );
}

#[test]
fn bars_are_no_white_frame() {
    let bar = |x: f64| Defect::stroke(Kind::LinearParticle, at(x, 31.7), 8.0, 56.0, 90.0).with_strength(0.7);
    let set = set_of([(&hand_held(Pattern::White, 0, 1.6), &[10.0, 26.0, 42.0, 58.0, 74.0].map(bar)[..])]);
    assert_eq!(best_effort(&set, &subject(panel())).unwrap_err().code, ErrorCode::WrongPattern);
}

#[test]
fn a_reflection_that_moves_is_set_aside_and_named() {
    let mut rigs = rigs(&COLORS, 1.6);
    for (rig, x) in rigs.iter_mut().zip([20.0, 35.0, 50.0]) {
        rig.room.lamp = Some(Lamp { center: at(x, 20.0), radius_mm: 1.0, brightness: 0.2 });
    }
    let seen = see(&rigs, &[]);
    assert_eq!(listed(&seen.findings), "");
    assert!(seen.notes.assumptions.concat().contains("(20, 20) mm in white"), "{:?}", seen.notes);
}

#[test]
fn a_reflection_before_a_steady_camera_cannot_fail_the_panel() {
    let mut rig = hand_held(Pattern::White, 0, 1.6).with_patterns(&COLORS);
    rig.room.lamp = Some(Lamp { center: at(20.0, 20.0), radius_mm: 0.6, brightness: 0.4 });
    let seen = see(&[rig], &[]);
    assert!(only(&seen).kind == Kind::Mura || !is_confirmed(only(&seen)), "{}", listed(&seen.findings));
}

#[test]
fn a_deep_mark_is_confirmed_by_one_frame_unless_another_lacks_it() {
    let (rigs, fly) = (rigs(&COLORS, 1.6), [spot(at(30.0, 30.0), 1.5)]);
    assert!(is_confirmed(only(&see(&rigs[..1], &fly))));
    let set = set_of([(&rigs[0], &fly[..]), (&rigs[1], &[][..])]);
    assert!(!is_confirmed(only(&best_effort(&set, &subject(panel())).unwrap())));
}

#[test]
fn a_clipped_frame_denies_nothing() {
    let mut rigs = rigs(&COLORS[..2], 1.6);
    rigs[1].shot(Pattern::Green).exposure_ms *= 30.0;
    let seen = see(&rigs, &[spot(at(30.0, 30.0), 1.0)]);
    assert!(is_confirmed(only(&seen)) && only(&seen).seen_in == Some(Pattern::White));
    assert!(seen.notes.unchecked.concat().contains("green frame, which is clipped"), "{:?}", seen.notes);
}

#[test]
fn a_fiber_and_a_dead_row_are_each_one_finding() {
    let fiber = Defect::stroke(Kind::LinearParticle, at(30.0, 20.0), 0.12, 6.0, 35.0);
    let seen = see(&rigs(&COLORS, 1.8), &[fiber, Defect::stuck_row(170, 0.0)]);
    let [fiber, line] = &seen.findings[..] else { panic!("{}", listed(&seen.findings)) };
    assert!((fiber.length_mm.unwrap() - 6.0).abs() < 0.4 && is_confirmed(fiber), "{fiber:?}");
    assert!((fiber.width_mm.unwrap() - 0.12).abs() < 0.04, "{fiber:?}");
    assert!(line.kind == Kind::Line && (line.y_mm - 45.0).abs() < 0.25, "{line:?}");
}

#[test]
fn a_bright_dot_on_black_is_listed_as_what_it_may_be() {
    let rig = hand_held(Pattern::White, 0, 1.6).with_patterns(&[Pattern::White, Pattern::Black]);
    let seen = see(&[rig], &[Defect::bright_dots(&[DotAddress { x: 100, y: 60, color: Color::Green }], 1.0)]);
    let dot = only(&seen);
    assert!(dot.seen_in == Some(Pattern::Black) && dot.also_possible.contains(&Kind::BrightDot), "{dot:?}");
    assert!(dot.dots[0].x.abs_diff(100) <= 1 && dot.dots[0].y.abs_diff(60) <= 1, "{dot:?}");
}

#[test]
fn what_glints_in_side_light_is_dust() {
    let rig = hand_held(Pattern::White, 0, 1.6).with_patterns(&[Pattern::White, Pattern::Sidelit]);
    let seen =
        see(&[rig], &[Defect::round(Kind::Dust, at(20.0, 20.0), 0.8, 0.8, 0.0), spot(at(50.0, 40.0), 0.8)]);
    let is_dust: Vec<bool> = seen.findings.iter().map(|each| each.kind == Kind::Dust).collect();
    assert_eq!(is_dust, [true, false], "{}", listed(&seen.findings));
}

#[test]
fn marks_at_the_stated_limits_are_found() {
    for scale in [1.2, 1.8] {
        let rigs = rigs(&COLORS[..1], scale);
        let (limits, opacity) = (see(&rigs, &[]).limits, f64::from(SmallestMarks::OPACITY));
        assert!(limits.d_mm < 0.7 && limits.width_mm < 0.25, "{limits:?}");
        let spots = [at(5.0, 5.0), at(42.0, 31.0), at(79.0, 58.0)].map(|center| spot(center, limits.d_mm));
        let fiber = Defect::stroke(Kind::LinearParticle, at(15.0, 50.0), limits.width_mm, 4.0, 50.0);
        let planted: Vec<Defect> =
            spots.into_iter().chain([fiber]).map(|each| each.with_strength(opacity)).collect();
        let seen = see(&rigs, &planted);
        assert_eq!(seen.findings.len(), 4, "{limits:?}\n{}", listed(&seen.findings));
    }
}

#[test]
fn a_frame_without_the_whole_panel_is_left_out_and_alone_is_refused() {
    let mut rigs = rigs(&COLORS[..2], 1.6);
    rigs[0].pose.offset = [150.0, 0.0];
    let seen = see(&rigs, &[]);
    assert_eq!(seen.poses.patterns().collect::<Vec<_>>(), [Pattern::Green]);
    assert!(seen.notes.unchecked[0].starts_with("The white frame was not used"), "{:?}", seen.notes);
    let alone = best_effort(&set_of([(&rigs[0], &[][..])]), &subject(panel()));
    assert_eq!(alone.unwrap_err().code, ErrorCode::PanelNotInView);
}

#[test]
fn a_panel_of_another_shape_is_refused() {
    let set = set_of([(&hand_held(Pattern::White, 0, 1.6), &[][..])]);
    assert_eq!(best_effort(&set, &subject(small_panel(480, 240))).unwrap_err().code, ErrorCode::WrongPanel);
}
