//! Each way in which a capture is refused.

use super::*;
use crate::error::ErrorCode;
use crate::panel::{Pattern, SizeMm};

#[track_caller]
fn assert_refused(code: ErrorCode, spoil: impl FnOnce(&mut Rig)) {
    let mut rig = rig();
    spoil(&mut rig);
    let error = try_to_see(&rig, &[]).map(|seen| seen.findings).unwrap_err();
    assert_eq!(error.code, code, "{error:?}");
    assert!(!error.hint.is_empty());
}

#[test]
fn a_flawless_panel_is_admitted_and_has_no_findings() {
    let seen = try_to_see(&rig(), &[]).unwrap();
    assert_eq!(seen.findings, []);
    assert_eq!(seen.notes.reservations, Vec::<String>::new());
    assert!((seen.capture.pixels_per_panel_pixel - 5.7).abs() < 0.02, "{:?}", seen.capture);
    assert!((seen.capture.rotation_deg - 0.6).abs() < 0.05, "{:?}", seen.capture);
}

#[test]
fn nothing_lit() {
    assert_refused(ErrorCode::PanelNotFound, |rig| {
        rig.shots.iter_mut().for_each(|shot| shot.shows = Pattern::Dark)
    });
}

#[test]
fn too_little_light() {
    assert_refused(ErrorCode::Underexposed, |rig| rig.sensor.white_level = 0.025);
}

#[test]
fn part_of_the_panel_outside_the_frame() {
    assert_refused(ErrorCode::PanelNotInView, |rig| rig.pose.offset = [120.0, 0.0]);
}

#[test]
fn too_few_camera_pixels() {
    assert_refused(ErrorCode::ResolutionTooLow, |rig| rig.pose.scale = 1.8);
}

#[test]
fn frames_that_show_another_pattern() {
    use Pattern::{Align, Black, Blue, Dark, Gray, Green, Red, Sidelit, Unlit, White};
    let swaps = [
        (Black, White),
        (Black, Dark),
        (Black, Align),
        (Gray, Black),
        (Red, Green),
        (Blue, White),
        (Align, Black),
        (Unlit, Gray),
        (Sidelit, Unlit),
    ];
    for (pattern, shows) in swaps {
        assert_refused(ErrorCode::WrongPattern, |rig| rig.shot(pattern).shows = shows);
    }
}

#[test]
fn a_stale_copy_of_white_as_the_long_exposure_of_black() {
    let mut rig = rig();
    (rig.shot(Pattern::Black).shows, rig.shot(Pattern::Black).exposure_ms) = (Pattern::White, 10.0);
    let mut set = rig.photograph(&Specimen::new(&panel()));
    set.frames.iter_mut().find(|frame| frame.pattern == Pattern::Black).unwrap().exposure_ms = Some(100.0);
    assert_eq!(observe(&set, &subject(panel()), false).unwrap_err().code, ErrorCode::WrongPattern);
}

#[test]
fn white_clipped() {
    assert_refused(ErrorCode::Overexposed, |rig| rig.sensor.white_level = 1.4);
}

#[test]
fn too_much_blur() {
    assert_refused(ErrorCode::OutOfFocus, |rig| rig.lens.blur = 5.0);
}

#[test]
fn another_pixel_count_or_size() {
    let set = rig().photograph(&Specimen::new(&panel()));
    let coarser = SizeMm { width: 0.1, height: 0.3 };
    let finer = SizeMm { width: 0.0704, height: 0.2112 };
    for geometry in [
        Geometry { dot_pitch_mm: coarser, ..panel() },
        Geometry { dot_pitch_mm: finer, ..small_panel(200, 150) },
    ] {
        let set = rig().with_patterns(&[Pattern::White, Pattern::Black]).photograph(&Specimen::new(&panel()));
        assert_eq!(observe(&set, &subject(geometry), false).unwrap_err().code, ErrorCode::WrongPanel);
    }
    assert!(observe(&set, &subject(panel()), false).is_ok());
}

#[test]
fn a_move_of_more_than_a_pixel() {
    assert_refused(ErrorCode::PanelMoved, |rig| rig.shot(Pattern::Green).slip_mm = at(0.3, 0.3));
}

#[test]
fn a_standard_that_asks_for_gray_withholds_the_pass_without_it() {
    let set = rig().with_patterns(&[Pattern::White, Pattern::Black]).photograph(&Specimen::new(&panel()));
    let seen = observe(&set, &Subject { needs_gray: true, ..subject(panel()) }, false).unwrap();
    assert!(seen.notes.reservations[0].contains("gray"), "{:?}", seen.notes);
}

#[test]
fn highlights_that_end_below_full_scale_are_not_taken_for_clipping() {
    let mut rig = rig();
    (rig.sensor.readout, rig.sensor.white_level) =
        (crate::simulate::Readout::Developed { jpeg_quality: Some(92) }, 0.78);
    (rig.lens.blur, rig.lens.vignetting, rig.sensor.hot_pixels) = (2.4, 0.0, 0);
    let flat = Specimen { unevenness: 0.0, ..Specimen::new(&panel()) };
    let set = rig.with_patterns(&[Pattern::White, Pattern::Black]).photograph(&flat);
    assert_eq!(observe(&set, &subject(panel()), false).map(|seen| seen.findings).unwrap(), []);
}
