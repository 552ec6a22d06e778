//! `panelproof judge`

use std::path::PathBuf;
use std::process::ExitCode;

use super::output::Output;
use super::standards::StandardsOption;
use crate::error::Result;
use crate::inspection::judge_file;

/// Apply a panel's standard to a list of findings, or to an earlier result
#[derive(clap::Args)]
#[command(after_help = r#"Exits with 0 for pass, 1 for fail, 3 for review and 2 when it could not judge.

A list of findings looks like this:
  {"panel": "PART", "findings": [
    {"kind": "dark_spot", "x_mm": 80.1, "y_mm": 33.0, "a_mm": 0.36, "b_mm": 0.28},
    {"kind": "bright_dot", "dots": [{"x": 100, "y": 200, "color": "green"}]}]}

Example:
  panelproof judge reports/A0001/result.json --standards our-standards"#)]
pub(super) struct Arguments {
    /// A JSON file with `panel` and `findings`
    findings: PathBuf,
    /// The part number, in place of the one in the file
    #[arg(long, value_name = "PART")]
    panel: Option<String>,
    #[command(flatten)]
    standards: StandardsOption,
    /// Print every note, and the weakest defects that the capture would have shown
    #[arg(long, short)]
    verbose: bool,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<ExitCode> {
    let catalog = arguments.standards.catalog()?;
    output.verdict(&judge_file(&arguments.findings, arguments.panel.as_deref(), &catalog)?, arguments.verbose)
}
