//! A record as a page shows it.

use super::canvas::Point;
use super::gauge::{Gauge, gauges};
use super::headline::{MAX_CROPS, headline, lead_finding};
use super::optics::{self, OpticalView};
use super::outline::Outline;
use super::wording::{self, Weight};
use crate::finding::{Finding, Kind};
use crate::inspection::Record;
use crate::judge::{Outcome, Row, Verdict};
use crate::panel::{Pattern, SizeMm};
use crate::standard::Standard;

/// Those that tell a mark's kind.
const TELLING_FRAMES: [Pattern; 4] = [Pattern::White, Pattern::Black, Pattern::Unlit, Pattern::Sidelit];

pub(crate) struct RecordView<'a> {
    pub record: &'a Record,
    pub verdict: Badge,
    pub rows: Vec<RowView<'a>>,
    /// Those that matter most to the verdict come first.
    pub findings: Vec<FindingView<'a>>,
    /// The addresses of the whole frames with the findings marked, which only best effort draws.
    pub overviews: Vec<(Pattern, String)>,
    pub active: SizeMm,
    /// The judged area beyond the active one, on each side.
    pub border: SizeMm,
}

/// A word with its sign, so that nothing rests on color alone.
#[derive(Clone, Copy)]
pub(crate) struct Badge {
    pub class: &'static str,
    pub sign: &'static str,
    pub words: &'static str,
}

pub(crate) struct RowView<'a> {
    pub row: &'a Row,
    /// The name of the datasheet's table that begins with this row.
    pub heading: Option<&'a str>,
    /// Its name, less that of its table.
    pub label: &'a str,
    pub is_band: bool,
    /// Whether any row of the table that begins with this one holds a finding.
    pub table_is_used: bool,
    pub limit: String,
    pub outcome: Badge,
    /// The findings in it that the page shows, each with whether it is in doubt.
    pub findings: Vec<(usize, bool)>,
}

pub(crate) struct FindingView<'a> {
    pub finding: &'a Finding,
    pub number: usize,
    pub kind: String,
    /// The rows that hold it, with their counts.
    pub rows: Vec<String>,
    pub place: String,
    pub size: String,
    pub doubt: Option<String>,
    pub weight: Badge,
    /// SVG path data in millimetres.
    pub outline: String,
    /// Each axis's symbol, its path data and where the symbol stands.
    pub axes: Vec<(&'static str, String, Point)>,
    /// How far the outline reaches from the center.
    pub reach_mm: f64,
    pub frame: Pattern,
    pub gauges: Vec<Gauge>,
    /// The address of its magnified picture.
    pub crop: Option<String>,
}

impl<'a> RecordView<'a> {
    pub fn optics(&self) -> Vec<OpticalView> {
        self.record.optics.iter().map(OpticalView::new).collect()
    }

    /// The lists of the record's notes that hold something, under their titles.
    pub fn notes(&self) -> Vec<(&'static str, Vec<String>)> {
        let lists = [
            ("Conditions", optics::conditions(&self.record.readings)),
            ("Checklist", optics::checklist(&self.record.readings)),
            ("Assumed", self.record.assumptions.clone()),
            ("Not inspected", self.record.unchecked.clone()),
        ];
        lists.into_iter().filter(|(_, lines)| !lines.is_empty()).collect()
    }

    pub fn sensitivity(&self) -> Option<String> {
        wording::sensitivity(&self.record.sensitivity)
    }

    /// `crop` gives the address of a finding's picture from its number.
    pub fn new(record: &'a Record, crop: impl Fn(usize) -> Option<String>) -> Self {
        let weights = wording::weights(record);
        let mut shown = wording::weightiest(&weights, MAX_CROPS);
        let lead = lead_finding(record);
        shown.sort_by_key(|index| Some(index + 1) != lead);
        let geometry = record.standard.geometry();
        let (active, judged) = (geometry.active_area(), geometry.judged_area());
        Self {
            record,
            verdict: record.judgement.verdict.into(),
            rows: RowView::all(&record.judgement.rows, &record.standard, &shown),
            findings: shown
                .iter()
                .map(|&index| FindingView::new(record, index, weights[index], crop(index + 1)))
                .collect(),
            overviews: Vec::new(),
            active,
            border: SizeMm {
                width: (judged.width - active.width) / 2.0,
                height: (judged.height - active.height) / 2.0,
            },
        }
    }

    /// `address` gives that of a frame's overview, if it has one.
    pub fn with_overviews(self, address: impl Fn(Pattern) -> Option<String>) -> Self {
        let overviews =
            self.record.frames.iter().filter_map(|frame| Some((frame.pattern, address(frame.pattern)?)));
        Self { overviews: overviews.collect(), ..self }
    }

    /// The reason in plain words. A best-effort review has many rows in doubt, and a count of its marks tells more.
    pub fn headline(&self) -> String {
        let Record { judgement, findings, .. } = self.record;
        if self.overviews.is_empty() || judgement.verdict != Verdict::Review {
            return headline(self.record);
        }
        let dust = findings.iter().filter(|finding| finding.kind == Kind::Dust).count();
        let marks = match (findings.len(), dust) {
            (0, _) => "No marks were found.".to_owned(),
            (count, 0) => format!("Marks to look at: {count}."),
            (count, _) => format!(
                "Marks to look at: {count}. Most likely dust: {dust}. Wipe the panel and photograph it again."
            ),
        };
        format!("These photographs prove no defect that fails the panel. {marks}")
    }

    /// The few findings that weigh as much as any.
    pub fn weightiest(&self) -> impl Iterator<Item = &FindingView<'a>> {
        const MAX: usize = 6;
        self.findings.iter().take(MAX).take_while(|each| each.weight.class == self.findings[0].weight.class)
    }

    /// Each frame, with a key from 1 up if it matters for the finding. Those come first.
    pub fn frames_for(&self, finding: Option<&FindingView>) -> Vec<(Pattern, Option<usize>)> {
        let patterns = self.record.frames.iter().map(|frame| frame.pattern);
        let (mut mattering, others): (Vec<_>, Vec<_>) =
            patterns.partition(|pattern| finding.is_none_or(|finding| finding.matters_in(*pattern)));
        // The usual frames keep their keys from one finding to the next.
        mattering.sort_by_key(|pattern| !TELLING_FRAMES.contains(pattern));
        let keys = (1..=9).map(Some).chain(std::iter::repeat(None));
        mattering.into_iter().zip(keys).chain(others.into_iter().map(|pattern| (pattern, None))).collect()
    }

    /// The size of the map's markers and numbers, in millimetres.
    pub fn marker_mm(&self) -> f64 {
        const MARKERS_ACROSS: f64 = 60.0;
        self.active.width / MARKERS_ACROSS
    }
}

impl<'a> RowView<'a> {
    /// `shown` are the places of the findings that the page has.
    pub fn all(rows: &'a [Row], standard: &'a Standard, shown: &[usize]) -> Vec<Self> {
        let mut views: Vec<Self> = rows.iter().map(|row| Self::new(row, shown)).collect();
        for table in &standard.terms().tables {
            let mut heading = Some(table.name.as_str());
            for view in views.iter_mut().filter(|view| !view.is_band) {
                if let Some(band) =
                    view.label.strip_prefix(&table.name).and_then(|rest| rest.strip_prefix(", "))
                {
                    (view.heading, view.label, view.is_band) = (heading.take(), band, true);
                }
            }
        }
        // Without a heading of their own, the later rows would seem to belong to the last table.
        let after_tables = views.iter().rposition(|view| view.is_band).map(|last| last + 1);
        if let Some(view) = after_tables.and_then(|place| views.get_mut(place)) {
            view.heading = Some("Other limits");
        }
        let mut is_used = false;
        for view in views.iter_mut().rev() {
            is_used |= view.row.possible > 0;
            if view.heading.is_some() {
                view.table_is_used = std::mem::take(&mut is_used);
            }
        }
        views
    }

    fn new(row: &'a Row, shown: &[usize]) -> Self {
        let sure = row.findings.iter().map(|&number| (number, false));
        let all = sure.chain(row.findings_in_doubt.iter().map(|&number| (number, true)));
        let outcome = match row.outcome {
            Outcome::Pass => Badge { words: "within", ..Verdict::Pass.into() },
            Outcome::Review => Badge { words: "to review", ..Verdict::Review.into() },
            Outcome::Fail => Badge { words: "over", ..Verdict::Fail.into() },
            Outcome::Neglected => Badge::neutral("not counted"),
        };
        let findings = all.filter(|(number, _)| shown.iter().any(|index| index + 1 == *number)).collect();
        Self {
            row,
            heading: None,
            label: &row.name,
            is_band: false,
            table_is_used: false,
            limit: wording::limit(row),
            outcome,
            findings,
        }
    }
}

impl<'a> FindingView<'a> {
    fn new(record: &'a Record, index: usize, weight: Weight, crop: Option<String>) -> Self {
        let finding = &record.findings[index];
        let outline = Outline::of(finding, &record.standard.geometry());
        let axes = outline
            .axes
            .iter()
            .filter_map(|axis| Some((axis.symbol, path(&axis.points), *axis.points.last()?)));
        let badge = match weight {
            Weight::Fails => Verdict::Fail.into(),
            Weight::NeedsReview => Verdict::Review.into(),
            Weight::Counted => Verdict::Pass.into(),
            Weight::Neglected => Badge::neutral(""),
        };
        Self {
            finding,
            number: index + 1,
            kind: wording::name(finding),
            rows: wording::rows_holding(record, index),
            place: wording::place(finding),
            size: wording::size(finding, record.standard.geometry().layout),
            doubt: wording::doubt(finding),
            weight: Badge { words: weight.words(), ..badge },
            outline: outline.edges.iter().map(|edge| path(edge)).collect(),
            axes: axes.collect(),
            reach_mm: outline.reach_from([finding.x_mm, finding.y_mm]),
            frame: finding.seen_in.unwrap_or_else(|| super::crop::usual_frame(finding.kind)),
            gauges: gauges(finding, &record.standard),
            crop,
        }
    }

    /// Its own frame, and those that tell it from dust or from a mark of another kind.
    fn matters_in(&self, pattern: Pattern) -> bool {
        let mut colors = self.finding.dots.iter().map(|dot| dot.color.name());
        pattern == self.frame
            || TELLING_FRAMES.contains(&pattern)
            || colors.any(|color| color == pattern.name())
    }

    pub fn needs_review(&self) -> bool {
        self.weight.class == Badge::from(Verdict::Review).class
    }
}

impl Badge {
    pub fn neutral(words: &'static str) -> Self {
        Self { class: "neutral", sign: "–", words }
    }
}

impl From<Verdict> for Badge {
    fn from(verdict: Verdict) -> Self {
        let (class, sign) = match verdict {
            Verdict::Pass => ("pass", "✓"),
            Verdict::Review => ("review", "?"),
            Verdict::Fail => ("fail", "✕"),
        };
        Self { class, sign, words: wording::verdict(verdict) }
    }
}

fn path(points: &[Point]) -> String {
    let points: Vec<String> = points.iter().map(|[x, y]| format!("{x:.3} {y:.3}")).collect();
    format!("M{}", points.join("L"))
}
