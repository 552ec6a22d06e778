//! Estimates the camera's tone curve from the frames of one panel (radiometric self-calibration).
//!
//! Two things hold in linear light. Red, green and blue add up to white. And gray is white times one factor, at the
//! bright and at the dim places of a dot alike. The second is tested on quantiles (histogram matching), so that a
//! panel that moved between the frames does no harm.

use super::frames::Frames;
use super::math::{Parameter, cauchy_loss, median, minimize};
use super::model::USUAL_GRAY;
use super::register::Projection;
use crate::capture::{Light, ToneCurve, Transfer};
use crate::panel::{CameraPoint, Pattern};

/// Patches across and down, and the side of each in panel pixels.
const PATCHES: (usize, usize) = (4, 3);
const PATCH_SIDE: f64 = 12.0;
/// A patch's histogram is kept as this many quantiles.
const QUANTILES: usize = 16;
/// How well the two laws hold, as standard deviations of a logarithm. The backlight's drift, sharpening and a color
/// matrix disturb the sum alike in all patches, so that counts as one reading for each channel.
const SUM_SIGMA: f32 = 0.1;
const RATIO_SIGMA: f32 = 0.02;
/// The standard deviations of the lift and the contrast among cameras, and their bounds.
const USUAL_LIFT: f64 = 0.05;
const USUAL_CONTRAST: f64 = 0.5;
const MAX_LIFT: f64 = 0.4;
/// The flattest S-curve that is tried.
const MIN_CONTRAST: f64 = -0.5;
/// The steepest.
const MAX_CONTRAST: f64 = 1.4;
/// Frames that are stated as linear are encoded if the colors add up to this many times white. No drift does that.
const MIN_ENCODED_SUM: f32 = 1.3;
/// The lowest gamma that is tried for frames that are stated as linear.
const MIN_GAMMA: f64 = 1.0;
/// The highest.
const MAX_GAMMA: f64 = 3.0;
/// A curve replaces the stated one if it leaves at most this fraction of the misfit, and explains this many squared sigmas.
const MAX_MISFIT_LEFT: f64 = 0.5;
const MIN_GAIN: f64 = 40.0;
/// Gray's fraction of white is near [`USUAL_GRAY`] on most panels: this is the standard deviation of its logarithm.
const GRAY_SIGMA: f32 = 0.25;
/// A transfer is right if the frames' brightness is within the first, in squared sigmas, and wrong beyond the second.
const MAX_RIGHT_MISFIT: f32 = 4.0;
const MIN_WRONG_MISFIT: f32 = 9.0;

/// One channel of one patch: its codes in rising order.
type Quantiles = [f32; QUANTILES];

struct Samples {
    transfer: Transfer,
    channels: usize,
    /// Each has the channels of the first patch, then those of the next.
    white: Vec<Quantiles>,
    gray: Option<Vec<Quantiles>>,
    /// Red, green, blue and black, with their exposures. `None` unless all are there and stated.
    parts: Option<Vec<(Vec<Quantiles>, f32)>>,
    clipped_from: f32,
}

/// The other transfer, if the frames' brightness rules out the stated one.
///
/// Programs tag every PNG as sRGB, and some color cameras are linear. Gray frames are hardly ever sRGB, so there the
/// likelier cause is the panel.
pub fn other_transfer(frames: &Frames, projection: &Projection) -> Option<Transfer> {
    let transfer = match frames.white().levels.transfer {
        Transfer::Srgb => Transfer::Linear,
        Transfer::Linear if frames.white().is_demosaiced() => Transfer::Srgb,
        Transfer::Linear => return None,
    };
    let (samples, gray_exposure) = (Samples::of(frames, projection), frames.exposure(Pattern::Gray));
    let is_ruled_out = samples.brightness_misfit(gray_exposure) > MIN_WRONG_MISFIT;
    (is_ruled_out && Samples { transfer, ..samples }.brightness_misfit(gray_exposure) < MAX_RIGHT_MISFIT)
        .then_some(transfer)
}

/// `None` if the frames cannot tell.
pub fn estimate(frames: &Frames, projection: &Projection) -> Option<ToneCurve> {
    let samples = Samples::of(frames, projection);
    let fixed = [1.0, 0.0, 0.0].map(Parameter::fixed);
    let unknowns = match samples.transfer {
        Transfer::Linear if samples.sums(ToneCurve::AS_STATED)?[0] < MIN_ENCODED_SUM => {
            return Some(ToneCurve::AS_STATED);
        }
        Transfer::Linear => [Parameter::new(2.0, 0.01).within(MIN_GAMMA, MAX_GAMMA), fixed[1], fixed[2]],
        Transfer::Srgb if samples.gray.is_none() => return None,
        Transfer::Srgb => [
            fixed[0],
            Parameter::new(0.0, 0.01).within(-MAX_LIFT, MAX_LIFT).near(0.0, USUAL_LIFT),
            Parameter::new(0.0, 0.01).within(MIN_CONTRAST, MAX_CONTRAST).near(0.0, USUAL_CONTRAST),
        ],
    };
    let curve = |values: &[f64]| ToneCurve {
        gamma: values[0] as f32,
        lift: values[1] as f32,
        contrast: values[2] as f32,
    };
    let [stated, best] = [fixed, unknowns]
        .map(|unknowns| minimize(&unknowns, |values, residuals| samples.misfit(curve(values), residuals)));
    let is_better = match samples.transfer {
        Transfer::Linear => best.cost < MAX_MISFIT_LEFT * stated.cost,
        Transfer::Srgb => best.cost < (MAX_MISFIT_LEFT * stated.cost).min(stated.cost - MIN_GAIN),
    };
    Some(
        Some(curve(&best.values))
            .filter(|curve| is_better && curve.is_monotonic())
            .unwrap_or(ToneCurve::AS_STATED),
    )
}

impl Samples {
    fn of(frames: &Frames, projection: &Projection) -> Self {
        let (white, side) = (frames.white(), (PATCH_SIDE * projection.pixels_per_panel_pixel()) as usize);
        let channels = if white.is_demosaiced() { 3 } else { 1 };
        let corners = projection.patch_corners(PATCHES);
        let sample = |light: Light| -> Vec<Quantiles> {
            let patch = |&corner| (0..channels).map(move |channel| quantiles(&light, corner, side, channel));
            corners.iter().flat_map(patch).collect()
        };
        let part = |pattern| Some((sample(frames.light(pattern)?), frames.exposure(pattern)?));
        Self {
            transfer: white.levels.transfer,
            channels,
            white: sample(white),
            gray: frames.light(Pattern::Gray).map(sample),
            parts: [Pattern::Red, Pattern::Green, Pattern::Blue, Pattern::Black]
                .into_iter()
                .map(part)
                .collect(),
            clipped_from: white.levels.code(white.levels.clipped_from),
        }
    }

    /// For each channel, the three colors' light over white's.
    fn sums(&self, curve: ToneCurve) -> Option<Vec<f32>> {
        let parts = self.parts.as_ref()?;
        let total =
            |codes: &Quantiles| codes.iter().map(|&code| curve.light(self.transfer, code)).sum::<f32>();
        let sum = |index: usize| {
            let [red, green, blue, black] =
                [0, 1, 2, 3].map(|part| total(&parts[part].0[index]) / parts[part].1);
            // Each color's frame holds black's light, and white holds it once.
            (red + green + blue - 2.0 * black) / total(&self.white[index])
        };
        Some(
            (0..self.channels)
                .map(|channel| median((channel..self.white.len()).step_by(self.channels).map(sum)))
                .collect(),
        )
    }

    /// How far the colors' sum and gray's fraction are from those of a usual panel, in squared sigmas.
    fn brightness_misfit(&self, gray_exposure: Option<f32>) -> f32 {
        let total = |patches: &[Quantiles]| -> f32 {
            patches.iter().flatten().map(|&code| ToneCurve::AS_STATED.light(self.transfer, code)).sum()
        };
        let gray = self.gray.as_ref().zip(gray_exposure).map(|(gray, exposure)| total(gray) / exposure);
        let of_gray = gray.map(|gray| (gray / total(&self.white) / USUAL_GRAY).ln() / GRAY_SIGMA);
        let of_sum = self.sums(ToneCurve::AS_STATED).map(|sums| median(sums).ln() / SUM_SIGMA);
        of_gray.into_iter().chain(of_sum).map(|sigmas| sigmas * sigmas).sum()
    }

    fn misfit(&self, curve: ToneCurve, residuals: &mut Vec<f32>) {
        let logarithm = |value: f32| value.max(f32::EPSILON).ln();
        residuals.extend(self.sums(curve).into_iter().flatten().map(|sum| logarithm(sum) / SUM_SIGMA));
        let light = |code: f32| logarithm(curve.light(self.transfer, code));
        for (white, gray) in self.white.iter().zip(self.gray.iter().flatten()) {
            // Noise widens the dimmer frame's tails, so the outermost quantiles are left out.
            let pairs = white.iter().zip(gray).take(QUANTILES - 1).skip(1);
            let unclipped = pairs.filter(|(white, gray)| white.max(**gray) < self.clipped_from);
            let ratios: Vec<f32> = unclipped.map(|(&white, &gray)| light(gray) - light(white)).collect();
            // Each patch and channel has its own factor, as gray changes with the angle of view.
            let usual = ratios.iter().sum::<f32>() / ratios.len() as f32;
            residuals.extend(
                ratios.iter().map(|ratio| cauchy_loss(f64::from((ratio - usual) / RATIO_SIGMA), 3.0)),
            );
        }
    }
}

fn quantiles(light: &Light, corner: CameraPoint, side: usize, channel: usize) -> Quantiles {
    let span =
        |start: f64, length: usize| (start as usize).min(length - 1)..(start as usize + side).min(length);
    let pixels = span(corner.y, light.height).flat_map(|y| span(corner.x, light.width).map(move |x| (x, y)));
    let mut counts: Vec<u16> = pixels.map(|(x, y)| light.counts(x, y)[channel]).collect();
    counts.sort_unstable();
    // The mean of each fraction of the histogram, which is finer than a count.
    std::array::from_fn(|fraction| {
        let own = &counts[fraction * counts.len() / QUANTILES..(fraction + 1) * counts.len() / QUANTILES];
        own.iter().map(|&count| light.levels.code(count)).sum::<f32>() / own.len().max(1) as f32
    })
}
