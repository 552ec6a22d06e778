//! A group of sightings as one finding, with every kind and size that it may have.

use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_4;

use super::agreement::{Group, Sighting, Standing};
use super::view::Role;
use crate::finding::{Dot, Finding, Kind, MuraForm, Uncertainty, rounded};
use crate::panel::{Color, DotAddress, Geometry, Pattern, PointMm};

/// Perspective and lens bow change the scale within the panel by more than the outline tells. Half a 95% interval.
const SCALE_ERROR: f64 = 0.03;
/// An unknown tone curve moves a mark's edges by this many sigmas of the PSF between them. Clipping moves them more.
const TONE_ERROR_BLURS: f64 = 0.5;
const CLIPPING_ERROR_BLURS: f64 = 3.0;
/// A thin stroke's width follows from the light that it takes, which a tone curve changes by this fraction.
const TONE_ERROR: f64 = 0.3;
/// A line spans this fraction of the panel, and is at most this many panel pixels wide.
const MIN_LINE_SPAN: f64 = 0.6;
const MAX_LINE_WIDTH: f64 = 4.0;
/// It strays from its row or column by at most this fraction of its length.
const MAX_LINE_SLOPE: f64 = 0.01;
/// A faint dark mark of up to this extent in millimetres is a speck.
const MAX_SPECK_MM: f64 = 1.5;
/// The largest join that a standard may accept has this many dots.
const MAX_DOTS: f64 = 2.0;

pub fn finding(group: &Group, geometry: &Geometry) -> Finding {
    let lead = &group.lead;
    let mut finding = Finding { uncertainty: uncertainty(group), ..lead.mark.clone() };
    if lead.view.role == Role::Black {
        // Without the ratio of the exposures, light on black is no fraction of white.
        (finding.contrast, finding.semu) = (None, None);
        finding.form = finding.form.map(|_| MuraForm::LightLeak);
    }
    if let Some(ends) = line_ends(lead.mark, geometry) {
        let Finding { seen_in, contrast, .. } = finding;
        return Finding {
            path_mm: ends.to_vec(),
            seen_in,
            contrast,
            ..Finding::new(Kind::Line, finding.center())
        };
    }
    // Best effort does not read the frames that tell the layers apart, so it asks for none.
    finding.settled_by.clear();
    let mut kinds = kinds(group);
    if may_be_dots(lead, geometry) {
        finding.dots = vec![nearest_dot(finding.center(), lead.view.pattern, geometry)];
        kinds.push(if lead.sign() < 0.0 { Kind::BlackDot } else { Kind::BrightDot });
    }
    // Neither mura nor dust fails a panel, so a finding that may be one of them needs no other way out.
    if group.standing != Standing::Confirmed
        && !kinds.iter().any(|kind| matches!(kind, Kind::Mura | Kind::Dust))
    {
        kinds.push(Kind::Unexplained);
    }
    let needs_axes = kinds.iter().any(|kind| matches!(kind, Kind::Dust | Kind::Unexplained));
    if let (true, None, Some(width), Some(length)) =
        (needs_axes, finding.d_mm, finding.width_mm, finding.length_mm)
    {
        finding = finding.with_axes(length, width);
        finding.uncertainty.d_mm = finding.uncertainty.length_mm;
    }
    let mut named = BTreeSet::new();
    kinds.retain(|kind| named.insert(*kind));
    Finding { kind: kinds.remove(0), also_possible: kinds, ..finding }
}

/// The likeliest comes first.
fn kinds(Group { lead, glints, .. }: &Group) -> Vec<Kind> {
    // Sharpening draws a rim around any mark and a tone curve changes its opacity, so neither tells its layer.
    const DARK_AND_ROUND: [Kind; 3] = [Kind::DarkSpot, Kind::CircularParticle, Kind::PolarizerBubble];
    let own = std::iter::once(lead.mark.kind).chain(lead.mark.also_possible.iter().copied());
    let is_round = DARK_AND_ROUND.contains(&lead.mark.kind);
    let mut kinds: Vec<Kind> = DARK_AND_ROUND.into_iter().filter(|_| is_round).chain(own).collect();
    // Without side light to tell, a faint speck on a panel in use is most often dust.
    let is_speck = lead.sign() < 0.0 && !lead.is_deep() && extent_mm(lead.mark) <= MAX_SPECK_MM;
    if lead.mark.kind != Kind::Mura && glints.unwrap_or(is_speck) && lead.mark.length_mm <= Some(MAX_SPECK_MM)
    {
        kinds.insert(if is_round { 0 } else { kinds.len() }, Kind::Dust);
    }
    kinds
}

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
pub fn may_be_dots(sighting: &Sighting, geometry: &Geometry) -> bool {
    /// Blur and clipping make a dot look larger by up to this many sigmas of the PSF.
    const BLOOM_BLURS: f64 = 3.0;
    /// A camera sees a green dot with up to this fraction of a white pixel's light.
    const MAX_DOT_FRACTION: f64 = 0.6;
    let (mark, pitch) = (sighting.mark, geometry.pixel_pitch());
    let max_extent = MAX_DOTS * pitch.height + BLOOM_BLURS * f64::from(sighting.view.surface.blur_mm());
    if mark.kind == Kind::Mura || extent_mm(mark) > max_extent {
        return false;
    }
    let ellipse = mark.a_mm.zip(mark.b_mm).map(|(a, b)| FRAC_PI_4 * a * b);
    let area = ellipse.or(mark.width_mm.zip(mark.length_mm).map(|(width, length)| width * length));
    let light_lost = -mark.contrast.unwrap_or(0.0) * area.unwrap_or(0.0);
    let dot_fraction = if sighting.view.pattern.color().is_some() { 1.0 } else { MAX_DOT_FRACTION };
    light_lost <= MAX_DOTS * dot_fraction * pitch.width * pitch.height
}

/// The fit's own interval, widened for the unknown camera and by how far the frames differ.
fn uncertainty(Group { lead, others, .. }: &Group) -> Uncertainty {
    let blurs = if lead.is_clipped { CLIPPING_ERROR_BLURS } else { TONE_ERROR_BLURS };
    let edge_error = blurs * f64::from(lead.view.surface.blur_mm());
    let widened = |size: fn(&Finding) -> Option<f64>, fitted: f64, edge_error: f64| {
        let Some(own) = size(lead.mark) else { return 0.0 };
        let comparable = others.iter().filter(|other| !other.is_clipped && other.mark.kind != Kind::Mura);
        let differences = comparable.filter_map(|other| size(other.mark)).map(|other| (other - own).abs());
        rounded(fitted.hypot(SCALE_ERROR * own).hypot(edge_error).max(differences.fold(0.0, f64::max)))
    };
    let fitted = lead.mark.uncertainty;
    let width = lead.mark.width_mm.unwrap_or(0.0);
    let width_error = if lead.is_clipped { edge_error } else { edge_error.min(TONE_ERROR * width) };
    Uncertainty {
        d_mm: widened(|mark| mark.d_mm, fitted.d_mm, edge_error),
        width_mm: widened(|mark| mark.width_mm, fitted.width_mm, width_error),
        length_mm: widened(|mark| mark.length_mm, fitted.length_mm, edge_error),
        ..fitted
    }
}

/// The color is the frame's own, or green, which a camera sees best.
fn nearest_dot(center: PointMm, pattern: Pattern, geometry: &Geometry) -> Dot {
    let pixel = geometry.in_pixels(center);
    let (x, y) = ((pixel.u as u32).min(geometry.columns - 1), (pixel.v as u32).min(geometry.rows - 1));
    Dot::new(DotAddress { x, y, color: pattern.color().unwrap_or(Color::Green) }, None)
}
