//! The stations' verdicts against the inspectors'.
//!
//! Captures of one panel are not independent, so each panel counts once, by its least favorable capture.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::captures::{Capture, Captures, LeftOut};
use super::estimates::{Estimate, Rate, kappa};
use super::gauge::Grade;
use super::verdicts::{Opinion, majority};
use crate::error::{Error, ErrorCode, Result};
use crate::judge::Verdict;

#[derive(Debug, Serialize)]
pub(super) struct Agreement {
    /// All stations against all inspectors. Then, where there are several, each station and each inspector.
    pub comparisons: Vec<Comparison>,
    /// Of the panels with several captures, those that always got the same verdict.
    pub captures_unanimous: Option<Rate>,
    /// The same for the panels with several verdicts of inspectors.
    pub inspectors_unanimous: Option<Rate>,
    pub left_out: Vec<LeftOut>,
}

#[derive(Debug, Serialize)]
pub(super) struct Comparison {
    pub station: Option<String>,
    pub inspector: Option<String>,
    /// The panels that the inspectors passed, by their strictest capture.
    pub good: Tally,
    /// The panels that the inspectors failed, by their most lenient capture.
    pub bad: Tally,
    pub tied: Vec<String>,
    pub agreement: Option<Rate>,
    pub kappa: Option<Estimate>,
    pub grade: Option<Grade>,
    pub miss_rate: Option<Rate>,
    pub false_alarm_rate: Option<Rate>,
}

/// Serials, by the station's verdict.
#[derive(Debug, Default, Serialize)]
pub(super) struct Tally {
    pub pass: Vec<String>,
    pub review: Vec<String>,
    pub fail: Vec<String>,
}

/// A panel that both sides have judged.
struct Panel<'a> {
    serial: &'a str,
    captures: &'a [Capture],
    opinions: Vec<&'a Opinion>,
}

impl Agreement {
    pub fn of(captures: &Captures, opinions: &[Opinion]) -> Result<Self> {
        let (panels, left_out) = pair(captures, opinions);
        if panels.is_empty() {
            return Err(no_common_serial(captures, opinions));
        }
        let mut comparisons = vec![Comparison::of(&panels, None, None)];
        let stations = captures.stations();
        if stations.len() > 1 {
            comparisons.extend(stations.into_iter().map(|name| Comparison::of(&panels, Some(name), None)));
        }
        let inspectors: BTreeSet<String> =
            opinions.iter().filter_map(|each| each.inspector.clone()).collect();
        if inspectors.len() > 1 {
            comparisons.extend(inspectors.into_iter().map(|name| Comparison::of(&panels, None, Some(name))));
        }
        Ok(Self {
            comparisons,
            captures_unanimous: unanimous(panels.iter().map(|panel| panel.verdicts(None))),
            inspectors_unanimous: unanimous(panels.iter().map(|panel| panel.passes(None))),
            left_out,
        })
    }
}

impl Comparison {
    fn of(panels: &[Panel], station: Option<String>, inspector: Option<String>) -> Self {
        let (mut good, mut bad, mut tied) = (Tally::default(), Tally::default(), Vec::new());
        for panel in panels {
            let (verdicts, passes) = (panel.verdicts(station.as_deref()), panel.passes(inspector.as_deref()));
            if verdicts.is_empty() || passes.is_empty() {
                continue;
            }
            let first_given = |order: [Verdict; 3]| order.into_iter().find(|each| verdicts.contains(each));
            let serials = match majority(&passes) {
                Some(true) => good.under(first_given([Verdict::Fail, Verdict::Review, Verdict::Pass])),
                Some(false) => bad.under(first_given([Verdict::Pass, Verdict::Review, Verdict::Fail])),
                None => &mut tied,
            };
            serials.push(panel.serial.to_owned());
        }
        let [[released, false_alarms], [misses, caught]] = [good.passed_and_held(), bad.passed_and_held()];
        let kappa = kappa([[released, false_alarms], [misses, caught]]);
        Self {
            agreement: Rate::new(released + caught, released + false_alarms + misses + caught),
            grade: kappa.map(|kappa| Grade::of_kappa(kappa.value)),
            kappa,
            miss_rate: Rate::new(misses, misses + caught),
            false_alarm_rate: Rate::new(false_alarms, released + false_alarms),
            station,
            inspector,
            good,
            bad,
            tied,
        }
    }
}

impl Tally {
    fn under(&mut self, verdict: Option<Verdict>) -> &mut Vec<String> {
        match verdict {
            Some(Verdict::Pass) => &mut self.pass,
            Some(Verdict::Fail) => &mut self.fail,
            Some(Verdict::Review) | None => &mut self.review,
        }
    }

    /// A review holds a panel back as a fail does.
    fn passed_and_held(&self) -> [usize; 2] {
        [self.pass.len(), self.review.len() + self.fail.len()]
    }
}

impl Panel<'_> {
    /// Of one station, or of all.
    fn verdicts(&self, station: Option<&str>) -> Vec<Verdict> {
        let captures = self.captures.iter().filter(|each| station.is_none_or(|name| each.station == name));
        captures.map(|capture| capture.verdict).collect()
    }

    /// Of one inspector, or of all.
    fn passes(&self, inspector: Option<&str>) -> Vec<bool> {
        let counts = |opinion: &&&Opinion| inspector.is_none() || opinion.inspector.as_deref() == inspector;
        self.opinions.iter().filter(counts).map(|opinion| opinion.passes).collect()
    }
}

/// Serials match whatever their letter case, since people type them.
fn pair<'a>(captures: &'a Captures, opinions: &'a [Opinion]) -> (Vec<Panel<'a>>, Vec<LeftOut>) {
    let mut unpaired: BTreeMap<String, Vec<&Opinion>> = BTreeMap::new();
    for opinion in opinions {
        unpaired.entry(opinion.serial.to_uppercase()).or_default().push(opinion);
    }
    let (mut panels, mut left_out) = (Vec::new(), Vec::new());
    let mut leave_out =
        |serial: &str, why: &str| left_out.push(LeftOut { what: serial.into(), why: why.into() });
    for (serial, captures) in &captures.by_serial {
        match unpaired.remove(&serial.to_uppercase()) {
            Some(opinions) => panels.push(Panel { serial, captures, opinions }),
            None => leave_out(serial, "No inspector judged it."),
        }
    }
    for opinion in unpaired.values().filter_map(|opinions| opinions.first()) {
        leave_out(&opinion.serial, "It has no usable capture.");
    }
    (panels, left_out)
}

fn unanimous<T: PartialEq>(panels: impl Iterator<Item = Vec<T>>) -> Option<Rate> {
    let repeated: Vec<Vec<T>> = panels.filter(|verdicts| verdicts.len() > 1).collect();
    let alike = repeated.iter().filter(|verdicts| verdicts.iter().all(|verdict| *verdict == verdicts[0]));
    Rate::new(alike.count(), repeated.len())
}

fn no_common_serial(captures: &Captures, opinions: &[Opinion]) -> Error {
    let typed = opinions.first().map_or("", |opinion| &opinion.serial);
    let captured = captures.by_serial.keys().next().map_or("", String::as_str);
    Error::new(
        ErrorCode::InvalidTable,
        format!("no serial of the verdicts, such as `{typed}`, is among the results', such as `{captured}`"),
        "Write the serials as the results have them. A spreadsheet drops leading zeros unless the column is text.",
    )
}
