//! `panelproof inspect`

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use super::output::Output;
use super::standards::StandardsOption;
use crate::capture::{self, Calibration, CaptureFolder};
use crate::error::Result;
use crate::inspection::{Options, inspect};
use crate::report;

/// Find the defects in a capture set and apply the panel's standard
#[derive(clap::Args)]
#[command(after_help = "\
Exits with 0 for pass, 1 for fail, 3 for review and 2 when it could not judge.

Example:
  panelproof inspect captures/A0001 --out reports/A0001")]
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
    /// Save result.json, a map of the panel and a crop of each finding in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Save what each stage saw in this folder
    #[arg(long, value_name = "DIR")]
    debug_pictures: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<ExitCode> {
    let catalog = arguments.standards.catalog()?;
    let unpacked =
        capture::is_archive(&arguments.set).then(|| capture::unpack(&arguments.set)).transpose()?;
    let folder =
        CaptureFolder::open(unpacked.as_ref().map_or(arguments.set.as_path(), |folder| folder.path()))?;
    let standard = catalog.choose(arguments.panel.as_deref(), folder.panel())?;
    let calibration = arguments.calibration.as_deref().map(Calibration::load).transpose()?;
    let loading = Instant::now();
    let mut set = folder.load()?;
    set.calibration = calibration.map(Box::new).or(set.calibration);
    let options = Options {
        serial: arguments.serial,
        load_time: Some(loading.elapsed()),
        debug_pictures: arguments.debug_pictures.is_some(),
    };

    let inspection = inspect(&set, standard, &options)?;
    if let Some(folder) = &arguments.debug_pictures {
        let pictures = inspection.debug_pictures.iter().map(|stage| (stage.name.as_str(), &stage.picture));
        report::save_debug_pictures(folder, pictures)?;
    }
    if let Some(folder) = &arguments.out {
        report::save_report(folder, &inspection.record, &set, &|point| {
            inspection.registration.locate(point)
        })?;
    }
    output.verdict(&inspection.record)
}
