//! What a mark's size and direction allow it to be.

use std::f64::consts::FRAC_PI_4;

use super::tuning::{BLOOM_BLURS, MAX_DOT_FRACTION, MAX_DOTS, MAX_LINE_SLOPE, MAX_LINE_WIDTH, MIN_LINE_SPAN};
use super::view::View;
use crate::finding::{Finding, Kind};
use crate::panel::Geometry;

/// The major axis or the length.
pub fn extent_mm(mark: &Finding) -> f64 {
    mark.a_mm.unwrap_or(0.0).max(mark.length_mm.unwrap_or(0.0))
}

/// The ends of a stroke that is a stuck row or column.
pub fn line_ends(mark: &Finding, geometry: &Geometry) -> Option<[[f64; 2]; 2]> {
    let (area, path) = (geometry.active_area(), &mark.path_mm);
    let range = |axis: usize| {
        let values = || path.iter().map(|point| point[axis]);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let runs_along = |axis: usize, side: f64| {
        range(axis) >= MIN_LINE_SPAN * side && range(1 - axis) <= MAX_LINE_SLOPE * range(axis)
    };
    let is_thin = mark.width_mm? <= MAX_LINE_WIDTH * geometry.pixel_pitch().height;
    let ends = [*path.first()?, *path.last()?];
    (is_thin && (runs_along(0, area.width) || runs_along(1, area.height))).then_some(ends)
}

/// Whether one or two faulty dots would look like this.
pub fn may_be_dots(mark: &Finding, view: &View, geometry: &Geometry) -> bool {
    let pitch = geometry.pixel_pitch();
    let max_extent = MAX_DOTS * pitch.height + BLOOM_BLURS * f64::from(view.surface.blur_mm());
    if mark.kind == Kind::Mura || extent_mm(mark) > max_extent {
        return false;
    }
    let ellipse = mark.a_mm.zip(mark.b_mm).map(|(a, b)| FRAC_PI_4 * a * b);
    let area = ellipse.or(mark.width_mm.zip(mark.length_mm).map(|(width, length)| width * length));
    let light_lost = -mark.contrast.unwrap_or(0.0) * area.unwrap_or(0.0);
    let dot_fraction = if view.pattern.color().is_some() { 1.0 } else { MAX_DOT_FRACTION };
    light_lost <= MAX_DOTS * dot_fraction * pitch.width * pitch.height
}
