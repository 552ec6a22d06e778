//! `panelproof demo`

use serde_json::json;

use super::output::Output;
use super::settings::Stated;
use super::standards::StandardsOption;
use crate::demo::{Addresses, Demo};
use crate::error::{Error, Result};

const SHIFT_STARTS: [&str; 3] = ["6:00", "14:00", "22:00"];

/// Show the dashboard on a simulated line, in a temporary store
#[derive(clap::Args)]
#[command(after_help = "Ctrl-C ends it and removes the store.\n\nExample:\n  panelproof demo --count 10")]
pub(super) struct Arguments {
    /// The panels that each of the two virtual stations inspects, one per 30 seconds
    #[arg(long, value_name = "N", default_value_t = 40)]
    count: u64,
    /// The days of made-up history that the store starts with
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = clap::value_parser!(u32).range(..=365))]
    days: u32,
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
    let store = folder.path().join("store");
    let mut stated = Stated::local(store.clone(), arguments.port);
    stated.company = Some("Demo company".to_owned());
    stated.shift_starts = Some(SHIFT_STARTS.map(str::to_owned).to_vec());
    let settings = stated.checked()?;
    let demo = Demo { catalog, standard, days: arguments.days, count: arguments.count };
    let welcome = |Addresses { dashboard, operator_screen, made_up_panels }: Addresses| {
        let facts = json!({ "url": dashboard, "screen": operator_screen, "made_up_panels": made_up_panels });
        output.show(&facts, || {
            format!(
                "Open {dashboard} to watch simulated panels arrive. Ctrl-C ends it.\n\
                 The {made_up_panels} earlier panels are made up. New ones are simulated, and measured from their frames.\n\
                 An operator's screen is at {operator_screen}\n"
            )
        })
    };
    demo.run(settings, &store, folder.path(), welcome).await
}
