//! Captures the set that a calibration is made from: the usual patterns of a good panel, `dark` and `flat`.

use jiff::Timestamp;

use super::Settings;
use super::camera::{Picture, assemble};
use super::devices::with_devices;
use super::event::Tell;
use super::frames::{Photographer, Thumbnail};
use super::plan::{Plan, Step};
use crate::capture::{Camera, CaptureSet};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;
use crate::standard::Standard;

/// The serial that hooks are told during a calibration or a check.
pub(super) const GOOD_PANEL: &str = "REFERENCE";
const COVER_THE_LENS: &str = "Cover the lens.";
const LIGHT_THE_FIELD: &str = "Uncover the lens, take the panel out, and fill the view with an even light. \
    Leave the focus and the aperture as they are.";
/// The quantile of a frame that stands for its bright parts.
const BRIGHT: f64 = 0.97;
/// With more than this fraction of white's contrast, a frame is not dark.
const MAX_DARK: f32 = 0.1;
/// A flat frame aims at this fraction of full scale, and is kept within the range.
const FLAT_AIM: f32 = 0.55;
const FLAT_ENOUGH: std::ops::Range<f32> = 0.4..0.75;
const LONGEST_FLAT_MS: f64 = 2000.0;
const MAX_TRIES: usize = 8;

/// Asks the operator to do something, and returns once it is done.
type Ask<'a> = &'a (dyn Fn(&str) -> Result<()> + Sync);

/// Call it from the main thread.
pub(crate) fn capture_reference(
    settings: &Settings,
    standard: &Standard,
    ask: Ask,
    tell: Tell,
) -> Result<CaptureSet> {
    let mut plan = Plan::new(settings, standard);
    plan.steps.retain(|step| step.pattern != Pattern::Dark);
    let mut set = with_devices(&settings.with_good_panel(), standard, |mut photographer| {
        photographer.with_panel(GOOD_PANEL, |photographer| {
            let mut pictures = photographer.take_all(&plan, tell)?;
            let mut sitting = Sitting { photographer, settings, plan: &plan, ask, tell };
            let dark = sitting.dark(&pictures[0].1)?;
            pictures.extend([(Pattern::Dark, dark), (Pattern::Flat, sitting.flat()?)]);
            assemble(pictures)
        })
    })?;
    settings.label(&mut set, standard, GOOD_PANEL, Timestamp::now());
    Ok(set)
}

struct Sitting<'a> {
    photographer: &'a mut Photographer,
    settings: &'a Settings,
    /// Its first two steps are `white` and `black`.
    plan: &'a Plan,
    ask: Ask<'a>,
    tell: Tell<'a>,
}

impl Sitting<'_> {
    /// As long as `black`, the frame in which hot pixels matter.
    fn dark(&mut self, white: &Picture) -> Result<Picture> {
        if self.settings.obstacle_to(Pattern::Dark).is_some() {
            (self.ask)(COVER_THE_LENS)?;
        }
        let picture = self.take(&self.step(Pattern::Dark, &self.plan.steps[1]))?;
        if contrast(&picture) > MAX_DARK * contrast(white) {
            let hint = "Cover the lens or close the fixture, and capture again.";
            return Err(Error::new(ErrorCode::WrongPattern, "there is light in the dark frame", hint));
        }
        Ok(picture)
    }

    /// Nothing is known of the operator's light, so the exposure is sought unless it is stated.
    fn flat(&mut self) -> Result<Picture> {
        if !self.settings.is_virtual() {
            (self.ask)(LIGHT_THE_FIELD)?;
        }
        let mut step = self.step(Pattern::Flat, &self.plan.steps[0]);
        for _ in 0..MAX_TRIES {
            let picture = self.take(&step)?;
            let thumbnail = Thumbnail::of(&picture.image, &picture.camera());
            let level = thumbnail.quantile(BRIGHT).max(thumbnail.count_step);
            if FLAT_ENOUGH.contains(&level) || self.settings.exposure_ms.contains_key(&Pattern::Flat) {
                return Ok(picture);
            }
            let wanted_ms = step.exposure_ms * f64::from(FLAT_AIM / level);
            step = self.plan.step(Pattern::Flat, wanted_ms.min(LONGEST_FLAT_MS));
        }
        let hint = "Change the even light's brightness, or state `flat` in [exposure_ms].";
        Err(Error::new(
            ErrorCode::WrongPattern,
            "no exposure brings the flat frame to half of full scale",
            hint,
        ))
    }

    fn step(&self, pattern: Pattern, like: &Step) -> Step {
        match self.settings.exposure_ms.get(&pattern) {
            Some(&stated) => self.plan.step(pattern, stated),
            None => Step { pattern, ..*like },
        }
    }

    fn take(&mut self, step: &Step) -> Result<Picture> {
        self.photographer.preview(step, self.plan, self.tell)
    }
}

/// On one scale for all frames, whatever their brightest pixel.
fn contrast(picture: &Picture) -> f32 {
    let thumbnail = Thumbnail::of(&picture.image, &Camera { bits: Some(u16::BITS), ..picture.camera() });
    thumbnail.quantile(BRIGHT) - thumbnail.floor()
}
