//! Whether a set's calibration holds for it, and what its record says of that.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::capture::{Calibration, CaptureSet};
use crate::vision::Observation;

/// With a larger change of scale, the lens or the camera has been moved. Panels of other thickness stay under it.
const MAX_SCALE_CHANGE: f64 = 0.02;

/// The calibration that came with a capture.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct CalibrationUse {
    /// A hash of all that it states.
    pub version: String,
    /// The station that it was made for.
    pub station: Option<String>,
    /// When it was made, in RFC 3339.
    pub created_at: String,
    /// When it stops being valid.
    pub expires_at: String,
    /// False when it is from another camera, and so was left aside.
    pub applied: bool,
    /// What is wrong with it, as sentences. With any, optical values take no part in the verdict.
    pub flags: Vec<String>,
}

pub(super) struct Applied<'a> {
    pub calibration: &'a Calibration,
    pub is_valid: bool,
}

impl CalibrationUse {
    pub(super) fn of<'a>(set: &'a CaptureSet, seen: &Observation) -> Option<(Self, Option<Applied<'a>>)> {
        let calibration = set.calibration.as_deref()?;
        let flags = match &seen.another_camera {
            Some(cause) => vec![format!("The calibration is from another camera and was not used: {cause}.")],
            None => flags(calibration, set, seen.capture.mm_per_pixel),
        };
        let applied =
            seen.another_camera.is_none().then_some(Applied { calibration, is_valid: flags.is_empty() });
        let told = Self {
            version: calibration.version(),
            station: calibration.station.clone(),
            created_at: calibration.created_at.to_string(),
            expires_at: calibration.expires_at.to_string(),
            applied: applied.is_some(),
            flags,
        };
        Some((told, applied))
    }
}

fn flags(calibration: &Calibration, set: &CaptureSet, mm_per_pixel: f64) -> Vec<String> {
    let mut flags = Vec::new();
    // The time of capture decides, so that judging an archive years later flags nothing new.
    let in_utc = |time: &str| jiff::tz::Offset::UTC.to_timestamp(time.parse().ok()?).ok();
    let captured_at =
        set.origin.captured_at.as_deref().and_then(|time| time.parse().ok().or_else(|| in_utc(time)));
    if captured_at.unwrap_or_else(Timestamp::now) > calibration.expires_at {
        flags.push(format!("The calibration expired on {}.", calibration.expires_at.strftime("%Y-%m-%d")));
    }
    let change = mm_per_pixel / calibration.reference.mm_per_pixel - 1.0;
    if change.abs() > MAX_SCALE_CHANGE {
        flags.push(format!(
            "The scale differs by {:+.1}% from the calibration's, so the camera has moved.",
            100.0 * change
        ));
    }
    if let Some((own, theirs)) =
        set.origin.station.as_ref().zip(calibration.station.as_ref()).filter(|(own, theirs)| own != theirs)
    {
        flags.push(format!("The calibration is of station {theirs}, and the capture of {own}."));
    }
    if calibration.simulated && !set.simulated {
        flags.push("The calibration was made from simulated frames.".to_owned());
    }
    flags
}
