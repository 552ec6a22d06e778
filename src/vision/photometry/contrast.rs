//! White over black at the center, from the depth of the dot lattice in each.
//!
//! The panel's own light comes through the dots. Glare, room light and the black level are smooth, and so drop out.

use super::probe::Soundness;
use super::tuning::{MAX_UNCERTAINTY, METHOD_UNCERTAINTY, MIN_WAVE_STRENGTH};
use super::{Estimate, NO_EXPOSURES, Obstacle};
use crate::panel::Pattern;
use crate::vision::frames::Frames;
use crate::vision::model::Model;
use crate::vision::register::Registration;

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
    let fraction = (2.0 * noise / leak).hypot(METHOD_UNCERTAINTY);
    if fraction.is_nan() || fraction > MAX_UNCERTAINTY {
        return Err("the black frame is too faint or too soft to show its dots; expose it longer");
    }
    let value = f64::from(exposure) / leak;
    Ok(Estimate { value, uncertainty: fraction * value })
}

/// Black's waves over white's, and the standard deviation of that. Their phases take no part, so a motion does no harm.
fn leak_of_lattice(model: &Model, map: &Registration) -> Option<(f64, f64)> {
    map.error?;
    let (middle, black) = (map.projection.middle(), model.frame(Pattern::Black)?);
    // Each wave's squared amplitude in white and in black, and the variance of black's amplitude.
    let mut harmonics: Vec<[f32; 3]> = Vec::new();
    for (white, black) in model.white().lattices.iter().zip(&black.lattices) {
        let (in_white, in_black) = (white.near(middle), black.near(middle));
        let pairs = white.harmonics.amplitudes(&in_white).zip(black.harmonics.amplitudes(&in_black));
        harmonics.extend(pairs.map(|(((across, _), white), (_, leak))| {
            [white.norm_sqr(), leak.norm_sqr(), black.wave_variance(across)]
        }));
    }
    let strongest = harmonics.iter().map(|[white, ..]| *white).fold(0.0, f32::max);
    harmonics.retain(|[white, ..]| *white >= MIN_WAVE_STRENGTH.powi(2) * strongest);
    let sum = |term: fn([f32; 3]) -> f32| harmonics.iter().map(|wave| f64::from(term(*wave))).sum::<f64>();
    // Each wave counts by how sure it is. Noise adds its variance to both the cosine and the sine.
    let power = sum(|[white, _, variance]| white / variance);
    let leak = (sum(|[_, black, variance]| black / variance - 2.0).max(0.0) / power).sqrt();
    Some((leak, power.sqrt().recip()))
}
