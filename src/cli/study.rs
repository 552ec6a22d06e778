//! `panelproof study`

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::ExitCode;

use super::output::Output;
use super::simulate::number;
use crate::error::Result;
use crate::qualify::{Plan, Study, Tolerances};
use crate::text::printable;

/// From the micrometre that results state to more than a panel's side.
const LENGTHS_MM: RangeInclusive<f64> = 0.001..=1000.0;

/// Tell from repeated captures how well stations measure, and how well they agree with inspectors
#[derive(clap::Args)]
#[command(after_help = "\
Captures with one serial are trials of one panel, and their stations are the appraisers. The usual study
has 10 panels, each seated 3 times on each station.

Example:
  panelproof rejudge captures/study --out runs/study
  panelproof study runs/study --verdicts inspectors.csv --out report")]
pub(super) struct Arguments {
    /// A folder or results.jsonl that `rejudge` wrote, results of `inspect`, or folders of them
    #[arg(required = true)]
    results: Vec<PathBuf>,
    /// A CSV file of inspectors' verdicts, with the columns serial, verdict and perhaps inspector
    #[arg(long, value_name = "FILE")]
    verdicts: Option<PathBuf>,
    /// The tolerance of a round mark's size d
    #[arg(long, value_name = "MM", default_value_t = 0.5, value_parser = length)]
    tolerance_d_mm: f64,
    /// The tolerance of a linear mark's width W, which is not graded without it
    #[arg(long, value_name = "MM", value_parser = length)]
    tolerance_w_mm: Option<f64>,
    /// The same for its length L
    #[arg(long, value_name = "MM", value_parser = length)]
    tolerance_l_mm: Option<f64>,
    /// How far apart two captures may place one mark
    #[arg(long, value_name = "MM", default_value_t = 0.5, value_parser = length)]
    match_within_mm: f64,
    /// Save study.html, a page to print, and study.json in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<ExitCode> {
    let study = Study::of(&Plan {
        results: arguments.results,
        verdicts: arguments.verdicts,
        tolerances: Tolerances {
            d_mm: arguments.tolerance_d_mm,
            width_mm: arguments.tolerance_w_mm,
            length_mm: arguments.tolerance_l_mm,
        },
        match_within_mm: arguments.match_within_mm,
    })?;
    let saved = arguments.out.map(|folder| study.save(&folder)).transpose()?;
    let saved = saved.map(|sentence| format!("\n{}\n", printable(&sentence))).unwrap_or_default();
    output.show(&study, || study.text() + &saved)?;
    Ok(ExitCode::SUCCESS)
}

fn length(text: &str) -> std::result::Result<f64, String> {
    number(text, LENGTHS_MM)
}
