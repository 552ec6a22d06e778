//! Mura in a capture set, told from room light, reflections and dust in the camera.

use super::Field;
use super::patch::Patch;
use crate::capture::Light;
use crate::finding::Finding;
use crate::panel::{CameraPoint, Pattern, PointMm};
use crate::vision::detect::{Detection, Scan};
use crate::vision::floors;
use crate::vision::frames::Frames;
use crate::vision::math::{Binned, Cell, Plane};
use crate::vision::measure::Place;
use crate::vision::model::Model;
use crate::vision::observation::Notes;
use crate::vision::register::Registration;

/// A cell holds a few pixels of the panel, and the smallest mura a few cells.
const CELL_MM: f64 = 0.8;
/// Follows a lens's fall-off and a backlight's slope.
const DEGREE: usize = 4;
/// A cell keeps this many panel pixels from the edge, where the model is least sure.
const EDGE_MARGIN: f64 = 1.0;
/// Dust in the camera shades every frame alike. `unlit` shows it with a share of its depth in this range.
const SHADOW_SHARES: std::ops::Range<f32> = 0.5..1.8;
/// With a larger standard deviation of that share, `unlit` does not tell.
const MOST_SHARE_ERROR: f32 = 0.2;
/// Such a shadow is at most this many times as long as wide.
const MOST_SHADOW_STRETCH: f64 = 1.5;
/// A bright patch is what is left of a reflection if `black` gains this share of its light. Its own leak is less.
const REFLECTED_SHARE: f32 = 0.4;
/// Keeps the logarithm finite under marks that take all the light.
const DARKEST: f32 = 0.05;

/// The mura that `marks` do not explain, at gray or else at white.
pub fn on_panel(
    frames: &Frames,
    map: &Registration,
    model: &Model,
    detection: &Detection,
    marks: &[Finding],
    notes: &mut Notes,
) -> Vec<Finding> {
    let scan = detection.scan(Pattern::Gray).unwrap_or(&detection.scans[0]);
    let blocks = ((CELL_MM / map.mm_per_pixel() / detection.block_side() as f64).round() as usize).max(1);
    let seen = deviation(scan, blocks);
    let (reflected, own_share) = room_light(model, detection, scan.pattern, blocks);
    let side = seen.side as f64;
    let margin = EDGE_MARGIN + side / map.scale / 2.0;
    let light = seen.plane.map(|x, y, deviation| {
        if map.depth(map.to_panel(seen.center_of(x, y))) < margin {
            return f32::NAN;
        }
        (1.0 + (deviation - reflected.at(x, y)) / own_share).max(DARKEST).ln()
    });
    let to_mm = |place: Place| {
        let [x, y] = [place.x, place.y].map(|cell| (f64::from(cell) + 0.5) * side - 0.5);
        let point = map.geometry.in_mm(map.to_panel(CameraPoint { x, y }));
        Place::new(point.x as f32, point.y as f32)
    };
    let to_grid = |place: Place| {
        let point = map.locate(PointMm { x: place.x.into(), y: place.y.into() });
        Place::from([point.x, point.y].map(|pixel| ((pixel + 0.5) / side - 0.5) as f32))
    };
    let cell_mm = (side * map.mm_per_pixel()) as f32;
    let field =
        Field { light, degree: DEGREE, cell_mm, to_mm: &to_mm, to_grid: &to_grid, pattern: scan.pattern };

    let mut findings = Vec::new();
    for patch in field.patches(marks) {
        let finding = field.finding(&patch);
        let is_mura = finding.semu >= Some(floors::MURA_SEMU)
            && patch.share_in(|(x, y)| reflected.at(x, y).exp()).0.abs() < REFLECTED_SHARE
            && (frames.has(Pattern::Flat) || !is_camera_dust(&patch, &finding, frames, seen.side, notes));
        findings.extend(is_mura.then_some(finding));
    }
    findings
}

/// Seen less predicted, without the flicker, in squares of `blocks` blocks.
fn deviation(scan: &Scan, blocks: usize) -> Binned {
    let fine = Binned { plane: scan.contrast.plane.shrunk(blocks), side: blocks * scan.contrast.side };
    let plane = fine.plane.map(|x, y, contrast| {
        let level = scan.background.steady_at(fine.center_of(x, y));
        level + if scan.pattern == Pattern::Black { contrast } else { contrast * (1.0 + level) }
    });
    Binned { plane, side: fine.side }
}

/// What `black` shows of reflections, and what is left to the panel's own light, as shares of a frame's light.
fn room_light(model: &Model, detection: &Detection, pattern: Pattern, blocks: usize) -> (Plane, f32) {
    // Beyond this the room outshines the panel, and dividing by the rest would only raise the noise.
    const LEAST_OWN_SHARE: f32 = 0.3;
    let level = |pattern| model.frame(pattern).map_or(0.0, |frame| frame.mean() / frame.exposure);
    let leak = model.frame(Pattern::Black).map_or(0.0, |black| black.drive[0]) * level(Pattern::White);
    let (frame_level, room) = (level(pattern), (level(Pattern::Black) - leak).max(0.0));
    let reflected = match detection.scan(Pattern::Black) {
        Some(black) => deviation(black, blocks).plane.map(|_, _, light| light / frame_level),
        None => detection.scans[0].contrast.plane.shrunk(blocks).map(|_, _, _| 0.0),
    };
    (reflected, (1.0 - room / frame_level).max(LEAST_OWN_SHARE))
}

/// Asks `unlit` about a dark patch, and notes what it says.
fn is_camera_dust(patch: &Patch, finding: &Finding, frames: &Frames, side: usize, notes: &mut Notes) -> bool {
    if finding.contrast >= Some(0.0) || finding.a_mm > finding.b_mm.map(|b| MOST_SHADOW_STRETCH * b) {
        return false;
    }
    let share = frames.light(Pattern::Unlit).map(|unlit| patch.share_in(|cell| mean(&unlit, cell, side)));
    let place = format!("({:.0}, {:.0}) mm", finding.x_mm, finding.y_mm);
    match share.filter(|(_, error)| *error < MOST_SHARE_ERROR) {
        Some((share, _)) if SHADOW_SHARES.contains(&share) => {
            notes.assumptions.push(format!(
                "The soft shadow at {place} shows with the panel off too, and was taken for dust in the camera. \
                 Clean the camera or add a flat frame."
            ));
            true
        }
        Some(_) => false,
        None => {
            notes.unchecked.push(format!(
                "Without a flat frame or a clear unlit one: whether the mura at {place} is dust in the camera."
            ));
            false
        }
    }
}

fn mean(light: &Light, (x, y): Cell, side: usize) -> f32 {
    let span = |cell: usize, pixels: usize| cell * side..((cell + 1) * side).min(pixels);
    let (columns, rows) = (span(x, light.width), span(y, light.height));
    let count = columns.len() * rows.len();
    let sum: f32 = rows.flat_map(|row| columns.clone().map(move |column| light.at(column, row))).sum();
    (sum / count as f32).max(f32::EPSILON)
}
