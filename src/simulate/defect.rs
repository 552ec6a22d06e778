//! A planted defect, and the finding that it truly is.

use std::f64::consts::{LN_2, PI};
use std::ops::Range;

use super::outline::Outline;
use crate::finding::{Dot, Finding, Kind, rounded};
use crate::panel::{DotAddress, Geometry, Pattern, PointMm};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Defect {
    pub kind: Kind,
    /// | Kind | Meaning |
    /// | --- | --- |
    /// | dots, line, area defect | the level that they are stuck at |
    /// | white spot | the fraction of white that leaks through black |
    /// | contrast variation, mura | the change of light at its center, negative for darker |
    /// | other marks | the fraction of the light that they hold back |
    pub strength: f64,
    /// Whether it shows with the panel off. A linear particle may or may not.
    pub shows_unlit: bool,
    /// How much more grazing light it sends back than the glass does.
    pub glint: f64,
    /// The width of its soft edge, where it lies above the dots that the lens is focused on.
    pub defocus_mm: f64,
    /// The one pattern that it shows in. Dots are then wrongly driven, and not stuck.
    pub only_in: Option<Pattern>,
    pub(super) body: Body,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Body {
    Dots(Vec<DotAddress>),
    Block(Block),
    Outline(Outline),
}

/// A rectangle of dots.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Block {
    /// A whole row of the grid of dots.
    Row(u32),
    /// A whole column of it.
    Column(u32),
    /// The pixels in these columns and rows. Either range may run past the panel.
    Pixels([Range<u32>; 2]),
}

impl Block {
    /// Its columns and rows in the grid of dots.
    pub fn cells(&self, geometry: &Geometry) -> [Range<u32>; 2] {
        let ((columns, rows), (across, down)) = (geometry.dot_counts(), geometry.layout.dots_per_pixel());
        let [own_columns, own_rows] = match self {
            Self::Row(row) => [0..columns, *row..row + 1],
            Self::Column(column) => [*column..column + 1, 0..rows],
            Self::Pixels([x, y]) => [across * x.start..across * x.end, down * y.start..down * y.end],
        };
        [own_columns.start..own_columns.end.min(columns), own_rows.start..own_rows.end.min(rows)]
    }
}

/// The points that a stroke's finding has along it.
const PATH_POINTS: u32 = 9;
/// How much more grazing light a mark on the surface sends back than the glass does.
const SURFACE_GLINT: f64 = 30.0;

impl Defect {
    /// One dot or a join, stuck at `level` or brighter.
    pub fn bright_dots(dots: &[DotAddress], level: f64) -> Self {
        Self::new(Kind::BrightDot, Body::Dots(dots.to_vec())).with_strength(level)
    }

    /// One dot or a join that reaches only `level`.
    pub fn black_dots(dots: &[DotAddress], level: f64) -> Self {
        Self::new(Kind::BlackDot, Body::Dots(dots.to_vec())).with_strength(level)
    }

    /// A row of the grid of dots that is stuck at `level`.
    pub fn stuck_row(row: u32, level: f64) -> Self {
        Self::new(Kind::Line, Body::Block(Block::Row(row))).with_strength(level)
    }

    /// A column of the grid of dots that is stuck at `level`.
    pub fn stuck_column(column: u32, level: f64) -> Self {
        Self::new(Kind::Line, Body::Block(Block::Column(column))).with_strength(level)
    }

    /// A block of pixels that is stuck at `level`, as behind a dead driver.
    pub fn stuck_block(columns: Range<u32>, rows: Range<u32>, level: f64) -> Self {
        Self::new(Kind::AreaDefect, Body::Block(Block::Pixels([columns, rows]))).with_strength(level)
    }

    /// Mura in black is a leak of light, and its strength a fraction of white. In a color it is color mura.
    #[cfg(test)]
    #[must_use]
    pub fn only_in(self, pattern: Pattern) -> Self {
        Self { only_in: Some(pattern), ..self }
    }

    /// The frame in which it stands out most.
    pub fn plainest_in(&self) -> Pattern {
        /// Dots that are stuck above this level are lit.
        const HALF_LIT: f64 = 0.5;
        self.only_in.unwrap_or(match self.kind {
            Kind::BrightDot | Kind::WhiteSpot => Pattern::Black,
            Kind::Line | Kind::AreaDefect if self.strength > HALF_LIT => Pattern::Black,
            Kind::ContrastVariation | Kind::Mura => Pattern::Gray,
            _ => Pattern::White,
        })
    }

    pub(super) fn shows_in(&self, pattern: Pattern) -> bool {
        self.only_in.is_none_or(|only| only == pattern)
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
            corners: Vec::new(),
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

    /// Gives a round mark corners at even angles, each at a multiple of its radius. Its d stays.
    #[must_use]
    pub fn with_corners(self, radii: Vec<f64>) -> Self {
        self.reshaped(|outline| {
            outline.corners = radii;
            let (a, b) = outline.axes();
            let scale = (outline.length + outline.width) / (a + b);
            (outline.length, outline.width) = (scale * outline.length, scale * outline.width);
        })
    }

    pub fn finding(&self, geometry: &Geometry) -> Finding {
        match &self.body {
            Body::Dots(dots) => self.dots_finding(dots, geometry),
            Body::Block(block) => self.block_finding(block, geometry),
            Body::Outline(outline) => self.mark_finding(outline),
        }
    }

    fn new(kind: Kind, body: Body) -> Self {
        let (strength, shows_unlit) = match kind {
            Kind::BrightDot | Kind::BlackDot | Kind::Line | Kind::AreaDefect | Kind::Unexplained => {
                (0.0, false)
            }
            Kind::WhiteSpot => (0.15, false),
            Kind::DarkSpot => (0.6, false),
            Kind::ContrastVariation => (-0.3, false),
            Kind::Mura => (-0.05, false),
            Kind::CircularParticle | Kind::LinearParticle => (1.0, true),
            Kind::PolarizerBubble | Kind::PolarizerScratch | Kind::Dust => (0.5, true),
        };
        let glint = if matches!(kind, Kind::PolarizerScratch | Kind::Dust) { SURFACE_GLINT } else { 0.0 };
        Self { kind, strength, shows_unlit, glint, defocus_mm: 0.0, only_in: None, body }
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

    fn block_finding(&self, block: &Block, geometry: &Geometry) -> Finding {
        let [columns, rows] = block.cells(geometry);
        let in_mm = |dots: &Range<u32>, pitch: f64| [dots.start, dots.end].map(|dot| f64::from(dot) * pitch);
        let [left, right] = in_mm(&columns, geometry.dot_pitch_mm.width);
        let [top, bottom] = in_mm(&rows, geometry.dot_pitch_mm.height);
        let (x, y) = (rounded((left + right) / 2.0), rounded((top + bottom) / 2.0));
        let finding = Finding::new(self.kind, PointMm { x, y });
        if self.kind != Kind::Line {
            return finding.with_axes(right - left, bottom - top);
        }
        let ends = if rows.len() == 1 { [[left, y], [right, y]] } else { [[x, top], [x, bottom]] };
        Finding { path_mm: ends.map(|end| end.map(rounded)).to_vec(), ..finding }
    }

    fn mark_finding(&self, outline: &Outline) -> Finding {
        let major_axis = outline.angle_deg + if outline.width > outline.length { 90.0 } else { 0.0 };
        let angle_deg = Some(rounded(major_axis.rem_euclid(180.0)));
        let finding = Finding { angle_deg, ..Finding::new(self.kind, outline.center) };
        if !outline.is_stroke {
            let semu = (self.kind == Kind::Mura).then(|| rounded(semu(outline, self.strength)));
            let (a, b) = outline.axes();
            return Finding { semu, ..finding.with_axes(a, b) };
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

/// By SEMI D31, from the area within the outline and the bell's mean contrast over it.
fn semu(outline: &Outline, peak: f64) -> f64 {
    let mean_percent = 100.0 * peak.abs() / (2.0 * LN_2);
    let area = PI * outline.length * outline.width / 4.0;
    mean_percent / (1.97 / area.powf(0.33) + 0.72)
}
