//! Why a frame may not be what was asked for. The limits are wide: the inspection's gate has the fine ones.

use super::Glance;
use crate::capture::{Camera, Metadata};
use crate::error::{Error, ErrorCode};
use crate::panel::Pattern;
use crate::station::camera::Picture;
use crate::station::plan::is_powered;

/// The quantile of a frame that lies on the panel even when that fills a twentieth of it.
const BRIGHT: f64 = 0.97;
/// A lit panel stands at least this many counts above the darkest of the frame.
const LEAST_COUNTS: f32 = 8.0;
/// Two frames are of one scene when they differ by less than this share of its light,
const SAME_SHARE: f32 = 0.02;
/// or by less than this many times the noise.
const SAME_NOISE: f32 = 1.5;
/// With under this share of white's light, one dark scene cannot be told from another.
const DIM: f32 = 0.05;
/// How far a row may differ between frames, as a share of the brightest row. Less would trip on vibration.
const STEADY: f32 = 0.25;
/// The most of white's light that a black pattern has: at the same exposure, and at any.
const MOST_BLACK: f32 = 0.15;
const MOST_BLACK_AT_ANY_EXPOSURE: f32 = 0.75;
/// The least and most of white's light that a color or gray has.
const PARTLY_LIT: std::ops::Range<f32> = 0.025..0.9;
/// The marks of `align` cover 0.56% of the panel, and blur leaves at least this share of it
const LEAST_MARKED: f32 = 0.001;
/// with this much of white's light.
const MARK_LIGHT: f32 = 0.2;

#[derive(Debug)]
pub enum Doubt {
    Lost(Error),
    Blank,
    Resized,
    Unchanged(Pattern),
    /// With its share of white's light.
    WrongLight(f32),
    NoMarks,
    Unsteady,
}

/// What is remembered of a frame.
#[derive(Debug, Clone)]
pub struct Seen {
    pattern: Pattern,
    glance: Glance,
    /// Its size and the number of its bytes.
    shape: [usize; 3],
    exposure_ms: Option<f64>,
    metadata: Metadata,
    /// Its distance from a second frame of the same scene, or 0 while there is none.
    noise: f32,
}

pub struct Expectation<'a> {
    pub pattern: Pattern,
    /// This panel's.
    pub white: Option<&'a Seen>,
    pub previous: Option<&'a Seen>,
}

impl Seen {
    pub fn new(pattern: Pattern, picture: &Picture) -> Self {
        let Picture { image, exposure_ms, metadata, .. } = picture;
        // A depth that is guessed from each frame's brightest pixel would put them on different scales.
        let glance = Glance::of(image, &Camera { bits: Some(u16::BITS), ..picture.camera() });
        let shape = [image.width, image.height, image.bytes().len()];
        Self { pattern, glance, shape, exposure_ms: *exposure_ms, metadata: *metadata, noise: 0.0 }
    }

    /// Whether the next frame shows the same in every row. If so, their difference is the noise.
    pub fn confirm_with(&mut self, next: &Self, white: Option<&Self>) -> bool {
        let dim = DIM * white.map_or(0.0, Self::level);
        let least = dim.max(LEAST_COUNTS * self.glance.least_step);
        let tolerance = STEADY * self.brightest_row().min(next.brightest_row()).max(least);
        let mut rows = self.glance.rows.iter().zip(&next.glance.rows);
        let agrees = self.shape == next.shape && rows.all(|(own, other)| (own - other).abs() <= tolerance);
        if agrees {
            self.noise = self.glance.distance(&next.glance, |light| light);
        }
        agrees
    }

    fn brightest_row(&self) -> f32 {
        self.glance.rows.iter().copied().fold(0.0, f32::max) - self.glance.floor()
    }

    fn level(&self) -> f32 {
        self.glance.quantile(BRIGHT) - self.glance.floor()
    }

    fn light(&self) -> f32 {
        self.glance.mean() - self.glance.floor()
    }

    fn exposure_over(&self, other: &Self) -> Option<f32> {
        let exposure = |seen: &Self| seen.exposure_ms.or(seen.metadata.exposure_ms_at(&other.metadata));
        Some((exposure(self)? / exposure(other)?) as f32)
    }

    /// Whether `other` is this scene again, with `gain` times the exposure.
    fn recurs_in(&self, other: &Self, gain: f32) -> bool {
        let floor = self.glance.floor();
        let distance = self.glance.distance(&other.glance, |light| floor + gain * (light - floor));
        distance <= gain * (SAME_SHARE * self.light()).max(SAME_NOISE * self.noise)
    }
}

impl Expectation<'_> {
    pub fn check(&self, seen: &Seen) -> Result<(), Doubt> {
        match self.white {
            None if seen.level() < LEAST_COUNTS * seen.glance.least_step => return Err(Doubt::Blank),
            Some(white) if white.shape != seen.shape => return Err(Doubt::Resized),
            _ => {}
        }
        if let Some(previous) = self.previous.filter(|previous| self.is_stale(seen, previous)) {
            return Err(Doubt::Unchanged(previous.pattern));
        }
        self.white.filter(|_| is_powered(self.pattern)).map_or(Ok(()), |white| self.check_light(seen, white))
    }

    /// A queued frame has the old exposure. One of a display that missed its change has the new.
    fn is_stale(&self, seen: &Seen, previous: &Seen) -> bool {
        let was_dim = self.white.is_some_and(|white| previous.light() < DIM * white.light());
        if was_dim && !is_lit(self.pattern) {
            return false;
        }
        let gain = seen.exposure_over(previous).filter(|_| is_lit(previous.pattern) && is_lit(self.pattern));
        previous.recurs_in(seen, 1.0) || gain.is_some_and(|gain| previous.recurs_in(seen, gain))
    }

    fn check_light(&self, seen: &Seen, white: &Seen) -> Result<(), Doubt> {
        let (floor, lit) = (white.glance.floor(), white.level() / 2.0);
        let pairs = seen
            .glance
            .spots
            .iter()
            .zip(&white.glance.spots)
            .map(|(own, white)| (own - floor, white - floor));
        let on_panel: Vec<(f32, f32)> = pairs.filter(|&(_, white)| white > lit).collect();
        let raw =
            on_panel.iter().map(|pair| pair.0).sum::<f32>() / on_panel.iter().map(|pair| pair.1).sum::<f32>();
        let exposure = seen.exposure_over(white);
        let share = raw / exposure.unwrap_or(1.0);
        let fits = match (is_lit(self.pattern), exposure) {
            (true, Some(_)) => PARTLY_LIT.contains(&share),
            (true, None) => share >= PARTLY_LIT.start,
            (false, _) => raw < MOST_BLACK_AT_ANY_EXPOSURE && (exposure.is_none() || share < MOST_BLACK),
        };
        if !fits {
            return Err(Doubt::WrongLight(share));
        }
        let mark = MARK_LIGHT * exposure.unwrap_or(1.0).min(1.0);
        let marked = on_panel.iter().filter(|(own, white)| *own > mark * white).count();
        if self.pattern == Pattern::Align && (marked as f32) < LEAST_MARKED * on_panel.len() as f32 {
            return Err(Doubt::NoMarks);
        }
        Ok(())
    }
}

fn is_lit(pattern: Pattern) -> bool {
    is_powered(pattern) && !matches!(pattern, Pattern::Black | Pattern::Align)
}

impl Doubt {
    pub fn into_error(self, pattern: Pattern) -> Error {
        const CHECK_SIGNAL: &str = "Check the panel's cable and power, the pattern source and the lamps. \
            If another panel works here, this one does not follow its signal.";
        let (cause, hint) = match self {
            Self::Lost(error) => return error,
            Self::Blank => {
                let hint = "Check the panel's cable and power, the lens cap and the exposure. \
                    If another panel lights up here, this one is dead.";
                return Error::new(ErrorCode::PanelNotFound, "nothing is lit in the white frame", hint);
            }
            Self::Resized => {
                ("its size or depth is not the white frame's".to_owned(), "Fix the camera's format.")
            }
            Self::Unchanged(previous) => (format!("the picture is still that of {previous}"), CHECK_SIGNAL),
            Self::WrongLight(share) => {
                (format!("it has {:.1}% of white's light", 100.0 * share), CHECK_SIGNAL)
            }
            Self::NoMarks => ("it has no marks".to_owned(), CHECK_SIGNAL),
            Self::Unsteady => (
                "no two frames in a row agree".to_owned(),
                "Set `pwm_hz` or a longer `settle_ms` in [display], and keep the fixture still.",
            ),
        };
        Error::new(ErrorCode::WrongPattern, format!("the camera gave no {pattern} frame: {cause}"), hint)
    }
}
