//! Flat-field calibration: a flat frame as the lens's smooth fall-off and the shadows of dust.

use super::tuning::{MIN_SHADOW_DEPTH, MIN_VIGNETTING, SHADOW_SIGMAS, WELL_EXPOSED};
use crate::capture::{CameraSurvey, Light, Shading};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::CameraPoint;
use crate::vision::frames::thumbnail;
use crate::vision::math::{Binned, Cell, Mask, Plane, Polynomial, median, quantile, robust_sigma};

/// Follows the cosine-fourth law to about 0.1%.
const DEGREE: usize = 4;
const FIT_SAMPLES: usize = 3000;
const VIGNETTING_STEPS: f64 = 24.0;
/// Cells around the part that is so deep, where it fades out.
const SKIRT: usize = 3;
/// Bounds a shadow's grid each way, and their number, so that a calibration fits in a manifest.
const SHADOW_STEPS: f64 = 20.0;
const MAX_SHADOWS: usize = 40;
const DEEPEST: f32 = 0.05;
/// The brightest light, past any glint.
const HIGHLIGHT_FRACTION: f64 = 0.99;

/// The vignetting, and each shadow.
pub(super) fn shadings(flat: &Light) -> Result<(Shading, Vec<Shading>)> {
    let seen = thumbnail(flat);
    let brightest = quantile(seen.plane.values().iter().copied(), HIGHLIGHT_FRACTION);
    if !WELL_EXPOSED.contains(&brightest) {
        return Err(unusable(format!("the flat frame reaches {:.0}% of full scale", 100.0 * brightest)));
    }
    let surface = smooth_surface(&seen);
    let smooth = |point: CameraPoint| surface.at([point.x, point.y]) as f32;
    let through = seen
        .plane
        .map(|x, y, light| (light / smooth(seen.center_of(x, y))).clamp(DEEPEST, 1.0 / MIN_VIGNETTING));

    let (width, height) = (flat.width as f64, flat.height as f64);
    let step = width.max(height) / VIGNETTING_STEPS;
    let within = |point: CameraPoint| CameraPoint { x: point.x.min(width), y: point.y.min(height) };
    let peak =
        seen.plane.map(|x, y, _| smooth(seen.center_of(x, y))).into_values().into_iter().fold(0.0, f32::max);
    let vignetting = sampled([0.0, 0.0, width, height], step, |point| smooth(within(point)) / peak);
    if vignetting.rows.iter().flatten().any(|fraction| fraction.is_nan() || *fraction < MIN_VIGNETTING) {
        return Err(unusable("the flat frame is dark in a part".to_owned()));
    }
    Ok((vignetting, shadows(&Binned { plane: through, side: seen.side })?))
}

/// The surveyed dust as factors, in blocks of `side` pixels.
pub(in crate::vision) fn dust_shadows(survey: &CameraSurvey, side: usize) -> Option<Binned> {
    survey.dust.first()?;
    let blank = Binned { plane: Plane::zeros(survey.width / side, survey.height / side), side };
    let plane = blank.plane.map(|x, y, _| {
        // Grids may overlap, and then show the same shadow.
        survey.dust.iter().find_map(|shadow| shadow.at(blank.center_of(x, y))).unwrap_or(1.0)
    });
    Some(Binned { plane, side })
}

fn smooth_surface(seen: &Binned) -> Polynomial {
    let (width, values) = (seen.plane.width(), seen.plane.values());
    let samples = (0..values.len()).step_by((values.len() / FIT_SAMPLES) | 1);
    let point = |index: usize| {
        let center = seen.center_of(index % width, index / width);
        ([center.x, center.y], values[index])
    };
    Polynomial::fit(&samples.map(point).collect::<Vec<_>>(), DEGREE)
}

fn shadows(through: &Binned) -> Result<Vec<Shading>> {
    let calm = Binned { plane: through.plane.blurred(1.0), side: through.side };
    let usual = median(calm.plane.values().iter().copied());
    let depth = MIN_SHADOW_DEPTH
        .max(SHADOW_SIGMAS * robust_sigma(calm.plane.values().iter().map(|fraction| fraction - usual)));
    let regions = Mask::of(&calm.plane, |fraction| fraction < usual - depth).into_regions(SKIRT);
    if regions.len() > MAX_SHADOWS {
        return Err(unusable(format!(
            "the flat frame has {} shadows, and a calibration holds {MAX_SHADOWS}",
            regions.len()
        )));
    }
    let light = Binned { plane: through.plane.blurred(0.5), side: through.side };
    Ok(regions.iter().map(|cells| shadow(cells, &light)).collect())
}

fn shadow(cells: &[Cell], through: &Binned) -> Shading {
    let span = |coordinate: fn(&Cell) -> usize| {
        let (first, last) = (cells.iter().map(coordinate).min(), cells.iter().map(coordinate).max());
        let (first, last) = (first.unwrap_or(0) as f64, last.unwrap_or(0) as f64 + 1.0);
        let skirt = (SKIRT as f64).max((last - first) / 4.0);
        [first - skirt, last + skirt].map(|cell| cell * through.side as f64)
    };
    let ([left, right], [top, bottom]) = (span(|cell| cell.0), span(|cell| cell.1));
    let step = ((right - left).max(bottom - top) / SHADOW_STEPS).max(through.side as f64);
    sampled([left, top, right, bottom], step, |point| through.sample(point).min(1.0 + MIN_SHADOW_DEPTH))
}

/// A grid that covers the rectangle, to four decimals.
fn sampled(
    [left, top, right, bottom]: [f64; 4],
    step: f64,
    fraction: impl Fn(CameraPoint) -> f32,
) -> Shading {
    const DECIMALS: f32 = 1e4;
    let step = step.ceil();
    let places = |from: f64, to: f64| {
        (0..=((to - from) / step).ceil() as usize).map(move |index| from + index as f64 * step)
    };
    let row = |y| {
        places(left, right).map(|x| (fraction(CameraPoint { x, y }) * DECIMALS).round() / DECIMALS).collect()
    };
    Shading { left, top, step, rows: places(top, bottom).map(row).collect() }
}

fn unusable(message: String) -> Error {
    let hint = "Clean the camera, and capture an even light that fills the view at about half of full scale.";
    Error::new(ErrorCode::InvalidCalibration, message, hint)
}
