//! `panelproof rejudge`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use tokio::runtime::Runtime;

use super::output::Output;
use super::serve::start_logging;
use super::settings::{Location, Stated};
use super::standards::StandardsOption;
use super::station_common::stop_on_signal;
use crate::batch::{Archive, Run, SharedStore};
use crate::error::{Error, ErrorCode, Result};
use crate::jobs::Workers;
use crate::store::{Site, Store};

const SHARED: &str = "shared:";

/// Judge every set in an archive again, and tell which verdicts changed
#[derive(clap::Args)]
#[command(after_help = "\
The same command goes on with a run that was stopped. Where only a standard's limits have changed since,
it judges the saved findings and decodes no frame. A broken set is named, and the rest go on.

Examples:
  panelproof rejudge captures/2025 --out runs/2025
  panelproof rejudge runs/2025 --standards tighter --out runs/2025-tighter")]
pub(super) struct Arguments {
    /// Folders of sets, a .zip, .tar or .tar.gz file, a service's store, s3://BUCKET/PREFIX, an earlier run,
    /// or `shared:` for the store in --database
    archive: PathBuf,
    /// Save results.jsonl, results.csv and summary.html in this folder
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The part number, in place of the one in each capture.json
    #[arg(long, value_name = "PART")]
    panel: Option<String>,
    #[command(flatten)]
    standards: StandardsOption,
    /// Compare with this earlier run or store
    #[arg(long, value_name = "DIR")]
    against: Option<PathBuf>,
    /// Judge a store's saved findings, and decode no frame
    #[arg(long)]
    findings_only: bool,
    /// Inspect sets that would be refused as far as their frames allow. No set of the run then passes
    #[arg(long)]
    best_effort: bool,
    /// The memory that the sets in work may take between them. A larger set is worked on alone
    #[arg(long, value_name = "MB", default_value_t = 4096, value_parser = clap::value_parser!(u32).range(1..))]
    memory_mb: u32,
    /// With --database: let the workers behind this NATS server inspect the sets
    #[arg(long, env = "PANELPROOF_BROKER", value_name = "URL", hide_env_values = true)]
    broker: Option<String>,
    #[command(flatten)]
    location: Location,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<ExitCode> {
    let stated = Stated::for_jobs(arguments.broker.clone(), None).with_file(&arguments.location)?;
    let (broker, runtime) = (stated.checked_broker()?, Runtime::new().map_err(Error::internal)?);
    let open_shared = || runtime.block_on(shared_store(stated.site()?));
    let open = |given: &Path| {
        if given == Path::new(SHARED) { open_shared().map(Archive::of_shared) } else { Archive::open(given) }
    };
    let (archive, stop) = (open(&arguments.archive)?, stop_on_signal()?);
    let run = Run {
        catalog: arguments.standards.on_top_of(archive.standards()?)?,
        archive: if arguments.findings_only { archive.findings_only()? } else { archive },
        out: arguments.out,
        best_effort: arguments.best_effort,
        panel: arguments.panel,
        against: arguments.against.as_deref().map(open).transpose()?,
        memory_bytes: u64::from(arguments.memory_mb) << 20,
        stop: &stop,
    };
    let summary = match broker {
        Some(broker) => {
            start_logging();
            run.execute(Some(&Workers::new(&open_shared()?, &broker, &run.catalog, &run.out, &stop)?))?
        }
        None => run.execute(None)?,
    };
    output.show(&summary, || summary.text())?;
    Ok(ExitCode::SUCCESS)
}

async fn shared_store(site: Site) -> Result<SharedStore> {
    if site.shared.is_none() {
        let message = format!("`{SHARED}` stands for a store in PostgreSQL, and none is named");
        return Err(Error::new(ErrorCode::InvalidArguments, message, "Name it with --database."));
    }
    SharedStore::new(Store::open_at(&site).await?).await
}
