//! What a luminance and color meter read at the center of the reference panel.

use std::path::Path;

use serde::Deserialize;

use crate::error::{ErrorCode, Result};
use crate::text::{self, Problem};

const MAX_FILE_BYTES: u64 = 1 << 20;

/// Each is optional, and the calibration covers what is given.
#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct MeterReadings {
    pub white_cd_m2: Option<f64>,
    pub black_cd_m2: Option<f64>,
    pub white: Option<Chromaticity>,
    pub red: Option<Chromaticity>,
    pub green: Option<Chromaticity>,
    pub blue: Option<Chromaticity>,
    /// The half-width of the meter's 95% interval, as a fraction of a luminance.
    pub luminance_relative_uncertainty: f64,
    /// The same in x and y.
    pub chromaticity_uncertainty: f64,
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub(crate) struct Chromaticity {
    pub x: f64,
    pub y: f64,
}

impl Default for MeterReadings {
    /// The uncertainties are those of a usual filter colorimeter.
    fn default() -> Self {
        let [white, red, green, blue] = [None; 4];
        let (luminance_relative_uncertainty, chromaticity_uncertainty) = (0.03, 0.005);
        Self {
            white_cd_m2: None,
            black_cd_m2: None,
            white,
            red,
            green,
            blue,
            luminance_relative_uncertainty,
            chromaticity_uncertainty,
        }
    }
}

impl MeterReadings {
    pub fn load(path: &Path) -> Result<Self> {
        let toml = text::read(path, MAX_FILE_BYTES, ErrorCode::InvalidCalibration)?;
        let checked = text::from_toml::<Self>(&toml).and_then(|readings| match readings.flaw() {
            Some((key, cause)) => Err(Problem::in_toml(&toml, key.to_owned(), cause.to_owned())),
            None => Ok(readings),
        });
        checked.map_err(|problem| {
            let hint = "Correct the file; `panelproof calibrate --help` shows its form.";
            problem.into_error(ErrorCode::InvalidCalibration, path.display(), hint)
        })
    }

    /// White, red, green and blue.
    pub fn colors(&self) -> Option<[Chromaticity; 4]> {
        Some([self.white?, self.red?, self.green?, self.blue?])
    }

    fn flaw(&self) -> Option<(&'static str, &'static str)> {
        let colors = [("white", self.white), ("red", self.red), ("green", self.green), ("blue", self.blue)];
        let is_color = |Chromaticity { x, y }: Chromaticity| x > 0.0 && y > 0.0 && x + y <= 1.0;
        let is_light = |cd_m2: f64| cd_m2.is_finite() && cd_m2 > 0.0;
        let is_share = |uncertainty: f64| (0.0..0.5).contains(&uncertainty);
        let is_darker = |black: f64| is_light(black) && self.white_cd_m2.is_some_and(|white| black < white);
        let mut flaws = vec![
            (!self.white_cd_m2.is_none_or(is_light), "white_cd_m2", "it is not above 0"),
            (!self.black_cd_m2.is_none_or(is_darker), "black_cd_m2", "it is not between 0 and a white_cd_m2"),
            (
                !is_share(self.luminance_relative_uncertainty),
                "luminance_relative_uncertainty",
                "it is not a share, such as 0.03",
            ),
            (
                !is_share(self.chromaticity_uncertainty),
                "chromaticity_uncertainty",
                "it is not between 0 and 0.5",
            ),
            (
                self.white_cd_m2.is_none() && self.white.is_none(),
                "white_cd_m2",
                "the file has no reading of white",
            ),
        ];
        let has_any = colors.iter().any(|(_, color)| color.is_some());
        for (key, color) in colors {
            flaws.push((!color.is_none_or(is_color), key, "its x and y are no color"));
            flaws.push((has_any && color.is_none(), key, "white, red, green and blue go together"));
        }
        flaws.into_iter().find(|(is_there, ..)| *is_there).map(|(_, key, cause)| (key, cause))
    }
}
