//! What was measured of a station once, and travels in the manifest of each set that it captures.

use std::collections::BTreeMap;
use std::path::Path;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Bayer, ToneCurve, Transfer, limits};
use crate::error::{ErrorCode, Result};
use crate::numeric::bilinear;
use crate::panel::{CameraPoint, Color};
use crate::text;

pub(crate) const FORMAT: u32 = 1;

/// A station's calibration.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Calibration {
    pub format: u32,
    pub station: Option<String>,
    /// The reference panel's part number. Brightness and color hold for it alone, as spectra differ.
    pub panel: String,
    /// Whether it was made from simulated frames.
    pub simulated: bool,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub expires_at: Timestamp,
    pub camera: CameraSurvey,
    pub reference: Reference,
    /// In cd/m² for a count per millisecond, where the lens is brightest. With `color`, for a unit of its Y.
    pub luminance: Option<Factor>,
    /// The meter's contrast ratio over the camera's.
    pub contrast: Option<Factor>,
    pub color: Option<ColorMatrix>,
    /// Proposed for the standard's `bright_dot_from_level`. They take no effect here.
    #[serde(default)]
    pub bright_dot_levels: BTreeMap<Color, LevelProposal>,
}

/// What dark and flat frames tell. Places are in camera pixels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct CameraSurvey {
    pub width: usize,
    pub height: usize,
    pub bayer: Option<Bayer>,
    pub transfer: Transfer,
    /// What the reference panel's frames showed it to differ by. Sets that cannot tell it themselves use this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tone_curve: Option<ToneCurve>,
    /// The count at the top of the camera's range. Brightness and hot pixels are in such counts.
    pub full_scale: f32,
    /// x, y and the counts that it gathers in a dark millisecond. The hottest come first.
    #[schema(value_type = Vec<Vec<f64>>)]
    pub hot_pixels: Vec<(usize, usize, f32)>,
    /// x and y.
    #[schema(value_type = Vec<Vec<usize>>)]
    pub weak_pixels: Vec<(usize, usize)>,
    /// The lens's fall-off, which is 1 where it is brightest.
    pub vignetting: Shading,
    pub dust: Vec<Shading>,
}

/// The fraction of the light that gets through, on a grid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Shading {
    pub left: f64,
    pub top: f64,
    pub step: f64,
    pub rows: Vec<Vec<f32>>,
}

/// How the reference panel looked, for the daily check to compare with.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Reference {
    pub mm_per_pixel: f64,
    pub blur_pixels: f64,
    /// The highlights of `white`, as a fraction of full scale.
    pub white_level: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Factor {
    pub factor: f64,
    /// The half-width of its 95% interval, as a fraction of it.
    #[serde(rename = "relative_uncertainty")]
    pub uncertainty: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct ColorMatrix {
    /// Its rows give X, Y and Z, up to a common factor, from the camera's red, green and blue.
    pub to_xyz: [[f64; 3]; 3],
    /// The meter's, in x and y.
    pub uncertainty: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct LevelProposal {
    pub level: f64,
    pub samples: usize,
    /// Dots under that level which an inspector saw.
    pub seen_below: usize,
    /// Dots at or over it which an inspector did not see.
    pub unseen_above: usize,
}

impl Calibration {
    pub fn load(path: &Path) -> Result<Self> {
        let json = text::read(path, limits::MANIFEST_BYTES, ErrorCode::InvalidCalibration)?;
        text::from_json(&json).and_then(Self::checked).map_err(|problem| {
            let hint = "Make it again with `panelproof calibrate`.";
            problem.into_error(ErrorCode::InvalidCalibration, path.display(), hint)
        })
    }

    /// A short hash of everything that it states.
    pub fn version(&self) -> String {
        const DIGITS: usize = 12;
        blake3::hash(&serde_json::to_vec(self).unwrap_or_default()).to_hex()[..DIGITS].to_owned()
    }

    pub(super) fn checked(self) -> std::result::Result<Self, text::Problem> {
        let Self { camera, reference, .. } = &self;
        let mut factors = [self.luminance, self.contrast].into_iter().flatten();
        let cause = if self.format > FORMAT {
            format!("it has format {}, and this program reads up to {FORMAT}", self.format)
        } else if !camera.dust.iter().chain([&camera.vignetting]).all(Shading::is_sound) {
            "a grid of the vignetting or the dust is uneven, or has a value outside 0 to 2".to_owned()
        } else if camera.tone_curve.is_some_and(|curve| !curve.is_monotonic()) {
            "the tone curve does not rise throughout".to_owned()
        } else if !factors.all(|each| each.factor > 0.0 && each.uncertainty >= 0.0)
            || reference.mm_per_pixel <= 0.0
        {
            "a factor or the scale is not above 0".to_owned()
        } else {
            return Ok(self);
        };
        Err(text::Problem { line: None, path: "calibration".to_owned(), cause })
    }
}

impl CameraSurvey {
    pub fn bad_pixels(&self) -> impl Iterator<Item = (usize, usize)> {
        self.hot_pixels.iter().map(|&(x, y, _)| (x, y)).chain(self.weak_pixels.iter().copied())
    }
}

impl Shading {
    /// `None` beyond the grid.
    pub fn at(&self, point: CameraPoint) -> Option<f32> {
        let (x, y) = ((point.x - self.left) / self.step, (point.y - self.top) / self.step);
        if x < 0.0 || y < 0.0 {
            return None;
        }
        let pair_in = |row: &Vec<f32>| row.get(x as usize..)?.first_chunk::<2>().copied();
        let [above, below] = self.rows.get(y as usize..)?.first_chunk::<2>()?;
        let corners = [pair_in(above)?, pair_in(below)?];
        Some(bilinear(x.fract() as f32, y.fract() as f32, |column, row| corners[row][column]))
    }

    fn is_sound(&self) -> bool {
        let is_even = self.rows.windows(2).all(|pair| pair[0].len() == pair[1].len());
        self.step >= 1.0
            && is_even
            && self.rows.iter().flatten().all(|fraction| *fraction > 0.0 && *fraction < 2.0)
    }
}
