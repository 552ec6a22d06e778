//! `findings.csv`: one row per finding, with the set that it belongs to. `rejudge` and the dashboard both write it.

use std::io::{self, Write};

use super::spreadsheet::Spreadsheet;
use crate::finding::{Dot, Finding};
use crate::judge::Verdict;

/// New columns go at the end.
const SET_COLUMNS: [&str; 7] = ["panel", "serial", "lot", "station", "time", "verdict", "simulated"];
const TEXT_COLUMNS: [&str; 6] = ["finding", "kind", "also_possible", "form", "seen_in", "dots"];
type Measure = fn(&Finding) -> Option<f64>;
const NUMBER_COLUMNS: [(&str, Measure); 17] = [
    ("x_mm", |finding| Some(finding.x_mm)),
    ("y_mm", |finding| Some(finding.y_mm)),
    ("a_mm", |finding| finding.a_mm),
    ("b_mm", |finding| finding.b_mm),
    ("d_mm", |finding| finding.d_mm),
    ("d_uncertainty_mm", |finding| finding.d_mm.and(Some(finding.uncertainty.d_mm))),
    ("width_mm", |finding| finding.width_mm),
    ("width_uncertainty_mm", |finding| finding.width_mm.and(Some(finding.uncertainty.width_mm))),
    ("length_mm", |finding| finding.length_mm),
    ("length_uncertainty_mm", |finding| finding.length_mm.and(Some(finding.uncertainty.length_mm))),
    ("angle_deg", |finding| finding.angle_deg),
    ("dot_count", |finding| (!finding.dots.is_empty()).then_some(finding.dots.len() as f64)),
    ("min_level", |finding| finding.dots.iter().filter_map(|dot| dot.level).reduce(f64::min)),
    ("max_level", |finding| finding.dots.iter().filter_map(|dot| dot.level).reduce(f64::max)),
    ("contrast", |finding| finding.contrast),
    ("semu", |finding| finding.semu),
    ("light_ratio", |finding| finding.light_ratio),
];
/// A cell of a spreadsheet holds 32,767 characters, and a join may have more dots than fit.
const MAX_DOTS_NAMED: usize = 20;

/// The set that some findings belong to.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SetIdentity<'a> {
    /// Its path in an archive, or its id in a store.
    pub key: &'a str,
    /// The part number.
    pub panel: Option<&'a str>,
    pub serial: Option<&'a str>,
    pub lot: Option<&'a str>,
    pub station: Option<&'a str>,
    pub time: Option<&'a str>,
    pub verdict: Option<Verdict>,
    pub simulated: bool,
}

pub(crate) struct FindingsCsv<W: Write>(Spreadsheet<W>);

impl<W: Write> FindingsCsv<W> {
    /// Writes the header. `key_column` names the first column, as `path` or `id`.
    pub fn new(output: W, key_column: &str) -> io::Result<Self> {
        let texts = [key_column].into_iter().chain(SET_COLUMNS).chain(TEXT_COLUMNS);
        Spreadsheet::new(output, texts.chain(NUMBER_COLUMNS.map(|(name, _)| name))).map(Self)
    }

    /// Each finding comes with its number in its record, from 1: `(1..).zip(&record.findings)` gives all.
    pub fn add<'a>(
        &mut self,
        set: &SetIdentity,
        findings: impl IntoIterator<Item = (usize, &'a Finding)>,
    ) -> io::Result<()> {
        for (number, finding) in findings {
            let texts = set.cells().map(str::to_owned).into_iter().chain(text_cells(number, finding));
            self.0.row_with_numbers(texts, NUMBER_COLUMNS.map(|(_, measure)| measure(finding)))?;
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        self.0.finish()
    }
}

impl SetIdentity<'_> {
    fn cells(&self) -> [&str; 1 + SET_COLUMNS.len()] {
        let verdict = self.verdict.map(|verdict| match verdict {
            Verdict::Pass => "pass",
            Verdict::Review => "review",
            Verdict::Fail => "fail",
        });
        let simulated = Some(if self.simulated { "true" } else { "false" });
        [Some(self.key), self.panel, self.serial, self.lot, self.station, self.time, verdict, simulated]
            .map(Option::unwrap_or_default)
    }
}

fn text_cells(number: usize, finding: &Finding) -> [String; TEXT_COLUMNS.len()] {
    let others: Vec<&str> = finding.also_possible.iter().map(|kind| kind.name()).collect();
    let address = |dot: &Dot| format!("{}/{}/{}", dot.x, dot.y, dot.color.name());
    let dots: Vec<String> = finding.dots.iter().take(MAX_DOTS_NAMED).map(address).collect();
    [
        number.to_string(),
        finding.kind.name().to_owned(),
        others.join(" "),
        finding.form.map_or("", |form| form.name()).to_owned(),
        finding.seen_in.map_or("", |pattern| pattern.name()).to_owned(),
        dots.join(" "),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::finding::Kind;
    use crate::panel::PointMm;

    #[test]
    fn a_negative_number_stays_a_number_and_a_serial_stays_text() {
        let mut spot = Finding::new(Kind::DarkSpot, PointMm { x: -0.5, y: 3.0 }).with_axes(0.4, 0.2);
        spot.contrast = Some(-0.6);
        let mut file = Vec::new();
        let mut table = FindingsCsv::new(&mut file, "path").unwrap();
        table.add(&SetIdentity { serial: Some("=1+1"), ..SetIdentity::default() }, [(4, &spot)]).unwrap();
        table.finish().unwrap();

        let mut reader = csv::Reader::from_reader(file.as_slice());
        let rows: Vec<std::collections::HashMap<String, String>> =
            reader.deserialize().map(Result::unwrap).collect();
        let cells = ["serial", "finding", "kind", "x_mm", "d_mm", "contrast", "width_mm"];
        assert_eq!(rows.len(), 1);
        assert_eq!(cells.map(|name| &rows[0][name]), ["'=1+1", "4", "dark_spot", "-0.5", "0.3", "-0.6", ""]);
    }
}
