//! `panelproof station capture` and `panelproof station check`

use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::json;

use super::operator;
use super::output::Output;
use super::standards::StandardsOption;
use super::station_common::{standard, stop_on_signal};
use crate::capture::FileFormat;
use crate::error::{Error, ErrorCode, Result};
use crate::qualify::{Check, CheckItem};
use crate::station::{self, Settings};
use crate::text::printable;

/// Capture a good panel with dark and flat frames, as `panelproof calibrate` takes them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof station capture --config station.toml --out reference")]
pub(super) struct CaptureArguments {
    /// The station's TOML file
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// A new or empty folder for the set
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    standards: StandardsOption,
}

/// The daily check: find defects that are drawn on a good panel, and compare with the calibration
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is 0 when it passed, 1 when it failed, and 2 when it could not run.

Example:
  panelproof station check --config station.toml")]
pub(super) struct CheckArguments {
    /// The station's TOML file, which names its calibration
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Draw the defects of an earlier check again [default: at random]
    #[arg(long, value_name = "N")]
    seed: Option<u32>,
    /// The service to post to, in place of the file's
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    #[command(flatten)]
    standards: StandardsOption,
}

pub(super) fn capture(arguments: &CaptureArguments, output: &Output) -> Result<ExitCode> {
    let CaptureArguments { config, out, standards } = arguments;
    if out.exists() && !out.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
        let message = format!("{} is not an empty folder", out.display());
        return Err(Error::new(ErrorCode::InvalidArguments, message, "Name a new folder as --out."));
    }
    let settings = Settings::load(Some(config), |_| {})?;
    let (standard, tell) = (standard(standards, &settings)?, |event| operator::show(&event, output));
    let set = station::capture_reference(&settings, &standard, &|task| ask(task, output), &tell)?;
    set.save(out, FileFormat::Tiff)?;

    let patterns: Vec<&str> = set.frames.iter().map(|frame| frame.pattern.name()).collect();
    let folder = out.to_string_lossy();
    output.show(&json!({ "folder": folder, "patterns": patterns, "simulated": set.simulated }), || {
        let (frames, mark) = (patterns.len(), operator::simulated_mark(set.simulated));
        format!("Wrote {frames} frames to {}{mark}. Give it to `panelproof calibrate`.\n", printable(&folder))
    })?;
    Ok(ExitCode::SUCCESS)
}

fn ask(task: &str, output: &Output) -> Result<()> {
    output.progress(&format!("{task} Then press Enter.\n"));
    if std::io::stdin().read_line(&mut String::new()).is_ok_and(|bytes| bytes > 0) {
        return Ok(());
    }
    let hint = "Run it at a terminal, as the dark and flat frames need an operator. Nothing was written.";
    Err(Error::new(ErrorCode::Interrupted, "the input ended before Enter was pressed", hint))
}

pub(super) fn check(arguments: &CheckArguments, output: &Output) -> Result<ExitCode> {
    let settings = Settings::load(Some(&arguments.config), |settings| {
        settings.server.url = arguments.server.clone().or(settings.server.url.take());
    })?;
    let standard = standard(&arguments.standards, &settings)?;
    // A first Ctrl-C lets the check end, so that the panel is switched off.
    stop_on_signal()?;
    let check =
        station::check(&settings, &standard, arguments.seed, &|event| operator::show(&event, output))?;
    output.show(&check, || check_text(&check))?;
    Ok(ExitCode::from(u8::from(!check.passed)))
}

fn check_text(check: &Check) -> String {
    let heading = format!(
        "CHECK {}  {} defects drawn with seed {}, calibration {}{}\n",
        if check.passed { "PASSED" } else { "FAILED" },
        check.drawn.len(),
        check.seed,
        check.calibration,
        operator::simulated_mark(check.simulated)
    );
    let row = |item: &CheckItem| {
        let (title, value, limit) = (item.name.title(), item.value_text(), item.limit_text());
        format!("  {title:<18}{value:>9}  {limit:<20}{}\n", item.outcome.words())
    };
    let reasons = check.items.iter().filter_map(|item| item.reason.as_deref());
    let lines = check.items.iter().map(row).chain(reasons.map(|reason| format!("{}\n", printable(reason))));
    heading + &lines.collect::<String>()
}
