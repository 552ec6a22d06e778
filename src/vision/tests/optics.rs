//! What real lenses, panels and cameras do to a picture, none of which is a defect.

use super::*;
use crate::capture::{Bayer, Transfer};
use crate::finding::Kind;
use crate::panel::{DotAddress, Pattern};
use crate::simulate::{Processing, Readout, Spread};

/// Near the corners, where a lens is at its worst.
fn defects() -> Vec<Defect> {
    vec![
        Defect::bright_dots(&[DotAddress::at(30, 9), DotAddress::at(31, 9)], 0.7),
        Defect::black_dots(&[DotAddress::at(451, 108)], 0.0),
        Defect::round(Kind::CircularParticle, at(6.0, 26.0), 0.46, 0.34, 60.0),
    ]
}

/// Asserts the dots' addresses, their level within `level_error`, and the particle's d within 0.03 mm.
#[track_caller]
fn assert_right(found: &[Finding], level_error: f64) {
    let all = listed(found);
    let [bright, particle, black] = found else { panic!("{all}") };
    let addresses = |finding: &Finding| finding.dots.iter().map(|dot| dot.address()).collect::<Vec<_>>();
    assert_eq!(
        [bright.kind, particle.kind, black.kind],
        [Kind::BrightDot, Kind::CircularParticle, Kind::BlackDot]
    );
    assert_eq!(addresses(bright), [DotAddress::at(30, 9), DotAddress::at(31, 9)], "{all}");
    assert_eq!(addresses(black), [DotAddress::at(451, 108)], "{all}");
    assert!(bright.dots.iter().all(|dot| (dot.level.unwrap() - 0.7).abs() < level_error), "{all}");
    assert!((particle.d_mm.unwrap() - 0.4).abs() < 0.03, "{all}");
}

fn developing(processing: Processing) -> Rig {
    let mut rig = rig();
    (rig.sensor.readout, rig.lens.blur) = (Readout::Developed { jpeg_quality: Some(95) }, 0.8);
    (rig.sensor.processing, rig.sensor.white_level) = (processing, 0.45);
    rig
}

#[test]
fn a_pixel_of_lateral_color_makes_no_lines_and_no_fibers() {
    for (readout, lateral_color) in
        [(Readout::Mono, [-1.0, 0.0, 1.0]), (Readout::Raw(Bayer::Rggb), [0.7, 0.0, 0.9])]
    {
        let mut rig = rig();
        (rig.sensor.readout, rig.lens.blur) = (readout, 0.8);
        (rig.lens.lateral_color, rig.lens.color_blur) = (lateral_color, [1.1, 1.0, 1.2]);
        assert_right(&see(&rig, &defects()), 0.1);
    }
}

#[test]
fn a_halo_and_a_tilted_focus_do_not_shrink_a_particle() {
    let mut rig = rig();
    rig.lens.spread = Some(Spread::Halo { fraction: 0.2, sigma: 3.0 });
    (rig.lens.sharpest_at, rig.lens.corner_blur) = ([0.5, -0.4], 1.5);
    assert_right(&see(&rig, &defects()), 0.1);
}

#[test]
fn sparkle_bleed_chevron_dots_and_sensor_stripes_are_no_defects() {
    let mut specimen = Specimen { grain: 0.03, bleed: 0.6, gray_slope: 0.15, ..Specimen::new(&panel()) };
    (specimen.opening.bar, specimen.opening.chevron) = (0.1, 0.15);
    let mut rig = rig();
    rig.sensor.column_spread = 0.005;
    let set = rig.photograph(&specimen.with(defects()));
    assert_right(&observe(&set, &subject(panel()), false).unwrap().findings, 0.1);
}

#[test]
fn bright_dots_that_bloom_stay_bright_dots() {
    let mut rig = rig();
    (rig.sensor.blooming, rig.shot(Pattern::Black).exposure_ms) = (0.4, 300.0);
    assert_right(&see(&rig, &defects()), 0.1);
}

#[test]
fn a_cameras_own_tone_curve_is_estimated_and_named() {
    let seen =
        try_to_see(&developing(Processing { contrast: 0.7, ..Processing::default() }), &defects()).unwrap();
    assert!(seen.notes.assumptions.iter().any(|note| note.contains("tone curve")), "{:?}", seen.notes);
    assert_right(&seen.findings, 0.12);
}

#[test]
fn saturation_denoising_and_sharpening_are_allowed_for() {
    let rig = developing(Processing { saturation: 0.2, contrast: 0.0, denoising: 0.03, sharpening: 0.5 });
    assert_right(&see(&rig, &defects()), 0.2);
}

#[test]
fn a_wrongly_stated_transfer_is_corrected_and_named() {
    let cases = [
        (rig(), Transfer::Srgb, "linear and not sRGB"),
        (developing(Processing::default()), Transfer::Linear, "sRGB and not linear"),
    ];
    for (rig, stated, words) in cases {
        let mut set = rig.photograph(&Specimen::new(&panel()).with(defects()));
        set.camera.transfer = stated;
        let seen = observe(&set, &subject(panel()), false).unwrap();
        assert!(seen.notes.assumptions.iter().any(|note| note.contains(words)), "{:?}", seen.notes);
        assert_right(&seen.findings, 0.12);
    }
}

#[test]
fn a_mosaic_that_is_not_stated_or_stated_wrongly_is_corrected_and_named() {
    let raw = Readout::Raw(Bayer::Grbg);
    for (readout, stated, is_corrected) in [
        (raw, None, true),
        (raw, Some(Bayer::Rggb), true),
        (raw, Some(Bayer::Gbrg), true),
        (raw, Some(Bayer::Grbg), false),
        (Readout::Mono, Some(Bayer::Rggb), false),
    ] {
        let mut rig = rig();
        (rig.sensor.readout, rig.lens.blur) = (readout, 0.8);
        let mut set = rig.photograph(&Specimen::new(&panel()).with(defects()));
        set.camera.bayer = stated;
        let seen = observe(&set, &subject(panel()), false).unwrap();
        let is_named = seen.notes.assumptions.iter().any(|note| note.contains("read as GRBG"));
        assert_eq!(is_named, is_corrected, "{stated:?}: {:?}", seen.notes);
        assert_right(&seen.findings, 0.1);
    }
}

#[test]
fn ragged_angular_and_soft_particles_are_sized_as_calipers_would() {
    let particle = |x: f64| Defect::round(Kind::CircularParticle, at(x, 15.0), 0.55, 0.45, 25.0);
    let mut soft = particle(24.0);
    soft.defocus_mm = 0.05;
    let defects = [
        particle(8.0).with_corners(vec![1.2, 0.8, 1.1, 0.9, 1.0]),
        particle(16.0).with_corners(vec![1.2, 0.85, 1.0, 1.15, 0.8, 1.1, 0.9, 1.2, 0.85, 1.0, 1.1]),
        soft,
        particle(32.0).with_strength(0.65),
    ];
    let mut found = see(&rig(), &defects);
    found.sort_by(|a, b| a.x_mm.total_cmp(&b.x_mm));
    assert_eq!(found.len(), defects.len(), "{}", listed(&found));
    for (found, defect) in found.iter().zip(&defects) {
        let error = found.d_mm.unwrap() - defect.finding(&panel()).d_mm.unwrap();
        assert!(found.kind == Kind::CircularParticle && error.abs() < 0.04, "{error}: {found:?}");
    }
}
