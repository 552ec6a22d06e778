//! A gauge study: how well repeated captures agree with each other, and with inspectors.
//!
//! Whatever cannot be used is named in the study, since leaving out the awkward readings flatters any gauge.

mod agreement;
mod anova;
mod captures;
mod estimates;
mod gauge;
mod marks;
mod page;
mod plots;
mod verdicts;
mod wording;

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::Serialize;

use crate::error::{Error, ErrorCode, Result};
use agreement::Agreement;
use captures::{Captures, LeftOut};
use gauge::{Gauge, Size};

/// What to study, and against what.
pub(crate) struct Plan {
    pub results: Vec<PathBuf>,
    pub verdicts: Option<PathBuf>,
    pub tolerances: Tolerances,
    /// How far apart two captures may place one mark.
    pub match_within_mm: f64,
}

/// A size without a tolerance gets its variation, and no grade.
pub(crate) struct Tolerances {
    pub d_mm: f64,
    pub width_mm: Option<f64>,
    pub length_mm: Option<f64>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Study {
    software: &'static str,
    part_numbers: BTreeSet<String>,
    stations: Vec<String>,
    panels: usize,
    captures: usize,
    /// How many of the captures show no real panel.
    simulated: usize,
    match_within_mm: f64,
    /// Findings that have none of the three sizes in any capture, such as dots, lines and mura.
    unsized_findings: usize,
    warnings: Vec<String>,
    left_out: Vec<LeftOut>,
    gauges: Vec<Gauge>,
    agreement: Option<Agreement>,
}

impl Study {
    pub fn of(plan: &Plan) -> Result<Self> {
        let captures = Captures::read(&plan.results)?;
        let verdicts = plan.verdicts.as_deref().map(verdicts::load).transpose()?;
        let agreement = verdicts.map(|verdicts| Agreement::of(&captures, &verdicts)).transpose()?;

        let stations = captures.stations();
        let marks = marks::follow(&captures, plan.match_within_mm);
        let Tolerances { d_mm, width_mm, length_mm } = plan.tolerances;
        let gauges = [(Size::D, Some(d_mm)), (Size::W, width_mm), (Size::L, length_mm)]
            .map(|(size, tolerance)| Gauge::of(size, tolerance, &marks, &stations));
        if agreement.is_none() && gauges.iter().all(|gauge| gauge.variation.is_none()) {
            return Err(nothing_to_study(&captures, &gauges));
        }

        let in_marks: usize = marks.iter().map(|mark| mark.findings().count()).sum();
        Ok(Self {
            software: concat!(env!("CARGO_PKG_NAME"), " ", env!("CARGO_PKG_VERSION")),
            part_numbers: captures.all().map(|capture| capture.panel.clone()).collect(),
            stations,
            panels: captures.by_serial.len(),
            captures: captures.all().count(),
            simulated: captures.all().filter(|capture| capture.simulated).count(),
            match_within_mm: plan.match_within_mm,
            unsized_findings: captures.all().map(|capture| capture.findings.len()).sum::<usize>() - in_marks,
            warnings: captures.warnings(),
            left_out: captures.left_out,
            gauges: gauges.into(),
            agreement,
        })
    }
}

fn nothing_to_study(captures: &Captures, gauges: &[Gauge]) -> Error {
    let reasons = gauges.iter().filter_map(|gauge| Some((gauge.size.name(), gauge.not_studied?)));
    let reasons: Vec<String> = reasons.map(|(size, reason)| format!("{size}: {reason}")).collect();
    let message = format!(
        "no size can be studied (captures: {}, left out: {}, panels: {}, stations: {}). {}",
        captures.all().count(),
        captures.left_out.len(),
        captures.by_serial.len(),
        captures.stations().join(", "),
        reasons.join(" ")
    );
    let hint = "Capture each panel at least twice on every station, under one serial. Or give --verdicts.";
    Error::new(ErrorCode::InvalidArguments, message, hint)
}

#[cfg(test)]
mod tests;
