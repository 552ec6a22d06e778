//! A picture of what each stage saw.

use super::DebugPicture;
use super::detect::Detection;
use super::frames::Thumbnails;
use super::math::{Plane, quantile};
use super::model::Model;
use super::mura::LightMaps;
use super::reflected::ReflectedScan;
use super::register::Registration;
use crate::panel::Pattern;

/// Panel pixels between the lines of the grid that shows the map.
const GRID: f64 = 50.0;
/// A contrast picture spans this many thresholds to either side of none.
const THRESHOLDS: f32 = 3.0;
/// A map of the light spans this much of its logarithm to either side of the usual.
const MURA_RANGE: f32 = 0.25;

pub fn pictures(
    thumbnails: &Thumbnails,
    map: &Registration,
    model: &Model,
    detection: &Detection,
    reflected: &[ReflectedScan],
    maps: &LightMaps,
) -> Vec<DebugPicture> {
    let named = |name: &str, picture| DebugPicture { name: name.to_owned(), picture };
    let mut pictures = vec![
        named("1-gate-white", stretched(&thumbnails.white.plane)),
        named("1-gate-black", stretched(&thumbnails.black.plane)),
        named("2-register-grid", grid(map, detection).picture(0.0, 1.0)),
        named("3-model-shading", stretched(&model.shading.plane)),
    ];
    for frame in &model.frames {
        let lattice = &frame.lattices[0];
        let one_pixel = lattice.harmonics.table(&lattice.near(map.projection.middle()));
        pictures.push(named(&format!("3-model-pixel-{}", frame.pattern), stretched(&one_pixel)));
    }
    for scan in &detection.scans {
        let range = THRESHOLDS * scan.threshold();
        pictures
            .push(named(&format!("4-detect-{}", scan.pattern), scan.contrast.plane.picture(-range, range)));
    }
    pictures.push(named("5-measure-candidates", candidates(detection).picture(0.0, 1.0)));
    for scan in reflected {
        let range = THRESHOLDS * scan.threshold();
        pictures.push(named(
            &format!("6-reflected-{}", scan.pattern),
            scan.contrast.plane.picture(-range, range),
        ));
    }
    for (pattern, light) in
        Pattern::ALL.into_iter().filter_map(|pattern| Some((pattern, maps.absolute(pattern)?)))
    {
        let usual = quantile(light.values().iter().copied(), 0.5);
        pictures
            .push(named(&format!("7-mura-{pattern}"), light.picture(usual - MURA_RANGE, usual + MURA_RANGE)));
    }
    pictures.push(named("7-mura-black", stretched(&maps.black)));
    pictures
}

fn stretched(plane: &Plane) -> image::GrayImage {
    const BRIGHTEST_FRACTION: f64 = 0.995;
    plane.picture(0.0, quantile(plane.values().iter().copied(), BRIGHTEST_FRACTION))
}

/// A checkerboard on the active area, whose first square is the brightest.
fn grid(map: &Registration, detection: &Detection) -> Plane {
    let blocks = &detection.scans[0].contrast;
    blocks.plane.map(|x, y, _| {
        let point = map.to_panel(blocks.center_of(x, y));
        match ((point.u / GRID) as u32, (point.v / GRID) as u32) {
            _ if map.depth(point) < 0.0 => 0.0,
            (0, 0) => 1.0,
            (column, row) if (column + row) % 2 == 0 => 0.6,
            _ => 0.4,
        }
    })
}

fn candidates(detection: &Detection) -> Plane {
    let blocks = &detection.scans[0].contrast.plane;
    let mut plane = Plane::zeros(blocks.width(), blocks.height());
    for &(x, y) in detection.candidates.iter().flat_map(|candidate| &candidate.blocks) {
        plane.set(x, y, 1.0);
    }
    plane
}
