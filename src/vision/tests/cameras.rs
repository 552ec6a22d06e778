//! The same defects through other cameras and in a factory's light.

use super::*;
use crate::capture::Bayer;
use crate::finding::Kind;
use crate::panel::{DotAddress, Pattern};
use crate::simulate::{Population, Readout};

fn defects() -> Vec<Defect> {
    vec![
        Defect::bright_dots(&[DotAddress::at(92, 25)], 0.8),
        Defect::black_dots(&[DotAddress::at(331, 28)], 0.0),
        Defect::round(Kind::CircularParticle, at(12.0, 22.0), 0.46, 0.34, 60.0),
        Defect::stroke(Kind::LinearParticle, at(30.0, 21.0), 0.07, 3.0, 140.0).bent(40.0),
    ]
}

#[test]
fn any_way_up() {
    for quarter_turns in 1..4 {
        assert_found(&rig().turned(quarter_turns), &defects());
    }
}

#[test]
fn raw_mosaics_in_all_four_orders() {
    for order in [Bayer::Rggb, Bayer::Grbg, Bayer::Gbrg, Bayer::Bggr] {
        let mut rig = rig();
        (rig.sensor.readout, rig.lens.blur) = (Readout::Raw(order), 0.8);
        assert_found(&rig, &defects());
    }
}

#[test]
fn any_depth_at_either_end_of_the_word() {
    for (bits, top_aligned) in [(8, false), (10, true), (14, false), (16, false)] {
        let mut rig = rig();
        (rig.sensor.bits, rig.sensor.top_aligned) = (bits, top_aligned);
        assert_found(&rig, &defects());
    }
}

#[test]
fn a_developed_jpeg() {
    let mut rig = rig();
    (rig.sensor.readout, rig.lens.blur) = (Readout::Developed { jpeg_quality: Some(95) }, 0.8);
    assert_found(&rig, &defects());
}

#[test]
fn a_lens_softened_against_moire() {
    let mut rig = rig();
    (rig.lens.blur, rig.lens.corner_blur) = (2.0, 1.1);
    assert_found(&rig, &defects());
}

#[test]
fn room_light_flicker_a_lamp_dust_and_slips() {
    assert_found(&rig().on_shop_floor(&panel()), &defects());
}

#[test]
fn room_light_in_the_sidelit_frame_does_not_lift_a_fiber_to_the_surface() {
    let mut rig = rig();
    rig.room.light = 0.01;
    assert_found(&rig, &defects());
}

#[test]
fn a_shattered_panel_has_its_list_cut() {
    let geometry = small_panel(480, 360);
    let dot =
        |index: u32| Defect::black_dots(&[DotAddress::at(15 + index % 66 * 21, 5 + index / 66 * 7)], 0.0);
    let rig = Rig::for_panel(&geometry, 3.5).with_patterns(&[Pattern::White, Pattern::Black]);
    let set = rig.photograph(&Specimen::new(&geometry).with((0..3300).map(dot)));
    let seen = observe(&set, &subject(geometry), false).unwrap();
    assert!(seen.findings_cut && seen.findings.len() >= 2000, "{} findings", seen.findings.len());
}

#[test]
fn marks_that_leave_no_clean_background_are_not_taken_for_noise() {
    let stripe = |index: u32| index.wrapping_mul(2_654_435_761) >> 16;
    let dot = |index: u32| Defect::black_dots(&[DotAddress::at(stripe(index) % 480, index % 120)], 0.0);
    let rig = rig().with_patterns(&[Pattern::White, Pattern::Black]);
    let seen = try_to_see(&rig, &(0..4000).map(dot).collect::<Vec<_>>()).unwrap();
    assert!(seen.findings_cut && seen.findings.len() > 30, "{} findings", seen.findings.len());
}

#[test]
fn a_leak_that_only_black_shows_is_still_reported() {
    let spot = Defect::round(Kind::WhiteSpot, at(20.0, 15.0), 3.0, 3.0, 0.0).with_strength(0.3);
    let mut set = rig().photograph(&Specimen::new(&panel()));
    let leaking = rig().with_patterns(&[Pattern::Black]).photograph(&Specimen::new(&panel()).with([spot]));
    set.frames.retain(|frame| frame.pattern != Pattern::Black);
    set.frames.extend(leaking.frames);
    let found = observe(&set, &subject(panel()), false).unwrap().findings;
    assert!(
        found[0].kind == Kind::WhiteSpot && (found[0].d_mm.unwrap() - 3.0).abs() < 0.3,
        "{}",
        listed(&found)
    );
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let set = rig().photograph(&Specimen::new(&panel()).with(Population::new(&panel(), 3).mixed(12)));
    let [one, two, eight] = [1, 2, 8].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let seen = pool.install(|| observe(&set, &subject(panel()), false)).unwrap();
        (seen.findings, seen.capture)
    });
    assert!(one.0.len() >= 10, "{:?}", one.0);
    assert_eq!(one, two);
    assert_eq!(one, eight);
}
