//! `panelproof standards`, and the `--standards` option of the other commands.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::json;

use super::output::Output;
use crate::error::Result;
use crate::report;
use crate::standard::{Catalog, Standard};
use crate::text::printable;

/// List, show and check the panels' standards
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof standards list")]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    standards: StandardsOption,
}

#[derive(clap::Args)]
pub(super) struct StandardsOption {
    /// A folder of .toml standards that add to the built-in ones or replace them
    #[arg(long, value_name = "DIR", global = true)]
    standards: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the known part numbers
    #[command(after_help = "Example:\n  panelproof standards list --standards our-standards")]
    List,
    /// Show one panel's rows, optical limits and settings
    #[command(
        after_help = "Example:\n  panelproof standards show PART --toml > our-standards/new-panel.toml"
    )]
    Show {
        /// The part number
        part: String,
        /// Print the file itself, with its comments
        #[arg(long)]
        toml: bool,
    },
    /// Check a standard's file for gaps, overlaps, unknown keys and impossible numbers
    #[command(after_help = "Example:\n  panelproof standards check our-standards/new-panel.toml")]
    Check {
        /// A .toml file
        file: PathBuf,
    },
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<ExitCode> {
    match arguments.action {
        Action::List => list(&arguments.standards.catalog()?, output),
        Action::Show { part, toml } => show(&arguments.standards.catalog()?, &part, toml, output),
        Action::Check { file } => check(&file, output),
    }?;
    Ok(ExitCode::SUCCESS)
}

impl StandardsOption {
    pub fn catalog(&self) -> Result<Catalog> {
        catalog(self.standards.as_deref())
    }

    pub fn on_top_of(&self, base: Catalog) -> Result<Catalog> {
        self.standards.iter().try_fold(base, |catalog, folder| catalog.with_folder(folder))
    }
}

pub(super) fn catalog(folder: Option<&Path>) -> Result<Catalog> {
    let built_in = Catalog::built_in()?;
    match folder {
        Some(folder) => built_in.with_folder(folder),
        None => Ok(built_in),
    }
}

fn list(catalog: &Catalog, output: &Output) -> Result<()> {
    let standards: Vec<&Standard> = catalog.standards().collect();
    output.show(&json!({ "standards": standards }), || report::catalog_text(catalog))
}

fn show(catalog: &Catalog, part: &str, as_toml: bool, output: &Output) -> Result<()> {
    let entry = catalog.entry(part)?;
    let file =
        || entry.toml.lines().map(|line| format!("{}\n", printable(&line.replace('\t', " ")))).collect();
    output.show(&entry.standard, || if as_toml { file() } else { report::standard_text(&entry.standard) })
}

fn check(file: &Path, output: &Output) -> Result<()> {
    let standard = Standard::load(file)?;
    let sentence = format!("{} is a valid standard for {}.", file.display(), standard.part_number());
    output.show(&json!({ "valid": true, "standard": standard }), || format!("{}\n", printable(&sentence)))
}
