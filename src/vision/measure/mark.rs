//! A measured mark, before it is told which layer it lies in.

use super::tuning::{FAINTER_DOT_FRACTION, MAX_LEVEL_OF_DEAD_DOTS};
use crate::panel::{DotAddress, Pattern};
use crate::vision::math::{Cell, Vec2};

/// Standard deviations in half a 95% interval.
pub const SIGMAS_IN_INTERVAL: f32 = 1.96;

#[derive(Debug, Clone)]
pub struct Mark {
    pub form: Form,
    /// The next best explanation of another form, and whether it is nearly as good.
    pub rival: Option<(Form, bool)>,
    /// The frame that shows it best.
    pub lead: Pattern,
    pub footprint: Footprint,
}

/// Camera pixels in and around a mark, each with the fraction of it that the mark covers.
pub type Footprint = Vec<(Cell, f32)>;

#[derive(Debug, Clone)]
pub enum Form {
    Dots(DotSet),
    Round(Round),
    Linear(Linear),
    /// It stands out, and no dots or shape account for it.
    Unexplained(Round),
}

#[derive(Debug, Clone)]
pub struct DotSet {
    pub bright: bool,
    /// In reading order, each with its light as a fraction of the dot fully lit.
    pub dots: Vec<(DotAddress, f32)>,
    /// The standard deviation of a level.
    pub level_error: f32,
    /// The one frame in which they are wrong, if they are right in white and in black.
    pub only_in: Option<Pattern>,
}

/// What a shape adds to the dots under it. `on` and `off` are fractions of a dot fully lit, `gray` of a gray one.
#[derive(Debug, Clone, Copy, Default)]
pub struct Change {
    pub on: f32,
    pub off: f32,
    pub gray: f32,
}

#[derive(Debug, Clone)]
pub struct Round {
    pub center: Vec2,
    pub major: f32,
    pub minor: f32,
    /// Of the major axis, in radians.
    pub angle: f32,
    /// The standard deviation of d.
    pub error: f32,
    pub rim: Rim,
    pub change: Change,
}

/// Whether a mark is stronger along its outline than in its middle, as a bubble is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rim {
    Seen,
    Absent,
    /// The blur would hide one, or none was looked for.
    Unresolved,
}

#[derive(Debug, Clone)]
pub struct Linear {
    /// Along its middle, from end to end.
    pub path: Vec<Vec2>,
    pub length: f32,
    /// From the profile across it, which blur makes unsure for a thin mark.
    pub width: f32,
    /// Standard deviations: of the length, of the width, and of the width times the change.
    pub length_error: f32,
    pub width_error: f32,
    pub light_error: f32,
    pub change: Change,
}

impl Change {
    pub fn in_frame(self, pattern: Pattern) -> f32 {
        match pattern {
            Pattern::Black => self.off,
            Pattern::Gray => self.gray,
            _ => self.on,
        }
    }

    pub(super) fn only_in(pattern: Pattern, amount: f32) -> Self {
        match pattern {
            Pattern::Black => Self { off: amount, ..Self::default() },
            Pattern::Gray => Self { gray: amount, ..Self::default() },
            _ => Self { on: amount, ..Self::default() },
        }
    }
}

impl DotSet {
    /// Whether they are a patch of dots that are wrong by parts, as a shape that covers some of each would leave them.
    pub fn may_mimic_a_shape(&self) -> bool {
        const MIN_DOTS: usize = 3;
        let mean_level = self.dots.iter().map(|(_, level)| level).sum::<f32>() / self.dots.len() as f32;
        let are_half_lit = !self.bright && mean_level > MAX_LEVEL_OF_DEAD_DOTS;
        self.dots.len() >= MIN_DOTS && (are_half_lit || self.fainter_ones() > 0)
    }

    /// How many dots change the light clearly less than the one that changes it most.
    pub fn fainter_ones(&self) -> usize {
        let changes = || self.dots.iter().map(|(_, level)| if self.bright { *level } else { 1.0 - level });
        let strongest = changes().fold(0.0, f32::max);
        changes().filter(|change| *change < FAINTER_DOT_FRACTION * strongest).count()
    }
}

impl Round {
    pub fn diameter(&self) -> f32 {
        (self.major + self.minor) / 2.0
    }
}

impl Linear {
    /// The ellipse with its length and the given width.
    pub fn as_round(&self, width: f32, width_error: f32) -> Round {
        let chord = self.path[self.path.len() - 1] - self.path[0];
        let (center, angle, error) =
            (self.center(), chord.y.atan2(chord.x), self.length_error.hypot(width_error) / 2.0);
        Round {
            center,
            major: self.length,
            minor: width,
            angle,
            error,
            rim: Rim::Unresolved,
            change: self.change,
        }
    }

    /// The mean of its points.
    pub fn center(&self) -> Vec2 {
        self.path.iter().sum::<Vec2>() / self.path.len() as f32
    }
}

/// The sigma of a size, from the one that a linear fit gives it.
///
/// Under the blur a picture tells a size's square, so a larger size is ruled out sooner than the fit reckons.
pub fn sigma_by_the_square(size: f32, sigma: f32) -> f32 {
    ((size * size + 2.0 * SIGMAS_IN_INTERVAL * size * sigma).sqrt() - size) / SIGMAS_IN_INTERVAL
}

#[derive(Default)]
pub struct Measured {
    pub marks: Vec<Mark>,
    /// Whether there was more than was measured.
    pub cut: bool,
}

impl FromIterator<Self> for Measured {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        let mut all = Self::default();
        for part in parts {
            all.marks.extend(part.marks);
            all.cut |= part.cut;
        }
        all
    }
}
