//! Following each mark of a panel from capture to capture, by its place.

use super::captures::{Capture, Captures};
use crate::finding::{Finding, Kind};

/// A linear mark's center moves along it when a faint end is lost, so its reach grows by this fraction of L.
const REACH_OF_LENGTH: f64 = 0.25;

pub(super) struct MatchedMark<'a> {
    pub serial: &'a str,
    /// As it was first seen.
    pub first: &'a Finding,
    /// Every capture of its panel, with what that shows of it.
    pub sightings: Vec<(&'a Capture, Option<&'a Finding>)>,
}

/// The marks that have a size in any capture. Kinds take no part in matching, as captures may disagree on them.
pub(super) fn follow(captures: &Captures, within_mm: f64) -> Vec<MatchedMark<'_>> {
    let is_sized = |finding: &Finding| finding.d_mm.or(finding.width_mm).or(finding.length_mm).is_some();
    let marks =
        captures.by_serial.iter().flat_map(|(serial, captures)| of_panel(serial, captures, within_mm));
    marks.filter(|mark| mark.findings().any(is_sized)).collect()
}

impl MatchedMark<'_> {
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.sightings.iter().filter_map(|(_, finding)| *finding)
    }

    pub fn name(&self) -> String {
        let Finding { kind, x_mm, y_mm, .. } = self.first;
        format!("{}, {} at ({x_mm:.1}, {y_mm:.1}) mm", self.serial, kind.name().replace('_', " "))
    }
}

fn of_panel<'a>(serial: &'a str, captures: &'a [Capture], within_mm: f64) -> Vec<MatchedMark<'a>> {
    let mut marks: Vec<MatchedMark> = Vec::new();
    for (trial, capture) in captures.iter().enumerate() {
        // Mura is judged by its strength, and its extent would swamp the sizes of spots.
        let is_mark = |finding: &&Finding| !matches!(finding.kind, Kind::Mura | Kind::Line);
        let findings: Vec<&Finding> = capture.findings.iter().filter(is_mark).collect();
        let mut unclaimed: Vec<Option<&Finding>> = findings.iter().copied().map(Some).collect();
        for (mark, finding) in nearest_first(&marks, &findings, within_mm) {
            let (_, sighting) = &mut marks[mark].sightings[trial];
            if sighting.is_none() {
                *sighting = unclaimed[finding].take();
            }
        }
        for first in unclaimed.into_iter().flatten() {
            let mut sightings: Vec<_> = captures.iter().map(|capture| (capture, None)).collect();
            sightings[trial].1 = Some(first);
            marks.push(MatchedMark { serial, first, sightings });
        }
    }
    marks
}

/// The indices of each mark and finding that are within reach of each other.
fn nearest_first(marks: &[MatchedMark], findings: &[&Finding], within_mm: f64) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    for (mark_index, mark) in marks.iter().enumerate() {
        for (finding_index, finding) in findings.iter().enumerate() {
            let length = mark.first.length_mm.unwrap_or_default().max(finding.length_mm.unwrap_or_default());
            let distance = mark.first.center().distance(finding.center());
            if distance <= within_mm + REACH_OF_LENGTH * length {
                pairs.push((distance, (mark_index, finding_index)));
            }
        }
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.into_iter().map(|(_, indices)| indices).collect()
}
