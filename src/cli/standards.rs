//! `panelproof standards`, and the `--standards` option of the other commands.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::json;

use super::adopted::{note_other_limits, with_adopted};
use super::output::Output;
use crate::error::Result;
use crate::panel::{DotLayout, Geometry, SizeMm};
use crate::report;
use crate::standard::{Catalog, Standard, draft, pitch_of_diagonal};
use crate::store::Store;
use crate::text::{printable, same_word};

/// List, show, write and check the panels' standards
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
    /// Your own standards, in addition to the built-in ones: a .toml file, a folder of them, or a store (its folder
    /// or its postgres:// address)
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
    New(NewPanel),
    /// Check a standard's file for gaps, overlaps, unknown keys and implausible numbers
    #[command(after_help = "Example:\n  panelproof standards check our-standards/new-panel.toml")]
    Check {
        /// A .toml file
        file: PathBuf,
    },
}

/// Print a first standard for a new panel, with comments
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  panelproof standards new MY-24 --pixels 1920x1080 --diagonal-in 24 > my-24.toml"
)]
#[command(group(clap::ArgGroup::new("size").required(true)))]
struct NewPanel {
    /// The part number, or any name for the panel
    part: String,
    /// The numbers of pixels across and down
    #[arg(long, value_name = "COLUMNSxROWS", value_parser = pixel_counts)]
    pixels: (u32, u32),
    /// The diagonal of the picture, in inches. A 24-inch monitor often has 23.8
    #[arg(long, value_name = "INCHES", group = "size", value_parser = positive_number)]
    diagonal_in: Option<f64>,
    /// The distance from one whole pixel to the next, in mm
    #[arg(long, value_name = "MM", group = "size", value_parser = positive_number)]
    pitch_mm: Option<f64>,
    /// How the dots lie in a pixel: rgb, bgr, rgb_horizontal, bgr_horizontal or mono
    #[arg(long, default_value = "rgb", value_parser = dot_layout)]
    layout: DotLayout,
    /// Where the limits come from: a known part, or a pixel class from iso9241-307-0 to iso9241-307-3
    #[arg(long, value_name = "PART|CLASS", default_value = "iso9241-307-2")]
    like: String,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<ExitCode> {
    match arguments.action {
        Action::List => list(&arguments.standards.catalog()?, output),
        Action::Show { part, toml } => show(&arguments.standards.catalog()?, &part, toml, output),
        Action::New(panel) => new(&panel, &arguments.standards.catalog()?, output),
        Action::Check { file } => check(&file, output),
    }?;
    Ok(ExitCode::SUCCESS)
}

impl StandardsOption {
    pub fn catalog(&self) -> Result<Catalog> {
        self.on_top_of(Catalog::built_in()?)
    }

    pub fn on_top_of(&self, base: Catalog) -> Result<Catalog> {
        match &self.standards {
            Some(place) if Store::is_named_by(place) => with_adopted(&base, place),
            Some(folder) => base.with_folder(folder),
            None => {
                note_other_limits(&base);
                Ok(base)
            }
        }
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

fn new(panel: &NewPanel, catalog: &Catalog, output: &Output) -> Result<()> {
    let (columns, rows) = panel.pixels;
    let from_diagonal = |inches| pitch_of_diagonal(inches, columns, rows);
    let pitch = panel.pitch_mm.or(panel.diagonal_in.map(from_diagonal)).unwrap_or_default();
    let geometry = Geometry::new(columns, rows, SizeMm { width: pitch, height: pitch }, panel.layout);
    let toml = draft(&panel.part, geometry, &panel.like, catalog)?;
    let standard = Standard::parse(&toml, &panel.part)?;
    output.show(&json!({ "standard": standard, "toml": toml }), || toml.clone())
}

fn check(file: &Path, output: &Output) -> Result<()> {
    let (standard, notes) = Standard::load_with_care(file)?;
    let sentence = format!("{} is a valid standard for {}.", file.display(), standard.part_number());
    let lines = [sentence].into_iter().chain(notes.iter().map(|note| format!("Note: {note}")));
    let text = || lines.map(|line| format!("{}\n", printable(&line))).collect();
    output.show(&json!({ "valid": true, "standard": standard, "notes": notes }), text)
}

fn pixel_counts(typed: &str) -> std::result::Result<(u32, u32), &'static str> {
    let count = |text: &str| text.trim().parse().ok().filter(|count| *count > 0);
    let counts =
        typed.split_once(['x', 'X', '×', '*']).and_then(|(across, down)| count(across).zip(count(down)));
    counts.ok_or("write it like 1920x1080")
}

fn positive_number(typed: &str) -> std::result::Result<f64, &'static str> {
    let number = typed.trim().replace(',', ".").parse::<f64>().ok();
    number.filter(|number| number.is_finite() && *number > 0.0).ok_or("it must be a number over 0")
}

fn dot_layout(typed: &str) -> std::result::Result<DotLayout, String> {
    let known = DotLayout::ALL.into_iter().find(|layout| same_word(layout.name(), typed));
    known.ok_or_else(|| format!("it must be one of {}", DotLayout::ALL.map(DotLayout::name).join(", ")))
}
