//! Checks from its brightness that each frame shows its pattern.

use rayon::prelude::*;

use super::tuning::{
    LIT_EDGE_STEP, MAX_CLIPPED_FRACTION, MAX_UNEVENNESS, MAX_WRONG_FRACTION, MIN_REFLECTED,
    SAME_LAMPS_TOLERANCE, STALE_COPY_TOLERANCE,
};
use crate::capture::{Light, RegionStats};
use crate::error::Result;
use crate::panel::{CameraPoint, PanelPoint, Pattern};
use crate::vision::frames::{Frames, thumbnail};
use crate::vision::math::{Polynomial, median, quantile};
use crate::vision::notes::Notes;
use crate::vision::refusal::wrong_pattern;
use crate::vision::register::{Outline, Projection, Side};

/// A frame's light at a grid of places on the panel.
pub struct Sampled {
    places: Vec<[f64; 2]>,
    means: Vec<f32>,
    /// The brightest pixel at each place.
    pub highlights: Vec<f32>,
    pub clipped_fraction: f32,
    /// The light just inside the active area, as a multiple of that just outside.
    edge_step: f32,
}

const PLACES_ACROSS: usize = 23;
const PLACES_DOWN: usize = 17;
/// Each place spans this many panel pixels, to average over the lattice.
const PLACE_SPAN: f64 = 4.0;

impl Sampled {
    pub fn of(light: &Light, projection: &Projection) -> Self {
        let side = ((PLACE_SPAN * projection.pixels_per_panel_pixel()) as usize).next_multiple_of(2);
        let fraction = |place: usize, count: usize| (place + 1) as f64 / (count + 1) as f64;
        let place = |index: usize| {
            [fraction(index % PLACES_ACROSS, PLACES_ACROSS), fraction(index / PLACES_ACROSS, PLACES_DOWN)]
        };
        let places: Vec<[f64; 2]> = (0..PLACES_ACROSS * PLACES_DOWN).map(place).collect();
        let patch_at = |[across, down]: &[f64; 2]| {
            let center = PanelPoint { u: across * projection.columns, v: down * projection.rows };
            patch(light, projection.to_camera(center), side)
        };
        let patches: Vec<RegionStats> = places.par_iter().map(patch_at).collect();
        let clipped: usize = patches.iter().map(|patch| patch.clipped).sum();
        Self {
            means: patches.iter().map(|patch| patch.sum / (side * side) as f32).collect(),
            highlights: patches.iter().map(|patch| patch.brightest).collect(),
            clipped_fraction: clipped as f32 / (places.len() * side * side) as f32,
            edge_step: edge_step(light, projection),
            places,
        }
    }

    fn ratios_to<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = f32> + 'a {
        self.means.iter().zip(&other.means).map(|(own, other)| own / other)
    }

    fn fraction(&self, count: usize) -> f32 {
        count as f32 / self.means.len() as f32
    }

    fn check_even(&self, pattern: Pattern) -> Result<()> {
        let points: Vec<_> = self.places.iter().copied().zip(self.means.iter().copied()).collect();
        let smooth = Polynomial::fit(&points, 2);
        let is_even = |&&(place, mean): &&([f64; 2], f32)| {
            (mean / smooth.at(place) as f32 - 1.0).abs() < MAX_UNEVENNESS
        };
        let uneven = 1.0 - self.fraction(points.iter().filter(is_even).count());
        if uneven > MAX_WRONG_FRACTION {
            return Err(wrong_pattern(
                pattern,
                format!("{:.0}% of the panel is unlike the rest", 100.0 * uneven),
            ));
        }
        Ok(())
    }
}

pub fn check_white_and_black(frames: &Frames, white: &Sampled, outline: &Outline) -> Result<()> {
    white.check_even(Pattern::White)?;
    if !outline.fits {
        return Err(wrong_pattern(Pattern::White, "the lit area has no four clean edges"));
    }
    let black = Sampled::of(&frames.black(), &outline.projection);
    let most = frames.exposure(Pattern::Black).map_or(Pattern::MAX_BLACK_AT_ANY_EXPOSURE, |exposure| {
        Pattern::Black.plausible_light().end * exposure
    });
    let is_lit = |ratio: &f32| *ratio > most || (ratio - 1.0).abs() < STALE_COPY_TOLERANCE;
    let lit = black.fraction(black.ratios_to(white).filter(is_lit).count());
    let wrong = lit.max(black.clipped_fraction);
    if wrong > MAX_WRONG_FRACTION {
        let mut error =
            wrong_pattern(Pattern::Black, format!("{:.0}% of the panel is lit or clipped", 100.0 * wrong));
        // A panel of low contrast can be clipped, or by chance just as bright as in white.
        if frames.exposure(Pattern::Black).is_none_or(|exposure| exposure > 1.0) {
            error.hint.push_str(" If the panel did show black, shorten that frame's exposure.");
        }
        return Err(error);
    }
    Ok(())
}

/// Frames that show their pattern but cannot serve are set aside, with a note.
pub fn check_the_others(
    frames: &mut Frames,
    white: &Sampled,
    projection: &Projection,
    notes: &mut Notes,
) -> Result<()> {
    let others =
        Pattern::ALL.into_par_iter().filter(|pattern| !matches!(pattern, Pattern::White | Pattern::Black));
    let sampled: Vec<_> = others
        .filter_map(|pattern| Some((pattern, Sampled::of(&frames.light(pattern)?, projection))))
        .collect();
    for (pattern, frame) in &sampled {
        let flaw = match pattern {
            Pattern::Unlit | Pattern::Sidelit | Pattern::Dark | Pattern::Flat => {
                check_panel_off(*pattern, frame, frames)?
            }
            _ => check_lit(*pattern, frame, white, frames.exposure(*pattern))?,
        };
        if let Some(flaw) = flaw {
            frames.set_aside(*pattern);
            notes.assumptions.push(format!("The {pattern} frame was not used: {flaw}."));
            if *pattern == Pattern::Gray {
                // No other frame shows what gray does, and the station meant to check it.
                notes
                    .reservations
                    .push(format!("The gray frame cannot be searched: {flaw}. Shorten its exposure."));
            }
        }
    }
    let usable = |wanted| sampled.iter().find(|(pattern, _)| *pattern == wanted && frames.has(wanted));
    match (usable(Pattern::Unlit), usable(Pattern::Sidelit)) {
        (Some((_, unlit)), Some((_, sidelit))) => check_lamps_switched(unlit, sidelit),
        _ => Ok(()),
    }
}

fn check_lit(
    pattern: Pattern,
    frame: &Sampled,
    white: &Sampled,
    exposure: Option<f32>,
) -> Result<Option<String>> {
    let expected = pattern.plausible_light();
    let ratio = median(frame.ratios_to(white));
    let plausible = match exposure {
        Some(exposure) => expected.contains(&(ratio / exposure)),
        None if pattern == Pattern::Align => ratio < Pattern::MAX_BLACK_AT_ANY_EXPOSURE,
        None => ratio > expected.start,
    };
    if !plausible {
        let fraction = 100.0 * ratio / exposure.unwrap_or(1.0);
        return Err(wrong_pattern(pattern, format!("it has {fraction:.1}% of the white frame's light")));
    }
    if pattern == Pattern::Align {
        return Ok(None);
    }
    frame.check_even(pattern)?;
    Ok(clipping(frame))
}

fn check_panel_off(pattern: Pattern, frame: &Sampled, frames: &Frames) -> Result<Option<String>> {
    // Clean glass may be quite black in grazing light. The bezel then shows that the lamps were on.
    const BEZEL: f64 = 0.98;
    let is_lit_around = || {
        let blocks = frames.light(pattern).map(|light| thumbnail(&light).plane.into_values());
        quantile(blocks.unwrap_or_default(), BEZEL) > MIN_REFLECTED
    };
    if median(frame.means.iter().copied()) < MIN_REFLECTED {
        if pattern == Pattern::Sidelit && is_lit_around() {
            return Ok(None);
        }
        return Ok((pattern != Pattern::Dark).then(|| "it has no light".to_owned()));
    }
    if frame.edge_step > LIT_EDGE_STEP {
        return Err(wrong_pattern(pattern, "the panel is lit"));
    }
    Ok(clipping(frame))
}

fn clipping(frame: &Sampled) -> Option<String> {
    (frame.clipped_fraction > MAX_CLIPPED_FRACTION)
        .then(|| format!("{:.0}% of it is clipped", 100.0 * frame.clipped_fraction))
}

/// Were `sidelit` a second `unlit`, every particle would pass as dust.
fn check_lamps_switched(unlit: &Sampled, sidelit: &Sampled) -> Result<()> {
    let usual = median(sidelit.ratios_to(unlit));
    if (usual - 1.0).abs() < SAME_LAMPS_TOLERANCE
        && median(sidelit.ratios_to(unlit).map(|ratio| (ratio - usual).abs())) < SAME_LAMPS_TOLERANCE
    {
        return Err(wrong_pattern(Pattern::Sidelit, "it is lit just as the unlit frame is"));
    }
    Ok(())
}

fn edge_step(light: &Light, projection: &Projection) -> f32 {
    const PLACES_PER_SIDE: usize = 5;
    const DEPTH: f64 = 2.0;
    let side_length = (projection.pixels_per_panel_pixel() as usize).next_multiple_of(2);
    let steps = Side::spaced(PLACES_PER_SIDE).map(|(side, along)| {
        let [inside, outside] = [DEPTH, -DEPTH].map(|depth| {
            let center = projection.to_camera(side.point(projection, along, depth));
            patch(light, center, side_length).sum
        });
        inside / outside.max(f32::MIN_POSITIVE)
    });
    median(steps)
}

/// A square about `center`, moved into the frame where it would stick out.
fn patch(light: &Light, center: CameraPoint, side: usize) -> RegionStats {
    let span = |center: f64, length: usize| {
        let start = ((center - side as f64 / 2.0).round() as usize).min(length.saturating_sub(side));
        start..(start + side).min(length)
    };
    light.region_stats(span(center.x, light.width), span(center.y, light.height))
}
