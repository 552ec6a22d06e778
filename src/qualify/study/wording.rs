//! A study in sentences and tables, which the terminal and the page share.

use super::Study;
use super::agreement::{Agreement, Comparison};
use super::anova::{Anova, POOL_ABOVE_P};
use super::captures::LeftOut;
use super::estimates::{Estimate, GOOD_KAPPA, Rate};
use super::gauge::{Gauge, Readings, Variation};
use crate::text::printable;

/// How many entries one list on the terminal names.
const SHOWN: usize = 10;
const ABSENT: &str = "–";
/// The AIAG manual asks for ten parts, and for a gauge that tells five categories apart.
const USUAL_PARTS: usize = 10;
const USUAL_CATEGORIES: u64 = 5;

/// A heading and its rows. The first column is a label, and the others are numbers.
pub(super) struct Sheet {
    pub heading: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

impl Study {
    /// Printable, with its last line ended.
    pub fn text(&self) -> String {
        let mut lines = vec![self.scope()];
        lines.extend(self.simulation_notice());
        lines.extend(shortened(self.warnings.iter().map(|warning| format!("Warning: {warning}")).collect()));
        lines.extend(shortened(self.left_out.iter().map(LeftOut::sentence).collect()));
        for gauge in &self.gauges {
            lines.extend([String::new(), gauge.headline()]);
            lines.extend(gauge.variation.iter().flat_map(|variation| variation.sheet().lines()));
            lines.extend(shortened(gauge.notes()).iter().map(|note| format!("  {note}")));
        }
        if let Some(agreement) = &self.agreement {
            lines.extend([String::new(), agreement.headline()]);
            lines.extend(agreement.sheet().lines());
            lines.extend(shortened(agreement.notes()).iter().map(|note| format!("  {note}")));
        }
        lines.iter().map(|line| format!("{}\n", printable(line))).collect()
    }

    pub(super) fn scope(&self) -> String {
        let Self { captures, panels, unsized_findings, .. } = self;
        format!(
            "Captures: {captures}. Panels: {panels}. Stations: {}. Findings without d, W or L: {unsized_findings}.",
            self.stations.join(", ")
        )
    }

    pub(super) fn simulation_notice(&self) -> Option<String> {
        let Self { simulated, captures, .. } = *self;
        let sentence = "captures show no real panel, so this study qualifies no real station.";
        (simulated > 0).then(|| format!("Simulated: {simulated} of {captures} {sentence}"))
    }
}

impl LeftOut {
    pub fn sentence(&self) -> String {
        format!("Left out: {}. {}", self.what, self.why)
    }
}

impl Gauge {
    pub fn headline(&self) -> String {
        let size = self.size.name();
        let Some(variation) = &self.variation else {
            return format!("{size}: not studied. {}", self.not_studied.unwrap_or_default());
        };
        match (self.tolerance_mm, variation.grade) {
            (None, _) => format!("{size}: not graded without --tolerance-{}-mm.", size.to_lowercase()),
            (Some(_), None) => format!("{size}: not graded, as no mark's readings ever differ."),
            (Some(tolerance), Some(grade)) => {
                let share = percent(variation.gauge_rr.of_tolerance);
                format!("{size}: gauge R&R is {share} of the tolerance of {tolerance} mm: {}.", grade.name())
            }
        }
    }

    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some(variation) = &self.variation {
            let marks = self.used().count();
            let readings: usize = self.used().flat_map(|mark| &mark.readings_mm).map(Vec::len).sum();
            let categories =
                variation.distinct_categories.map_or(ABSENT.to_owned(), |count| count.to_string());
            notes.push(format!(
                "{readings} readings of {marks} of {} marks. Distinct categories: {categories}.",
                self.marks.len()
            ));
            if marks < USUAL_PARTS {
                notes.push(format!("With under {USUAL_PARTS} marks these figures are rough."));
            }
            if variation.distinct_categories.is_some_and(|count| count < USUAL_CATEGORIES) {
                notes.push(format!(
                    "With under {USUAL_CATEGORIES} categories it hardly tells these marks apart."
                ));
            }
            notes.extend(variation.anova.notes());
        }
        notes.extend(self.marks.iter().filter(|mark| !mark.is_complete()).map(Readings::shortfall));
        notes
    }
}

impl Readings {
    fn shortfall(&self) -> String {
        let mut sentences = vec![format!("{}:", self.mark)];
        for (what, captures) in [("Missed", &self.missed_in), ("Found without this size", &self.unsized_in)] {
            sentences.extend((!captures.is_empty()).then(|| format!("{what} in {}.", captures.join("; "))));
        }
        let fate = if self.used { "Its other readings count." } else { "Left out: it has too few readings." };
        format!("{} {fate}", sentences.join(" "))
    }
}

impl Variation {
    pub fn sheet(&self) -> Sheet {
        let components = self.of_gauge().into_iter().chain([("Mark to mark", self.parts)]);
        let rows = components.map(|(name, component)| {
            let deviation = format!("{:.5}", component.deviation_mm);
            vec![name.to_owned(), deviation, percent(component.of_tolerance), percent(component.of_total)]
        });
        Sheet { heading: vec!["Source", "σ, mm", "6σ of tolerance", "σ of total"], rows: rows.collect() }
    }
}

impl Anova {
    pub fn sheet(&self) -> Sheet {
        let sources = [
            ("Marks", Some(self.parts)),
            ("Stations", self.stations),
            ("Marks × stations", self.interaction),
            ("Repeatability", Some(self.repeatability)),
        ];
        let rows = sources.into_iter().filter_map(|(name, source)| {
            let source = source?;
            Some(vec![
                name.to_owned(),
                source.degrees_of_freedom.to_string(),
                format!("{:.3e}", source.sum_of_squares),
                format!("{:.3e}", source.mean_square),
                source.f.map_or(ABSENT.to_owned(), |f| format!("{f:.2}")),
                source.p.map_or(ABSENT.to_owned(), |p| format!("{p:.3}")),
            ])
        });
        Sheet { heading: vec!["ANOVA", "DF", "SS, mm²", "MS, mm²", "F", "p"], rows: rows.collect() }
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        let pooled =
            format!("The interaction is pooled with repeatability, as its p is over {POOL_ABOVE_P}.");
        let unbalanced = format!("Unbalanced: cell means count alike, as {:.2} trials each.", self.trials);
        self.interaction_pooled.then_some(pooled).into_iter().chain((!self.balanced).then_some(unbalanced))
    }
}

impl Agreement {
    pub fn headline(&self) -> String {
        let outcome = match self.comparisons.first().and_then(|overall| overall.kappa.zip(overall.grade)) {
            None => "there is no kappa, as it takes both good and bad panels".to_owned(),
            Some((kappa, grade)) if kappa.value >= GOOD_KAPPA && kappa.low < GOOD_KAPPA => {
                format!("kappa is {:.2}: {}, but too few panels to be sure", kappa.value, grade.name())
            }
            Some((kappa, grade)) => format!("kappa is {:.2}: {}", kappa.value, grade.name()),
        };
        format!("Against the inspectors {outcome}.")
    }

    pub fn sheet(&self) -> Sheet {
        let interval =
            |kappa: Estimate| format!("{:.2} ({:.2} to {:.2})", kappa.value, kappa.low, kappa.high);
        let rows = self.comparisons.iter().map(|each| {
            let kappa = each.kappa.map_or(ABSENT.to_owned(), interval);
            vec![each.name(), rate(each.agreement), kappa, rate(each.miss_rate), rate(each.false_alarm_rate)]
        });
        let heading = vec!["With 95% intervals", "Agreement", "Kappa", "Misses", "False alarms"];
        Sheet { heading, rows: rows.collect() }
    }

    pub fn notes(&self) -> Vec<String> {
        let rule = "A panel counts once, by its least favorable capture. A review counts as not passed.";
        let mut notes = vec![rule.to_owned()];
        for (who, share) in [("captures", self.captures_unanimous), ("inspectors", self.inspectors_unanimous)]
        {
            notes.extend(share.map(|_| format!("Panels on which all {who} agree: {}.", rate(share))));
        }
        let listed = |what: &str, serials: &[String]| {
            (!serials.is_empty()).then(|| format!("{what}: {}.", serials.join(", ")))
        };
        if let Some(Comparison { good, bad, .. }) = self.comparisons.first() {
            notes.extend(listed("Bad, and passed", &bad.pass));
            notes.extend(listed("Bad, and sent to review", &bad.review));
            notes.extend(listed("Good, and failed", &good.fail));
            notes.extend(listed("Good, and sent to review", &good.review));
        }
        for each in self.comparisons.iter().filter(|each| each.station.is_none()) {
            notes.extend(listed(&format!("Left out, as the verdicts tie ({})", each.name()), &each.tied));
        }
        notes.extend(self.left_out.iter().map(LeftOut::sentence));
        notes
    }
}

impl Comparison {
    pub fn name(&self) -> String {
        match (&self.station, &self.inspector) {
            (Some(station), _) => format!("Station {station}"),
            (None, Some(inspector)) => format!("Inspector {inspector}"),
            (None, None) => "Overall".to_owned(),
        }
    }
}

impl Sheet {
    fn lines(&self) -> Vec<String> {
        let heading: Vec<String> = self.heading.iter().map(|cell| (*cell).to_owned()).collect();
        let rows = || std::iter::once(&heading).chain(&self.rows);
        let width = |column: usize| rows().map(|row| row[column].chars().count()).max().unwrap_or_default();
        let widths: Vec<usize> = (0..heading.len()).map(width).collect();
        let padded = |(column, cell): (usize, &String)| match (column, widths[column]) {
            (0, width) => format!("  {cell:<width$}"),
            (_, width) => format!("  {cell:>width$}"),
        };
        rows().map(|row| row.iter().enumerate().map(padded).collect()).collect()
    }
}

pub(super) fn percent(share: Option<f64>) -> String {
    share.map_or(ABSENT.to_owned(), |share| format!("{:.1}%", 100.0 * share))
}

fn rate(rate: Option<Rate>) -> String {
    let Some(Rate { count, of, share }) = rate else { return ABSENT.to_owned() };
    let [value, low, high] = [share.value, share.low, share.high].map(|share| 100.0 * share);
    format!("{count}/{of}, {value:.1}% ({low:.1} to {high:.1})")
}

fn shortened(mut entries: Vec<String>) -> Vec<String> {
    if entries.len() > SHOWN {
        let rest = entries.split_off(SHOWN).len();
        entries.push(format!("And {rest} more, which --out and --json list."));
    }
    entries
}
