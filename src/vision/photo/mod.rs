//! Finds and sizes marks on one photograph of a lit panel.

use super::classify::Classifier;
use super::math::{Binned, Plane, median};
use super::measure::{Picture, Place};
use crate::capture::{Camera, Image, Levels, Light, Transfer};
use crate::error::Result;
use crate::finding::Finding;
use crate::panel::Pattern;

/// As the standards have them.
const LINEAR_RATIO: f32 = 3.0;
const BRIDGED_GAP_MM: f32 = 0.3;
/// Pixels over which the lattice is averaged away.
const SMOOTHING: f32 = 1.5;
/// Pixels along the tiles that the background is taken from.
const TILE: usize = 16;
const LEAST_CONTRAST: f32 = 0.05;

/// Findings are placed from the image's top left corner.
pub(crate) fn measure(image: &Image, transfer: Transfer, mm_per_pixel: f64) -> Result<Vec<Finding>> {
    let levels = Levels::survey(
        &[image],
        &Camera { transfer, bayer: None, bits: None, black_level: None, mm_per_pixel: None },
    );
    let light = Light::new(image, &levels);
    let tiles = Binned::of(&light, TILE);
    let background =
        Binned { plane: tiles.plane.map(|x, y, _| median(tiles.plane.around(x, y, 2))), side: tiles.side };
    let pixels = Binned {
        plane: Plane::from_fn(light.width, light.height, |x, y| light.at(x, y)).blurred(SMOOTHING),
        side: 1,
    };
    let contrast = pixels
        .plane
        .map(|x, y, seen| seen / background.sample(pixels.center_of(x, y)).max(f32::EPSILON) - 1.0);
    let size = mm_per_pixel as f32;
    let picture = Picture {
        contrast,
        origin: Place::repeat(size / 2.0),
        steps: [Place::x() * size, Place::y() * size],
        blur: SMOOTHING.hypot(1.0) * size,
        blur_doubt: 0.3,
        least_contrast: LEAST_CONTRAST,
        pattern: Pattern::White,
    };
    let findings =
        Classifier::of_picture(picture.blur, LINEAR_RATIO).findings(&picture.marks(BRIDGED_GAP_MM).marks);
    Ok(super::in_reading_order(findings))
}
