//! Panels that are too broken for the model, and station faults that look like them.

use super::*;
use crate::error::ErrorCode;
use crate::finding::Kind;
use crate::panel::Pattern;

/// Asserts that the one block is found as an area defect, to within a millimetre.
#[track_caller]
fn assert_area_defect(rig: &Rig, block: Defect) {
    let (truth, found) = (block.finding(&panel()), see(rig, &[block]));
    let is_it = |finding: &Finding| {
        finding.kind == Kind::AreaDefect
            && finding.center().distance(truth.center()) < 1.0
            && (finding.d_mm.unwrap() - truth.d_mm.unwrap()).abs() < 1.0
    };
    assert!(found.iter().any(is_it), "{} for {truth:?}", listed(&found));
}

#[test]
fn a_dead_or_stuck_driver_is_an_area_defect() {
    assert_area_defect(&rig(), Defect::stuck_block(80..120, 0..120, 0.0));
    assert_area_defect(&rig(), Defect::stuck_block(0..160, 30..60, 1.0));
}

#[test]
fn a_dead_strip_along_any_side_is_placed_on_that_side() {
    for (columns, rows) in [(0..20, 0..120), (130..160, 0..120), (0..160, 0..40), (0..160, 60..120)] {
        assert_area_defect(&rig(), Defect::stuck_block(columns, rows, 0.0));
    }
}

#[test]
fn a_stuck_strip_along_a_side_is_an_area_defect() {
    assert_area_defect(&rig(), Defect::stuck_block(120..160, 0..120, 1.0));
}

#[test]
fn a_broken_panel_is_placed_whichever_way_the_camera_is_turned() {
    for quarter_turns in [1, 2] {
        assert_area_defect(&rig().turned(quarter_turns), Defect::stuck_block(130..160, 0..120, 0.0));
    }
}

#[test]
fn a_missing_corner_is_an_area_defect() {
    assert_area_defect(&rig(), Defect::stuck_block(0..40, 0..35, 0.0));
}

#[test]
fn a_few_dead_columns_at_the_edge_fail() {
    let found = see(&rig(), &[Defect::stuck_block(156..160, 0..120, 0.0)]);
    let is_it =
        |finding: &Finding| matches!(finding.kind, Kind::Line | Kind::AreaDefect) && finding.x_mm > 41.0;
    assert!(found.iter().any(is_it), "{}", listed(&found));
}

#[test]
fn a_block_that_is_dark_in_one_frame_only_is_refused_with_both_causes() {
    let torn = Defect::stuck_block(0..160, 70..120, 0.0).only_in(Pattern::White);
    let error = try_to_see(&rig(), &[torn]).map(|seen| seen.findings).unwrap_err();
    assert!(matches!(error.code, ErrorCode::WrongPattern | ErrorCode::WrongPanel), "{error:?}");
    assert!(error.hint.contains("Check") && error.hint.contains("known good panel"), "{error:?}");
}

#[test]
fn a_smaller_part_with_the_same_pitch_is_not_a_dead_strip() {
    let set = rig().photograph(&Specimen::new(&panel()));
    let error = observe(&set, &subject(small_panel(200, 120)), false).map(|seen| seen.findings).unwrap_err();
    assert_eq!(error.code, ErrorCode::WrongPanel);
}
