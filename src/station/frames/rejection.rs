//! Why a frame may not be what was asked for. The limits are wide: the inspection's gate has the fine ones.

use super::Thumbnail;
use crate::capture::{Camera, Metadata};
use crate::error::{Error, ErrorCode};
use crate::panel::Pattern;
use crate::station::camera::Picture;
use crate::station::plan::is_powered;

/// The quantile of a frame that lies on the panel even when that fills a twentieth of it.
const BRIGHT: f64 = 0.97;
/// A lit panel stands at least this many counts above the darkest of the frame.
const MIN_COUNTS: f32 = 8.0;
/// Two frames are of one scene when they differ by less than this fraction of its light,
const SAME_FRACTION: f32 = 0.02;
/// or by less than this many times the noise.
const SAME_NOISE: f32 = 1.5;
/// With under this fraction of white's light, one dark scene cannot be told from another.
const DIM: f32 = 0.05;
/// How far a row may differ between frames, as a fraction of the brightest row. Less would trip on vibration.
const STEADY: f32 = 0.25;
/// The marks of `align` cover 0.56% of the panel, and blur leaves at least this fraction of it
const MIN_MARKED: f32 = 0.001;
/// with this much of white's light.
const MARK_LIGHT: f32 = 0.2;

#[derive(Debug)]
pub enum Rejection {
    Lost(Error),
    Blank,
    Resized,
    Unchanged(Pattern),
    /// With its fraction of white's light.
    WrongLight(f32),
    NoMarks,
    Unsteady,
}

/// What is remembered of a frame.
#[derive(Debug, Clone)]
pub struct Seen {
    pattern: Pattern,
    thumbnail: Thumbnail,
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
        let thumbnail = Thumbnail::of(image, &Camera { bits: Some(u16::BITS), ..picture.camera() });
        let shape = [image.width, image.height, image.bytes().len()];
        Self { pattern, thumbnail, shape, exposure_ms: *exposure_ms, metadata: *metadata, noise: 0.0 }
    }

    /// Whether the next frame shows the same in every row. If so, their difference is the noise.
    pub fn confirm_with(&mut self, next: &Self, white: Option<&Self>) -> bool {
        let dim = DIM * white.map_or(0.0, Self::level);
        let least = dim.max(MIN_COUNTS * self.thumbnail.count_step);
        let tolerance = STEADY * self.brightest_row().min(next.brightest_row()).max(least);
        let mut rows = self.thumbnail.rows.iter().zip(&next.thumbnail.rows);
        let agrees = self.shape == next.shape && rows.all(|(own, other)| (own - other).abs() <= tolerance);
        if agrees {
            self.noise = self.thumbnail.distance(&next.thumbnail, |light| light);
        }
        agrees
    }

    fn brightest_row(&self) -> f32 {
        self.thumbnail.rows.iter().copied().fold(0.0, f32::max) - self.thumbnail.floor()
    }

    fn level(&self) -> f32 {
        self.thumbnail.quantile(BRIGHT) - self.thumbnail.floor()
    }

    fn light(&self) -> f32 {
        self.thumbnail.mean() - self.thumbnail.floor()
    }

    fn exposure_over(&self, other: &Self) -> Option<f32> {
        let exposure = |seen: &Self| seen.exposure_ms.or(seen.metadata.exposure_ms_at(&other.metadata));
        Some((exposure(self)? / exposure(other)?) as f32)
    }

    /// Whether `other` is this scene again, with `gain` times the exposure.
    fn recurs_in(&self, other: &Self, gain: f32) -> bool {
        let floor = self.thumbnail.floor();
        let distance = self.thumbnail.distance(&other.thumbnail, |light| floor + gain * (light - floor));
        distance <= gain * (SAME_FRACTION * self.light()).max(SAME_NOISE * self.noise)
    }
}

impl Expectation<'_> {
    pub fn check(&self, seen: &Seen) -> Result<(), Rejection> {
        match self.white {
            None if seen.level() < MIN_COUNTS * seen.thumbnail.count_step => return Err(Rejection::Blank),
            Some(white) if white.shape != seen.shape => return Err(Rejection::Resized),
            _ => {}
        }
        if let Some(previous) = self.previous.filter(|previous| self.is_stale(seen, previous)) {
            return Err(Rejection::Unchanged(previous.pattern));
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

    fn check_light(&self, seen: &Seen, white: &Seen) -> Result<(), Rejection> {
        let (floor, lit) = (white.thumbnail.floor(), white.level() / 2.0);
        let pairs = seen
            .thumbnail
            .spots
            .iter()
            .zip(&white.thumbnail.spots)
            .map(|(own, white)| (own - floor, white - floor));
        let on_panel: Vec<(f32, f32)> = pairs.filter(|&(_, white)| white > lit).collect();
        let raw =
            on_panel.iter().map(|pair| pair.0).sum::<f32>() / on_panel.iter().map(|pair| pair.1).sum::<f32>();
        let exposure = seen.exposure_over(white);
        let fraction = raw / exposure.unwrap_or(1.0);
        let expected = self.pattern.plausible_light();
        let is_plausible =
            if exposure.is_some() { expected.contains(&fraction) } else { fraction >= expected.start };
        let fits = is_plausible && (is_lit(self.pattern) || raw < Pattern::MAX_BLACK_AT_ANY_EXPOSURE);
        if !fits {
            return Err(Rejection::WrongLight(fraction));
        }
        let mark = MARK_LIGHT * exposure.unwrap_or(1.0).min(1.0);
        let marked = on_panel.iter().filter(|(own, white)| *own > mark * white).count();
        if self.pattern == Pattern::Align && (marked as f32) < MIN_MARKED * on_panel.len() as f32 {
            return Err(Rejection::NoMarks);
        }
        Ok(())
    }
}

fn is_lit(pattern: Pattern) -> bool {
    is_powered(pattern) && !matches!(pattern, Pattern::Black | Pattern::Align)
}

impl Rejection {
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
            Self::WrongLight(fraction) => {
                (format!("it has {:.1}% of white's light", 100.0 * fraction), CHECK_SIGNAL)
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
