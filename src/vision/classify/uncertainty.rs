//! A finding's uncertainty: its intervals, and the other kinds that it may be.

use crate::finding::{Finding, Kind};
use crate::vision::measure::SIGMAS_IN_INTERVAL;

/// Adds another reading of the same mark: its kinds, and the sizes that they need.
pub(super) fn allow_for(finding: &mut Finding, other: &Finding) {
    let is_dot = |kind: Kind| matches!(kind, Kind::BrightDot | Kind::BlackDot);
    let kinds = std::iter::once(other.kind).chain(other.also_possible.iter().copied());
    for kind in kinds.filter(|&kind| !is_dot(kind) || !other.dots.is_empty()) {
        if kind != finding.kind && !finding.also_possible.contains(&kind) {
            finding.also_possible.push(kind);
        }
    }
    if finding.dots.is_empty() {
        finding.dots.clone_from(&other.dots);
        finding.uncertainty.level = other.uncertainty.level;
    }
    if finding.d_mm.is_none() {
        (finding.a_mm, finding.b_mm, finding.d_mm) = (other.a_mm, other.b_mm, other.d_mm);
        finding.uncertainty.d_mm = other.uncertainty.d_mm;
    }
    if finding.width_mm.is_none() {
        (finding.width_mm, finding.length_mm) = (other.width_mm, other.length_mm);
        finding.uncertainty.width_mm = other.uncertainty.width_mm;
        finding.uncertainty.length_mm = other.uncertainty.length_mm;
    }
    finding.settled_by.extend(&other.settled_by);
    finding.settled_by.sort();
    finding.settled_by.dedup();
}

/// Half the 95% interval of a standard deviation, rounded up to what a result states.
pub(super) fn interval(sigma: f32) -> f64 {
    (f64::from(SIGMAS_IN_INTERVAL * sigma) * 1000.0).ceil() / 1000.0
}
