//! The words for findings and verdicts, the same in text and in pictures.

use crate::finding::{Dot, Finding, Kind, MuraForm, micrometres};
use crate::inspection::Record;
use crate::judge::{Outcome, Row, Verdict};
use crate::panel::{DotLayout, Pattern};
use crate::sensitivity::DetectionLimit;

pub(super) const PERHAPS_IN: &str = "may count under";

/// How much a finding matters to the verdict, the most first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Weight {
    Fails,
    NeedsReview,
    Counted,
    Neglected,
}

impl Weight {
    pub fn words(self) -> &'static str {
        match self {
            Self::Fails => "over a limit",
            Self::NeedsReview => "to review",
            Self::Counted => "allowed",
            Self::Neglected => "not counted",
        }
    }
}

/// Each finding's weight, in the findings' order.
pub(super) fn weights(record: &Record) -> Vec<Weight> {
    let mut weights = vec![Weight::Neglected; record.findings.len()];
    for row in &record.judgement.rows {
        let weight = match row.outcome {
            Outcome::Fail => Weight::Fails,
            Outcome::Review => Weight::NeedsReview,
            Outcome::Pass => Weight::Counted,
            Outcome::Neglected => continue,
        };
        let sure = row.findings.iter().map(|number| (number, weight));
        let doubtful = row.findings_in_doubt.iter().map(|number| (number, weight.max(Weight::NeedsReview)));
        for (number, weight) in sure.chain(doubtful) {
            if let Some(so_far) = number.checked_sub(1).and_then(|index| weights.get_mut(index)) {
                *so_far = weight.min(*so_far);
            }
        }
    }
    for index in fails_wherever_placed(record) {
        weights[index] = Weight::Fails;
    }
    weights
}

/// The places of the findings in doubt whose possible rows all accept none.
fn fails_wherever_placed(record: &Record) -> Vec<usize> {
    let mut always_fails: Vec<Option<bool>> = vec![None; record.findings.len()];
    for row in record.judgement.rows.iter().filter(|_| record.judgement.verdict == Verdict::Fail) {
        let accepts_none = row.limit == Some(0) && !row.review_only;
        for number in &row.findings_in_doubt {
            if let Some(so_far) = number.checked_sub(1).and_then(|index| always_fails.get_mut(index)) {
                *so_far = Some(accepts_none && *so_far != Some(false));
            }
        }
    }
    for number in record.judgement.rows.iter().flat_map(|row| &row.findings) {
        // Its doubt is then about a further rule, which it may not be in at all.
        if let Some(so_far) = number.checked_sub(1).and_then(|index| always_fails.get_mut(index)) {
            *so_far = None;
        }
    }
    // A dot that may be too faint to count is in no other row, so only sized marks are sure.
    let is_sure =
        |index: &usize| always_fails[*index] == Some(true) && record.findings[*index].dots.is_empty();
    (0..always_fails.len()).filter(is_sure).collect()
}

/// The places of the `most` findings that matter most, those first.
pub(super) fn weightiest(weights: &[Weight], most: usize) -> Vec<usize> {
    let mut places: Vec<usize> = (0..weights.len()).collect();
    places.sort_by_key(|place| weights[*place]);
    places.truncate(most);
    places
}

pub(super) fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "PASS",
        Verdict::Review => "REVIEW",
        Verdict::Fail => "FAIL",
    }
}

/// The part and serial numbers, and whether the frames are simulated.
pub(super) fn subject(record: &Record) -> String {
    let serial = record.serial.as_ref().map(|serial| format!("  serial {serial}")).unwrap_or_default();
    let simulated = if record.simulated { "  (simulated)" } else { "" };
    format!("{}{serial}{simulated}", record.panel)
}

pub(super) fn limit(row: &Row) -> String {
    match row.limit {
        Some(limit) if row.review_only && limit > 0 => format!("review over {limit}"),
        _ if row.review_only => "review".to_owned(),
        Some(limit) => limit.to_string(),
        None => "any".to_owned(),
    }
}

/// A line for each row that holds the finding at `index`, or may.
pub(super) fn rows_holding(record: &Record, index: usize) -> Vec<String> {
    let holds = |numbers: &[usize]| numbers.binary_search(&(index + 1)).is_ok();
    let line = |row: &Row| {
        let limit = row.limit.filter(|_| !row.review_only).map(|limit| format!(", {limit} allowed"));
        let tally = format!("{}: {}{}", row.name, row.found(), limit.unwrap_or_default());
        if holds(&row.findings) { tally } else { format!("{PERHAPS_IN} {tally}") }
    };
    let rows =
        record.judgement.rows.iter().filter(|row| holds(&row.findings) || holds(&row.findings_in_doubt));
    rows.map(line).collect()
}

pub(crate) fn kind(kind: Kind) -> String {
    kind.name().replace('_', " ")
}

/// Its kind, or for mura its form.
pub(super) fn name(finding: &Finding) -> String {
    match finding.form.filter(|_| finding.kind == Kind::Mura) {
        Some(MuraForm::LightLeak) => "light leak".to_owned(),
        Some(form) => format!("{} mura", form.name()),
        None => kind(finding.kind),
    }
}

pub(super) fn place(finding: &Finding) -> String {
    format!("x {:.2}, y {:.2} mm", finding.x_mm, finding.y_mm)
}

/// What the standard looks at in a finding of its likeliest kind.
pub(super) fn size(finding: &Finding, layout: DotLayout) -> String {
    let doubt = finding.uncertainty;
    let d = || measured("d", finding.d_mm, doubt.d_mm);
    match finding.kind {
        Kind::Line if finding.also_possible.is_empty() => String::new(),
        Kind::Line => format!("faint, or wrong in one frame only{}", frame(finding)),
        Kind::BrightDot | Kind::BlackDot => {
            let is_usual = matches!(finding.seen_in, None | Some(Pattern::White | Pattern::Black));
            dots(&finding.dots, doubt.level, layout)
                + &if is_usual { String::new() } else { format!(", wrong{}", frame(finding)) }
        }
        Kind::AreaDefect | Kind::Unexplained => format!("{}{}", sides(finding), frame(finding)),
        Kind::Mura if finding.form.is_some() => {
            format!("{}, {}{}", sides(finding), strength(finding), frame(finding))
        }
        Kind::LinearParticle | Kind::PolarizerScratch => {
            let width = measured("W", finding.width_mm, doubt.width_mm);
            format!("{width}, {} mm", measured("L", finding.length_mm, doubt.length_mm))
        }
        Kind::Mura => format!("{} mm, {}", d(), strength(finding)),
        _ => format!("{} mm", d()),
    }
}

fn sides(finding: &Finding) -> String {
    format!("{:.1} × {:.1} mm", finding.a_mm.unwrap_or_default(), finding.b_mm.unwrap_or_default())
}

fn frame(finding: &Finding) -> String {
    finding.seen_in.map(|pattern| format!(" in {pattern}")).unwrap_or_default()
}

pub(super) fn strength(mura: &Finding) -> String {
    match (mura.semu, mura.light_ratio) {
        (Some(semu), _) => format!("{semu:.2} SEMU"),
        (None, Some(ratio)) if ratio >= 2.0 => format!("{ratio:.1} times as bright"),
        (None, Some(ratio)) if ratio > 1.0 => format!("{:.0}% brighter", 100.0 * (ratio - 1.0)),
        (None, Some(ratio)) => format!("{:.0}% darker", 100.0 * (1.0 - ratio)),
        (None, None) => "strength unstated".to_owned(),
    }
}

/// What the capture would have shown in its worst region, in one sentence. Each figure is its kinds' worst.
pub(super) fn sensitivity(limits: &[DetectionLimit]) -> Option<String> {
    let levels = |kind| limits.iter().filter(move |limit| limit.kind == kind).filter_map(|limit| limit.level);
    let bright = levels(Kind::BrightDot).reduce(f64::max)?;
    let black = levels(Kind::BlackDot).reduce(f64::min)?;
    let spots = limits.iter().filter(|limit| limit.kind != Kind::ContrastVariation);
    let d = spots.filter_map(|limit| limit.d_mm).reduce(f64::max)?;
    let width = limits.iter().filter_map(|limit| limit.width_mm).reduce(f64::max)?;
    Some(format!(
        "Even in its worst region, this capture shows bright dots from a level of {bright}, black dots up to {black}, \
         spots, particles and bubbles from d = {d} mm, and fibers and scratches from W = {width} mm."
    ))
}

/// What else it may be, and which frame would tell.
pub(super) fn doubt(finding: &Finding) -> Option<String> {
    if finding.also_possible.is_empty() {
        return None;
    }
    let other_kind =
        |other: &Kind| if *other == Kind::Unexplained { "something else".to_owned() } else { kind(*other) };
    let kinds: Vec<String> = finding.also_possible.iter().map(other_kind).collect();
    let frames: Vec<&str> = finding.settled_by.iter().map(|pattern| pattern.name()).collect();
    let remedy =
        if frames.is_empty() { String::new() } else { format!("; {} would tell", frames.join(" and ")) };
    Some(format!("may also be {}{remedy}", kinds.join(" or ")))
}

fn measured(symbol: &str, value: Option<f64>, uncertainty: f64) -> String {
    match value {
        None => format!("{symbol} unknown"),
        Some(value) if uncertainty > 0.0 => format!("{symbol} {}", millimetres(value, uncertainty)),
        Some(value) => format!("{symbol} {}", exact(value)),
    }
}

/// A size with no more digits than its uncertainty warrants, and without its unit.
pub(super) fn millimetres(size: f64, uncertainty: f64) -> String {
    /// Limits are typed in steps of this, or else are smaller than two of them.
    const USUAL_STEP_MM: f64 = 0.05;
    if uncertainty > 0.0 {
        // An uncertainty keeps one digit, or two if its first is a 1.
        let decimals = (-(uncertainty / 2.0).log10().floor()).clamp(0.0, 3.0) as usize;
        return format!("{size:.decimals$} ± {uncertainty:.decimals$}");
    }
    let short = (100.0 * size).round() / 100.0;
    let may_be_a_limit =
        short < 2.0 * USUAL_STEP_MM || micrometres(short) % micrometres(USUAL_STEP_MM) == 0.0;
    if may_be_a_limit && short != size { exact(size) } else { format!("{short:.2}") }
}

/// A d of 0.2005 is over a limit of 0.2, and must not be shown as 0.200.
fn exact(mm: f64) -> String {
    let text = format!("{mm:.4}");
    text.strip_suffix('0').unwrap_or(&text).to_owned()
}

fn dots(dots: &[Dot], uncertainty: f64, layout: DotLayout) -> String {
    let address = |dot: &Dot| match layout.color_name(dot.color) {
        Some(color) => format!("({}, {}) {color}", dot.x, dot.y),
        None => format!("({}, {})", dot.x, dot.y),
    };
    match dots {
        [] => String::new(),
        [dot] => match dot.level {
            Some(level) if uncertainty > 0.0 => {
                format!("{}, level {level:.2} ± {uncertainty:.2}", address(dot))
            }
            Some(level) => format!("{}, level {level:.2}", address(dot)),
            None => address(dot),
        },
        [first, second] => format!("{} + {}", address(first), address(second)),
        [first, ..] => format!("{} dots from {}", dots.len(), address(first)),
    }
}
