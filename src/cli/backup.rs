//! `panelproof backup`, `restore`, `verify` and `move`

use std::path::PathBuf;

use super::output::Output;
use super::settings::Location;
use crate::error::{Error, ErrorCode, Result};
use crate::store::{Checks, Integrity, Store};
use crate::text::printable;

/// An error lists no more problems than fit on a screen.
const PROBLEMS_SHOWN: usize = 20;

/// Copy the service's store, also while it runs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof backup /mnt/backups/panelproof --data /var/lib/panelproof")]
pub(super) struct BackupArguments {
    /// A new folder, or an earlier backup of this store to bring up to date
    backup: PathBuf,
    /// Check only the files that are copied, and not every record and every file on both sides
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    location: Location,
}

/// Make a store from a backup, in a new folder
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof restore /mnt/backups/panelproof --data /var/lib/panelproof")]
pub(super) struct RestoreArguments {
    /// The backup's folder
    backup: PathBuf,
    /// Mend a store that is there, also while it runs: put back only its missing and damaged files
    #[arg(long)]
    files_only: bool,
    #[command(flatten)]
    location: Location,
}

/// Check every record and file of a store or a backup, also while the service runs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof verify --data /var/lib/panelproof")]
pub(super) struct VerifyArguments {
    #[command(flatten)]
    location: Location,
}

/// Copy a stopped store's records into an empty PostgreSQL database, and its frames into a bucket
#[derive(clap::Args)]
#[command(after_help = "\
The folder keeps all that it had, and is marked so that no command takes it for the live store.

Example:
  panelproof move --data /var/lib/panelproof --database postgres://qa@db/panelproof --bucket s3://frames/line-1")]
pub(super) struct MoveArguments {
    #[command(flatten)]
    location: Location,
}

pub(super) async fn backup(arguments: BackupArguments, output: &Output) -> Result<()> {
    let store = Store::open_to_read_at(&arguments.location.site()?).await?;
    let hint =
        "All else was copied. `panelproof restore --files-only` mends the store's files from a backup.";
    let checks = if arguments.quick { Checks::NewFilesOnly } else { Checks::All };
    report(&store.back_up(&arguments.backup, checks).await?, "Backed up", hint, output)
}

pub(super) async fn restore(arguments: RestoreArguments, output: &Output) -> Result<()> {
    let (backup, site) = (Store::open_to_read(&arguments.backup).await?, arguments.location.site()?);
    let hint = "All else was restored. Take these files from another backup, with --files-only.";
    if arguments.files_only {
        let store = Store::open_to_read_at(&site).await?;
        return report(&store.mend_from(&backup).await?, "Whole again:", hint, output);
    }
    if site.shared.is_some() {
        let hint = "Restore it into a folder without --database, and then run `panelproof move`.";
        return Err(Error::new(ErrorCode::InvalidArguments, "a backup is restored into a folder", hint));
    }
    let (mut integrity, accounts) = backup.restore_to(&site.folder).await?;
    if !accounts.is_empty() {
        let names: Vec<&str> = accounts.iter().map(|account| account.name.as_str()).collect();
        let warning = format!(
            "These accounts work as they did at the time of the backup: {}. A token that was revoked since, or a \
             password that was changed, is valid again. Remove or renew those before you serve the store.",
            names.join(", ")
        );
        output.warn(&warning);
        integrity.warnings.push(warning);
    }
    report(&integrity, "Restored", hint, output)
}

pub(super) async fn move_store(arguments: MoveArguments, output: &Output) -> Result<()> {
    let site = arguments.location.site()?;
    let shared = site.shared.as_ref().ok_or_else(|| {
        Error::new(ErrorCode::InvalidArguments, "there is nowhere to move to", "Name it with --database.")
    })?;
    let hint = "All else was moved. `panelproof restore --files-only` puts back files from a backup.";
    report(&Store::move_to(&site, shared).await?, "Moved", hint, output)
}

pub(super) async fn verify(arguments: VerifyArguments, output: &Output) -> Result<()> {
    let store = Store::open_to_read_at(&arguments.location.site()?).await?;
    let hint =
        "`panelproof restore BACKUP --files-only` puts back files. For damaged records, restore it all.";
    report(&store.verify().await?, "Verified", hint, output)
}

fn report(integrity: &Integrity, verb: &str, hint: &str, output: &Output) -> Result<()> {
    let Integrity { inspections, files, problems, .. } = integrity;
    if problems.is_empty() {
        return output.show(integrity, || format!("{verb} {inspections} inspections with {files} files.\n"));
    }
    let shown: Vec<_> = problems.iter().take(PROBLEMS_SHOWN).map(|problem| printable(problem)).collect();
    let message = format!("problems found: {}; {}", problems.len(), shown.join("; "));
    Err(Error::new(ErrorCode::InvalidStore, message, hint))
}
