//! Finds and sizes marks and mura on one photograph of a lit panel.
//!
//! Nothing tells where its dots are, so the lattice is taken out as whatever repeats.

mod background;
mod dashes;
mod flatten;
mod leftovers;
mod lit_area;
mod peaks;
mod periodic;
mod probe;
mod rim;
mod search;
mod sides;
mod soft;
mod solids;
mod surface;
mod tuning;

pub(super) use self::dashes::Rules;
pub(super) use self::lit_area::LitArea;
pub(super) use self::probe::Probe;
pub(super) use self::soft::is_soft;
pub(super) use self::surface::Surface;
pub(super) use self::tuning::RIM;

use self::tuning::{MAX_DASH_GAP, USUAL_BLUR};
use super::math::Plane;
use crate::capture::{Camera, Image, Levels, Light, Transfer};
use crate::error::{Error, ErrorCode, Result};

pub(crate) use self::search::Marks;

/// As the standards have them.
const LINEAR_RATIO: f32 = 3.0;
const BRIDGED_GAP_MM: f32 = 0.3;
/// Pixels along the smallest picture that holds a mark and a background to hold it against.
const MIN_SIDE: usize = 48;

pub(crate) fn measure(image: &Image, transfer: Transfer, mm_per_pixel: f64) -> Result<Marks> {
    check_size("the picture", image.width.min(image.height))?;
    let camera = Camera::with_transfer(transfer);
    let levels = Levels::survey(&[image], &camera);
    let light = Light::new(image, &levels);
    let lit = LitArea::find(&light)?;
    check_size("the lit area", lit.pixels().isqrt())?;

    let light_at = |x, y| if lit.has(x, y) { light.at(x, y) } else { f32::NAN };
    let cell_mm = mm_per_pixel as f32;
    let surface = Surface::of(Plane::from_fn(light.width, light.height, light_at), cell_mm, USUAL_BLUR);
    let max_dash_gap_mm = BRIDGED_GAP_MM.max(MAX_DASH_GAP * cell_mm);
    Ok(surface.search(Rules { linear_ratio: LINEAR_RATIO, bridged_gap_mm: BRIDGED_GAP_MM, max_dash_gap_mm }))
}

pub(super) fn check_size(what: &str, pixels: usize) -> Result<()> {
    if pixels >= MIN_SIDE {
        return Ok(());
    }
    Err(Error::new(
        ErrorCode::ResolutionTooLow,
        format!("{what} is {pixels} pixels across, and at least {MIN_SIDE} are needed"),
        "Give a picture that shows more of the lit panel around the mark, at the camera's full size.",
    ))
}

#[cfg(test)]
mod tests;
