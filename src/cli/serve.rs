//! `panelproof serve`

use serde_json::json;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::output::Output;
use super::settings::{Location, Stated};
use super::standards;
use crate::error::Result;
use crate::server;

/// Run the service that stations post their captures to
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof serve --data /var/lib/panelproof")]
pub(super) struct Arguments {
    #[command(flatten)]
    location: Location,
    #[command(flatten)]
    stated: Stated,
}

pub(super) async fn run(arguments: Arguments, output: &Output) -> Result<()> {
    let stated = arguments.stated.with_file(&arguments.location)?;
    let catalog = standards::catalog(stated.standards.as_deref())?;
    let settings = stated.checked()?;
    start_logging();
    server::serve(settings, catalog, |url| {
        output.show(&json!({ "url": url }), || format!("Listening on {url}\n"))
    })
    .await
}

/// Only our own lines, which we know to hold no secrets.
pub(super) fn start_logging() {
    let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), Level::INFO);
    let log = tracing_subscriber::fmt::layer()
        .with_target(false)
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    tracing_subscriber::registry().with(log).with(ours).init();
}
