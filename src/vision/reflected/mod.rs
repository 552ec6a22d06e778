//! Marks that show with the panel off: in `unlit` over the whole viewing area, and in `sidelit` over the active area.
//!
//! The border gives no light, so each of its sides is straightened into a strip. The active area is scanned in
//! blocks, and what the lit frames have not shown there is measured.

mod faulty_pixel;
mod sampling;
mod scan;
mod strip;
mod tuning;

use rayon::prelude::*;

use self::faulty_pixel::is_a_faulty_pixel;
pub(super) use self::scan::{ReflectedScan, Search};
use self::strip::Strip;
use self::tuning::{CLEARLY_LONGER, FAULTY_PIXELS, MAX_ROUND_MM, MAX_WIDTH_MM, SAME_MARK_MM};
use super::floors;
use super::measure::Measured;
use super::nearness::gap;
use super::register::Side;
use super::scene::Scene;
use crate::finding::{Finding, Kind};
use crate::panel::{Pattern, SizeMm};

impl Search<'_> {
    pub fn scans(&self) -> Vec<ReflectedScan> {
        let scan = |pattern| Some(ReflectedScan::of(&self.scene.frames.light(pattern)?, pattern, self.scene));
        [Pattern::Unlit, Pattern::Sidelit].into_par_iter().filter_map(scan).collect()
    }

    /// Adds to the `findings` of the lit frames, and tells whether there was more than was measured.
    pub fn add_findings(&self, scans: &[ReflectedScan], findings: &mut Vec<Finding>) -> bool {
        let border = self.border_marks();
        let (mut cut, area) = (border.cut, self.scene.map.geometry.active_area());
        let in_border =
            self.classifier.findings(&border.marks).into_iter().filter(|finding| leaves(finding, area));
        merge(findings, in_border.map(named_by_reflection).collect());

        let min_d = floors::ROUND_MM.max(FAULTY_PIXELS * self.scene.map.mm_per_pixel());
        for scan in scans {
            let measured = scan.marks(self, findings);
            cut |= measured.cut;
            let new =
                self.classifier.findings(&measured.marks).into_iter().filter(|new| length_of(new) >= min_d);
            merge(findings, new.map(named_by_reflection).map(unexplained_if_wide).collect());
        }
        cut
    }

    fn border_marks(&self) -> Measured {
        let (Scene { frames, map, model, .. }, bridged_gap) = (self.scene, self.bridged_gap);
        let (Some(viewing), Some(unlit)) = (map.geometry.viewing_area_mm, frames.light(Pattern::Unlit))
        else {
            return Measured::default();
        };
        let along = |side: Side| {
            let lens = model.optics.blur_at(side.point(&map.projection, 0.5, 0.0));
            let blur = lens * map.geometry.pixel_pitch().height as f32;
            Strip::along(side, map, viewing, blur).marks(&unlit, frames.mosaic_period(), blur, bridged_gap)
        };
        let mut all: Measured =
            Side::ALL.into_par_iter().map(along).collect::<Vec<_>>().into_iter().collect();
        all.marks.retain(|mark| !is_a_faulty_pixel(mark, &unlit, map.mm_per_pixel() as f32));
        all
    }
}

/// Adds the new marks that are not known yet. A stroke that shows more of a known mark takes its place.
fn merge(findings: &mut Vec<Finding>, mut new: Vec<Finding>) {
    // A mark may show in two strips or two crops, and perhaps only partly in one.
    new.sort_by(|a, b| length_of(b).total_cmp(&length_of(a)));
    for finding in new {
        let is_same = |old: &Finding| {
            old.dots.is_empty()
                && !matches!(old.kind, Kind::Line | Kind::Mura)
                && gap(old, &finding) < SAME_MARK_MM
        };
        let known = findings.iter().filter(|old| is_same(old)).map(length_of).fold(0.0, f64::max);
        // Dust glints wider than it is.
        if known == 0.0 || (length_of(&finding) > CLEARLY_LONGER * known && finding.kind != Kind::Dust) {
            findings.retain(|old| !is_same(old));
            findings.push(finding);
        }
    }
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

fn unexplained_if_wide(finding: Finding) -> Finding {
    let (a, b) = match finding.width_mm.zip(finding.length_mm) {
        Some((width, length)) if width > MAX_WIDTH_MM => (length, width),
        None if finding.d_mm > Some(MAX_ROUND_MM) => {
            (finding.a_mm.unwrap_or(0.0), finding.b_mm.unwrap_or(0.0))
        }
        _ => return finding,
    };
    Finding { kind: Kind::Unexplained, also_possible: Vec::new(), ..finding.with_axes(a, b) }
}

#[cfg(test)]
mod tests;
