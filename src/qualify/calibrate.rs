//! A reference panel's capture and a meter's readings of it give a calibration.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use nalgebra::{Matrix3, Vector3};

use super::meter::{Chromaticity, MeterReadings};
use crate::capture::{
    CALIBRATION_FORMAT, Calibration, CaptureSet, ColorMatrix, Factor, LevelProposal, Reference,
};
use crate::error::{Error, ErrorCode, Result};
use crate::inspection::{luminous, subject};
use crate::panel::Color;
use crate::standard::Standard;
use crate::vision::{self, Obstacle, Photometry};

/// A camera that is further from the meter on contrast is measuring something else.
const MAX_CONTRAST_CORRECTION: f64 = 1.5;

/// What a calibration is made of, beside the frames.
pub(crate) struct Sources {
    pub station: Option<String>,
    pub meter: Option<MeterReadings>,
    pub bright_dot_levels: BTreeMap<Color, LevelProposal>,
    pub now: Timestamp,
    pub valid_days: u16,
}

/// Also tells, as sentences, what it does not cover and why.
pub(crate) fn calibrate(
    mut set: CaptureSet,
    standard: &Standard,
    sources: Sources,
) -> Result<(Calibration, Vec<String>)> {
    set.calibration = None;
    // Faults of the dark and flat frames are named first, as they would spoil the inspection too.
    let mut camera = vision::survey_camera(&set, None)?;
    let seen = vision::observe(&set, &subject(standard), false)?;
    if seen.tone_curve.is_some() {
        camera = vision::survey_camera(&set, seen.tone_curve)?;
    }
    let (figures, validity) = (&seen.capture, SignedDuration::from_hours(24 * i64::from(sources.valid_days)));
    let mut calibration = Calibration {
        format: CALIBRATION_FORMAT,
        station: sources.station.or(set.origin.station),
        panel: standard.part_number().to_owned(),
        simulated: set.simulated,
        created_at: sources.now,
        expires_at: sources.now.checked_add(validity).map_err(Error::internal)?,
        camera,
        reference: Reference {
            mm_per_pixel: figures.mm_per_pixel,
            blur_pixels: figures.blur_pixels,
            white_level: figures.white_level,
        },
        luminance: None,
        contrast: None,
        color: None,
        bright_dot_levels: sources.bright_dot_levels,
    };
    let (meter, light, mut gaps) = (sources.meter.unwrap_or_default(), &seen.photometry, Vec::new());
    let mut note = |title: &str, obstacle: Obstacle| gaps.push(format!("{title}: {obstacle}."));

    calibration.contrast = contrast(light, &meter).map_err(|why| note("Contrast ratio", why)).ok();
    calibration.color = match (light.colors, meter.colors()) {
        (Ok(camera), Some(read)) => {
            Some(color(camera.map(|color| color.map(|each| each.value)), read, &meter)?)
        }
        (camera, _) => {
            note("Chromaticity", camera.err().unwrap_or("the meter's x and y are not given"));
            None
        }
    };
    calibration.luminance =
        luminance(light, &meter, &calibration).map_err(|why| note("Brightness", why)).ok();
    Ok((calibration, gaps))
}

fn luminance(
    seen: &Photometry,
    meter: &MeterReadings,
    calibration: &Calibration,
) -> std::result::Result<Factor, Obstacle> {
    let white_cd_m2 = meter.white_cd_m2.ok_or("the meter's white_cd_m2 is not given")?;
    let center = seen.five_points.as_ref().map_err(|obstacle| *obstacle)?[0];
    let light = luminous(calibration, &center)
        .filter(|_| seen.has_exposure)
        .ok_or("the exposure of white is not stated")?;
    let factor = Some(white_cd_m2 / light).filter(|factor| factor.is_finite() && *factor > 0.0);
    let factor = factor.ok_or("the panel's center is dark")?;
    Ok(Factor { factor, uncertainty: meter.luminance_relative_uncertainty.hypot(center.roughness) })
}

fn contrast(seen: &Photometry, meter: &MeterReadings) -> std::result::Result<Factor, Obstacle> {
    let (white, black) =
        meter.white_cd_m2.zip(meter.black_cd_m2).ok_or("the meter's black_cd_m2 is not given")?;
    let own = seen.contrast?;
    let factor = white / black / own.value;
    if factor.max(factor.recip()) > MAX_CONTRAST_CORRECTION {
        return Err(
            "the camera and the meter differ by more than half; read the meter in the dark, and check the exposures",
        );
    }
    Ok(Factor {
        factor,
        uncertainty: meter.luminance_relative_uncertainty.hypot(own.uncertainty / own.value),
    })
}

/// The four-color method of Ohno and Hardis. It uses no luminance, so a flickering backlight does not disturb it.
fn color(camera: [[f64; 3]; 4], read: [Chromaticity; 4], meter: &MeterReadings) -> Result<ColorMatrix> {
    let refuse = |whose: &str| {
        let message = format!("{whose} white is no mixture of its red, green and blue");
        Error::new(
            ErrorCode::InvalidCalibration,
            message,
            "Check that no two readings or frames are swapped.",
        )
    };
    let true_primaries = primaries(read.map(|Chromaticity { x, y }| [x, y, 1.0 - x - y]))
        .ok_or_else(|| refuse("the meter's"))?;
    let from_camera =
        primaries(camera).and_then(Matrix3::try_inverse).ok_or_else(|| refuse("the camera's"))?;
    let to_xyz = true_primaries * from_camera;
    Ok(ColorMatrix { to_xyz: to_xyz.transpose().into(), uncertainty: meter.chromaticity_uncertainty })
}

/// Red, green and blue as columns, each as strong as it is in white.
fn primaries([white, red, green, blue]: [[f64; 3]; 4]) -> Option<Matrix3<f64>> {
    let columns = Matrix3::from([red, green, blue]);
    let shares = columns.try_inverse()? * Vector3::from(white);
    shares
        .iter()
        .all(|share| share.is_finite() && *share > 0.0)
        .then(|| columns * Matrix3::from_diagonal(&shares))
}
