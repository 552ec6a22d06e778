//! `panelproof measure`

use std::path::PathBuf;
use std::process::ExitCode;

use super::output::Output;
use crate::capture::load_picture;
use crate::error::Result;

use crate::{report, vision};

/// From a microscope to a wall of screens, in mm.
const SCALES: std::ops::RangeInclusive<f64> = 0.000_01..=10.0;

/// Find and size marks and mura on one photograph of a lit panel, or of a part of one
#[derive(clap::Args)]
#[command(after_help = "\
It gives no verdict. Positions are in mm from the picture's top left corner.

Example:
  panelproof measure close-up.jpg --mm-per-pixel 0.02")]
pub(super) struct Arguments {
    /// A PNG, TIFF, JPEG, BMP, PGM or PPM file
    image: PathBuf,
    /// The size of one of the picture's pixels on the panel
    #[arg(long, value_name = "X", value_parser = scale, allow_negative_numbers = true)]
    mm_per_pixel: f64,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<ExitCode> {
    let (image, transfer) = load_picture(&arguments.image)?;
    let measured = vision::measure(&image, transfer, arguments.mm_per_pixel)?;
    let cut = if measured.findings_cut { "The list is cut: there are more marks than these.\n" } else { "" };
    output.show(&measured, || report::findings_text(&measured.findings) + cut)?;
    Ok(ExitCode::SUCCESS)
}

fn scale(typed: &str) -> std::result::Result<f64, String> {
    let scale = typed.trim().parse().ok().filter(|scale| SCALES.contains(scale));
    scale.ok_or_else(|| {
        format!("it must be a number from {} to {}, such as 0.05", SCALES.start(), SCALES.end())
    })
}
