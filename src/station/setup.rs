//! Guides the aiming and focusing of the camera, and finds each pattern's exposure.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::Settings;
use super::devices::with_devices;
use super::event::Tell;
use super::frames::{Photographer, Thumbnail};
use super::plan::{Plan, Step};
use super::settings::write_calibration;
use crate::error::{Error, ErrorCode, Result};
use crate::finding::rounded;
use crate::inspection::{Options, inspect};
use crate::panel::{Pattern, PointMm};
use crate::standard::Standard;

/// An exposure is set so that this quantile of the frame has `level` of full scale.
struct Aim {
    quantile: f64,
    level: f32,
    /// In multiples of white's exposure. A dark scene would otherwise hold up the line.
    longest: f64,
}

/// Room is left for the next panel to be a quarter brighter.
const HIGHLIGHTS: Aim = Aim { quantile: 0.999, level: 0.72, longest: 10.0 };
/// Black stays well under white, so that the two cannot be mistaken.
const BLACK: Aim = Aim { quantile: 0.5, level: 0.15, longest: 10.0 };
/// The bezel may glare, so it is the middle of the frame's light that counts.
const REFLECTED: Aim = Aim { quantile: 0.5, level: 0.35, longest: 10.0 };
const WHITE_MS: std::ops::RangeInclusive<f64> = 0.02..=1000.0;
/// An exposure within this fraction of its aim is kept.
const CLOSE_ENOUGH: f64 = 0.05;
const MAX_TRIES: usize = 8;
/// Light from here up may be clipped, and says only that the exposure is too long.
const CLIPPED: f32 = 0.97;
/// The most that one try changes an exposure, up or down.
const LARGEST_CHANGE: f64 = 4.0;
const DOTS_PER_PIXEL: f64 = 3.0;

/// What the camera sees now.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Figures {
    pub simulated: bool,
    /// From the panel's nearest corner to the frame's edge, as a fraction of the frame.
    pub margin: f64,
    pub rotation_deg: f64,
    pub blur_panel_pixels: f64,
    pub pixels_per_dot: f64,
    pub white_level: f64,
    pub mm_per_pixel: f64,
    pub exposure_ms: BTreeMap<Pattern, f64>,
}

/// Measures again and again until `is_accepted` says so of a round, then writes to the station's `file`.
pub(crate) fn set_up(
    file: &Path,
    settings: &Settings,
    standard: &Standard,
    is_accepted: &(dyn Fn(&Result<Figures>) -> Result<bool> + Sync),
    tell: Tell,
) -> Result<Figures> {
    let plan = Plan::new(settings, standard);
    let figures = with_devices(settings, standard, |mut photographer| {
        photographer.with_panel("SETUP", |photographer| {
            let mut meter = Meter { photographer, plan, tell };
            loop {
                let figures = meter.round(standard, settings);
                if is_accepted(&figures)? {
                    return figures
                        .and_then(|figures| Ok(Figures { exposure_ms: meter.all_exposures()?, ..figures }));
                }
            }
        })
    })?;
    write_calibration(file, &figures.exposure_ms, figures.mm_per_pixel).map(|()| figures)
}

struct Meter<'a> {
    photographer: &'a mut Photographer,
    /// Its first two steps are `white` and `black`.
    plan: Plan,
    tell: Tell<'a>,
}

impl Meter<'_> {
    /// The figures are the inspection's own, so a setup that it would refuse cannot be accepted.
    fn round(&mut self, standard: &Standard, settings: &Settings) -> Result<Figures> {
        self.plan.steps[0] = self.expose(self.plan.steps[0], &HIGHLIGHTS, *WHITE_MS.end())?;
        self.plan.steps[1] = self.expose(self.plan.steps[1], &BLACK, BLACK.longest * self.white_ms())?;
        let mut short = self.plan.clone();
        short.steps.truncate(2);
        let mut set = self.photographer.capture(&short, self.tell)?;
        // The stated scale is what is being measured.
        set.camera.mm_per_pixel = None;
        set.tuning = settings.tuning;
        let inspection = inspect(&set, standard, &Options::default())?;
        let unmeasured = || Error::new(ErrorCode::PanelNotFound, "the panel was not measured", "Try again.");
        let (capture, frame) =
            inspection.record.capture.as_ref().zip(set.frames.first()).ok_or_else(unmeasured)?;

        let area = standard.geometry().active_area();
        let margin_at = |(x, y)| {
            let corner = inspection.locate(Pattern::White, PointMm { x, y });
            let (across, down) = (corner.x / frame.image.width as f64, corner.y / frame.image.height as f64);
            across.min(1.0 - across).min(down).min(1.0 - down)
        };
        let corners = [(0.0, 0.0), (area.width, 0.0), (0.0, area.height), (area.width, area.height)];
        Ok(Figures {
            simulated: settings.is_virtual(),
            margin: rounded(corners.map(margin_at).into_iter().fold(1.0, f64::min)),
            rotation_deg: capture.rotation_deg,
            blur_panel_pixels: rounded(capture.blur_pixels / capture.pixels_per_panel_pixel),
            pixels_per_dot: rounded(capture.pixels_per_panel_pixel / DOTS_PER_PIXEL),
            white_level: capture.white_level,
            mm_per_pixel: capture.mm_per_pixel,
            exposure_ms: short.steps.iter().map(|step| (step.pattern, step.exposure_ms)).collect(),
        })
    }

    fn all_exposures(&mut self) -> Result<BTreeMap<Pattern, f64>> {
        let (white, black) = (self.white_ms(), self.plan.steps[1].exposure_ms);
        let steps = self.plan.steps.clone();
        let exposure = |step: Step| {
            let mut metered =
                |aim: &Aim| self.expose(step, aim, aim.longest * white).map(|step| step.exposure_ms);
            let exposure_ms = match step.pattern {
                Pattern::Black | Pattern::Dark => black,
                Pattern::Gray => metered(&HIGHLIGHTS)?,
                Pattern::Unlit | Pattern::Sidelit => metered(&REFLECTED)?,
                // Their lit dots are as bright as white's.
                _ => white,
            };
            Ok((step.pattern, exposure_ms))
        };
        steps.into_iter().map(exposure).collect()
    }

    fn white_ms(&self) -> f64 {
        self.plan.steps[0].exposure_ms
    }

    fn expose(&mut self, start: Step, aim: &Aim, longest_ms: f64) -> Result<Step> {
        let mut step = self.plan.step(start.pattern, start.exposure_ms.min(longest_ms));
        for _ in 0..MAX_TRIES {
            let picture = self.photographer.preview(&step, &self.plan, self.tell)?;
            let thumbnail = Thumbnail::of(&picture.image, &picture.camera());
            let (level, floor) = (thumbnail.quantile(aim.quantile), thumbnail.floor());
            let wanted = if level < CLIPPED {
                (aim.level - floor) / (level - floor).max(thumbnail.count_step)
            } else {
                0.0
            };
            let change = f64::from(wanted).clamp(1.0 / LARGEST_CHANGE, LARGEST_CHANGE);
            let next = self
                .plan
                .step(step.pattern, (change * step.exposure_ms).min(longest_ms).max(*WHITE_MS.start()));
            let was = std::mem::replace(&mut step, next);
            if (next.exposure_ms / was.exposure_ms - 1.0).abs() < CLOSE_ENOUGH {
                break;
            }
        }
        Ok(step)
    }
}
