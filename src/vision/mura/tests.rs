use super::field::semu;
use crate::finding::{Finding, Kind};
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
