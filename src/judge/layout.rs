//! A standard laid out as one numbered list of rows.

use super::Row;
use super::density::Shape;
use super::selection::{Rectangle, RowId, Selector};
use crate::finding::{Kind, micrometres, rounded};
use crate::standard::{Accept, Interval, Range, ReviewLimits, Rule, Terms};

pub(crate) const CONSULT: &str = "which the standard leaves to consultation";
const WIPE: &str = "so wipe the panel and capture it again";
const LOOK: &str = "so a person must look at the panel";

pub(super) struct Layout<'a> {
    pub terms: &'a Terms,
    /// With nothing counted yet. The standard's own rules come first.
    pub rows: Vec<Row>,
    pub selectors: Vec<Selector>,
    pub cuts: Cuts,
    pub judged_area: Rectangle,
    pub line: RowId,
    /// Where no table counts them.
    pub contrast_variation: Option<RowId>,
    pub strong_mura: RowId,
    pub faint_mura: RowId,
    pub large_dust: RowId,
    pub small_dust: RowId,
    pub faint_dots: RowId,
    pub outside: RowId,
    pub extra: ExtraRows,
}

/// Rows for faults that no datasheet's table names. They come last, and a result lists those that hold something.
pub(super) struct ExtraRows {
    pub area_defect: RowId,
    pub unexplained: RowId,
    pub light_leak: RowId,
    pub color_mura: RowId,
    pub edge_mura: RowId,
    pub gradient: RowId,
    pub ordinary_unevenness: RowId,
    pub uncounted_dots: RowId,
    pub uncounted_joins: RowId,
    pub unlimited: RowId,
}

/// The values, in thousandths, at which a row's answer can change.
#[derive(Default)]
pub(super) struct Cuts {
    pub d: Vec<f64>,
    pub width: Vec<f64>,
    pub length: Vec<f64>,
    pub semu: Vec<f64>,
}

impl<'a> Layout<'a> {
    pub fn new(terms: &'a Terms) -> Self {
        let settings = &terms.settings;
        let (semu, dust_mm) = (settings.review_mura_from_semu, settings.review_dust_above_mm);
        let mut rows = Rows(Vec::new());
        let rules = terms.all_rules();
        let mut layout = Self {
            terms,
            cuts: Cuts::new(&rules, terms),
            selectors: rules.into_iter().map(|rule| rows.for_rule(rule, terms)).collect(),
            judged_area: Rectangle(terms.geometry.judged_corners()),
            line: rows.limited("Line defect", 0),
            contrast_variation: match terms.table_of(Kind::ContrastVariation) {
                Some(_) => None,
                None if settings.review_contrast_variation => {
                    Some(rows.reviewed("Contrast variation", CONSULT))
                }
                None => Some(rows.neglected("Contrast variation")),
            },
            strong_mura: rows.reviewed(format!("Mura, {semu} SEMU or more, or unstated"), CONSULT),
            faint_mura: rows.neglected(format!("Mura, under {semu} SEMU")),
            large_dust: rows.reviewed(format!("Dust or dent, {dust_mm} < d"), WIPE),
            small_dust: rows.neglected(format!("Dust, d ≤ {dust_mm}")),
            faint_dots: rows.neglected("Dots too faint to count"),
            outside: rows.neglected("Outside the judged area"),
            extra: rows.extra(&settings.review),
            rows: Vec::new(),
        };
        layout.selectors.extend(large_joins(terms).map(|rule| rows.for_rule(rule, terms)));
        Self { rows: rows.0, ..layout }
    }

    /// Leaves out the extra rows that hold nothing, and the count of uncounted dots while it is allowed.
    pub fn listed(&self, mut rows: Vec<Row>) -> Vec<Row> {
        let extra = rows.split_off(self.extra.area_defect);
        rows.extend(extra.into_iter().filter(|row| row.possible > row.limit.unwrap_or(0)));
        rows
    }

    /// The judged area, and every zone that a rule names.
    pub fn zones(&self) -> impl Iterator<Item = Rectangle> {
        self.selectors.iter().flat_map(Selector::zones).chain([self.judged_area])
    }

    pub fn is_plain_count(&self, row: RowId) -> bool {
        self.rule(row).is_none_or(Rule::is_plain_count)
    }

    pub fn apart_mm(&self, row: RowId) -> Option<f64> {
        self.rule(row)?.apart_mm
    }

    pub fn shape(&self, row: RowId) -> Option<Shape> {
        Shape::of(self.rule(row)?)
    }

    /// Only the standard's own rules, whose place among the selectors is their row.
    fn rule(&self, row: RowId) -> Option<&Rule> {
        self.selectors[..self.line].get(row).map(|selector| &selector.rule)
    }
}

/// A limit such as "one join of 3 or more" is not meant to accept a blot of hundreds of dots.
fn large_joins(terms: &Terms) -> Option<Rule> {
    let (kinds, from) = (terms.unbounded_joins(), terms.settings.review.uncounted_join_from);
    (!kinds.is_empty()).then(|| Rule {
        join: Some(Range::at_least(from)),
        accept: Some(Accept::UpTo(0)),
        review: true,
        ..Rule::new(format!("Joins of {from} or more dots"), &kinds)
    })
}

impl Cuts {
    fn new(rules: &[Rule], terms: &Terms) -> Self {
        let mut cuts = Self { d: vec![micrometres(terms.settings.review_dust_above_mm)], ..Self::default() };
        for rule in rules {
            cuts.d.extend(Interval::of(rule.size).ends());
            cuts.width.extend(Interval::of(rule.width).ends());
            cuts.length.extend(Interval::of(rule.length).ends());
            cuts.semu.extend(Interval::of(rule.semu).ends());
        }
        for (_, band) in terms.bands_counted_as_circular() {
            cuts.width.extend(band.across().ends());
            cuts.length.extend(band.along().ends());
        }
        cuts
    }
}

struct Rows(Vec<Row>);

impl Rows {
    fn for_rule(&mut self, rule: Rule, terms: &Terms) -> Selector {
        let row =
            self.add(rule.name.clone(), rule.limit(&terms.geometry), rule.review.then(|| LOOK.to_owned()));
        self.0[row].severity = rule.severity;
        Selector::new(rule, row, terms)
    }

    fn extra(&mut self, limits: &ReviewLimits) -> ExtraRows {
        let percent = |share: f64| rounded(100.0 * share);
        let (leak, join) = (limits.light_leak_from_ratio, limits.uncounted_join_from);
        let [color, edge, gradient] =
            [limits.color_mura_from, limits.edge_mura_above, limits.gradient_from].map(percent);
        let allowed_dots = Some(limits.uncounted_dots_above as usize);
        ExtraRows {
            area_defect: self.limited("Dead, stuck or broken area", 0),
            unexplained: self.reviewed("Mark of no known kind", LOOK),
            light_leak: self.reviewed(format!("Light leak, {leak} times the usual black or more"), CONSULT),
            color_mura: self.reviewed(format!("Color mura, {color}% or more"), CONSULT),
            edge_mura: self.reviewed(format!("Edge mura, over {edge}%"), CONSULT),
            gradient: self.reviewed(format!("One side darker by {gradient}% or more"), CONSULT),
            ordinary_unevenness: self.neglected("Ordinary unevenness"),
            uncounted_dots: self.add("Dots that no row counts".into(), allowed_dots, Some(LOOK.into())),
            uncounted_joins: self.reviewed(format!("Joins of {join} or more dots that no row counts"), LOOK),
            unlimited: self.neglected("Not limited in number"),
        }
    }

    fn limited(&mut self, name: impl Into<String>, limit: u32) -> RowId {
        self.add(name.into(), Some(limit as usize), None)
    }

    fn reviewed(&mut self, name: impl Into<String>, advice: &str) -> RowId {
        self.add(name.into(), Some(0), Some(advice.to_owned()))
    }

    fn neglected(&mut self, name: impl Into<String>) -> RowId {
        self.add(name.into(), None, None)
    }

    fn add(&mut self, name: String, limit: Option<usize>, advice: Option<String>) -> RowId {
        self.0.push(Row::new(name, limit, advice));
        self.0.len() - 1
    }
}
