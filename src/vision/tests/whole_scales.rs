//! Near a whole number of camera pixels per panel pixel, where the lattice's moire is as smooth as the lattice.

use super::*;
use crate::capture::Bayer;
use crate::panel::{DotAddress, Pattern};
use crate::simulate::Readout;

fn rig_at(geometry: &Geometry, scale: f64) -> Rig {
    Rig::for_panel(geometry, scale).with_patterns(&[Pattern::White, Pattern::Black, Pattern::Gray])
}

/// With no turn, tilt or distortion, so that the lattice keeps one phase to the sensor everywhere.
fn squared(mut rig: Rig) -> Rig {
    (rig.pose.rotation_deg, rig.pose.keystone, rig.pose.distortion) = (0.0, [0.0; 2], 0.0);
    rig
}

/// What is amiss with the findings and the map of a panel that has one bright dot and one black one.
fn flaw(rig: &Rig, geometry: Geometry) -> Option<String> {
    const MAX_MISS_PIXELS: f64 = 0.1;
    let (bright, black) = (DotAddress::at(22, 9), DotAddress::at(331, 80));
    let defects = [Defect::bright_dots(&[bright], 0.8), Defect::black_dots(&[black], 0.0)];
    let seen = observe(&rig.photograph(&Specimen::new(&geometry).with(defects)), &subject(geometry), false);
    let flaw = match seen {
        Err(error) => error.message,
        Ok(seen) => {
            let dots = |finding: &Finding| finding.dots.iter().map(|dot| dot.address()).collect::<Vec<_>>();
            let (area, view) = (geometry.active_area(), rig.view(&geometry));
            let corners =
                [at(0.0, 0.0), at(area.width, 0.0), at(area.width, area.height), at(0.0, area.height)];
            let misses =
                corners.map(|corner| seen.registration.locate(corner).distance(view.in_frame(corner)));
            let miss = misses.into_iter().fold(0.0, f64::max) / rig.pose.scale;
            if seen.findings.iter().map(dots).eq([[bright], [black]]) && miss < MAX_MISS_PIXELS {
                return None;
            }
            let places: Vec<_> =
                seen.findings.iter().take(4).map(|each| (each.kind, each.center())).collect();
            format!("a corner is off by {miss:.2} pixels, and it found {places:?}")
        }
    };
    Some(format!("{:?}, {:?}: {flaw}", rig.pose, rig.sensor.readout))
}

#[track_caller]
fn assert_sound(geometry: Geometry, rigs: impl IntoIterator<Item = Rig>) {
    let flaws: Vec<String> = rigs.into_iter().filter_map(|rig| flaw(&rig, geometry)).collect();
    assert!(flaws.is_empty(), "{}", flaws.join("\n"));
}

#[test]
fn a_small_panel_a_little_askew() {
    for geometry in [small_panel(128, 96), panel()] {
        assert_sound(geometry, [2.5, 3.0, 3.02, 3.98, 4.0, 5.0, 6.0].map(|scale| rig_at(&geometry, scale)));
    }
}

#[test]
fn a_panel_square_to_the_camera_at_any_phase() {
    let rigs = [3.0, 3.01, 4.0, 4.01, 5.0, 6.0].into_iter().flat_map(|scale| {
        [[0.0, 0.0], [0.3, 1.5], [1.5, 0.8]].map(|offset| {
            let mut rig = squared(rig_at(&panel(), scale));
            rig.pose.offset = offset;
            rig
        })
    });
    assert_sound(panel(), rigs);
}

#[test]
fn a_mosaic() {
    let rigs = [4.0, 5.0, 6.0].into_iter().flat_map(|scale| {
        let mut rig = rig_at(&panel(), scale);
        (rig.sensor.readout, rig.lens.blur) = (Readout::Raw(Bayer::Rggb), 0.8);
        [rig.clone(), squared(rig)]
    });
    assert_sound(panel(), rigs);
}

#[test]
fn a_full_size_panel_square_to_the_camera() {
    let geometry = small_panel(640, 480);
    assert_sound(geometry, [3.0, 4.0].map(|scale| squared(rig_at(&geometry, scale))));
}

/// The shading is fitted to samples, whose spacing can be near a whole number of panel pixels too.
#[test]
fn a_lattice_that_beats_with_the_samples_of_the_shading() {
    let geometry = small_panel(200, 150);
    let rigs = [5.5, 5.7, 5.9, 6.1].into_iter().flat_map(|scale| {
        let rig = crate::simulate::Preset::Mono.rig(&geometry, Some(scale), 5);
        let rig = rig.with_patterns(&[Pattern::White, Pattern::Black, Pattern::Align]);
        [rig.clone(), rig.turned(1)]
    });
    assert_sound(geometry, rigs);
}
