//! Finds and sizes marks and mura on one photograph of a lit panel.
//!
//! Nothing tells where its dots are, so the lattice is taken out as whatever repeats.

mod background;
mod flatten;
mod leftovers;
mod lit_area;
mod peaks;
mod soft;
mod weave;

use self::background::Background;
use self::flatten::{Flattened, SMOOTHING, flatten};
use self::leftovers::without_leftovers;
use self::lit_area::LitArea;
use self::soft::{is_soft, with_mura};
use super::classify::Classifier;
use super::math::Plane;
use super::measure::{Picture, Place};
use super::nearness::middle;
use crate::capture::{Camera, Image, Levels, Light, Transfer};
use crate::error::{Error, ErrorCode, Result};
use crate::finding::Finding;
use crate::panel::Pattern;

/// As the standards have them.
const LINEAR_RATIO: f32 = 3.0;
const BRIDGED_GAP_MM: f32 = 0.3;
/// Pixels along the smallest picture that holds a mark and a background to hold it against.
const LEAST_SIDE: usize = 48;
/// The blur of a lens in focus, in pixels, and how far off that may be, as a share of it.
const USUAL_BLUR: (f32, f32) = (1.0, 0.3);
/// Where dots show, one that is a little dim leaves up to this share of the lattice's depth, and is no mark.
const DOT_SPREAD: f32 = 0.22;
/// The least contrast of a mark stays within these: above a backlight's grain, and under an opaque 2 pixel speck.
const LEAST_CONTRAST: (f32, f32) = (0.04, 0.15);
/// What lies within this many blurs of a stronger mark is part of it.
const LEFTOVER_BLURS: f32 = 4.0;

/// What a photograph shows.
#[derive(Debug, serde::Serialize)]
pub(crate) struct Marks {
    /// Placed from the image's top left corner.
    pub findings: Vec<Finding>,
    /// Whether there were more than are measured and listed.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub findings_cut: bool,
}

pub(crate) fn measure(image: &Image, transfer: Transfer, mm_per_pixel: f64) -> Result<Marks> {
    check_size("the picture", image.width.min(image.height))?;
    let camera = Camera::with_transfer(transfer);
    let levels = Levels::survey(&[image], &camera);
    let light = Light::new(image, &levels);
    let lit = LitArea::find(&light)?;
    check_size("the lit area", lit.pixels().isqrt())?;

    let seen =
        Plane::from_fn(
            light.width,
            light.height,
            |x, y| if lit.has(x, y) { light.at(x, y) } else { f32::NAN },
        );
    let background = Background::of(&seen);
    let Flattened { contrast, deep, weave_depth } = flatten(seen, &background);
    let size = mm_per_pixel as f32;
    let picture = Picture {
        contrast,
        origin: Place::repeat(size / 2.0),
        steps: [Place::x() * size, Place::y() * size],
        blur: SMOOTHING.hypot(USUAL_BLUR.0) * size,
        blur_doubt: USUAL_BLUR.1,
        least_contrast: (DOT_SPREAD * weave_depth).clamp(LEAST_CONTRAST.0, LEAST_CONTRAST.1),
        pattern: Pattern::White,
    };
    let measured = picture.marks(BRIDGED_GAP_MM);
    let mut marks = Classifier::of_picture(picture.blur, LINEAR_RATIO).findings(&measured.marks);
    marks.retain(|mark| !is_rim(mark, &lit, size));
    let marks = without_leftovers(marks, LEFTOVER_BLURS * picture.blur);
    let even_light = picture.contrast.map(|x, y, contrast| match deep.has((x, y)) {
        true => f32::NAN,
        false => (1.0 + contrast) * background.at(x, y),
    });
    Ok(Marks {
        findings: super::in_reading_order(with_mura(marks, &even_light, size)),
        findings_cut: measured.cut,
    })
}

fn check_size(what: &str, pixels: usize) -> Result<()> {
    if pixels >= LEAST_SIDE {
        return Ok(());
    }
    Err(Error::new(
        ErrorCode::ResolutionTooLow,
        format!("{what} is {pixels} pixels across, and at least {LEAST_SIDE} are needed"),
        "Give a picture that shows more of the lit panel around the mark, at the camera's full size.",
    ))
}

/// The backlight's own edge can fall off faster than a background follows.
fn is_rim(mark: &Finding, lit: &LitArea, mm_per_pixel: f32) -> bool {
    let pixel = middle(mark) / mm_per_pixel;
    let reach = mark.width_mm.unwrap_or(0.0) as f32 / mm_per_pixel;
    is_soft(mark) && lit.ends_near(pixel.x as usize, pixel.y as usize, reach as usize)
}

#[cfg(test)]
mod tests;
