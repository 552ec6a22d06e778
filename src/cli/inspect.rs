//! `panelproof inspect`

use std::path::PathBuf;
use std::process::ExitCode;

use super::output::Output;
use super::standards::StandardsOption;
use crate::capture::{self, Calibration, CaptureFolder};
use crate::error::Result;
use crate::inspection::{Options, inspect_folder};
use crate::report;

/// Find the defects in a capture set and apply the panel's standard
#[derive(clap::Args)]
#[command(after_help = "\
Exits with 0 for pass, 1 for fail, 3 for review and 2 when it could not judge.

Examples:
  panelproof inspect captures/A0001 --out reports/A0001
  panelproof inspect claims/17 --panel TCG075VGLBA-G00 --best-effort --out reports/17")]
pub(super) struct Arguments {
    /// A folder with one picture for each pattern, and usually a capture.json; or a .tar file of one
    set: PathBuf,
    /// The part number, in place of the one in capture.json
    #[arg(long, value_name = "PART")]
    panel: Option<String>,
    /// The serial number, in place of the one in capture.json
    #[arg(long, value_name = "TEXT")]
    serial: Option<String>,
    #[command(flatten)]
    standards: StandardsOption,
    /// A file from `panelproof calibrate`, in place of the calibration in capture.json
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// Also take hand-held, unequal, coarse or clipped frames, or a set without black. It never gives a pass
    #[arg(long)]
    best_effort: bool,
    /// Save report.html, result.json, a map of the panel and a picture of each finding in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Save what each stage saw in this folder
    #[arg(long, value_name = "DIR")]
    debug_pictures: Option<PathBuf>,
    /// Print every note, and the weakest defects that the capture would have shown
    #[arg(long, short)]
    verbose: bool,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<ExitCode> {
    let catalog = arguments.standards.catalog()?;
    let unpacked =
        capture::is_archive(&arguments.set).then(|| capture::unpack(&arguments.set)).transpose()?;
    let mut folder =
        CaptureFolder::open(unpacked.as_ref().map_or(arguments.set.as_path(), |folder| folder.path()))?;
    let standard = catalog.choose(arguments.panel.as_deref(), folder.panel())?;
    if let Some(file) = &arguments.calibration {
        folder.set_calibration(Calibration::load(file)?);
    }
    let options = Options {
        serial: arguments.serial,
        debug_pictures: arguments.debug_pictures.is_some(),
        best_effort: arguments.best_effort,
        ..Options::default()
    };

    let (set, inspection) = inspect_folder(&folder, standard, options)?;
    if let Some(folder) = &arguments.debug_pictures {
        let pictures = inspection.debug_pictures.iter().map(|stage| (stage.name.as_str(), &stage.picture));
        report::save_debug_pictures(folder, pictures)?;
    }
    if let Some(folder) = &arguments.out {
        report::save_report(folder, &inspection, &set)?;
    }
    output.verdict(&inspection.record, arguments.verbose)
}
