//! Inspects frames that are already in memory, as a camera's driver would hand them over.
//!
//! Run it with `cargo run --no-default-features --example in_memory -- samples/fail`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use panelproof::ndarray::ArrayView2;
use panelproof::{CaptureBuilder, Catalog, Options, Pattern, Transfer, image, inspect};

const WHITE_EXPOSURE_MS: f64 = 10.0;
const BLACK_EXPOSURE_MS: f64 = 100.0;

fn main() -> Result<()> {
    let folder =
        PathBuf::from(std::env::args_os().nth(1).context("name a folder with white.png and black.png")?);
    // These two files stand in for the camera.
    let white = image::open(folder.join("white.png"))?.into_luma8();
    let black = image::open(folder.join("black.png"))?.into_luma8();

    // A frame can be a view of the driver's own buffer, or a buffer of the `image` crate.
    let rows_and_columns = (white.height() as usize, white.width() as usize);
    let set = CaptureBuilder::new()
        .transfer(Transfer::Linear)
        .array(Pattern::White, ArrayView2::from_shape(rows_and_columns, &white)?, Some(WHITE_EXPOSURE_MS))
        .image(Pattern::Black, black, Some(BLACK_EXPOSURE_MS))
        .build()?;

    let catalog = Catalog::built_in()?;
    let record = inspect(&set, catalog.find("TCG075VGLBA-G00")?, &Options::default())?.record;
    println!("{:?}: {}", record.judgement.verdict, record.judgement.reason);
    for finding in &record.findings {
        println!("{} at ({:.1}, {:.1}) mm", finding.kind.name(), finding.x_mm, finding.y_mm);
    }
    Ok(())
}
