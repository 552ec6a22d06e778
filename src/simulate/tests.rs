//! The frames are held against arithmetic that does not go through the renderer.

use std::f64::consts::PI;

use super::*;
use crate::capture::{Bayer, CaptureSet, Pixels};
use crate::finding::Kind;
use crate::panel::{CameraPoint, Color, DotAddress, Geometry, Pattern, PointMm, SizeMm};

const MIDDLE: PointMm = PointMm { x: 10.5, y: 9.3 };
const SCALE: f64 = 4.3;

fn panel() -> Geometry {
    small_panel(80, 70)
}

/// Nothing but geometry and blur, at 16 bits.
fn ideal_rig(patterns: &[Pattern]) -> Rig {
    let mut rig = Rig::for_panel(&panel(), SCALE).with_patterns(patterns);
    (rig.pose.keystone, rig.pose.distortion) = ([0.0; 2], 0.0);
    (rig.lens.vignetting, rig.lens.glare) = (0.0, 0.0);
    (rig.sensor.bits, rig.sensor.black_level, rig.sensor.noise) = (16, 0.0, 0.0);
    (rig.sensor.hot_pixels, rig.sensor.weak_pixels) = (0, 0);
    rig
}

fn even_specimen() -> Specimen {
    Specimen { dot_spread: 0.0, unevenness: 0.0, ..Specimen::new(&panel()) }
}

fn counts(set: &CaptureSet, pattern: Pattern) -> Vec<f64> {
    match set.frame(pattern).unwrap().image.pixels() {
        Pixels::Gray16(counts) | Pixels::Rgb16(counts) => counts.iter().map(|&count| count.into()).collect(),
        Pixels::Gray8(counts) | Pixels::Rgb8(counts) => counts.iter().map(|&count| count.into()).collect(),
    }
}

fn frame(rig: &Rig, specimen: &Specimen, pattern: Pattern) -> Vec<f64> {
    counts(&rig.clone().with_patterns(&[pattern]).photograph(specimen), pattern)
}

/// What defects add to each pixel, and the frame without them.
fn change(rig: &Rig, defects: &[Defect], pattern: Pattern) -> (Vec<f64>, Vec<f64>) {
    let (with, without) =
        (frame(rig, &even_specimen().with(defects.to_vec()), pattern), frame(rig, &even_specimen(), pattern));
    (with.iter().zip(&without).map(|(with, without)| with - without).collect(), without)
}

fn at(rig: &Rig, values: &[f64], point: PointMm) -> f64 {
    let pixel = rig.view(&panel()).in_frame(point);
    values[pixel.y.round() as usize * rig.width + pixel.x.round() as usize]
}

fn centroid(rig: &Rig, values: &[f64]) -> PointMm {
    let mean = |of: &dyn Fn(usize) -> usize| {
        values.iter().enumerate().map(|(index, value)| of(index) as f64 * value).sum::<f64>() / sum(values)
    };
    rig.view(&panel())
        .on_panel(CameraPoint { x: mean(&|index| index % rig.width), y: mean(&|index| index / rig.width) })
}

fn sum(values: &[f64]) -> f64 {
    values.iter().sum()
}

/// The area of particles in mm², from the light that they take from `unlit`, which has no lattice.
fn shaded_area(defects: &[Defect]) -> f64 {
    let rig = ideal_rig(&[]);
    let (change, without) = change(&rig, defects, Pattern::Unlit);
    let particle_shade = 0.7;
    -sum(&change) / at(&rig, &without, MIDDLE) / particle_shade * (0.264 / SCALE).powi(2)
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

#[test]
fn round_marks_have_their_size_to_a_micrometre() {
    for (a, b) in [(0.1, 0.1), (0.26, 0.14), (0.9, 0.6)] {
        let area = shaded_area(&[Defect::round(Kind::CircularParticle, MIDDLE, a, b, 33.0)]);
        assert_near((4.0 * area / PI).sqrt(), (a * b).sqrt(), 0.001);
    }
}

#[test]
fn strokes_have_their_width_to_a_micrometre_straight_bent_or_broken() {
    for (width, angle) in [(0.008, 20.0), (0.03, 0.0), (0.05, 90.0), (0.2, 133.0)] {
        let stroke = Defect::stroke(Kind::LinearParticle, MIDDLE, width, 4.0, angle);
        assert_near(shaded_area(&[stroke.clone().bent(-150.0)]) / 4.0, width, 0.001);
        assert_near(shaded_area(&[stroke.broken(3, 0.25)]) / 3.5, width, 0.001);
    }
}

#[test]
fn a_bent_stroke_lies_along_the_path_of_its_finding() {
    let (rig, stroke) =
        (ideal_rig(&[]), Defect::stroke(Kind::LinearParticle, MIDDLE, 0.3, 6.0, 40.0).bent(120.0));
    let (path, (change, without)) =
        (stroke.finding(&panel()).path_mm, change(&rig, &[stroke], Pattern::White));
    for &[x, y] in &path[1..path.len() - 1] {
        assert!(at(&rig, &change, PointMm { x, y }) < -0.9 * at(&rig, &without, PointMm { x, y }));
    }
}

#[test]
fn opaque_marks_take_just_the_lattices_light_even_where_they_overlap() {
    let mut rig = ideal_rig(&[]).turned(1);
    (rig.pose.distortion, rig.pose.keystone, rig.sensor.readout) =
        (0.02, [0.01; 2], Readout::Raw(Bayer::Gbrg));
    let place = PointMm { x: 17.0, y: 3.0 };
    let half = Defect::round(Kind::CircularParticle, place, 1.5, 1.2, 0.0).with_strength(0.5);
    let (change, without) = change(&rig, &[half.clone(), half], Pattern::White);
    for step in 0..25 {
        let point = PointMm {
            x: place.x + 0.06 * f64::from(step % 5 - 2),
            y: place.y + 0.06 * f64::from(step / 5 - 2),
        };
        assert_near(at(&rig, &change, point), -0.75 * at(&rig, &without, point), 0.004 * 65_535.0);
    }
}

#[test]
fn a_stuck_dot_has_its_place_and_level_any_way_up() {
    let dot = DotAddress { x: 70, y: 9, color: Color::Blue };
    for turns in 0..4 {
        let mut rig = ideal_rig(&[]).turned(turns);
        rig.shot(Pattern::Black).exposure_ms = 10.0;
        let lit = change(&rig, &[Defect::bright_dots(&[dot], 0.4)], Pattern::Black).0;
        let dead = change(&rig, &[Defect::black_dots(&[dot], 0.0)], Pattern::White).0;
        assert_near(sum(&lit) / -sum(&dead), 0.4, 0.002);
        // The transistor's corner moves the light by 2 µm to the right and 7 µm down.
        assert_near(centroid(&rig, &lit).distance(panel().dot_center(dot)), 0.008, 0.002);
    }
}

#[test]
fn each_kind_shows_in_the_frames_of_its_layer() {
    let rig = ideal_rig(&[]);
    for (kind, _) in KINDS {
        let mut defect = Population::new(&panel(), 5).one(kind, None);
        defect.shows_unlit |= kind == Kind::LinearParticle;
        let shows = |pattern| {
            change(&rig, std::slice::from_ref(&defect), pattern).0.iter().any(|by| by.abs() > 200.0)
        };
        let on_surface = matches!(kind, Kind::Dust | Kind::PolarizerScratch);
        let outside_cell =
            matches!(kind, Kind::CircularParticle | Kind::PolarizerBubble | Kind::LinearParticle);
        let seen = [Pattern::Gray, Pattern::Unlit, Pattern::Sidelit].map(shows);
        assert_eq!(seen, [true, on_surface || outside_cell, on_surface], "{kind:?}");
        assert_eq!(defect.finding(&panel()).kind, kind);
    }
}

#[test]
fn marks_show_in_the_border_but_not_under_the_bezel() {
    let geometry = Geometry { viewing_area_mm: Some(SizeMm { width: 23.1, height: 20.5 }), ..panel() };
    let (rig, specimen) = (ideal_rig(&[]), Specimen::passive(&geometry));
    let shows = |x| {
        let spot = Defect::round(Kind::WhiteSpot, PointMm { x, y: 9.0 }, 0.2, 0.2, 0.0);
        frame(&rig, &specimen.clone().with([spot]), Pattern::Black) != frame(&rig, &specimen, Pattern::Black)
    };
    assert_eq!([-0.5, -1.15].map(shows), [true, false]);
}

#[test]
fn align_lacks_one_mark() {
    let rig = ideal_rig(&[]);
    let align = frame(&rig, &even_specimen(), Pattern::Align);
    let is_lit =
        |(x, y)| at(&rig, &align, panel().dot_center(DotAddress { x, y, color: Color::Green })) > 20_000.0;
    assert_eq!([(19, 19), (21, 21), (60, 20), (20, 61)].map(is_lit), [true; 4]);
    assert_eq!([(18, 20), (20, 22), (60, 60), (0, 0)].map(is_lit), [false; 4]);
}

#[test]
fn the_view_goes_both_ways_and_random_rigs_keep_the_panel_in_it() {
    let area = panel().active_area();
    for seed in 0..50 {
        let rig = Preset::Random.rig(&panel(), None, seed);
        let view = rig.view(&panel());
        for (x, y) in [(0.0, 0.0), (area.width, 0.0), (0.0, area.height), (area.width, area.height)] {
            let pixel = view.in_frame(PointMm { x, y });
            assert!(
                (0.0..rig.width as f64).contains(&pixel.x) && (0.0..rig.height as f64).contains(&pixel.y)
            );
            assert_near(view.on_panel(pixel).distance(PointMm { x, y }), 0.0, 1e-6);
        }
    }
}

#[test]
fn a_slip_moves_the_picture_and_a_spread_keeps_its_light() {
    let dot = [Defect::black_dots(&[DotAddress::at(100, 30)], 0.0)];
    let plain = change(&ideal_rig(&[]), &dot, Pattern::White).0;
    for spread in [Spread::Disc { radius: 2.0 }, Spread::Halo { fraction: 0.3, sigma: 2.0 }] {
        let mut rig = ideal_rig(&[]);
        rig.lens.spread = Some(spread);
        rig.shot(Pattern::White).slip_mm.x = 0.05;
        let moved = change(&rig, &dot, Pattern::White).0;
        assert_near(sum(&moved) / sum(&plain), 1.0, 0.005);
        assert_near(centroid(&rig, &moved).x - centroid(&rig, &plain).x, 0.05, 0.001);
    }
}

#[test]
fn the_sensor_has_its_stated_levels_and_noise() {
    let mut rig = ideal_rig(&[]);
    let peak = frame(&rig, &even_specimen(), Pattern::White).into_iter().fold(0.0, f64::max);
    assert_near(peak / 65_535.0, rig.sensor.white_level, 0.01);
    (rig.sensor.bits, rig.sensor.top_aligned, rig.sensor.black_level, rig.sensor.noise) =
        (12, true, 0.0625, 1.0);
    let dark = frame(&rig, &even_specimen(), Pattern::Dark);
    assert!(dark.iter().all(|count| count % 16.0 == 0.0));
    assert_near(sum(&dark) / dark.len() as f64, 4096.0, 0.5);
    rig.sensor.gain_spread = 0.0;
    let electrons = |count: f64| (count - 4096.0) / (65_520.0 - 4096.0) * rig.sensor.full_well;
    let flat: Vec<f64> = frame(&rig, &even_specimen(), Pattern::Flat).into_iter().map(electrons).collect();
    let mean = sum(&flat) / flat.len() as f64;
    assert_near(flat.iter().map(|each| (each - mean).powi(2)).sum::<f64>() / sum(&flat), 1.0, 0.03);
}

#[test]
fn red_light_lands_on_the_mosaics_red_pixels_and_develops_as_red() {
    let mut rig = ideal_rig(&[]);
    let strongest = |rig: &Rig, place_of: &dyn Fn(usize) -> usize| {
        let mut sums = [0.0; 4];
        let red = frame(rig, &even_specimen(), Pattern::Red);
        red.iter().enumerate().for_each(|(index, count)| sums[place_of(index)] += count);
        (0..4).max_by(|a, b| sums[*a].total_cmp(&sums[*b])).unwrap()
    };
    for (place, bayer) in [Bayer::Rggb, Bayer::Grbg, Bayer::Gbrg, Bayer::Bggr].into_iter().enumerate() {
        rig.sensor.readout = Readout::Raw(bayer);
        assert_eq!(strongest(&rig, &|index| index / rig.width % 2 * 2 + index % 2), place);
    }
    rig.sensor.readout = Readout::Developed { jpeg_quality: Some(90) };
    assert_eq!(strongest(&rig, &|index| index % 3), 0);
}

#[test]
fn camera_dust_shows_in_flat_and_a_lamp_in_black() {
    let (clean, mut rig) = (ideal_rig(&[]), ideal_rig(&[]));
    rig.lens.dust.push(Speck { center: rig.view(&panel()).in_frame(MIDDLE), radius: 15.0, depth: 0.06 });
    let ratio = |rig: &Rig, pattern| {
        at(rig, &frame(rig, &even_specimen(), pattern), MIDDLE)
            / at(&clean, &frame(&clean, &even_specimen(), pattern), MIDDLE)
    };
    assert_near(ratio(&rig, Pattern::Flat), 0.94, 0.001);
    rig.room.lamp = Some(Lamp { center: MIDDLE, radius_mm: 2.0, brightness: 0.02 });
    assert!(ratio(&rig, Pattern::Black) > 10.0);
    rig.shot(Pattern::Red).shows = Pattern::Blue;
    assert_eq!(frame(&rig, &even_specimen(), Pattern::Red), frame(&rig, &even_specimen(), Pattern::Blue));
}

#[test]
fn the_seeds_alone_decide_the_frames() {
    let hashes = |threads, seed| {
        let specimen = Specimen::new(&panel()).with(Population::new(&panel(), 1).at_rate(25.0));
        let rig = Preset::ShopFloor.rig(&panel(), Some(3.5), seed);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| rig.photograph(&specimen).hashes().collect::<Vec<_>>())
    };
    assert_eq!(hashes(1, 7), hashes(5, 7));
    assert_ne!(hashes(1, 7), hashes(1, 8));
}

#[test]
fn lateral_color_moves_a_red_dot_outward_by_its_share_of_the_half_diagonal() {
    let dot = [Defect::bright_dots(&[DotAddress::at(9, 3)], 1.0)];
    let mut rig = ideal_rig(&[]);
    let from_the_axis = |rig: &Rig| {
        let pixel = rig.view(&panel()).in_frame(centroid(rig, &change(rig, &dot, Pattern::Green).0));
        (pixel.x - rig.width as f64 / 2.0).hypot(pixel.y - rig.height as f64 / 2.0)
    };
    let without = from_the_axis(&rig);
    rig.lens.lateral_color = [1.0, 0.0, 0.0];
    let expected = without / ((rig.width as f64).hypot(rig.height as f64) / 2.0);
    assert!(
        (from_the_axis(&rig) - without - expected).abs() < 0.05,
        "{} {expected}",
        from_the_axis(&rig) - without
    );
}

#[test]
fn gray_changes_from_top_to_bottom_with_the_angle_of_view() {
    let rig = ideal_rig(&[]);
    let even = frame(&rig, &even_specimen(), Pattern::Gray);
    let sloped = frame(&rig, &Specimen { gray_slope: 0.2, ..even_specimen() }, Pattern::Gray);
    let height = panel().active_area().height;
    let [upper, lower] = [0.25, 0.75].map(|fraction| {
        let place = PointMm { x: MIDDLE.x, y: fraction * height };
        at(&rig, &sloped, place) / at(&rig, &even, place)
    });
    assert!(((upper - lower).abs() - 0.2).abs() < 0.02, "{upper} {lower}");
}
