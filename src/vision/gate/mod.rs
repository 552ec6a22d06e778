//! Refuses a capture that cannot be judged, with the numbers and what to do.
//!
//! The checks run in the order of their error codes, so that the first fault is the one named.

mod damage;
mod outline;
mod patterns;

pub(super) use outline::find_corners;

use super::frames::{Frames, Thumbnails};
use super::math::quantile;
use super::observation::Notes;
use super::refusal::wrong_panel;
use super::register::{Outline, count_rows};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Geometry;

/// Below this the lattice is not sampled, and no dot can be told from its neighbor.
const LEAST_PIXELS_PER_PANEL_PIXEL: f64 = 2.0;
/// The share of `white` that may be clipped. More hides dim dots under the highlights.
const MOST_CLIPPED_SHARE: f32 = 0.01;
/// The blur, in panel pixels, at which neighboring pixels merge. A lens softened against moire has 0.3 to 0.5.
const MOST_BLUR: f64 = 0.65;
/// How far the panel's size by the stated scale may be from the part's.
pub const SIZE_TOLERANCE: f64 = 0.05;
/// How far the sides' ratio may be from the part's. A tilt of 20 degrees changes it by 6%.
const ASPECT_TOLERANCE: f64 = 0.1;
/// The count of rows from the lattice's spectrum is good to this many.
const COUNT_TOLERANCE: u32 = 3;

pub fn find_panel(frames: &Frames, thumbnails: &Thumbnails, geometry: &Geometry) -> Result<Outline> {
    let corners = find_corners(&frames.white(), thumbnails)?.farthest;
    damage::check(frames, &corners)?;
    check_resolution(outline::area(&corners), geometry)?;
    let outline = Outline::trace(&frames.white(), corners, geometry);
    outline::check_in_view(&outline, &frames.white())?;
    Ok(outline)
}

/// Checks that the frames show this part and their patterns. It gives white's highlights, as a share of full scale.
pub fn admit(
    frames: &mut Frames,
    outline: &Outline,
    geometry: &Geometry,
    stated_mm_per_pixel: Option<f64>,
    notes: &mut Notes,
) -> Result<f32> {
    let white = patterns::Sampled::of(&frames.white(), &outline.projection);
    let overexposed = white.clipped_share > MOST_CLIPPED_SHARE;
    patterns::check_white_and_black(frames, &white, outline)?;
    if overexposed {
        return Err(overexposure(white.clipped_share));
    }
    patterns::check_the_others(frames, &white, &outline.projection, notes)?;
    check_focus(outline)?;
    check_part(frames, outline, geometry, stated_mm_per_pixel)?;
    const HIGHLIGHTS: f64 = 0.98;
    Ok(quantile(white.highlights, HIGHLIGHTS))
}

fn check_resolution(area_in_pixels: f64, geometry: &Geometry) -> Result<()> {
    let ratio = (area_in_pixels / (f64::from(geometry.columns) * f64::from(geometry.rows))).sqrt();
    if ratio >= LEAST_PIXELS_PER_PANEL_PIXEL {
        return Ok(());
    }
    Err(Error::new(
        ErrorCode::ResolutionTooLow,
        format!(
            "a panel pixel spans {ratio:.2} camera pixels, and at least {LEAST_PIXELS_PER_PANEL_PIXEL} are needed"
        ),
        "Move the camera closer or zoom in until the panel nearly fills the frame, or use a camera with more pixels.",
    ))
}

fn overexposure(clipped_share: f32) -> Error {
    Error::new(
        ErrorCode::Overexposed,
        format!(
            "{:.0}% of the panel is clipped in the white frame, and at most {:.0}% may be",
            100.0 * clipped_share,
            100.0 * MOST_CLIPPED_SHARE
        ),
        "Shorten the exposure until white's highlights reach about 70% of full scale.",
    )
}

fn check_focus(outline: &Outline) -> Result<()> {
    if outline.blur <= MOST_BLUR {
        return Ok(());
    }
    Err(Error::new(
        ErrorCode::OutOfFocus,
        format!(
            "the panel's edge is blurred by {:.2} panel pixels ({:.1} camera pixels), \
             and at most {MOST_BLUR} can be measured through",
            outline.blur,
            outline.blur * outline.projection.pixels_per_panel_pixel()
        ),
        "Focus on the panel's dots, clean the lens, and check that the camera faces the panel squarely.",
    ))
}

fn check_part(
    frames: &Frames,
    outline: &Outline,
    geometry: &Geometry,
    mm_per_pixel: Option<f64>,
) -> Result<()> {
    let size = geometry.active_area();
    let [across, down] = outline.projection.size_in_camera_pixels();
    if let Some(rows) = count_rows(&frames.white(), &outline.projection)
        && rows.abs_diff(geometry.rows) > COUNT_TOLERANCE
    {
        return Err(wrong_panel(format!(
            "the panel has about {rows} rows of pixels, and this part has {}",
            geometry.rows
        )));
    }
    let (seen, expected) = (across / down, size.width / size.height);
    if (seen / expected - 1.0).abs() > ASPECT_TOLERANCE {
        return Err(wrong_panel(format!(
            "the lit area is {seen:.2} times as wide as high, and this part's is {expected:.2}"
        )));
    }
    match mm_per_pixel {
        Some(scale) if (across * scale / size.width - 1.0).abs() > SIZE_TOLERANCE => {
            Err(wrong_panel(format!(
                "at {scale} mm a pixel the lit area is {:.1} × {:.1} mm, and this part's is {:.1} × {:.1} mm",
                across * scale,
                down * scale,
                size.width,
                size.height
            )))
        }
        _ => Ok(()),
    }
}
