//! `panelproof demo`

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::JoinHandle;

use serde_json::json;

use super::output::Output;
use super::settings::Stated;
use super::standards::StandardsOption;
use crate::error::{Error, Result};
use crate::standard::Standard;
use crate::station::{self, CameraKind};
use crate::{server, text};

const STATIONS: u64 = 2;
/// Far worse than any real line, so that a few panels show every verdict.
const DEFECTS_PER_PANEL: f64 = 4.0;

static STOP: AtomicBool = AtomicBool::new(false);

/// Show the dashboard on a simulated line, in a temporary store
#[derive(clap::Args)]
#[command(after_help = "Ctrl-C ends it and removes the store.\n\nExample:\n  panelproof demo --count 10")]
pub(super) struct Arguments {
    /// The panels that each of the two virtual stations inspects
    #[arg(long, value_name = "N", default_value_t = 20)]
    count: u64,
    /// The port on this machine. 0 takes any that is free
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,
    /// The part number
    #[arg(long, value_name = "PART", default_value = "TCG075VGLBA-G00")]
    panel: String,
    #[command(flatten)]
    standards: StandardsOption,
}

pub(super) async fn run(arguments: Arguments, output: &Output) -> Result<()> {
    let catalog = arguments.standards.catalog()?;
    let standard = catalog.find(&arguments.panel)?.clone();
    let folder =
        tempfile::tempdir().map_err(|cause| Error::io("create a folder in", &std::env::temp_dir(), cause))?;
    let settings = Stated::local(folder.path().join("store"), arguments.port).checked()?;
    let mut stations = Vec::new();
    let served = server::serve(settings, catalog, |url| {
        for number in 1..=STATIONS {
            stations.push(start_station(number, url, folder.path(), standard.clone(), arguments.count)?);
        }
        output.show(&json!({ "url": url }), || {
            format!("Open {url} to watch simulated panels arrive. Ctrl-C ends it.\n")
        })
    });
    let served = served.await;
    // A station that still wrote to its spool would leave the folder behind.
    STOP.store(true, SeqCst);
    stations.into_iter().for_each(|station| drop(station.join()));
    served
}

fn start_station(
    number: u64,
    url: &str,
    folder: &Path,
    standard: Standard,
    count: u64,
) -> Result<JoinHandle<()>> {
    let settings = station::Settings::load(None, |settings| {
        settings.name = Some(format!("Virtual {number}"));
        settings.lot = Some("DEMO".to_owned());
        settings.camera.kind = Some(CameraKind::Virtual);
        settings.serials.prefix = Some(format!("SIM{number}-"));
        settings.server.url = Some(url.to_owned());
        settings.spool.folder = folder.join(format!("spool-{number}"));
        (settings.simulation.seed, settings.simulation.defect_rate) = (number, DEFECTS_PER_PANEL);
    })?;
    Ok(std::thread::spawn(move || {
        let outcome = station::run(&settings, &standard, Some(count), &STOP, &|_| {});
        if let Some(error) = outcome.err().filter(|_| !STOP.load(SeqCst)) {
            eprintln!("Virtual station {number} stopped: {}", text::printable(&error.message));
        }
    }))
}
