//! A planted defect, and the finding that it truly is.

use std::f64::consts::{LN_2, PI};

use super::outline::Outline;
use crate::finding::{Dot, Finding, Kind, rounded};
use crate::panel::{DotAddress, Geometry, PointMm};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Defect {
    pub kind: Kind,
    /// | Kind | Meaning |
    /// | --- | --- |
    /// | dots, line | the level that they are stuck at |
    /// | white spot | the share of white that leaks through black |
    /// | contrast variation, mura | the change of light at its center, negative for darker |
    /// | other marks | the share of the light that they hold back |
    pub strength: f64,
    /// Whether it shows with the panel off. A linear particle may or may not.
    pub shows_unlit: bool,
    pub(super) body: Body,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Body {
    Dots(Vec<DotAddress>),
    Row(u32),
    /// A column of dots, three to a pixel.
    Stripe(u32),
    Outline(Outline),
}

/// The points that a stroke's finding has along it.
const PATH_POINTS: u32 = 9;

impl Defect {
    /// One dot or a join, stuck at `level` or brighter.
    pub fn bright_dots(dots: &[DotAddress], level: f64) -> Self {
        Self::new(Kind::BrightDot, Body::Dots(dots.to_vec())).with_strength(level)
    }

    /// One dot or a join that reaches only `level`.
    pub fn black_dots(dots: &[DotAddress], level: f64) -> Self {
        Self::new(Kind::BlackDot, Body::Dots(dots.to_vec())).with_strength(level)
    }

    /// A row of pixels that is stuck at `level`.
    pub fn stuck_row(row: u32, level: f64) -> Self {
        Self::new(Kind::Line, Body::Row(row)).with_strength(level)
    }

    /// A column of dots, counted three to a pixel, that is stuck at `level`.
    pub fn stuck_stripe(stripe: u32, level: f64) -> Self {
        Self::new(Kind::Line, Body::Stripe(stripe)).with_strength(level)
    }

    /// An ellipse with the full axes `a_mm` and `b_mm`, which for mura are those at half its depth.
    pub fn round(kind: Kind, center: PointMm, a_mm: f64, b_mm: f64, angle_deg: f64) -> Self {
        let (length, width) = (a_mm, b_mm);
        let outline = Outline {
            center,
            length,
            width,
            angle_deg,
            bend_deg: 0.0,
            is_stroke: false,
            pieces: 1,
            gap: 0.0,
        };
        Self::new(kind, Body::Outline(outline))
    }

    /// A fiber or a scratch of even width.
    pub fn stroke(kind: Kind, center: PointMm, width_mm: f64, length_mm: f64, angle_deg: f64) -> Self {
        Self::round(kind, center, length_mm, width_mm, angle_deg).reshaped(|outline| outline.is_stroke = true)
    }

    #[must_use]
    pub fn with_strength(self, strength: f64) -> Self {
        Self { strength, ..self }
    }

    /// Curves a stroke or mura so that it turns by `degrees` from end to end. Its length stays.
    #[must_use]
    pub fn bent(self, degrees: f64) -> Self {
        self.reshaped(|outline| outline.bend_deg = degrees)
    }

    /// Cuts gaps into a stroke. Its length from end to end stays.
    #[must_use]
    pub fn broken(self, pieces: u32, gap_mm: f64) -> Self {
        self.reshaped(|outline| (outline.pieces, outline.gap) = (pieces.max(1), gap_mm))
    }

    pub fn finding(&self, geometry: &Geometry) -> Finding {
        let (area, pitch) = (geometry.active_area(), geometry.dot_pitch_mm);
        match &self.body {
            Body::Dots(dots) => self.dots_finding(dots, geometry),
            Body::Row(row) => {
                let y = (f64::from(*row) + 0.5) * pitch.height;
                line_finding([0.0, y], [area.width, y])
            }
            Body::Stripe(stripe) => {
                let x = (f64::from(*stripe) + 0.5) * pitch.width;
                line_finding([x, 0.0], [x, area.height])
            }
            Body::Outline(outline) => self.mark_finding(outline),
        }
    }

    fn new(kind: Kind, body: Body) -> Self {
        let (strength, shows_unlit) = match kind {
            Kind::BrightDot | Kind::BlackDot | Kind::Line => (0.0, false),
            Kind::WhiteSpot => (0.15, false),
            Kind::DarkSpot => (0.6, false),
            Kind::ContrastVariation => (-0.3, false),
            Kind::Mura => (-0.05, false),
            Kind::CircularParticle | Kind::LinearParticle => (1.0, true),
            Kind::PolarizerBubble | Kind::PolarizerScratch | Kind::Dust => (0.5, true),
        };
        Self { kind, strength, shows_unlit, body }
    }

    fn reshaped(mut self, change: impl FnOnce(&mut Outline)) -> Self {
        if let Body::Outline(outline) = &mut self.body {
            change(outline);
        }
        self
    }

    fn dots_finding(&self, dots: &[DotAddress], geometry: &Geometry) -> Finding {
        let mean = |coordinate: fn(PointMm) -> f64| {
            dots.iter().map(|dot| coordinate(geometry.dot_center(*dot))).sum::<f64>() / dots.len() as f64
        };
        let center = PointMm { x: rounded(mean(|point| point.x)), y: rounded(mean(|point| point.y)) };
        let dots = dots.iter().map(|dot| Dot::new(*dot, Some(self.strength))).collect();
        Finding { dots, ..Finding::new(self.kind, center) }
    }

    fn mark_finding(&self, outline: &Outline) -> Finding {
        let major_axis = outline.angle_deg + if outline.width > outline.length { 90.0 } else { 0.0 };
        let angle_deg = Some(rounded(major_axis.rem_euclid(180.0)));
        let finding = Finding { angle_deg, ..Finding::new(self.kind, outline.center) };
        if !outline.is_stroke {
            let semu = (self.kind == Kind::Mura).then(|| rounded(semu(outline, self.strength)));
            return Finding { semu, ..finding.with_axes(outline.length, outline.width) };
        }
        let path_mm = (0..PATH_POINTS)
            .map(|index| {
                outline.point_at((f64::from(index) / f64::from(PATH_POINTS - 1) - 0.5) * outline.length)
            })
            .map(|point| [rounded(point.x), rounded(point.y)])
            .collect();
        Finding { path_mm, ..finding.with_width_and_length(outline.width, outline.length) }
    }
}

fn line_finding(start: [f64; 2], end: [f64; 2]) -> Finding {
    let center = PointMm { x: rounded((start[0] + end[0]) / 2.0), y: rounded((start[1] + end[1]) / 2.0) };
    Finding { path_mm: vec![start.map(rounded), end.map(rounded)], ..Finding::new(Kind::Line, center) }
}

/// By SEMI D31, from the area within the outline and the bell's mean contrast over it.
fn semu(outline: &Outline, peak: f64) -> f64 {
    let mean_percent = 100.0 * peak.abs() / (2.0 * LN_2);
    let area = PI * outline.length * outline.width / 4.0;
    mean_percent / (1.97 / area.powf(0.33) + 0.72)
}
