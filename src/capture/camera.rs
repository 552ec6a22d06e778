//! What is known of the camera: its transfer curve, mosaic, depth and scale.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Image;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Camera {
    pub transfer: Transfer,
    pub bayer: Option<Bayer>,
    pub bits: Option<u32>,
    /// In the counts that the files hold.
    pub black_level: Option<f64>,
    pub mm_per_pixel: Option<f64>,
}

/// How a camera's counts follow the light.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Transfer {
    /// In proportion, above the black level.
    Linear,
    /// Gamma-encoded, as by a consumer camera.
    Srgb,
}

/// The top left 2 × 2 cell of a raw mosaic.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum Bayer {
    /// Red and green, over green and blue.
    Rggb,
    /// Green and red, over blue and green.
    Grbg,
    /// Green and blue, over red and green.
    Gbrg,
    /// Blue and green, over green and red.
    Bggr,
}

impl Camera {
    /// One of which nothing else is known.
    pub fn with_transfer(transfer: Transfer) -> Self {
        Self { transfer, bayer: None, bits: None, black_level: None, mm_per_pixel: None }
    }
}

impl Bayer {
    /// The index of a pixel's color: 0 for red, 1 for green and 2 for blue.
    pub(crate) fn color_at(self, x: usize, y: usize) -> usize {
        let (red_x, red_y) = match self {
            Self::Rggb => (0, 0),
            Self::Grbg => (1, 0),
            Self::Gbrg => (0, 1),
            Self::Bggr => (1, 1),
        };
        (x + red_x) % 2 + (y + red_y) % 2
    }
}

impl Transfer {
    /// Cameras that develop their pictures write JPEG or 8-bit color; the others write their counts.
    pub(super) fn usual_for(image: &Image) -> Self {
        let layout = image.layout();
        if image.lossy || (!layout.wide && !image.is_neutral()) { Self::Srgb } else { Self::Linear }
    }
}
