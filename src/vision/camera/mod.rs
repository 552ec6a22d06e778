//! The camera by itself: what dark and flat frames tell of it, and whether a set came from the same one.

mod bad_pixels;
mod flat;
mod tuning;

use self::tuning::{MIN_HEAT_FRACTION, MIN_VISIBLE_HEAT};
use super::frames::Frames;
use crate::capture::{CameraSurvey, CaptureSet, Light, ToneCurve};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

pub(super) use flat::dust_shadows;

/// Hot pixels that are looked for. Each camera has its own.
const FINGERPRINT_PIXELS: usize = 20;
const MIN_HOT_PIXELS: usize = 3;

/// Needs the `dark` and `flat` frames.
pub(crate) fn survey_camera(set: &CaptureSet, tone_curve: Option<ToneCurve>) -> Result<CameraSurvey> {
    let (mut frames, _) = Frames::survey(set)?;
    frames.use_tone_curve(tone_curve.unwrap_or(ToneCurve::AS_STATED));
    let needed = |pattern: Pattern| {
        frames.light(pattern).ok_or_else(|| {
            let hint = "Capture `dark` with the lens covered, and `flat` of an even light at about half of full scale.";
            Error::new(ErrorCode::MissingFrame, format!("a calibration needs the {pattern} frame"), hint)
        })
    };
    let (dark, flat) = (needed(Pattern::Dark)?, needed(Pattern::Flat)?);
    let dark_ms = frames.exposure_ms(Pattern::Dark).unwrap_or(f64::INFINITY) as f32;
    let (vignetting, dust) = flat::shadings(&flat)?;
    let hot_pixels = bad_pixels::hot(&dark, frames.mosaic_period())?;
    Ok(CameraSurvey {
        width: flat.width,
        height: flat.height,
        bayer: set.camera.bayer,
        transfer: set.camera.transfer,
        tone_curve,
        full_scale: flat.levels.full_scale,
        hot_pixels: hot_pixels.into_iter().map(|(x, y, counts)| (x, y, counts / dark_ms)).collect(),
        weak_pixels: bad_pixels::weak(&flat, frames.mosaic_period())?,
        vignetting,
        dust,
    })
}

/// Why these frames are not from the surveyed camera, as the end of a sentence.
fn difference(survey: &CameraSurvey, set: &CaptureSet, frames: &Frames) -> Option<String> {
    let black = frames.black();
    if (black.width, black.height) != (survey.width, survey.height) {
        let CameraSurvey { width, height, .. } = survey;
        return Some(format!(
            "it is for {width} × {height} pixels, and these frames have {} × {}",
            black.width, black.height
        ));
    }
    if (set.camera.bayer, set.camera.transfer) != (survey.bayer, survey.transfer) {
        return Some("it is for another mosaic or transfer".to_owned());
    }
    if black.levels.full_scale != survey.full_scale {
        let (then, now) = (survey.full_scale, black.levels.full_scale);
        return Some(format!("it is for counts up to {then}, and these frames run to {now}"));
    }
    let (sought, found) = hot_pixels_found(survey, &black, frames)?;
    let is_another = sought >= MIN_HOT_PIXELS && (found as f32) < MIN_HEAT_FRACTION * sought as f32;
    is_another.then(|| format!("only {found} of its {sought} hottest pixels are hot in these frames"))
}

fn hot_pixels_found(survey: &CameraSurvey, black: &Light, frames: &Frames) -> Option<(usize, usize)> {
    let share_a_count = frames.exposure_ms(Pattern::Black)? as f32 / black.levels.full_scale;
    let (mut sought, mut found) = (0, 0);
    for &(x, y, counts_per_ms) in survey.hot_pixels.iter().take(FINGERPRINT_PIXELS) {
        let expected = (counts_per_ms * share_a_count).min(1.0);
        if expected >= MIN_VISIBLE_HEAT && x < black.width && y < black.height {
            let excess = black.at(x, y) - bad_pixels::neighborhood(black, (x, y), frames.mosaic_period());
            (sought, found) = (sought + 1, found + usize::from(excess > MIN_HEAT_FRACTION * expected));
        }
    }
    Some((sought, found))
}

/// Gives the frames the set's calibration, or tells why it is another camera's.
pub(super) fn adopt_calibration<'a>(set: &'a CaptureSet, frames: &mut Frames<'a>) -> Option<String> {
    let survey = &set.calibration.as_ref()?.camera;
    let difference = difference(survey, set, frames);
    frames.camera = difference.is_none().then_some(survey);
    difference
}
