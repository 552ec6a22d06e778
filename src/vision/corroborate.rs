//! Holds each line against the other frames, since a fail needs evidence that the fault is the panel's.

use super::detect::Scan;
use super::math::{Binned, median};
use super::reflected::ReflectedScan;
use super::register::Registration;
use super::scene::Scene;
use crate::finding::{Finding, Kind};
use crate::panel::{Pattern, PointMm};

/// Places along a line at which a frame is read.
const SAMPLES: usize = 40;
/// A color's frame shows a stuck line at least as strongly as white or black. It must show this fraction of that.
const MIN_FRACTION: f32 = 0.4;
/// A line within this many panel pixels of the edge may be the model's error there.
const AT_THE_EDGE: f64 = 3.0;

/// Takes out the lines that show with the panel off, or that the colors show to be the edge's own error.
///
/// Elsewhere, a line that the colors do not bear out goes to a person.
pub fn lines(scene: &Scene, reflected: &[ReflectedScan], findings: &mut Vec<Finding>) {
    let colors: Vec<&Scan> =
        scene.detection.scans.iter().filter(|scan| scan.pattern.color().is_some()).collect();
    findings.retain_mut(|line| {
        if line.kind != Kind::Line {
            return true;
        }
        // Dots do not show with the panel off. The search of those frames measures it as a scratch or a fiber.
        let is_on_the_glass =
            |scan: &ReflectedScan| along(line, &scan.contrast, scene.map).abs() > scan.threshold();
        if reflected.iter().any(is_on_the_glass) {
            return false;
        }
        let contrast = line.contrast.unwrap_or(0.0) as f32;
        let shows_it = |scan: &&Scan| along(line, &scan.contrast, scene.map) / contrast > MIN_FRACTION;
        let is_stuck = matches!(line.seen_in, Some(Pattern::White | Pattern::Black));
        if !is_stuck || colors.len() < 3 || colors.iter().any(shows_it) {
            return true;
        }
        if line.also_possible.is_empty() {
            *line = in_doubt(line, scene.map);
        }
        scene.map.depth(scene.map.geometry.in_pixels(line.center())) > AT_THE_EDGE
    });
}

fn in_doubt(line: &Finding, map: &Registration) -> Finding {
    let length = ends(line).map_or(0.0, |[start, end]| start.distance(end));
    let line = Finding { also_possible: vec![Kind::Unexplained], ..line.clone() };
    line.with_axes(length, map.geometry.pixel_pitch().height)
}

/// The median of a scan along a line.
fn along(line: &Finding, contrast: &Binned, map: &Registration) -> f32 {
    let Some([start, end]) = ends(line) else { return 0.0 };
    let sample = |step: usize| {
        let fraction = (step as f64 + 0.5) / SAMPLES as f64;
        let place =
            PointMm { x: start.x + fraction * (end.x - start.x), y: start.y + fraction * (end.y - start.y) };
        contrast.sample(map.locate(place))
    };
    median((0..SAMPLES).map(sample))
}

fn ends(line: &Finding) -> Option<[PointMm; 2]> {
    Some([line.path_mm.first()?, line.path_mm.last()?].map(|&[x, y]| PointMm { x, y }))
}
