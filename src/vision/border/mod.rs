//! Marks between the active area and the edge of the viewing area.
//!
//! The panel gives no light there, so they show only in `unlit`. Each side is straightened into a strip.

mod spike;
mod strip;

use rayon::prelude::*;

use self::spike::is_spike;
use self::strip::Strip;
use super::classify::Classifier;
use super::frames::Frames;
use super::measure::Mark;
use super::model::Model;
use super::nearness::gap;
use super::register::{Registration, Side};
use crate::finding::{Finding, Kind};
use crate::panel::{Pattern, SizeMm};

/// Findings whose outlines come this near are one mark.
const SAME_MARK_MM: f32 = 0.1;

/// The marks that reach into the border and are not among those `found` with the panel lit.
pub(super) fn findings(
    frames: &Frames,
    map: &Registration,
    model: &Model,
    classifier: &Classifier,
    found: &[Finding],
    bridged_gap: f32,
) -> Vec<Finding> {
    let (Some(viewing), Some(unlit)) = (map.geometry.viewing_area_mm, frames.light(Pattern::Unlit)) else {
        return Vec::new();
    };
    let marks_along = |side: Side| {
        let lens = model.optics.blur_at(side.point(&map.projection, 0.5, 0.0));
        let blur = lens * map.geometry.pixel_pitch().height as f32;
        Strip::along(side, map, viewing, blur).marks(&unlit, frames.mosaic_period(), blur, bridged_gap)
    };
    let mut marks: Vec<Mark> = Side::ALL.into_par_iter().flat_map_iter(marks_along).collect();
    marks.retain(|mark| !is_spike(mark, &unlit, map.mm_per_pixel() as f32));
    let mut candidates = classifier.findings(&marks);
    // A mark in a corner shows in two strips, and perhaps only partly in one.
    candidates.sort_by(|a, b| length_of(b).total_cmp(&length_of(a)));
    let mut new: Vec<Finding> = Vec::new();
    for finding in candidates.into_iter().filter(|finding| leaves(finding, map.geometry.active_area())) {
        let mut marks =
            found.iter().chain(&new).filter(|other| other.dots.is_empty() && other.kind != Kind::Line);
        if !marks.any(|other| gap(other, &finding) < SAME_MARK_MM) {
            new.push(named_by_reflection(finding));
        }
    }
    new
}

fn length_of(finding: &Finding) -> f64 {
    finding.length_mm.or(finding.a_mm).unwrap_or(0.0)
}

fn leaves(finding: &Finding, area: SizeMm) -> bool {
    let depth = |&[x, y]: &[f64; 2]| x.min(y).min(area.width - x).min(area.height - y);
    let reach = finding.a_mm.unwrap_or(0.0) / 2.0;
    depth(&[finding.x_mm, finding.y_mm]) < reach || finding.path_mm.iter().any(|point| depth(point) < 0.0)
}

/// No light from behind tells whether it is opaque. A particle darkens the glass; a bubble, or a pale one, scatters.
fn named_by_reflection(mut finding: Finding) -> Finding {
    const IN_POLARIZER: [Kind; 2] = [Kind::CircularParticle, Kind::PolarizerBubble];
    if IN_POLARIZER.contains(&finding.kind) {
        finding.also_possible.retain(|kind| !IN_POLARIZER.contains(kind));
        finding.kind = Kind::CircularParticle;
        if finding.contrast > Some(0.0) {
            finding.kind = Kind::PolarizerBubble;
            finding.also_possible.push(Kind::CircularParticle);
        }
    }
    finding
}

#[cfg(test)]
mod tests;
