//! `panelproof patterns`

use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::json;

use super::output::Output;
use super::standards::StandardsOption;
use crate::error::Result;
use crate::station::write_patterns;
use crate::text::printable;

/// Write the test patterns as pictures, for a pattern generator
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof patterns --panel TCG075VGLBA-G00 --out patterns")]
pub(super) struct Arguments {
    /// The part number
    #[arg(long, value_name = "PART")]
    panel: String,
    /// The folder for the pictures. None is ever overwritten
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// How the pictures are saved
    #[arg(long, default_value = "png", value_parser = ["png", "bmp"])]
    format: String,
    #[command(flatten)]
    standards: StandardsOption,
}

pub(super) fn run(arguments: &Arguments, output: &Output) -> Result<ExitCode> {
    let geometry = arguments.standards.catalog()?.find(&arguments.panel)?.geometry();
    let paths = write_patterns(&geometry, &arguments.out, &arguments.format)?;
    let files: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
    let (width, height) = (geometry.columns, geometry.rows);
    output.show(&json!({ "width": width, "height": height, "files": files }), || {
        let folder = arguments.out.to_string_lossy();
        format!("Wrote {} patterns of {width} × {height} pixels to {}.\n", files.len(), printable(&folder))
    })?;
    Ok(ExitCode::SUCCESS)
}
