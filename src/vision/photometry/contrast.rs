//! White over black at the center, from the depth of the dot lattice in each.
//!
//! The panel's own light comes through the dots. Glare, room light and the black level are smooth, and so drop out.

use super::probe::Soundness;
use super::{Estimate, NO_EXPOSURES, Obstacle};
use crate::panel::Pattern;
use crate::vision::frames::Frames;
use crate::vision::model::Model;
use crate::vision::register::Registration;

/// Waves under this share of the strongest add more noise than signal.
const LEAST_STRENGTH: f32 = 0.3;
/// For a shutter that is not quite in proportion, and a leak that is not spread over a dot as white is.
const METHOD_UNCERTAINTY: f64 = 0.04;
/// A value that is less sure tells nothing about a limit at 70% of the rating.
const MOST_UNCERTAINTY: f64 = 0.3;

pub(super) fn ratio(
    frames: &Frames,
    model: &Model,
    map: &Registration,
    center: &Soundness,
) -> Result<Estimate, Obstacle> {
    let exposure = frames.exposure(Pattern::Black).ok_or(NO_EXPOSURES)?;
    if center.is_clipped() {
        return Err(
            "the black frame reaches an end of the camera's range; raise its black level, or change the exposure",
        );
    }
    if center.is_coarse() {
        return Err("the black frame spans too few counts; expose it longer, or use more bits");
    }
    let (leak, noise) = leak_of_lattice(model, map).ok_or("the dot lattice does not show")?;
    let share = (2.0 * noise / leak).hypot(METHOD_UNCERTAINTY);
    if share.is_nan() || share > MOST_UNCERTAINTY {
        return Err("the black frame is too faint or too soft to show its dots; expose it longer");
    }
    let value = f64::from(exposure) / leak;
    Ok(Estimate { value, uncertainty: share * value })
}

/// Black's waves over white's, and the standard deviation of that. Their phases take no part, so a slip does no harm.
fn leak_of_lattice(model: &Model, map: &Registration) -> Option<(f64, f64)> {
    map.error?;
    let (middle, black) = (map.projection.middle(), model.frame(Pattern::Black)?);
    // Each wave's squared amplitude in white and in black, and the variance of black's amplitude.
    let mut waves: Vec<[f32; 3]> = Vec::new();
    for (white, black) in model.white().lattices.iter().zip(&black.lattices) {
        let (in_white, in_black) = (white.near(middle), black.near(middle));
        let pairs = white.waves.amplitudes(&in_white).zip(black.waves.amplitudes(&in_black));
        waves.extend(pairs.map(|(((across, _), white), (_, leak))| {
            [white.norm_sqr(), leak.norm_sqr(), black.wave_variance(across)]
        }));
    }
    let strongest = waves.iter().map(|[white, ..]| *white).fold(0.0, f32::max);
    waves.retain(|[white, ..]| *white >= LEAST_STRENGTH.powi(2) * strongest);
    let sum = |term: fn([f32; 3]) -> f32| waves.iter().map(|wave| f64::from(term(*wave))).sum::<f64>();
    // Each wave counts by how sure it is. Noise adds its variance to both the cosine and the sine.
    let power = sum(|[white, _, variance]| white / variance);
    let leak = (sum(|[_, black, variance]| black / variance - 2.0).max(0.0) / power).sqrt();
    Some((leak, power.sqrt().recip()))
}
