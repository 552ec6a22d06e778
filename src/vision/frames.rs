//! The frames of a capture set as linear light.

use super::math::{Binned, median, quantile};
use crate::capture::{
    Bayer, Camera, CameraSurvey, CaptureSet, Image, Levels, Light, ToneCurve, Transfer, Tuning,
};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

pub struct Frames<'a> {
    set: &'a CaptureSet,
    white: &'a Image,
    black: &'a Image,
    levels: Levels,
    bayer: Option<Bayer>,
    /// Frames that are there but cannot serve.
    set_aside: Vec<Pattern>,
    /// What a calibration knows of the camera, once it is known to be this one.
    pub camera: Option<&'a CameraSurvey>,
}

/// The two frames that every set has, small enough to search whole.
pub struct Thumbnails {
    pub white: Binned,
    pub black: Binned,
}

/// Cells along a thumbnail's shorter side: enough to place the corners within a few panel pixels.
const THUMBNAIL_CELLS: usize = 220;
/// The darkest cells of a thumbnail, up to this fraction, are taken to show no light.
const DARKEST_FRACTION: f64 = 0.005;

impl<'a> Frames<'a> {
    pub fn survey(set: &'a CaptureSet) -> Result<(Self, Thumbnails)> {
        Self::survey_as(set, set.camera.transfer)
    }

    /// With another transfer than the stated one.
    pub fn survey_as(set: &'a CaptureSet, transfer: Transfer) -> Result<(Self, Thumbnails)> {
        let needed = |pattern: Pattern| {
            let missing =
                || Error::new(ErrorCode::MissingFrame, format!("there is no {pattern} frame"), "Capture it.");
            set.frame(pattern).map(|frame| &frame.image).ok_or_else(missing)
        };
        let (white, black) = (needed(Pattern::White)?, needed(Pattern::Black)?);
        // Gray is often the longest exposure of a lit panel, and so the one to reach full scale.
        let gray = set.frame(Pattern::Gray).map(|frame| &frame.image);
        let brightest: Vec<&Image> = [white, black].into_iter().chain(gray).collect();
        let mut frames = Self {
            set,
            white,
            black,
            levels: Levels::survey(&brightest, &Camera { transfer, ..set.camera }),
            bayer: set.camera.bayer,
            set_aside: Vec::new(),
            camera: None,
        };
        let mut thumbnails =
            Thumbnails { white: thumbnail(&frames.white()), black: thumbnail(&frames.black()) };
        if set.camera.black_level.is_none() && frames.levels.is_linear() {
            frames.find_black_level(&mut thumbnails);
        }
        Ok((frames, thumbnails))
    }

    pub fn white(&self) -> Light<'_> {
        Light::new(self.white, &self.levels)
    }

    pub fn black(&self) -> Light<'_> {
        Light::new(self.black, &self.levels)
    }

    pub fn light(&self, pattern: Pattern) -> Option<Light<'_>> {
        let frame = self.set.frame(pattern).filter(|_| !self.set_aside.contains(&pattern))?;
        Some(Light::new(&frame.image, &self.levels))
    }

    pub fn has(&self, pattern: Pattern) -> bool {
        self.light(pattern).is_some()
    }

    pub fn set_aside(&mut self, pattern: Pattern) {
        self.set_aside.push(pattern);
    }

    /// A frame's exposure as a multiple of `white`'s, where both are stated.
    pub fn exposure(&self, pattern: Pattern) -> Option<f32> {
        Some((self.exposure_ms(pattern)? / self.exposure_ms(Pattern::White)?) as f32)
            .filter(|ratio| ratio.is_normal())
    }

    pub fn exposure_ms(&self, pattern: Pattern) -> Option<f64> {
        self.set.frame(pattern)?.exposure_ms
    }

    pub fn tuning(&self) -> &Tuning {
        &self.set.tuning
    }

    pub fn bayer(&self) -> Option<Bayer> {
        self.bayer
    }

    /// Reads all frames as this mosaic from now on.
    pub fn use_bayer(&mut self, order: Bayer) {
        self.bayer = Some(order);
    }

    /// Reads all frames through this curve from now on.
    pub fn use_tone_curve(&mut self, curve: ToneCurve) {
        self.levels = self.levels.clone().with_tone_curve(curve);
    }

    /// Pixels repeat their response to color every this many pixels, across and down.
    ///
    /// A demosaiced picture keeps the rhythm of the mosaic that it was interpolated from.
    pub fn mosaic_period(&self) -> usize {
        if self.bayer.is_some() || self.white().is_demosaiced() { 2 } else { 1 }
    }

    /// How many kinds of pixel there are.
    pub fn channels(&self) -> usize {
        self.mosaic_period().pow(2)
    }

    /// On a raw mosaic, the parity of x + y at its green pixels.
    pub fn green_parity(&self) -> Option<usize> {
        self.bayer.map(|order| usize::from(matches!(order, Bayer::Rggb | Bayer::Bggr)))
    }

    fn find_black_level(&mut self, thumbnails: &mut Thumbnails) {
        let darkest = |binned: &Binned| quantile(binned.plane.values().iter().copied(), DARKEST_FRACTION);
        let mut level = darkest(&thumbnails.white).min(darkest(&thumbnails.black));
        if let Some(dark) = self.light(Pattern::Dark) {
            // Little above the darkest cells is their noise; more is light in a frame that should have none.
            let most = level + 2.0 * self.levels.count_step();
            level = median(thumbnail(&dark).plane.into_values()).min(most);
        }
        for value in thumbnails.white.plane.values_mut().iter_mut().chain(thumbnails.black.plane.values_mut())
        {
            *value -= level;
        }
        self.levels = self.levels.clone().with_black(level * self.levels.full_scale);
    }
}

/// Which kind of pixel this is, for a mosaic of the given period.
#[inline]
pub fn channel_at(x: usize, y: usize, mosaic_period: usize) -> usize {
    if mosaic_period == 1 { 0 } else { x % 2 + 2 * (y % 2) }
}

/// Blocks have an even side, so that each holds all the colors of a mosaic alike.
pub fn thumbnail(light: &Light) -> Binned {
    let side = light.width.min(light.height) / THUMBNAIL_CELLS;
    Binned::of(light, side.next_multiple_of(2).max(4))
}
