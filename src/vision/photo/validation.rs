//! Holds a finding against the scatter around it, where one threshold for the whole picture does not serve.

use super::{Probe, Surface, is_soft};
use crate::finding::Finding;
use crate::vision::measure::Place;
use crate::vision::nearness::middle;

/// The rim reaches this many cells into the lit area.
const RIM: f32 = 24.0;
/// A mark in the rim stands out from the rim's own scatter by this many sigmas.
const RIM_SIGMAS: f32 = 5.0;
/// A bezel's shadow and the fall-off of a backlight's edge change the light by less than this fraction.
const MAX_EDGE_SHADOW: f32 = 0.25;
/// A probe reads about 60% of a patch's depth, so this is as strict as the 5 sigmas that its seed needs.
const MURA_SIGMAS: f32 = 3.0;

/// Whether a mark is only the lit area's edge, which falls off faster and is noisier than the rest.
pub fn is_rim(mark: &Finding, surface: &Surface) -> bool {
    let center = middle(mark);
    let is_in_rim = |place: Place| surface.ends_near(place, RIM * surface.cell_mm);
    if is_soft(mark) && surface.ends_near(center, mark.width_mm.unwrap_or(0.0) as f32) {
        return true;
    }
    if !is_in_rim(center) {
        return false;
    }
    let probe = Probe::of(mark, surface.blur_mm());
    let contrast = probe.contrast(surface).abs();
    let is_long = mark.length_mm > Some((2.0 * RIM * surface.cell_mm).into());
    let follows_the_edge =
        is_long && mark.path_mm.iter().all(|&[x, y]| is_in_rim(Place::new(x as f32, y as f32)));
    if follows_the_edge {
        return mark.contrast.is_some_and(|fitted| fitted.abs() < MAX_EDGE_SHADOW.into());
    }
    contrast < RIM_SIGMAS * probe.sigma(surface) || (contrast.is_nan() && !surface.shows(center))
}

/// Whether a patch is no stronger than others of its size around it, as where a lens shades unevenly.
pub fn is_shading(mura: &Finding, surface: &Surface) -> bool {
    let probe = Probe::of(mura, surface.blur_mm());
    let sign = mura.contrast.unwrap_or(0.0).signum() as f32;
    sign * probe.contrast(surface) < MURA_SIGMAS * probe.sigma(surface)
}
