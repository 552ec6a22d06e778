//! Stuck dots as findings, one for each single or join.

use super::interval;
use crate::finding::{Dot, Finding, Kind, rounded};
use crate::panel::{DotAddress, Geometry, Pattern, PointMm};
use crate::vision::measure::DotSet;

type Stuck = (DotAddress, f32);

/// `black_level` is what a sound dot gives when it is off, which a bright dot was measured from.
pub fn joins(set: &DotSet, geometry: &Geometry, black_level: f32) -> Vec<Finding> {
    touching(&set.dots).iter().map(|join| finding(join, set, geometry, black_level)).collect()
}

fn touching(dots: &[Stuck]) -> Vec<Vec<Stuck>> {
    let touch = |a: DotAddress, b: DotAddress| a.stripe().abs_diff(b.stripe()) <= 1 && a.y.abs_diff(b.y) <= 1;
    let mut joins: Vec<Vec<Stuck>> = Vec::new();
    for &dot in dots {
        let (touched, apart): (Vec<_>, Vec<_>) =
            joins.into_iter().partition(|join| join.iter().any(|other| touch(other.0, dot.0)));
        let mut join = touched.concat();
        join.push(dot);
        join.sort_by_key(|(address, _)| (address.y, address.stripe()));
        joins = apart;
        joins.push(join);
    }
    joins
}

fn finding(join: &[Stuck], set: &DotSet, geometry: &Geometry, black_level: f32) -> Finding {
    let mean =
        |value: &dyn Fn(&Stuck) -> f64| rounded(join.iter().map(value).sum::<f64>() / join.len() as f64);
    let center = PointMm {
        x: mean(&|dot| geometry.dot_center(dot.0).x),
        y: mean(&|dot| geometry.dot_center(dot.0).y),
    };
    let (kind, frame, sound_level, base) = match set.bright {
        true => (Kind::BrightDot, Pattern::Black, 0.0, black_level),
        false => (Kind::BlackDot, Pattern::White, 1.0, 0.0),
    };
    let mut finding = Finding::new(kind, center);
    let dot =
        |&(address, level): &Stuck| Dot::new(address, Some(rounded((level + base).clamp(0.0, 1.0).into())));
    finding.dots = join.iter().map(dot).collect();
    finding.uncertainty.level = interval(set.level_error);
    finding.seen_in = Some(frame);
    finding.contrast = Some(mean(&|dot| f64::from(dot.1) - sound_level));
    if let Some(pattern) = set.only_in {
        // They are sound in the frame that defines their kind, so whether they count is for a person to say.
        finding.dots.iter_mut().for_each(|dot| dot.level = Some(sound_level));
        finding.uncertainty.level = finding.contrast.map_or(1.0, f64::abs);
        finding.seen_in = Some(pattern);
    }
    finding
}
