//! `panelproof rejudge`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use tokio::runtime::Runtime;

use super::output::Output;
use super::serve::start_logging;
use super::settings::{Location, Stated};
use super::standards::StandardsOption;
use super::station_common::stop_on_signal;
use crate::batch::{Archive, DryRun, Layout, Run, SharedStore};
use crate::error::{Error, ErrorCode, Result};
use crate::jobs::Workers;
use crate::standard::Catalog;
use crate::store::{Site, Store};

const SHARED: &str = "shared:";
/// The exit code of `inspect` for a set that it could not judge.
const NOT_JUDGED: u8 = 2;

/// Judge every set in an archive again, and tell which verdicts changed
#[derive(clap::Args)]
#[command(after_help = "\
The same command goes on with a run that was stopped. Where only a standard's limits have changed since,
it judges the saved findings and decodes no frame. A broken set is named, and the rest go on.

Usual names such as W255.bmp, L0.bmp and R.bmp are known, and a set's folder is its serial. For all else,
write a layout file. Each key is optional:

  path = \"{date}/{lot}/{serial}/{pattern}.bmp\"   # also {part}, {station}, {time}, * and **
  panel = \"TCG075VGLBA-G00\"
  patterns = { white = \"P01\", black = \"P02\", gray = [\"P03\", \"*_mid\"] }
  exposure_ms = { white = 10, black = 80 }
  camera = { transfer = \"linear\", mm_per_pixel = 0.05 }

Examples:
  panelproof rejudge captures/2025 --layout line3.toml --dry-run
  panelproof rejudge captures/2025 --out runs/2025
  panelproof rejudge runs/2025 --standards tighter --out runs/2025-tighter")]
pub(super) struct Arguments {
    /// Folders of sets, a .zip, .tar or .tar.gz file, a service's store, s3://BUCKET/PREFIX, an earlier run,
    /// or `shared:` for the store in --database
    archive: PathBuf,
    /// Save results.jsonl, results.csv, findings.csv and summary.html in this folder
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    out: Option<PathBuf>,
    /// A TOML file that tells what the archive's paths and names mean
    #[arg(long, value_name = "FILE")]
    layout: Option<PathBuf>,
    /// Show how the first sets would be read and what would be left out, and judge nothing
    #[arg(long)]
    dry_run: bool,
    /// Exit with 2 if any set could not be judged
    #[arg(long)]
    fail_on_error: bool,
    /// Draw crops for this many changed or failed sets [default: 20, or 0 if the run decodes no frame]
    #[arg(long, value_name = "N")]
    crops: Option<usize>,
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
    /// The total memory for the sets that are being inspected. A larger set is inspected alone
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
    let open = |given: &Path| {
        if given != Path::new(SHARED) {
            return Archive::open(given);
        }
        runtime.block_on(shared_store(stated.site()?)).map(Archive::of_shared)
    };
    let archive = open(&arguments.archive)?;
    let catalog = arguments.standards.on_top_of(archive.standards()?)?;
    let layout = arguments.layout.as_deref().map(|file| layout_of(&archive, file, &catalog)).transpose()?;
    let Some(out) = arguments.out.filter(|_| !arguments.dry_run) else {
        let preview = DryRun::of(&archive, layout.as_ref(), arguments.panel.as_deref(), &catalog)?;
        return output.show(&preview, || preview.text()).map(|()| ExitCode::SUCCESS);
    };
    let stop = stop_on_signal()?;
    let run = Run {
        catalog,
        layout,
        crops: arguments.crops,
        archive: if arguments.findings_only { archive.findings_only()? } else { archive },
        out,
        best_effort: arguments.best_effort,
        panel: arguments.panel,
        against: arguments.against.as_deref().map(open).transpose()?,
        memory_bytes: u64::from(arguments.memory_mb) << 20,
        stop: &stop,
    };
    let summary = match broker {
        Some(broker) => {
            start_logging();
            // A database that only holds the run's jobs may be new.
            let jobs =
                runtime.block_on(async { SharedStore::new(Store::open_at(&stated.site()?).await?).await })?;
            run.execute(Some(&Workers::new(&jobs, &broker, &run.catalog, &run.out, &stop)?))?
        }
        None => run.execute(None)?,
    };
    output.show(&summary, || summary.text())?;
    Ok(if arguments.fail_on_error && summary.errors() > 0 {
        ExitCode::from(NOT_JUDGED)
    } else {
        ExitCode::SUCCESS
    })
}

fn layout_of(archive: &Archive, file: &Path, catalog: &Catalog) -> Result<Layout> {
    if !archive.is_of_files() {
        let message = "a layout describes files, and this archive is a store or an earlier run";
        return Err(Error::new(ErrorCode::InvalidArguments, message, "Leave out --layout."));
    }
    Layout::load(file, catalog)
}

async fn shared_store(site: Site) -> Result<SharedStore> {
    if site.shared.is_none() {
        let message = format!("`{SHARED}` stands for a store in PostgreSQL, and none is named");
        return Err(Error::new(ErrorCode::InvalidArguments, message, "Name it with --database."));
    }
    SharedStore::new(Store::open_existing_at(&site).await?).await
}
