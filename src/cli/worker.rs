//! `panelproof worker`

use std::path::PathBuf;
use std::time::Duration;

use serde_json::json;

use super::output::Output;
use super::settings::{Location, Stated};
use super::{serve, standards};
use crate::error::{Error, ErrorCode, Result};
use crate::jobs::{self, WorkerSettings};

/// Inspect the sets that services and re-judgements queue in NATS, live posts first
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  panelproof worker --database postgres://qa@db/panelproof --bucket s3://frames/line-1 --broker nats://queue")]
pub(super) struct Arguments {
    #[command(flatten)]
    location: Location,
    /// The NATS server that holds the jobs
    #[arg(long, env = "PANELPROOF_BROKER", value_name = "URL", hide_env_values = true)]
    broker: Option<String>,
    /// A folder of .toml standards, the same as the service's
    #[arg(long, env = "PANELPROOF_STANDARDS", value_name = "DIR")]
    standards: Option<PathBuf>,
    /// Sets that are in hand at a time. With two, one is fetched while the other is inspected
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u8).range(1..=64))]
    sets_at_once: u8,
    /// The job of a worker that has been silent this long goes to another
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..))]
    lease_seconds: u16,
}

pub(super) async fn run(arguments: Arguments, output: &Output) -> Result<()> {
    let stated = Stated::for_jobs(arguments.broker, arguments.standards).with_file(&arguments.location)?;
    let catalog = standards::catalog(stated.standards.as_deref())?;
    let broker = stated.checked_broker()?.ok_or_else(|| {
        let hint = "Give it the service's --database, --bucket and --broker, or the same --config.";
        Error::new(ErrorCode::InvalidArguments, "a worker needs a broker", hint)
    })?;
    let settings = WorkerSettings {
        site: stated.site()?,
        broker,
        sets_at_once: arguments.sets_at_once.into(),
        lease: Duration::from_secs(arguments.lease_seconds.into()),
        min_free_bytes: stated.min_free_bytes(),
    };
    serve::start_logging();
    jobs::work(settings, catalog, || output.show(&json!({ "ready": true }), || "Taking jobs.\n".to_owned()))
        .await
}
