use super::field::semu;
use crate::finding::{Finding, Kind, MuraForm};
use crate::panel::{CameraPoint, Geometry, Pattern, PointMm};
use crate::simulate::{Defect, Lamp, Rig, Specimen, Speck, small_panel};
use crate::vision::tests::subject;
use crate::vision::{Observation, observe};

const PLACE: PointMm = PointMm { x: 30.0, y: 27.0 };
const WITH_GRAY: [Pattern; 3] = [Pattern::White, Pattern::Black, Pattern::Gray];

fn panel() -> Geometry {
    small_panel(300, 225)
}

fn rig(patterns: &[Pattern]) -> Rig {
    let mut rig = Rig::for_panel(&panel(), 3.7).with_patterns(patterns);
    rig.lens.vignetting = 0.4;
    rig
}

fn dusty_rig(more: &[Pattern]) -> Rig {
    let mut rig = rig(&[&WITH_GRAY, more].concat());
    rig.lens.dust.push(Speck { center: CameraPoint { x: 700.0, y: 400.0 }, radius: 45.0, depth: 0.05 });
    rig
}

fn observed(rig: &Rig, defects: &[Defect]) -> Observation {
    observe(&rig.photograph(&Specimen::new(&panel()).with(defects.to_vec())), &subject(panel()), false)
        .unwrap()
}

fn mura(observation: &Observation) -> Vec<&Finding> {
    observation.findings.iter().filter(|finding| finding.kind == Kind::Mura).collect()
}

fn assert_measured(rig: &Rig, planted: Defect) -> Finding {
    let truth = planted.finding(&panel());
    let observation = observed(rig, &[planted]);
    let [found] = mura(&observation)[..] else { panic!("{:#?}", observation.findings) };
    assert!(found.center().distance(truth.center()) < 1.0, "{found:?}");
    for (seen, planted) in [(found.a_mm, truth.a_mm), (found.b_mm, truth.b_mm), (found.semu, truth.semu)] {
        assert!((seen.unwrap() / planted.unwrap() - 1.0).abs() < 0.15, "{found:?} for {truth:?}");
    }
    found.clone()
}

#[test]
fn semu_follows_the_published_formula() {
    assert!((semu(-0.0269, 1.0) - 1.0).abs() < 1e-9);
    assert!((semu(0.05, 100.0) - 4.344).abs() < 1e-3);
}

#[test]
fn a_patch_is_sized_at_half_its_depth_whichever_way_the_camera_is_turned() {
    let planted = Defect::round(Kind::Mura, PLACE, 11.0, 6.0, 30.0).with_strength(-0.05);
    let rig = rig(&[Pattern::White, Pattern::Black, Pattern::Gray, Pattern::Align]).turned(1);
    let found = assert_measured(&rig, planted);
    assert!((found.angle_deg.unwrap() - 30.0).abs() < 6.0, "{found:?}");
    assert_eq!(found.seen_in, Some(Pattern::Gray));
}

#[test]
fn room_light_and_flicker_do_not_change_a_patch() {
    let mut rig = rig(&WITH_GRAY);
    (rig.room.light, rig.room.flicker, rig.room.flicker_period) = (0.05, 0.04, 130.0);
    assert_measured(&rig, Defect::round(Kind::Mura, PLACE, 8.0, 7.0, 0.0).with_strength(0.04));
}

#[test]
fn a_patch_near_the_edge_is_found() {
    let planted = Defect::round(Kind::Mura, PointMm { x: 5.0, y: 30.0 }, 8.0, 6.0, 90.0);
    assert_measured(&rig(&WITH_GRAY), planted.with_strength(-0.04));
}

#[test]
fn white_serves_without_gray() {
    let planted = Defect::round(Kind::Mura, PLACE, 14.0, 5.0, 0.0).bent(70.0).with_strength(-0.08);
    let observation = observed(&rig(&[Pattern::White, Pattern::Black]), &[planted]);
    assert_eq!(
        mura(&observation).iter().map(|found| found.seen_in).collect::<Vec<_>>(),
        [Some(Pattern::White)]
    );
}

#[test]
fn marks_flicker_and_a_lamp_are_not_mura() {
    let mut rig = rig(&WITH_GRAY);
    (rig.room.flicker, rig.room.flicker_period) = (0.05, 90.0);
    rig.room.lamp = Some(Lamp { center: PointMm { x: 55.0, y: 20.0 }, radius_mm: 6.0, brightness: 0.015 });
    let marks = [Defect::round(Kind::CircularParticle, PLACE, 1.5, 1.2, 0.0), Defect::stuck_row(170, 0.0)];
    assert_eq!(mura(&observed(&rig, &marks)), [] as [&Finding; 0]);
}

#[test]
fn dust_in_the_camera_is_told_by_flat_or_unlit() {
    for pattern in [Pattern::Flat, Pattern::Unlit] {
        assert_eq!(mura(&observed(&dusty_rig(&[pattern]), &[])), [] as [&Finding; 0], "{pattern}");
    }
}

#[test]
fn a_shadow_that_nothing_tells_from_mura_is_listed_with_a_note() {
    let observation = observed(&dusty_rig(&[]), &[]);
    assert_eq!(mura(&observation).len(), 1);
    assert!(observation.notes.unchecked.iter().any(|note| note.contains("dust in the camera")));
}

/// The one finding of a panel with this fault, seen in all frames.
#[track_caller]
fn the_one(planted: Defect) -> Finding {
    let observation = observed(&rig(&Pattern::ALL[..9]), &[planted]);
    let [found] = &observation.findings[..] else { panic!("{:#?}", observation.findings) };
    found.clone()
}

fn bell(center: PointMm, a_mm: f64, b_mm: f64, strength: f64) -> Defect {
    Defect::round(Kind::Mura, center, a_mm, b_mm, 0.0).with_strength(strength)
}

#[test]
fn mura_that_gray_does_not_show_is_found_in_white() {
    let found = the_one(bell(PLACE, 8.0, 7.0, -0.06).only_in(Pattern::White));
    assert_eq!((found.form, found.seen_in), (Some(MuraForm::Spot), Some(Pattern::White)));
}

#[test]
fn a_band_across_the_panel_is_found_along_either_axis() {
    for (a_mm, b_mm) in [(2000.0, 6.0), (6.0, 2000.0)] {
        let found = the_one(bell(PLACE, a_mm, b_mm, -0.06));
        assert_eq!(found.form, Some(MuraForm::Band));
        assert!((found.b_mm.unwrap() - 6.0).abs() < 1.7 && found.semu > Some(4.0), "{found:?}");
    }
}

#[test]
fn a_cloud_too_wide_for_its_surroundings_to_show_is_found() {
    let observation = observed(&rig(&WITH_GRAY), &[bell(PLACE, 34.0, 30.0, -0.15)]);
    let is_it = |found: &&Finding| found.center().distance(PLACE) < 12.0 && found.semu > Some(2.0);
    assert!(mura(&observation).iter().any(is_it), "{:#?}", observation.findings);
}

#[test]
fn one_dark_edge_is_mura() {
    let found = the_one(bell(PointMm { x: 0.0, y: 30.0 }, 8.0, 2000.0, -0.2));
    assert!(found.form == Some(MuraForm::Edge) && found.x_mm < 3.0 && found.semu > Some(2.0), "{found:?}");
}

#[test]
fn a_leak_in_black_is_rated_against_the_usual_black() {
    let found = the_one(bell(PointMm { x: 70.0, y: 50.0 }, 14.0, 12.0, 9.0 / 800.0).only_in(Pattern::Black));
    assert_eq!((found.form, found.seen_in), (Some(MuraForm::LightLeak), Some(Pattern::Black)));
    assert!((found.light_ratio.unwrap() - 10.0).abs() < 1.5, "{found:?}");
}

#[test]
fn a_lamp_as_bright_as_a_leak_is_noted_as_a_reflection() {
    let mut rig = rig(&WITH_GRAY);
    rig.room.lamp = Some(Lamp { center: PLACE, radius_mm: 7.0, brightness: 9.0 / 800.0 });
    let observation = observed(&rig, &[]);
    assert_eq!(observation.findings, []);
    assert!(observation.notes.assumptions.iter().any(|note| note.contains("reflection")));
}

#[test]
fn a_stain_in_one_color_is_color_mura() {
    let found = the_one(bell(PLACE, 14.0, 12.0, -0.08).only_in(Pattern::Blue));
    assert_eq!((found.form, found.seen_in), (Some(MuraForm::Color), Some(Pattern::Blue)));
    assert!((found.light_ratio.unwrap() - 0.92).abs() < 0.015, "{found:?}");
}

#[test]
fn a_side_that_is_much_darker_than_the_other_is_a_gradient() {
    let observation = observed(&rig(&WITH_GRAY), &[bell(PointMm { x: 100.0, y: 30.0 }, 120.0, 2000.0, -0.5)]);
    let gradient =
        mura(&observation).into_iter().find(|found| found.form == Some(MuraForm::Gradient)).unwrap();
    assert!(gradient.x_mm > 60.0 && (gradient.light_ratio.unwrap() - 0.62).abs() < 0.06, "{gradient:?}");
}

#[test]
fn a_deep_stain_that_unlit_shows_too_is_not_blamed_on_the_camera() {
    let mut rig = dusty_rig(&[Pattern::Unlit]);
    rig.lens.dust[0].depth = 0.12;
    assert!(!observed(&rig, &[]).findings.is_empty());
}
