//! Inspects random simulated panels on random simulated stations, and prints how often the answer is wrong.

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use panelproof::AccuracyRun;

#[derive(Parser)]
#[command(bin_name = "cargo bench --bench accuracy --")]
struct Arguments {
    /// Decides every station and panel
    #[arg(long, default_value_t = 2027)]
    seed: u32,
    /// How many panels to inspect
    #[arg(long, default_value_t = 1000)]
    panels: u32,
    /// Write this one panel's capture set to --out, and inspect none
    #[arg(long, value_name = "NUMBER", requires = "out")]
    save: Option<u32>,
    /// A new folder for --save
    #[arg(long, value_name = "DIR", requires = "save")]
    out: Option<PathBuf>,
    /// Cargo gives this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let Arguments { seed, panels, save, out, .. } = Arguments::parse();
    match save.zip(out) {
        Some((number, folder)) => AccuracyRun::save_panel(seed.into(), number.into(), &folder)?,
        None => print!("{}", AccuracyRun::of(seed.into(), panels.into())?),
    }
    Ok(())
}
