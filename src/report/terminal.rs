//! A record as one screen of text.

use super::headline::headline;
use super::optics::{self, OpticalView};
use super::wording::{self, Weight};
use crate::finding::Finding;
use crate::inspection::Record;
use crate::judge::{OpticalValue, Row, Verdict};
use crate::panel::DotLayout;
use crate::text::printable;

/// Longer lists are shortened, with a count of what is left out.
const MAX_FINDINGS: usize = 12;
const MAX_ITEMS: usize = 6;
const MAX_NOTES: usize = 3;
const MAX_NUMBERS: usize = 6;
/// `measure` has nothing else to show, so its list may fill the screen.
const MAX_MEASURED: usize = 40;

/// The verdict, the rows that decided it, the findings, and what was assumed or not inspected.
pub(crate) fn record_text(record: &Record, colored: bool, verbose: bool) -> String {
    let judgement = &record.judgement;
    let mut text = format!(
        "{}  {}\n{}\n",
        verdict(judgement.verdict, colored),
        printable(&wording::subject(record)),
        printable(&headline(record))
    );
    text += &shortened("Deciding rows", columns(judgement.deciding_rows().into_iter().map(row).collect()));
    text += &shortened("Reservations", judgement.reservations.clone());
    text += &weightiest_findings(record);
    text +=
        &section("Optics", &columns(record.optics.iter().map(optical_value).collect()), record.optics.len());
    text += &shortened("Conditions", optics::conditions(&record.readings));
    text += &shortened("Checklist", optics::checklist(&record.readings));
    if let Some(calibration) = &record.calibration {
        text += &shortened(
            "Calibration",
            [vec![calibration.version.clone()], calibration.flags.clone()].concat(),
        );
    }
    text + &notes(record, verbose)
}

/// Without `verbose`, the notes must not push the verdict off the screen.
fn notes(record: &Record, verbose: bool) -> String {
    let limits: Vec<String> =
        wording::sensitivity(&record.sensitivity).filter(|_| verbose).into_iter().collect();
    let max = if verbose { usize::MAX } else { MAX_NOTES };
    let list = |(title, lines): (&str, &Vec<String>)| {
        let mut shown: Vec<String> = lines.iter().take(max).cloned().collect();
        shown.extend(
            (lines.len() > max).then(|| format!("and {} more; --verbose lists them", lines.len() - max)),
        );
        section(title, &shown, shown.len())
    };
    [("Detection limits", &limits), ("Assumed", &record.assumptions), ("Not inspected", &record.unchecked)]
        .map(list)
        .concat()
}

/// Findings that no standard has weighed.
pub(crate) fn findings_text(findings: &[Finding]) -> String {
    if findings.is_empty() {
        return "No findings.\n".to_owned();
    }
    let cells = findings
        .iter()
        .take(MAX_MEASURED)
        .enumerate()
        .map(|(index, each)| finding(index, each, None, DotLayout::default()));
    let title = format!("Findings: {}, placed from the picture's top left corner", findings.len());
    section(&title, &columns(cells.collect()), findings.len()).trim_start().to_owned()
}

/// Pads every cell but a line's last to its column's width.
pub(super) fn columns(lines: Vec<Vec<String>>) -> Vec<String> {
    let width = |column: usize| {
        lines.iter().filter_map(|cells| cells.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let line = |cells: &Vec<String>| {
        let pad = |(column, cell): (usize, &String)| {
            cell.clone() + &" ".repeat(width(column) - cell.chars().count())
        };
        let padded = cells.iter().enumerate().map(pad);
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    lines.iter().map(line).collect()
}

/// A title over some of `total` lines, or nothing if there are none.
pub(super) fn section(title: &str, shown: &[String], total: usize) -> String {
    if total == 0 {
        return String::new();
    }
    let mut text = format!("\n{title}\n");
    for line in shown {
        text += &format!("  {}\n", printable(line));
    }
    if total > shown.len() {
        text += &format!("  and {} more; --json lists them all\n", total - shown.len());
    }
    text
}

fn shortened(title: &str, lines: Vec<String>) -> String {
    section(title, &lines[..lines.len().min(MAX_ITEMS)], lines.len())
}

fn verdict(verdict: Verdict, colored: bool) -> String {
    let word = wording::verdict(verdict);
    let color = match verdict {
        Verdict::Pass => "32",
        Verdict::Review => "33",
        Verdict::Fail => "31",
    };
    if colored { format!("\x1b[1;{color}m{word}\x1b[0m") } else { word.to_owned() }
}

fn row(row: &Row) -> Vec<String> {
    let sure = row.findings.iter().map(|number| format!("#{number}"));
    let doubtful = row.findings_in_doubt.iter().map(|number| format!("#{number}?"));
    let mut numbers: Vec<String> = sure.chain(doubtful).take(MAX_NUMBERS).collect();
    let left_out = row.findings.len() + row.findings_in_doubt.len() - numbers.len();
    numbers.extend((left_out > 0).then(|| format!("and {left_out} more")));
    let limit = match row.review_only {
        true => "for a person to judge".to_owned(),
        false => format!("{} allowed", wording::limit(row)),
    };
    vec![row.name.clone(), format!("{}, {limit}", row.found()), numbers.join(" ")]
}

fn weightiest_findings(record: &Record) -> String {
    if record.findings.is_empty() {
        return "\nNo findings.\n".to_owned();
    }
    let weights = wording::weights(record);
    let shown = wording::weightiest(&weights, MAX_FINDINGS);
    let layout = record.standard.geometry().layout;
    let cells =
        shown.into_iter().map(|index| finding(index, &record.findings[index], Some(weights[index]), layout));
    let cut = if record.findings_cut { " (the list is cut; the panel has more)" } else { "" };
    section(
        &format!("Findings: {}{cut}", record.findings.len()),
        &columns(cells.collect()),
        record.findings.len(),
    )
}

fn finding(index: usize, finding: &Finding, weight: Option<Weight>, layout: DotLayout) -> Vec<String> {
    let mut cells = vec![
        format!("#{}", index + 1),
        wording::name(finding),
        wording::place(finding),
        wording::size(finding, layout),
    ];
    let remarks = [weight.map(|weight| weight.words().to_owned()), wording::doubt(finding)];
    cells.push(remarks.into_iter().flatten().collect::<Vec<_>>().join("; "));
    cells
}

fn optical_value(value: &OpticalValue) -> Vec<String> {
    let OpticalView { title, measured, limits, standing } = OpticalView::new(value);
    vec![title, measured, limits, standing.to_owned()]
}
