//! Why a panel got its verdict, in a sentence or two that need no knowledge of the standard's tables.

use super::wording::{self, Weight};
use crate::finding::{Finding, Kind, micrometres};
use crate::inspection::Record;
use crate::judge::{CONSULT, Outcome, Row, Verdict};
use crate::standard::{Interval, Rule, as_typed};

/// A shattered panel has thousands of findings, and nobody looks at more pictures than this.
pub(super) const MAX_CROPS: usize = 150;

/// Such as "Polarizer bubble of 0.59 mm. None over 0.5 mm is allowed."
pub(crate) fn headline(record: &Record) -> String {
    let judgement = &record.judgement;
    if judgement.verdict == Verdict::Pass {
        return passed(record);
    }
    let rows = judgement.deciding_rows();
    let Some(&row) = rows.first() else {
        return judgement.reservations.first().unwrap_or(&judgement.reason).clone();
    };
    // A row that is surely over its limit needs no word about its borderline findings.
    let sure = Row { possible: row.count, findings_in_doubt: Vec::new(), ..row.clone() };
    let row = if row.outcome == Outcome::Fail { &sure } else { row };
    let findings = findings_in(row, record);
    if judgement.verdict == Verdict::Fail && row.outcome != Outcome::Fail {
        return match findings[..] {
            [one] => format!("{}. {}", described(one, false), over_every_limit(&rows, record)),
            _ => format!("At least one of these limits is exceeded: {}.", named(&rows)),
        };
    }
    let ending = match (row.outcome, rows.len() - 1) {
        (Outcome::Fail, 0) => String::new(),
        (Outcome::Fail, 1) => " 1 more limit is exceeded.".to_owned(),
        (Outcome::Fail, more) => format!(" {more} more limits are exceeded."),
        _ if row.review_only => String::new(),
        _ => " It is too near the limit to decide.".to_owned(),
    };
    over_the_limit(row, &findings, size_rule(row, record).as_ref()) + &ending
}

/// The number of the finding to show first. It always has a crop.
pub(crate) fn lead_finding(record: &Record) -> Option<usize> {
    let weights = wording::weights(record);
    let pictured = wording::weightiest(&weights, MAX_CROPS);
    let rows = record.judgement.deciding_rows();
    // In a review, the findings in doubt are those that a person can settle.
    let deciding = rows.first().into_iter().flat_map(|row| match row.outcome {
        Outcome::Fail => row.findings.iter().chain(&row.findings_in_doubt),
        _ => row.findings_in_doubt.iter().chain(&row.findings),
    });
    let numbers: Vec<usize> = pictured.iter().map(|index| index + 1).collect();
    deciding.copied().find(|number| numbers.contains(number)).or(numbers.first().copied())
}

fn passed(record: &Record) -> String {
    let counted = wording::weights(record).into_iter().filter(|weight| *weight != Weight::Neglected).count();
    let defects = match counted {
        0 => "No defects".to_owned(),
        1 => "1 defect within the limits".to_owned(),
        count => format!("{count} defects within the limits"),
    };
    match record.findings.len() - counted {
        0 => format!("{defects}."),
        1 => format!("{defects}, and 1 mark that does not count."),
        marks => format!("{defects}, and {marks} marks that do not count."),
    }
}

fn findings_in<'a>(row: &Row, record: &'a Record) -> Vec<&'a Finding> {
    let numbers = row.findings.iter().chain(&row.findings_in_doubt);
    numbers.filter_map(|number| record.findings.get(number.checked_sub(1)?)).collect()
}

/// The row's rule, if it selects by nothing but kind and size. Only such a rule can be told without its name.
fn size_rule(row: &Row, record: &Record) -> Option<Rule> {
    let rule = record.standard.terms().all_rules().into_iter().find(|rule| rule.name == row.name)?;
    let Rule { size, width, length, accept, severity, .. } = rule;
    let plain = Rule { size, width, length, accept, severity, ..Rule::new(&rule.name, &rule.kinds) };
    let has_sizes = size.is_some() || width.is_some() || length.is_some();
    (has_sizes && rule == plain).then_some(rule)
}

fn named(rows: &[&Row]) -> String {
    const MAX_NAMED: usize = 3;
    let mut names: Vec<String> = rows.iter().take(MAX_NAMED).map(|row| row.name.clone()).collect();
    names.extend((rows.len() > MAX_NAMED).then(|| format!("and {} more", rows.len() - MAX_NAMED)));
    names.join("; ")
}

/// A mark of uncertain kind or size fails if every row that it may belong to is over its limit then.
fn over_every_limit(rows: &[&Row], record: &Record) -> String {
    let forbidden =
        |row: &&Row| size_rule(row, record).filter(|_| row.limit == Some(0)).map(|rule| sizes(&rule));
    let mut forbidden: Vec<Option<String>> = rows.iter().map(forbidden).collect();
    forbidden.dedup();
    match &forbidden[..] {
        [Some(sizes)] => format!("None {sizes} is allowed."),
        _ => "It fails in every row that it could belong to.".to_owned(),
    }
}

fn over_the_limit(row: &Row, findings: &[&Finding], rule: Option<&Rule>) -> String {
    let (name, limit) = (&row.name, row.limit.unwrap_or_default());
    let is_in_doubt = row.count < row.possible;
    // "Consultation" is the datasheets' word, and tells a reviewer nothing.
    let advice = row
        .advice
        .as_deref()
        .map(|advice| if advice == CONSULT { "which a person must judge" } else { advice });
    match (findings, rule, advice) {
        ([one], _, Some(advice)) => format!("{}, {advice}.", described(one, is_in_doubt)),
        (_, _, Some(advice)) => format!("{name}: {}, {advice}.", row.found()),
        ([one], Some(rule), None) if limit == 0 => {
            format!("{}. {}", described(one, is_in_doubt), none_allowed(one, rule))
        }
        ([one], None, None) if limit == 0 => {
            let is_of_any_size = matches!(one.kind, Kind::Line | Kind::AreaDefect);
            let ban = if is_of_any_size {
                allowed(0)
            } else {
                format!("The standard does not allow “{name}”.")
            };
            format!("{}. {ban}", described(one, is_in_doubt))
        }
        ([first, _, ..], Some(rule), None) => {
            let is_one_kind = findings.iter().all(|each| each.kind == first.kind);
            let kinds = if is_one_kind { plural(first.kind) } else { "marks".to_owned() };
            format!("{} {kinds} {}. {}", row.counted(), sizes(rule), allowed(limit))
        }
        _ => format!("{name}: {}, {limit} allowed.", row.found()),
    }
}

fn none_allowed(finding: &Finding, rule: &Rule) -> String {
    let sizes = sizes(rule);
    if let (Some(width), Some(length)) = (range(Interval::of(rule.width)), range(Interval::of(rule.length))) {
        return format!("With a width {width}, none {length} long is allowed.");
    }
    let mut possible = std::iter::once(&finding.kind).chain(&finding.also_possible);
    if possible.clone().all(|kind| rule.kinds.contains(kind)) {
        return format!("None {sizes} is allowed.");
    }
    match (possible.find(|kind| rule.kinds.contains(kind)), finding.width_mm.zip(finding.length_mm)) {
        (Some(kind), _) => format!("No {} {sizes} is allowed.", wording::kind(*kind)),
        (None, Some((width, length))) => {
            let d = wording::millimetres(width.midpoint(length), 0.0);
            format!("At this width it counts as a circular particle of {d} mm. None {sizes} is allowed.")
        }
        (None, None) => allowed(0),
    }
}

fn allowed(limit: usize) -> String {
    match limit {
        0 => "None is allowed.".to_owned(),
        1 => "1 is allowed.".to_owned(),
        limit => format!("{limit} are allowed."),
    }
}

fn plural(kind: Kind) -> String {
    match kind {
        Kind::PolarizerScratch => "polarizer scratches".to_owned(),
        Kind::Mura | Kind::Dust | Kind::Unexplained => format!("{} marks", wording::kind(kind)),
        _ => format!("{}s", wording::kind(kind)),
    }
}

/// Such as "over 0.1 mm wide and over 5 mm long".
fn sizes(rule: &Rule) -> String {
    let intervals = [
        (Interval::of(rule.size), ""),
        (Interval::of(rule.width), " wide"),
        (Interval::of(rule.length), " long"),
    ];
    let told = intervals.into_iter().filter_map(|(interval, measure)| Some(range(interval)? + measure));
    told.collect::<Vec<_>>().join(" and ")
}

fn range(interval: Interval) -> Option<String> {
    let (low, high) = (as_typed(interval.above), as_typed(interval.up_to));
    let holds = |mm: f64| interval.holds(micrometres(mm));
    match (low.is_finite(), high.is_finite()) {
        (true, true) => Some(format!("from {low} to {high} mm")),
        (true, false) if holds(low) => Some(format!("of {low} mm or more")),
        (true, false) => Some(format!("over {low} mm")),
        (false, true) if holds(high) => Some(format!("up to {high} mm")),
        (false, true) => Some(format!("under {high} mm")),
        (false, false) => None,
    }
}

/// Its kinds and its size, such as "Dark spot of 0.62 mm".
pub(crate) fn described(finding: &Finding, with_uncertainty: bool) -> String {
    let others = finding.also_possible.iter().map(|kind| wording::kind(*kind));
    let mut name = std::iter::once(wording::name(finding)).chain(others).collect::<Vec<_>>().join(" or ");
    name[..1].make_ascii_uppercase();
    let mm = |size: Option<f64>, uncertainty: f64| {
        wording::millimetres(size.unwrap_or_default(), if with_uncertainty { uncertainty } else { 0.0 })
    };
    let uncertainty = finding.uncertainty;
    match finding.kind {
        Kind::Line if finding.also_possible.is_empty() => "Line defect".to_owned(),
        Kind::Line => name,
        Kind::Mura => format!("{name} of {} mm, {}", mm(finding.size_mm(), 0.0), wording::strength(finding)),
        Kind::BrightDot | Kind::BlackDot if finding.dots.len() < 2 => name,
        Kind::BrightDot | Kind::BlackDot => format!("{name}s, {} adjacent", finding.dots.len()),
        Kind::LinearParticle | Kind::PolarizerScratch => {
            let width = mm(finding.width_mm, uncertainty.width_mm);
            format!("{name}, {width} mm wide and {} mm long", mm(finding.length_mm, uncertainty.length_mm))
        }
        _ => format!("{name} of {} mm", mm(finding.size_mm(), uncertainty.d_mm)),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::inspection::judge_json;
    use crate::standard::Catalog;

    fn told(findings: Value) -> String {
        let list = json!({"panel": "TCG104SVLELVNN-AN31", "findings": findings});
        headline(&judge_json(&list.to_string(), "the list", None, &Catalog::built_in().unwrap()).unwrap())
    }

    fn round(kind: &str, x: u32, d: f64) -> Value {
        json!({"kind": kind, "x_mm": 20 * x, "y_mm": 9, "a_mm": d, "b_mm": d})
    }

    #[test]
    fn a_failure_names_the_defect_and_its_limit() {
        let bubble = told(json!([round("polarizer_bubble", 1, 0.59)]));
        assert_eq!(bubble, "Polarizer bubble of 0.59 mm. None over 0.5 mm is allowed.");
        let barely = told(json!([round("dark_spot", 1, 0.502)]));
        assert_eq!(barely, "Dark spot of 0.502 mm. None over 0.5 mm is allowed.");
        let many = told((1..=6).map(|x| round("dark_spot", x, 0.3)).collect());
        assert_eq!(many, "6 dark spots from 0.2 to 0.4 mm. 5 are allowed.");
        let scratch =
            json!({"kind": "polarizer_scratch", "x_mm": 9, "y_mm": 9, "width_mm": 0.15, "length_mm": 6.24});
        let expected = "Polarizer scratch, 0.15 mm wide and 6.24 mm long. \
                        With a width from 0.1 to 0.3 mm, none over 5 mm long is allowed.";
        assert_eq!(told(json!([scratch])), expected);
    }

    #[test]
    fn a_wide_fiber_is_told_with_the_size_that_fails() {
        let fiber =
            json!({"kind": "linear_particle", "x_mm": 9, "y_mm": 9, "width_mm": 0.12, "length_mm": 3.12});
        let expected =
            "At this width it counts as a circular particle of 1.62 mm. None over 0.5 mm is allowed.";
        assert!(told(json!([fiber])).ends_with(expected));
    }

    #[test]
    fn a_failure_of_uncertain_kind_names_both() {
        let mut spot = round("dark_spot", 1, 0.92);
        spot["also_possible"] = json!(["circular_particle"]);
        let expected = "Dark spot or circular particle of 0.92 mm. None over 0.5 mm is allowed.";
        assert_eq!(told(json!([spot])), expected);
    }

    #[test]
    fn a_review_tells_what_is_in_doubt() {
        let mut spot = round("dark_spot", 1, 0.49);
        spot["uncertainty"] = json!({"d_mm": 0.02});
        let expected =
            "Dark spot of 0.49 ± 0.02 mm. None over 0.5 mm is allowed. It is too near the limit to decide.";
        assert_eq!(told(json!([spot])), expected);
        let mut dust = round("dust", 1, 0.62);
        dust["also_possible"] = json!(["circular_particle"]);
        assert!(
            told(json!([dust]))
                .starts_with("Dust or circular particle of 0.62 mm. No circular particle over")
        );
    }

    #[test]
    fn a_pass_counts_its_defects() {
        assert_eq!(told(json!([])), "No defects.");
        assert_eq!(told(json!([round("dark_spot", 1, 0.1)])), "No defects, and 1 mark that does not count.");
        assert_eq!(told(json!([round("dark_spot", 1, 0.3)])), "1 defect within the limits.");
    }
}
