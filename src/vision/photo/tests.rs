//! Drawn pictures: a lattice with moire and noise, under a lens that darkens the corners by 40%.

use std::f32::consts::TAU;

use rand::{RngExt, SeedableRng};

use super::measure;
use crate::capture::{Image, Transfer};
use crate::error::{ErrorCode, Result};
use crate::finding::{Finding, Kind};
use crate::vision::math::normal_cdf;
use crate::vision::tests::{at, listed};

const SIZE: (usize, usize) = (420, 340);
const MM_PER_PIXEL: f64 = 0.08;
const BLUR: f32 = 1.0;

/// `scene` is the fraction of the panel's light at a place in pixels.
fn measured(scene: impl Fn(f32, f32) -> f32) -> Result<Vec<Finding>> {
    let mut chance = rand_pcg::Pcg64::seed_from_u64(5);
    let count = |index: usize| {
        let (x, y) = ((index % SIZE.0) as f32 + 0.5, (index / SIZE.0) as f32 + 0.5);
        let lattice = (1.0 + 0.4 * (TAU * (x + 0.02 * y) / 3.3).sin()) * (1.0 + 0.2 * (TAU * y / 4.1).sin());
        let moire = 1.0 + 0.04 * (TAU * (x + y + 0.0003 * x * x) / 23.0).sin();
        let off_axis = ((x / SIZE.0 as f32 - 0.45).powi(2) + (y / SIZE.1 as f32 - 0.5).powi(2)) / 0.5;
        let light = lattice * moire * scene(x, y) / (1.0 + 0.29 * off_axis).powi(2);
        (130.0 * light + chance.random_range(0.0..3.0)) as u8
    };
    let image = Image::from_bytes(SIZE.0, SIZE.1, (0..SIZE.0 * SIZE.1).map(count).collect());
    measure(&image, Transfer::Linear, MM_PER_PIXEL).map(|marks| marks.findings)
}

fn only_finding(scene: impl Fn(f32, f32) -> f32, (x, y): (f64, f64), within_mm: f64) -> Finding {
    let found = measured(scene).unwrap();
    assert_eq!(found.len(), 1, "{}", listed(&found));
    assert!(
        found[0].center().distance(at(x * MM_PER_PIXEL, y * MM_PER_PIXEL)) < within_mm,
        "{}",
        listed(&found)
    );
    found[0].clone()
}

/// The fraction of a pixel that a shape covers, `outside` pixels from its edge.
fn cover(outside: f32) -> f32 {
    normal_cdf(-outside / BLUR)
}

#[track_caller]
fn assert_near(measured: Option<f64>, truth: f64, tolerance: f64) {
    assert!((measured.unwrap() - truth).abs() <= tolerance, "{measured:?} for {truth}");
}

#[test]
fn lattice_moire_and_fall_off_are_no_findings() {
    assert_eq!(listed(&measured(|_, _| 1.0).unwrap()), "");
}

#[test]
fn a_spot_under_a_deeper_lattice_is_sized() {
    let spot = |x: f32, y: f32| 1.0 - 0.3 * cover((x - 130.0).hypot(y - 210.0) - 4.0);
    assert_near(only_finding(spot, (130.0, 210.0), 0.04).d_mm, 0.64, 0.05);
}

#[test]
fn a_stroke_along_the_lattice_is_not_taken_out_with_it() {
    let stroke = |x: f32, y: f32| {
        let across = cover((x - 200.0).abs() - 1.5) - cover((x - 200.0).abs() + 1.5);
        1.0 - across * cover((y - 170.0).abs() - 50.0)
    };
    let found = only_finding(stroke, (200.0, 170.0), 0.2);
    assert_near(found.length_mm, 8.0, 0.3);
    assert_near(found.width_mm, 0.24, 0.04);
}

#[test]
fn a_sticker_is_one_mark() {
    let sticker =
        |x: f32, y: f32| 1.0 - 0.9 * cover(((x - 250.0).abs() - 50.0).max((y - 150.0).abs() - 30.0));
    let found = only_finding(sticker, (250.0, 150.0), 0.2);
    assert_near(found.a_mm, 8.0, 0.3);
    assert_near(found.b_mm, 4.8, 0.3);
}

#[test]
fn mura_fainter_than_the_moire_is_sized() {
    let mura = |x: f32, y: f32| {
        1.0 - 0.03 * 0.5_f32.powf(((x - 90.0) / 30.0).powi(2) + ((y - 120.0) / 20.0).powi(2))
    };
    let found = only_finding(mura, (90.0, 120.0), 0.4);
    assert_eq!(found.kind, Kind::Mura);
    assert_near(found.a_mm, 4.8, 0.6);
    assert_near(found.b_mm, 3.2, 0.4);
}

#[test]
fn nothing_outside_the_lit_area_is_a_finding() {
    let scene = |x: f32, y: f32| {
        let panel = cover(((x - 230.0 + 0.05 * (y - 150.0)).abs() - 160.0).max((y - 150.0).abs() - 120.0));
        let (desk, glint) = (0.3 * cover(305.0 - y), cover((x - 25.0).hypot(y - 100.0) - 5.0));
        panel * (1.0 - cover((x - 300.0).hypot(y - 100.0) - 3.0)) + desk + glint
    };
    assert_near(only_finding(scene, (300.0, 100.0), 0.04).d_mm, 0.48, 0.05);
}

#[test]
fn a_picture_that_is_dark_or_tiny_is_refused() {
    assert_eq!(measured(|_, _| 0.0).unwrap_err().code, ErrorCode::PanelNotFound);
    let tiny = Image::from_bytes(20, 300, vec![150; 6000]);
    assert_eq!(measure(&tiny, Transfer::Linear, MM_PER_PIXEL).unwrap_err().code, ErrorCode::ResolutionTooLow);
}

#[test]
fn an_opaque_disc_is_sized_through_a_sharp_or_a_soft_lens() {
    for blur in [0.3, 2.0] {
        let count = |index: usize| {
            let from_center = ((index % SIZE.0) as f32 - 200.3).hypot((index / SIZE.0) as f32 - 150.2);
            (200.0 * normal_cdf((from_center - 10.0) / blur)) as u8
        };
        let image = Image::from_bytes(SIZE.0, SIZE.1, (0..SIZE.0 * SIZE.1).map(count).collect());
        let found = measure(&image, Transfer::Linear, 0.02).unwrap().findings;
        assert_eq!(found.len(), 1, "{}", listed(&found));
        assert_near(found[0].d_mm, 0.4, 0.015);
    }
}

/// The fraction of a pixel that a band covers, `aside` pixels from its middle.
fn band(aside: f32, half_width: f32) -> f32 {
    cover(aside.abs() - half_width) - cover(aside.abs() + half_width)
}

#[test]
fn a_dashed_scratch_is_one_mark() {
    let scratch = |x: f32, y: f32| {
        let (along, aside) = (0.8 * (x - 60.0) + 0.6 * (y - 60.0), 0.8 * (y - 60.0) - 0.6 * (x - 60.0));
        // Twelve dashes of 14 pixels, one every 30, on a slight curve.
        let dash = if (-8.0..352.0).contains(&along) { band((along + 8.0) % 30.0 - 15.0, 7.0) } else { 0.0 };
        1.0 - 0.8 * dash * band(aside - 0.0002 * along * (344.0 - along), 1.0)
    };
    let found = only_finding(scratch, (195.0, 166.0), 1.0);
    assert_near(found.length_mm, 27.5, 0.5);
    assert_near(found.width_mm, 0.14, 0.05);
}

#[test]
fn specks_that_are_not_in_line_stay_apart() {
    let centers =
        [(100.0, 100.0), (120.0, 108.0), (128.0, 130.0), (150.0, 122.0), (158.0, 100.0), (180.0, 110.0)];
    let specks = |x: f32, y: f32| {
        centers.iter().map(|(across, down)| 1.0 - 0.8 * cover((x - across).hypot(y - down) - 2.5)).product()
    };
    let found = measured(specks).unwrap();
    assert_eq!(found.len(), centers.len(), "{}", listed(&found));
}

#[test]
fn a_sticker_and_the_writing_beside_it_are_two_marks() {
    let scene = |x: f32, y: f32| {
        let sticker = cover(((x - 150.0).abs() - 50.0).max((y - 150.0).abs() - 30.0));
        let writing = band(y - 150.0 - 0.3 * (x - 203.0), 2.0) * cover((x - 263.0).abs() - 60.0);
        (1.0 - 0.9 * sticker) * (1.0 - 0.8 * writing)
    };
    let found = measured(scene).unwrap();
    assert_eq!(found.len(), 2, "{}", listed(&found));
    assert_near(found[0].a_mm, 8.0, 0.5);
    assert_near(found[0].b_mm, 4.8, 0.3);
    assert_near(found[1].length_mm, 10.0, 2.0);
}

#[test]
fn a_noisy_rim_is_no_finding_and_a_spot_in_it_is() {
    let scene = |x: f32, y: f32| {
        let block = (x / 3.0) as u64 * 1000 + (y / 3.0) as u64;
        let grain = rand_pcg::Pcg64::seed_from_u64(block).random_range(-0.25..0.25);
        let rim = 1.0 + grain * cover(x - 14.0);
        rim * (1.0 - cover((x - 22.0).hypot(y - 200.0) - 5.0))
    };
    assert_near(only_finding(scene, (22.0, 200.0), 0.1).d_mm, 0.8, 0.1);
}

#[test]
fn a_bright_fixture_that_touches_the_panel_adds_nothing_to_it() {
    let scene = |x: f32, y: f32| {
        let panel = cover(((x - 230.0).abs() - 150.0).max((y - 170.0).abs() - 130.0));
        let clamp = cover(((x - 50.0).abs() - 34.0).max((y - 120.0).abs() - 20.0));
        panel.max(0.9 * clamp)
    };
    assert_eq!(listed(&measured(scene).unwrap()), "");
}
