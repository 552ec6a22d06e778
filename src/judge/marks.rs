//! The rows in which a mark can be, as one of its kinds. All sizes here are in micrometres.

use super::layout::{Layout, RowId};
use crate::finding::{Finding, Kind, MuraForm, Uncertainty, micrometres, rounded};
use crate::panel::Geometry;
use crate::standard::Interval;

/// The values that a size can have.
#[derive(Clone, Copy)]
pub(super) struct Span {
    least: f64,
    most: f64,
}

/// `kind` is no kind of dot, and validation has made sure that the finding has its sizes.
pub(super) fn possible_rows(
    finding: &Finding,
    kind: Kind,
    doubt: &Uncertainty,
    layout: &Layout,
) -> Vec<RowId> {
    let size = |mm: Option<f64>| micrometres(mm.unwrap_or_default());
    // A mark touches the judged area if its extent, a or L, is at least twice its distance from it.
    let extent_needed = 2.0 * distance_from_judged_area(finding, &layout.terms.geometry);
    let mut rows = Vec::new();
    let may_be_outside = match kind {
        Kind::Line => return vec![layout.line],
        Kind::LinearParticle | Kind::PolarizerScratch => {
            let width = Span::around(size(finding.width_mm), doubt.width_mm);
            let length = Span::around(size(finding.length_mm), doubt.length_mm);
            if let Some(length) = length.from(extent_needed) {
                rows = linear_rows(kind, width, length, layout);
            }
            extent_needed > 0.0 && length.least < extent_needed
        }
        _ => {
            let (a, b) = (size(finding.a_mm), size(finding.b_mm));
            let d = Span::around((a + b) / 2.0, doubt.d_mm);
            // Both axes are taken to be off by as much as d is.
            let d_needed = extent_needed - (a - b).abs() / 2.0;
            if let Some(d) = d.from(d_needed) {
                rows = round_rows(kind, d, finding, layout);
            }
            extent_needed > 0.0 && d.least < d_needed
        }
    };
    rows.extend(may_be_outside.then_some(layout.outside));
    rows
}

/// The rows of a round kind's table that `d` can be in.
pub(super) fn table_rows(kind: Kind, d: Span, layout: &Layout) -> Vec<RowId> {
    let Some(table) = layout.terms.table_of(kind) else { return Vec::new() };
    let bands = layout.terms.tables[table].bands.iter().zip(&layout.bands[table]);
    bands.filter(|(band, _)| d.meets(band.across())).filter_map(|(_, row)| *row).collect()
}

fn round_rows(kind: Kind, d: Span, finding: &Finding, layout: &Layout) -> Vec<RowId> {
    let settings = &layout.terms.settings;
    match (kind, layout.contrast_variation) {
        (Kind::Mura, _) => vec![mura_row(finding, layout)],
        (Kind::AreaDefect, _) => vec![layout.extra.area_defect],
        (Kind::Unexplained, _) => vec![layout.extra.unexplained],
        (Kind::ContrastVariation, Some(row)) => vec![row],
        (Kind::Dust, _) => {
            let limit = micrometres(settings.review_dust_above_mm);
            let small = (d.least <= limit).then_some(layout.small_dust);
            small.into_iter().chain((d.most > limit).then_some(layout.large_dust)).collect()
        }
        _ => table_rows(kind, d, layout),
    }
}

/// SEMI D31 rates patches of light. The other forms of mura are held against a setting each.
fn mura_row(mura: &Finding, layout: &Layout) -> RowId {
    let (settings, extra) = (&layout.terms.settings, &layout.extra);
    let (None, Some(ratio)) = (mura.semu, mura.light_ratio) else {
        let is_faint = mura.semu.is_some_and(|semu| semu < settings.review_mura_from_semu);
        return if is_faint { layout.faint_mura } else { layout.strong_mura };
    };
    let (limits, change) = (&settings.review, rounded((ratio - 1.0).abs()));
    let (row, is_past_limit) = match mura.form {
        Some(MuraForm::LightLeak) => (extra.light_leak, ratio >= limits.light_leak_from_ratio),
        Some(MuraForm::Color) => (extra.color_mura, change >= limits.color_mura_from),
        Some(MuraForm::Edge) => (extra.edge_mura, change > limits.edge_mura_above),
        Some(MuraForm::Gradient) => (extra.gradient, change >= limits.gradient_from),
        _ => return layout.strong_mura,
    };
    if is_past_limit { row } else { extra.ordinary_unevenness }
}

fn linear_rows(kind: Kind, width: Span, length: Span, layout: &Layout) -> Vec<RowId> {
    let Some(table) = layout.terms.table_of(kind) else { return Vec::new() };
    let mut rows = Vec::new();
    for (band, row) in layout.terms.tables[table].bands.iter().zip(&layout.bands[table]) {
        if !width.meets(band.across()) || !length.meets(band.along()) {
            continue;
        }
        if let Some(row) = row {
            rows.push(*row);
        } else {
            let (width, length) = (width.within(band.across()), length.within(band.along()));
            let d =
                Span { least: (width.least + length.least) / 2.0, most: (width.most + length.most) / 2.0 };
            rows.extend(table_rows(Kind::CircularParticle, d, layout));
        }
    }
    rows
}

fn distance_from_judged_area(finding: &Finding, geometry: &Geometry) -> f64 {
    let (active, judged) = (geometry.active_area(), geometry.judged_area());
    let across = (finding.x_mm - active.width / 2.0).abs() - judged.width / 2.0;
    let down = (finding.y_mm - active.height / 2.0).abs() - judged.height / 2.0;
    micrometres(across.max(0.0).hypot(down.max(0.0)))
}

impl Span {
    pub fn around(size: f64, uncertainty_mm: f64) -> Self {
        let uncertainty = micrometres(uncertainty_mm);
        Self { least: (size - uncertainty).max(0.0), most: size + uncertainty }
    }

    /// The part from `least` up, if there is any.
    fn from(self, least: f64) -> Option<Self> {
        (self.most >= least).then_some(Self { least: self.least.max(least), most: self.most })
    }

    fn meets(self, interval: Interval) -> bool {
        interval.meets(self.least, self.most)
    }

    /// The whole micrometres of it that lie in an interval which it meets.
    fn within(self, interval: Interval) -> Self {
        Self { least: self.least.max(interval.above + 1.0), most: self.most.min(interval.up_to) }
    }
}
