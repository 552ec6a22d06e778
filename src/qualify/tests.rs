//! Calibration and optics on simulated captures of a small panel, held against what was planted.

use jiff::Timestamp;

use super::meter::Chromaticity;
use super::{MeterReadings, Sources, calibrate};
use crate::capture::{Calibration, CaptureSet};
use crate::inspection::{Options, Record, inspect};
use crate::judge::{OpticalValue, Verdict};
use crate::panel::{CameraPoint, DotAddress, Pattern};
use crate::simulate::{Defect, Preset, Rig, Specimen, Speck};
use crate::standard::Standard;

/// X, Y and Z of the reference panel's red, green and blue dots, in cd/m².
const PRIMARIES: [[f64; 3]; 3] = [[265.0, 150.0, 19.5], [273.0, 450.0, 80.0], [107.0, 100.0, 483.0]];
const SCALE: f64 = 5.7;

fn standard() -> Standard {
    let toml = include_str!("../../standards/TCG104SVLELVNN-AN31.toml");
    Standard::parse(
        &toml.replace("columns = 800", "columns = 200").replace("rows = 600", "rows = 150"),
        "small",
    )
    .unwrap()
}

fn rig(preset: Preset, seed: u64) -> Rig {
    preset.rig(&standard().geometry(), Some(SCALE), seed)
}

/// Its backlight is even, so that its center has just the planted light.
fn panel() -> Specimen {
    Specimen { unevenness: 0.0, ..Specimen::typical(&standard()) }
}

/// The light of a pattern that drives these colors.
fn xyz(panel: &Specimen, driven: [bool; 3]) -> [f64; 3] {
    let level = |color: usize| panel.tint[color] * if driven[color] { 1.0 } else { panel.contrast.recip() };
    [0, 1, 2].map(|axis| (0..3).map(|color| level(color) * PRIMARIES[color][axis]).sum())
}

fn meter(panel: &Specimen) -> MeterReadings {
    let [white, red, green, blue] =
        [[true; 3], [true, false, false], [false, true, false], [false, false, true]].map(|driven| {
            let [x, y, z] = xyz(panel, driven);
            Some(Chromaticity { x: x / (x + y + z), y: y / (x + y + z) })
        });
    let [white_cd_m2, black_cd_m2] = [true, false].map(|lit| Some(xyz(panel, [lit; 3])[1]));
    MeterReadings { white_cd_m2, black_cd_m2, white, red, green, blue, ..MeterReadings::default() }
}

fn calibrated(rig: &Rig) -> Calibration {
    let set = rig.clone().with_patterns(&Pattern::ALL).photograph(&panel());
    let (meter, bright_dot_levels) = (Some(meter(&panel())), Default::default());
    let sources = Sources { station: None, meter, bright_dot_levels, now: Timestamp::now(), valid_days: 30 };
    let (calibration, _) = calibrate(set, &standard(), sources).unwrap();
    serde_json::from_str(&serde_json::to_string(&calibration).unwrap()).unwrap()
}

fn capture(rig: &Rig, panel: &Specimen, calibration: Option<&Calibration>) -> CaptureSet {
    let mut set = Rig { take: 1, ..rig.clone() }.photograph(panel);
    set.calibration = calibration.cloned().map(Box::new);
    set
}

fn record(set: &CaptureSet) -> Record {
    inspect(set, &standard(), &Options::default()).unwrap().record
}

fn value<'a>(record: &'a Record, name: &str) -> Option<&'a OpticalValue> {
    record.optics.iter().find(|value| value.name == name)
}

#[track_caller]
fn assert_near(record: &Record, name: &str, truth: f64, tolerance: f64) {
    let measured = value(record, name).unwrap_or_else(|| panic!("no {name}: {:?}", record.unchecked));
    let error = (measured.value - truth).abs();
    assert!(error <= tolerance && error <= measured.uncertainty, "{measured:?}, and truly {truth}");
}

#[test]
fn contrast_is_within_a_tenth_from_half_to_one_and_a_half_times_the_rating_and_in_room_light() {
    for preset in [Preset::Mono, Preset::Raw, Preset::ShopFloor] {
        for (seed, share) in [(1, 0.5), (2, 1.0), (3, 1.5)] {
            let panel = Specimen { contrast: share * panel().contrast, seed, unevenness: 0.06, ..panel() };
            let record = record(&capture(&rig(preset, seed), &panel, None));
            assert_near(&record, "contrast_ratio", panel.contrast, 0.1 * panel.contrast);
            assert_eq!(record.judgement.reservations, Vec::<String>::new(), "uncalibrated, it is not judged");
        }
    }
}

#[test]
fn through_a_soft_lens_and_uneven_room_light_contrast_is_absent_or_within_its_interval() {
    let mut given = 0;
    for (seed, blur) in [(1, 1.5), (2, 1.9), (3, 2.2), (4, 2.4), (5, 2.5)] {
        let mut rig = rig(Preset::ShopFloor, seed).with_patterns(&[Pattern::White, Pattern::Black]);
        (rig.lens.blur, rig.lens.corner_blur) = (blur, 1.0);
        let record = record(&capture(&rig, &panel(), None));
        if value(&record, "contrast_ratio").is_some() {
            assert_near(&record, "contrast_ratio", panel().contrast, f64::INFINITY);
            given += 1;
        }
    }
    assert!((1..5).contains(&given), "{given}");
}

#[test]
fn what_a_station_cannot_measure_is_absent_with_its_reason() {
    let told = |set: &CaptureSet| {
        let record = record(set);
        (record.optics.iter().map(|value| value.name.clone()).collect::<Vec<_>>(), record.unchecked.join(" "))
    };
    let mut set = capture(&rig(Preset::Mono, 0), &panel(), None);
    let (names, reasons) = told(&set);
    assert_eq!(names, ["contrast_ratio"]);
    for reason in
        ["Uniformity: without a flat", "Brightness: the station is not", "Chromaticity: the camera sees no"]
    {
        assert!(reasons.contains(reason), "{reasons}");
    }
    set.frames.iter_mut().for_each(|frame| frame.exposure_ms = None);
    let mut crushed = rig(Preset::Mono, 0);
    (crushed.sensor.black_level, crushed.shot(Pattern::Black).exposure_ms) = (0.0, 3.0);
    let mut coarse = rig(Preset::Compact, 0);
    coarse.lens.blur = 2.0;
    for (set, reason) in [
        (capture(&coarse, &panel(), None), "the black frame spans too few counts"),
        (set, "the exposures are not stated"),
        (capture(&rig(Preset::Consumer, 0), &panel(), None), "the camera develops its pictures"),
        (capture(&crushed, &panel(), None), "the black frame reaches an end"),
    ] {
        let (names, reasons) = told(&set);
        assert!(
            names.is_empty() && reasons.contains(&format!("Contrast ratio: {reason}")),
            "{names:?} {reasons}"
        );
    }
}

#[test]
fn a_calibrated_color_station_measures_another_panel_as_the_meter_would() {
    let mut rig = rig(Preset::Raw, 4);
    let calibration = calibrated(&rig);
    let other = Specimen { tint: [0.95, 0.85, 0.7], contrast: 600.0, seed: 9, ..panel() };
    rig.shot(Pattern::White).exposure_ms = 11.0;
    let (record, truth) = (record(&capture(&rig, &other, Some(&calibration))), meter(&other));
    assert_near(&record, "brightness_cd_m2", truth.white_cd_m2.unwrap(), 12.0);
    assert_near(&record, "contrast_ratio", 600.0, 30.0);
    assert_near(&record, "uniformity", 1.0, 0.01);
    for (name, color) in ["white", "red", "green", "blue"].into_iter().zip(truth.colors().unwrap()) {
        assert_near(&record, &format!("{name}_x"), color.x, 0.002);
        assert_near(&record, &format!("{name}_y"), color.y, 0.002);
    }
    assert!((truth.white.unwrap().x - meter(&panel()).white.unwrap().x).abs() > 0.015, "the panels differ");
    assert_eq!(record.calibration.unwrap().version, calibration.version());
}

#[test]
fn a_dim_panel_goes_to_review_only_under_a_calibration_that_holds() {
    let rig = rig(Preset::Mono, 5).with_patterns(&[Pattern::White, Pattern::Black]);
    let (calibration, dim) = (calibrated(&rig), Specimen { tint: [0.6; 3], ..panel() });
    let judged = record(&capture(&rig, &dim, Some(&calibration)));
    assert_eq!(judged.judgement.verdict, Verdict::Review);
    assert!(judged.judgement.reason.contains("brightness_cd_m2"), "{}", judged.judgement.reason);

    let mut late = capture(&rig, &dim, Some(&calibration));
    late.origin.captured_at =
        Some((Timestamp::now() + jiff::SignedDuration::from_hours(31 * 24)).to_string());
    let mut zoneless = capture(&rig, &dim, Some(&calibration));
    zoneless.origin.captured_at = Some("2999-03-15 08:00".to_owned());
    let mut deeper = rig.clone();
    deeper.sensor.bits = 14;
    let mut nearer = rig.clone();
    nearer.pose.scale *= 1.04;
    let same_model = Rig { seed: 6, ..rig.clone() };
    for (set, flag, applied) in [
        (late, "expired", true),
        (zoneless, "expired", true),
        (capture(&deeper, &dim, Some(&calibration)), "it is for counts up to", false),
        (capture(&nearer, &dim, Some(&calibration)), "the camera has moved", true),
        (capture(&same_model, &dim, Some(&calibration)), "hottest pixels are hot", false),
        (capture(&rig.clone().turned(1), &dim, Some(&calibration)), "and these frames have", false),
    ] {
        let record = record(&set);
        let told = record.calibration.as_ref().unwrap();
        assert!(matches!(&told.flags[..], [only] if only.contains(flag)), "{told:?}");
        assert_eq!((told.applied, value(&record, "brightness_cd_m2").is_some()), (applied, applied));
        assert_eq!(record.judgement.verdict, Verdict::Pass, "{flag}: {:?}", record.findings);
    }
}

#[test]
fn bad_pixels_vignetting_and_dust_are_found_and_the_dust_is_no_longer_mura() {
    let mut rig = rig(Preset::Mono, 7);
    rig.lens.dust.push(Speck { center: CameraPoint { x: 400.0, y: 300.0 }, radius: 45.0, depth: 0.12 });
    let calibration = calibrated(&rig);
    let camera = &calibration.camera;
    assert_eq!(
        (camera.hot_pixels.len(), camera.weak_pixels.len()),
        (rig.sensor.hot_pixels, rig.sensor.weak_pixels)
    );
    let through = |x, y| camera.vignetting.at(CameraPoint { x, y }).unwrap();
    let corners = [through(0.0, 0.0), through(rig.width as f64 - 1.0, rig.height as f64 - 1.0)];
    assert!(
        (f64::from(corners[0] + corners[1]) / 2.0 - (1.0 - rig.lens.vignetting)).abs() < 0.01,
        "{corners:?}"
    );
    assert!(
        matches!(&camera.dust[..], [only] if (only.at(rig.lens.dust[0].center).unwrap() - 0.88).abs() < 0.01)
    );

    let rig = rig.with_patterns(&[Pattern::White, Pattern::Black, Pattern::Gray]);
    assert_eq!(record(&capture(&rig, &panel(), None)).findings.len(), 1);
    assert_eq!(record(&capture(&rig, &panel(), Some(&calibration))).findings, []);
}

#[test]
fn uniformity_follows_the_backlight_and_not_the_lens() {
    use crate::finding::Kind;
    let (standard, mut rig) = (standard(), rig(Preset::Mono, 8).with_patterns(&Pattern::ALL));
    rig.lens.vignetting = 0.4;
    let area = standard.geometry().active_area();
    let quarter = crate::panel::PointMm { x: area.width / 4.0, y: area.height / 4.0 };
    let patch = crate::simulate::Defect::round(Kind::Mura, quarter, 16.0, 16.0, 0.0).with_strength(-0.1);
    assert_near(&record(&capture(&rig, &panel().with([patch]), None)), "uniformity", 0.9, 0.01);
}

#[test]
fn a_calibration_keeps_the_tone_curve_for_sets_that_cannot_tell_it() {
    let mut rig = rig(Preset::Consumer, 3);
    (rig.sensor.processing.contrast, rig.sensor.white_level) = (0.7, 0.45);
    let set = rig.clone().with_patterns(&Pattern::ALL).photograph(&panel());
    let bright_dot_levels = Default::default();
    let sources =
        Sources { station: None, meter: None, bright_dot_levels, now: Timestamp::now(), valid_days: 30 };
    let (calibration, _) = calibrate(set, &standard(), sources).unwrap();

    let dim_dot = panel().with([Defect::black_dots(&[DotAddress::at(301, 70)], 0.3)]);
    let rig = rig.with_patterns(&[Pattern::White, Pattern::Black]);
    let record = record(&capture(&rig, &dim_dot, Some(&calibration)));
    assert!(
        record.assumptions.iter().any(|note| note.contains("the calibration has")),
        "{:?}",
        record.assumptions
    );
    let [finding] = &record.findings[..] else { panic!("{:?}", record.findings) };
    assert!((finding.dots[0].level.unwrap() - 0.3).abs() < 0.15, "{finding:?}");
}
