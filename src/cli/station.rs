//! `panelproof station`, `station init` and `station setup`

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::Ordering::SeqCst;

use clap::ValueEnum;
use serde_json::json;

use super::output::Output;
use super::standards::StandardsOption;
use super::station_common::{show_camera_warnings, standard, stop_on_signal};
use super::{operator, station_proof};
use crate::error::{Error, ErrorCode, Result};
use crate::simulate::Preset;
use crate::standard::Standard;
use crate::station::{self, CameraKind, Fault, Figures, Settings};
use crate::text::printable;

const EXAMPLES: &str = "Examples:
  panelproof station --config station.toml
  panelproof station --virtual --panel TCG075VGLBA-G00 --count 3 --server http://127.0.0.1:8080 --spool spool";

/// Run an inspection station: show the patterns, capture, post, show the verdict
#[derive(clap::Args)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    after_help = EXAMPLES,
    after_long_help = format!("{}\n{EXAMPLES}", include_str!("station_keys.txt"))
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// The station's TOML file. Flags override the file
    #[arg(long, value_name = "FILE", required_unless_present = "simulated")]
    config: Option<PathBuf>,
    /// Photograph simulated panels with a simulated camera
    #[arg(long = "virtual")]
    simulated: bool,
    /// The part number
    #[arg(long, value_name = "PART")]
    panel: Option<String>,
    /// The lot, recorded with each panel
    #[arg(long, value_name = "TEXT")]
    lot: Option<String>,
    /// End after this many panels are delivered. 0 only empties the spool
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// The service to post to. Its token is read from PANELPROOF_TOKEN
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    /// Where sets wait for the server [default: spool]
    #[arg(long, value_name = "DIR")]
    spool: Option<PathBuf>,
    /// Wait for a PLC's triggers, as a Modbus TCP server on this address
    #[arg(long, value_name = "ADDRESS:PORT")]
    modbus: Option<SocketAddr>,
    /// Where the operator's screen listens [default: 127.0.0.1:8471]
    #[arg(long, value_name = "ADDRESS:PORT")]
    screen: Option<SocketAddr>,
    #[command(flatten)]
    standards: StandardsOption,
    #[command(flatten)]
    simulation: SimulationOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The virtual station")]
struct SimulationOptions {
    /// The mean number of defects on a panel [default: 1.5]
    #[arg(long, value_name = "MEAN", requires = "simulated")]
    defect_rate: Option<f64>,
    /// FAULT[:CHANCE] for each pattern, of stale, torn, dropped, missing, frozen and unplugged
    #[arg(long, value_delimiter = ',', value_parser = fault, requires = "simulated")]
    faults: Vec<(Fault, f64)>,
    /// The camera, its lens and the room [default: compact]
    #[arg(long, value_enum, value_name = "PRESET", requires = "simulated")]
    camera: Option<Preset>,
    /// Decides the panels and the faults [default: 1]
    #[arg(long, value_name = "N", requires = "simulated")]
    seed: Option<u64>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write a first file for a station, with comments
    #[command(after_help = "Example:\n  panelproof station init --camera gige --panel TCG075VGLBA-G00")]
    Init {
        /// The kind of camera
        #[arg(long, value_enum, value_name = "KIND")]
        camera: CameraKind,
        /// The part number
        #[arg(long, value_name = "PART")]
        panel: String,
        /// The file to write
        #[arg(long, value_name = "FILE", default_value = "station.toml")]
        config: PathBuf,
    },
    /// Aim and focus the camera by a live picture, then write the exposures and the scale to the station's file
    #[command(after_help = "Example:\n  panelproof station setup --config station.toml")]
    Setup {
        /// The station's TOML file
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        /// Measure once and write, without waiting for Enter
        #[arg(long)]
        once: bool,
    },
    Capture(station_proof::CaptureArguments),
    Check(station_proof::CheckArguments),
}

pub(super) fn run(arguments: &Arguments, output: &Output) -> Result<ExitCode> {
    show_camera_warnings();
    match &arguments.action {
        Some(Action::Init { camera, panel, config }) => {
            station::write_first_file(config, *camera, arguments.standards.catalog()?.find(panel)?)?;
            let file = config.to_string_lossy();
            let next = format!("Wrote {file}. Edit it, then run `panelproof station setup --config {file}`.");
            output.show(&json!({ "file": file }), || format!("{}\n", printable(&next)))?;
            Ok(ExitCode::SUCCESS)
        }
        Some(Action::Setup { config, once }) => {
            let settings = Settings::load(Some(config), |_| {})?;
            set_up(config, &settings, &standard(&arguments.standards, &settings)?, *once, output)
        }
        Some(Action::Capture(arguments)) => station_proof::capture(arguments, output),
        Some(Action::Check(arguments)) => station_proof::check(arguments, output),
        None => run_line(arguments, output),
    }
}

fn run_line(arguments: &Arguments, output: &Output) -> Result<ExitCode> {
    let settings = Settings::load(arguments.config.as_deref(), |settings| arguments.amend(settings))?;
    let catalog = arguments.standards.catalog()?;
    let stop = stop_on_signal()?;
    let tell = |event| operator::show(&event, output);
    let summary = station::run(&settings, &catalog, arguments.count, &stop, &tell)?;
    output.show(&summary, || operator::summary_text(&summary))?;
    Ok(ExitCode::SUCCESS)
}

fn set_up(
    file: &Path,
    settings: &Settings,
    standard: &Standard,
    once: bool,
    output: &Output,
) -> Result<ExitCode> {
    let stop = stop_on_signal()?;
    let enter = (!once).then(|| {
        output
            .progress("Aim, focus and set the aperture. Enter saves, and Ctrl-C leaves the file as it is.\n");
        std::thread::spawn(|| std::io::stdin().read_line(&mut String::new()))
    });
    let decide = |figures: &Result<Figures>| {
        if stop.load(SeqCst) {
            return Err(Error::new(
                ErrorCode::InvalidArguments,
                "the setup was stopped",
                "Nothing was written.",
            ));
        }
        output.progress(&operator::figures_text(figures));
        Ok(enter.as_ref().is_none_or(|enter| enter.is_finished()))
    };
    let figures =
        station::set_up(file, settings, standard, &decide, &|event| operator::show(&event, output))?;
    output.show(&figures, || operator::calibration_text(&figures, file))?;
    Ok(ExitCode::SUCCESS)
}

impl Arguments {
    fn amend(&self, settings: &mut Settings) {
        if self.simulated {
            // What the file says of a real camera is not true of the simulated one.
            if !settings.is_virtual() {
                settings.camera = Default::default();
                settings.exposure_ms.clear();
            }
            settings.camera.kind = Some(CameraKind::Virtual);
        }
        settings.panel = self.panel.clone().or(settings.panel.take());
        settings.lot = self.lot.clone().or(settings.lot.take());
        settings.server.url = self.server.clone().or(settings.server.url.take());
        settings.modbus.listen = self.modbus.or(settings.modbus.listen);
        settings.screen.listen = self.screen.or(settings.screen.listen);
        if let Some(folder) = &self.spool {
            settings.spool.folder.clone_from(folder);
        }
        let (options, simulation) = (&self.simulation, &mut settings.simulation);
        simulation.defect_rate = options.defect_rate.unwrap_or(simulation.defect_rate);
        simulation.faults.extend(options.faults.iter().copied());
        simulation.camera = options.camera.unwrap_or(simulation.camera);
        simulation.seed = options.seed.unwrap_or(simulation.seed);
    }
}

fn fault(text: &str) -> std::result::Result<(Fault, f64), String> {
    let (name, chance) = text.split_once(':').unwrap_or((text, "1"));
    let fault = Fault::from_str(name.trim(), true)
        .map_err(|_| "expected stale, torn, dropped, missing, frozen or unplugged".to_owned())?;
    Ok((fault, chance.trim().parse().map_err(|_| format!("{chance} is not a chance from 0 to 1"))?))
}
