use crate::capture::Bayer;
use crate::finding::{Finding, Kind};
use crate::panel::{Geometry, Pattern, SizeMm};
use crate::simulate::{Defect, Readout, Rig, Specimen};
use crate::vision::observe;
use crate::vision::tests::{at, listed, panel, subject};

/// The border is 2 mm wide.
fn bordered() -> Geometry {
    let active = panel().active_area();
    Geometry {
        viewing_area_mm: Some(SizeMm { width: active.width + 4.0, height: active.height + 4.0 }),
        ..panel()
    }
}

fn see(readout: Readout, defects: &[Defect]) -> Vec<Finding> {
    let patterns = [Pattern::White, Pattern::Black, Pattern::Unlit, Pattern::Sidelit];
    let mut rig = Rig::for_panel(&bordered(), 5.7).with_patterns(&patterns);
    rig.sensor.readout = readout;
    let set = rig.photograph(&Specimen::new(&bordered()).with(defects.to_vec()));
    observe(&set, &subject(bordered()), false).unwrap().findings
}

#[test]
fn marks_in_the_border_are_named_and_sized_once_each() {
    let defects = [
        Defect::round(Kind::CircularParticle, at(-1.0, -1.0), 0.5, 0.4, 20.0),
        Defect::round(Kind::CircularParticle, at(43.2, 12.0), 0.35, 0.35, 0.0),
        Defect::round(Kind::Dust, at(-1.0, 20.0), 0.4, 0.4, 0.0),
        Defect::stroke(Kind::PolarizerScratch, at(20.0, 32.6), 0.15, 3.0, 5.0),
    ];
    for readout in [Readout::Mono, Readout::Raw(Bayer::Rggb)] {
        let found = see(readout, &defects);
        assert_eq!(found.len(), defects.len(), "{}", listed(&found));
        for (found, defect) in found.iter().zip(&defects) {
            let (truth, shown) = (defect.finding(&bordered()), listed(std::slice::from_ref(found)));
            assert_eq!((found.kind, found.seen_in), (truth.kind, Some(Pattern::Unlit)), "{shown}");
            assert!(found.center().distance(truth.center()) < 0.1, "{shown}");
            let sizes = [(found.d_mm, truth.d_mm, 0.03), (found.length_mm, truth.length_mm, 0.15)];
            for (seen, planted, tolerance) in sizes {
                assert!(planted.is_none_or(|planted| (seen.unwrap() - planted).abs() < tolerance), "{shown}");
            }
        }
    }
}

#[test]
fn a_mark_across_the_edge_of_the_active_area_is_listed_once() {
    let found = see(Readout::Mono, &[Defect::round(Kind::CircularParticle, at(15.0, 0.15), 0.6, 0.6, 0.0)]);
    assert_eq!(found.iter().map(|found| found.kind).collect::<Vec<_>>(), [Kind::CircularParticle]);
}

#[test]
fn faulty_camera_pixels_in_the_border_are_no_marks_and_a_speck_among_them_is() {
    for scale in [3.3, 5.7] {
        let mut rig = Rig::for_panel(&bordered(), scale).with_patterns(&[
            Pattern::White,
            Pattern::Black,
            Pattern::Unlit,
        ]);
        (rig.sensor.hot_pixels, rig.sensor.weak_pixels) = (60, 60);
        let speck = Defect::round(Kind::CircularParticle, at(-1.0, 9.0), 0.25, 0.25, 0.0);
        let set = rig.photograph(&Specimen::new(&bordered()).with([speck]));
        let found = observe(&set, &subject(bordered()), false).unwrap().findings;
        assert!(
            matches!(&found[..], [only] if only.center().distance(at(-1.0, 9.0)) < 0.1),
            "at {scale}: {}",
            listed(&found)
        );
    }
}
