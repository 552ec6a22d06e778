//! Any square of the panel in any frame, for a viewer that pans and zooms.

use super::png;
use super::resample::{Locate, MIN_PIXELS_FOR_LATTICE, Window, resample};
use crate::capture::{CaptureSet, Frame};
use crate::error::Result;
use crate::panel::{Geometry, PointMm};

const SIDE_PIXELS: u32 = 560;

/// A PNG file.
pub(crate) fn close_up(
    set: &CaptureSet,
    frame: &Frame,
    geometry: &Geometry,
    (center, side_mm): (PointMm, f64),
    locate: Locate,
) -> Result<Vec<u8>> {
    let (pixel_mm, pitch) = (side_mm / f64::from(SIDE_PIXELS), geometry.pixel_pitch().height);
    let smoothing_mm = if pitch < MIN_PIXELS_FOR_LATTICE * pixel_mm { pitch } else { 0.0 };
    let window =
        Window { center, side_mm, side_pixels: SIDE_PIXELS, smoothing_mm, is_gray: false, active_area: None };
    png(&resample(set, frame, window, locate))
}
