//! What was seen, how large it is and how sure that is.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::panel::{Color, DotAddress, Pattern, PointMm};

/// One defect or mark. It carries the sizes of its own kind and of every kind in `also_possible`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Finding {
    /// The likeliest kind.
    pub kind: Kind,
    /// The center, from the left edge of the active area.
    #[serde(default = "unplaced")]
    pub x_mm: f64,
    /// The center, from the top edge of the active area.
    #[serde(default = "unplaced")]
    pub y_mm: f64,
    /// The dots of a bright or black dot, or of a join of them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dots: Vec<Dot>,
    /// The major axis of a round mark.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub a_mm: Option<f64>,
    /// The minor axis of a round mark.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub b_mm: Option<f64>,
    /// (a + b) / 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub d_mm: Option<f64>,
    /// The mean width of a linear mark.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub width_mm: Option<f64>,
    /// The length of a linear mark, along it from end to end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length_mm: Option<f64>,
    /// The strength of mura, as SEMI D31 defines it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub semu: Option<f64>,
    /// What mura looks like.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub form: Option<MuraForm>,
    /// The light of mura over the usual light: 10 is a strong leak in black, and 0.7 a side that is 30% darker.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub light_ratio: Option<f64>,
    /// How far the sizes and levels may be off.
    #[serde(default, skip_serializing_if = "Uncertainty::is_zero")]
    pub uncertainty: Uncertainty,
    /// The other kinds that the frames do not rule out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also_possible: Vec<Kind>,
    /// The missing frames that would tell those kinds apart.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub settled_by: Vec<Pattern>,
    /// The direction of the major axis, clockwise from the x axis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub angle_deg: Option<f64>,
    /// Points (x, y) along the middle of a linear mark or a line, from end to end.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path_mm: Vec<[f64; 2]>,
    /// The frame that shows it best.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seen_in: Option<Pattern>,
    /// How much it changes the light in that frame: -1 is opaque, and in `black` 1 is as bright as white.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contrast: Option<f64>,
}

/// What a finding is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// Whole dots that are lit when they should be dark.
    BrightDot,
    /// Whole dots that are dark when they should be lit.
    BlackDot,
    /// A stuck row or column.
    Line,
    /// A round leak of light in the cell, which ignores the lattice.
    WhiteSpot,
    /// A round shadow in the cell, which ignores the lattice.
    DarkSpot,
    /// A round, opaque mark under the polarizer.
    CircularParticle,
    /// A round, translucent mark in the polarizer: a bubble or a dent.
    PolarizerBubble,
    /// A patch that shows at gray and hardly at white or black.
    ContrastVariation,
    /// A round mark on the surface.
    Dust,
    /// A fiber or a scratch under the polarizer.
    LinearParticle,
    /// A scratch on the polarizer's surface.
    PolarizerScratch,
    /// A faint, wide unevenness.
    Mura,
    /// A dead, stuck or broken part of the panel.
    AreaDefect,
    /// Something that is plainly there, and that no other kind fits.
    Unexplained,
}

/// What mura looks like.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MuraForm {
    /// A small patch.
    Spot,
    /// A wide patch with no clear outline.
    Cloud,
    /// A stripe along the rows or the columns.
    Band,
    /// A darker or brighter strip along an edge.
    Edge,
    /// Light that shows in black.
    LightLeak,
    /// A patch in which one color is off against the others.
    Color,
    /// One side of the panel is darker than the other.
    Gradient,
}

/// One dot of a finding.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Dot {
    /// The pixel's column, from 0.
    pub x: u32,
    /// The pixel's row, from 0.
    pub y: u32,
    /// The dot within the pixel. Left out, it is green, as every dot of a monochrome panel is.
    #[serde(default = "luminance")]
    pub color: Color,
    /// Its light as a fraction of the same dot fully lit. Left out, it is 1 for bright and 0 for black.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
}

/// Half-widths of 95% intervals. Zero means that the value is taken as exact.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Uncertainty {
    /// Of d.
    #[serde(skip_serializing_if = "is_zero")]
    pub d_mm: f64,
    /// Of W.
    #[serde(skip_serializing_if = "is_zero")]
    pub width_mm: f64,
    /// Of L.
    #[serde(skip_serializing_if = "is_zero")]
    pub length_mm: f64,
    /// Of each dot's level by itself.
    #[serde(skip_serializing_if = "is_zero")]
    pub level: f64,
}

impl Finding {
    /// A finding with a kind and a place, whose other fields are yet to be set.
    pub fn new(kind: Kind, center: PointMm) -> Self {
        Self {
            kind,
            x_mm: center.x,
            y_mm: center.y,
            dots: Vec::new(),
            a_mm: None,
            b_mm: None,
            d_mm: None,
            width_mm: None,
            length_mm: None,
            semu: None,
            form: None,
            light_ratio: None,
            uncertainty: Uncertainty::default(),
            also_possible: Vec::new(),
            settled_by: Vec::new(),
            angle_deg: None,
            path_mm: Vec::new(),
            seen_in: None,
            contrast: None,
        }
    }

    /// Sets a and b in whole micrometres, the larger as a, and d from them.
    #[must_use]
    pub fn with_axes(self, a_mm: f64, b_mm: f64) -> Self {
        let (a, b) = (micrometres(a_mm.max(b_mm)), micrometres(a_mm.min(b_mm)));
        Self { a_mm: Some(a / 1000.0), b_mm: Some(b / 1000.0), d_mm: Some((a + b) / 2000.0), ..self }
    }

    /// Sets W and L in whole micrometres.
    #[must_use]
    pub fn with_width_and_length(self, width_mm: f64, length_mm: f64) -> Self {
        Self { width_mm: Some(rounded(width_mm)), length_mm: Some(rounded(length_mm)), ..self }
    }

    /// d of a round mark, or L of a linear one.
    pub(crate) fn size_mm(&self) -> Option<f64> {
        let d = || self.d_mm.or(Some(self.a_mm?.midpoint(self.b_mm?)));
        if self.kind.is_linear() { self.length_mm } else { d().filter(|_| self.kind.is_round()) }
    }

    /// Where it is.
    pub fn center(&self) -> PointMm {
        PointMm { x: self.x_mm, y: self.y_mm }
    }
}

impl Kind {
    pub(crate) const ALL: [Self; 14] = [
        Self::BrightDot,
        Self::BlackDot,
        Self::Line,
        Self::WhiteSpot,
        Self::DarkSpot,
        Self::CircularParticle,
        Self::PolarizerBubble,
        Self::ContrastVariation,
        Self::Dust,
        Self::LinearParticle,
        Self::PolarizerScratch,
        Self::Mura,
        Self::AreaDefect,
        Self::Unexplained,
    ];

    pub(crate) const DOTS: [Self; 2] = [Self::BrightDot, Self::BlackDot];

    pub(crate) fn is_dot(self) -> bool {
        Self::DOTS.contains(&self)
    }

    /// Whether it is measured by W and L.
    pub(crate) fn is_linear(self) -> bool {
        matches!(self, Self::LinearParticle | Self::PolarizerScratch)
    }

    /// Whether it is measured by a and b.
    pub(crate) fn is_round(self) -> bool {
        !self.is_dot() && !self.is_linear() && self != Self::Line
    }

    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::BrightDot => "bright_dot",
            Self::BlackDot => "black_dot",
            Self::Line => "line",
            Self::WhiteSpot => "white_spot",
            Self::DarkSpot => "dark_spot",
            Self::CircularParticle => "circular_particle",
            Self::PolarizerBubble => "polarizer_bubble",
            Self::ContrastVariation => "contrast_variation",
            Self::Dust => "dust",
            Self::LinearParticle => "linear_particle",
            Self::PolarizerScratch => "polarizer_scratch",
            Self::Mura => "mura",
            Self::AreaDefect => "area_defect",
            Self::Unexplained => "unexplained",
        }
    }
}

impl MuraForm {
    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Spot => "spot",
            Self::Cloud => "cloud",
            Self::Band => "band",
            Self::Edge => "edge",
            Self::LightLeak => "light_leak",
            Self::Color => "color",
            Self::Gradient => "gradient",
        }
    }
}

impl Dot {
    /// The dot at an address, with its level if that is known.
    pub fn new(address: DotAddress, level: Option<f64>) -> Self {
        Self { x: address.x, y: address.y, color: address.color, level }
    }

    /// Which dot it is.
    pub fn address(&self) -> DotAddress {
        DotAddress { x: self.x, y: self.y, color: self.color }
    }
}

impl Uncertainty {
    fn is_zero(&self) -> bool {
        *self == Self::default()
    }
}

/// A list may leave out the place of dots, which follows from their addresses. The judge refuses any other NaN.
fn unplaced() -> f64 {
    f64::NAN
}

fn luminance() -> Color {
    Color::Green
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

/// Sizes are compared in whole micrometres, so that 0.1 + 0.2 is not over a limit of 0.3.
pub(crate) fn micrometres(mm: f64) -> f64 {
    (mm * 1000.0).round()
}

/// To three decimals, as results state sizes and levels.
pub(crate) fn rounded(value: f64) -> f64 {
    micrometres(value) / 1000.0
}

/// From the top down, and then from the left.
pub(crate) fn in_reading_order(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by(|a, b| a.y_mm.total_cmp(&b.y_mm).then(a.x_mm.total_cmp(&b.x_mm)));
    findings
}
