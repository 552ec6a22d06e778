//! Any square of the panel in any frame, for a viewer that pans and zooms.

use image::imageops::{crop_imm, thumbnail};

use super::png;
use super::resample::{Locate, MIN_PIXELS_FOR_LATTICE, Window, resample};
use crate::capture::{CaptureSet, Frame};
use crate::error::{Error, Result};
use crate::panel::{Geometry, PointMm};

const SIDE_PIXELS: u32 = 560;
const TILE_PIXELS: u32 = 224;

/// A PNG file.
pub(crate) fn close_up(
    set: &CaptureSet,
    frame: &Frame,
    geometry: &Geometry,
    (center, side_mm): (PointMm, f64),
    removes_lattice: bool,
    locate: Locate,
) -> Result<Vec<u8>> {
    let (pixel_mm, pitch) = (side_mm / f64::from(SIDE_PIXELS), geometry.pixel_pitch().height);
    let smoothing_mm = if removes_lattice || pitch < MIN_PIXELS_FOR_LATTICE * pixel_mm { pitch } else { 0.0 };
    let window =
        Window { center, side_mm, side_pixels: SIDE_PIXELS, smoothing_mm, is_gray: false, active_area: None };
    png(&resample(set, frame, window, locate))
}

/// A finding's crop without its caption, and small enough for a list. Both are PNG files.
pub(crate) fn tile(crop: &[u8]) -> Result<Vec<u8>> {
    let crop = image::load_from_memory(crop).map_err(Error::internal)?.into_rgb8();
    let square = crop_imm(&crop, 0, 0, crop.width(), crop.width()).to_image();
    png(&thumbnail(&square, TILE_PIXELS, TILE_PIXELS))
}
