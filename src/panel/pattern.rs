//! What the panel shows, and how it is lit, in each frame of a capture set.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Color;

/// One frame's subject.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Pattern {
    /// Every dot at 255.
    White,
    /// Every dot at 0.
    Black,
    /// The red dots at 255.
    Red,
    /// The green dots at 255.
    Green,
    /// The blue dots at 255.
    Blue,
    /// Every dot at 128.
    Gray,
    /// White marks on black, one of them left out to show which way is up.
    Align,
    /// The panel off, in diffuse room light.
    Unlit,
    /// The panel off, in grazing light.
    Sidelit,
    /// The panel off, with no light.
    Dark,
    /// No panel: an even light that shows the camera's vignetting and dust.
    Flat,
}

impl Pattern {
    /// The most of white's light in `black` where the exposure is not known, and may be many times white's.
    pub(crate) const MAX_BLACK_AT_ANY_EXPOSURE: f32 = 0.75;

    pub(crate) const ALL: [Self; 11] = [
        Self::White,
        Self::Black,
        Self::Red,
        Self::Green,
        Self::Blue,
        Self::Gray,
        Self::Align,
        Self::Unlit,
        Self::Sidelit,
        Self::Dark,
        Self::Flat,
    ];

    /// The fractions of white's light that it may have at the same exposure. The gate and the station both go by them.
    pub(crate) fn plausible_light(self) -> Range<f32> {
        match self {
            // 128 gives 0.22 at the usual gamma, and an STN far more.
            Self::Gray => 0.08..0.7,
            // From blue, as a mono camera with a weak blue sees it, to green.
            Self::Red | Self::Green | Self::Blue => 0.025..0.85,
            // Between the poorest panel's black and gray.
            Self::Black | Self::Align => f32::MIN..0.13,
            Self::White | Self::Unlit | Self::Sidelit | Self::Dark | Self::Flat => f32::MIN..f32::MAX,
        }
    }

    /// Whether the whole panel shines in one color.
    pub(crate) fn is_lit_evenly(self) -> bool {
        matches!(self, Self::White | Self::Gray | Self::Red | Self::Green | Self::Blue)
    }

    /// The one color that it lights, if it is such a pattern.
    pub(crate) fn color(self) -> Option<Color> {
        Color::ALL.into_iter().find(|color| Self::of_color(*color) == self)
    }

    pub(crate) fn of_color(color: Color) -> Self {
        [Self::Red, Self::Green, Self::Blue][color.index()]
    }

    /// The name in manifests and file names.
    pub fn name(self) -> &'static str {
        match self {
            Self::White => "white",
            Self::Black => "black",
            Self::Red => "red",
            Self::Green => "green",
            Self::Blue => "blue",
            Self::Gray => "gray",
            Self::Align => "align",
            Self::Unlit => "unlit",
            Self::Sidelit => "sidelit",
            Self::Dark => "dark",
            Self::Flat => "flat",
        }
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

/// The layout of [`Pattern::Align`], in panel pixels.
pub(crate) mod align {
    /// The center of the first mark, across and down.
    pub const FIRST: u32 = 20;
    /// From one mark to the next.
    pub const STEP: u32 = 40;
    /// A mark reaches this far from its center pixel.
    pub const REACH: u32 = 1;
    /// The center of the mark that is left out, across and down.
    pub const OMITTED: u32 = 60;
}
