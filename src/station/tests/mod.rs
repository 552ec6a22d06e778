//! The station's parts, on a small simulated panel. tests/cli/station runs the whole of it.

#[cfg(target_os = "linux")]
mod devices;
#[cfg(unix)]
mod files;
mod frames;
mod settings;

use super::Settings;
use super::plan::Step;
use crate::error::Result;
use crate::panel::Pattern;
use crate::simulate::small_panel;
use crate::standard::tests::built_in;
use crate::standard::{Standard, Terms};

const STEP: Step = Step { pattern: Pattern::White, exposure_ms: 10.0, is_stated: true };

/// The part with 128 × 96 pixels and no border.
fn shrunk(part: &str) -> Standard {
    let terms = Terms { geometry: small_panel(128, 96), ..built_in(part).terms().clone() };
    Standard::try_from(terms).unwrap()
}

fn load(toml: &str) -> Result<Settings> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("station.toml");
    std::fs::write(&file, toml).unwrap();
    // Parsed again without its folder, in which hooks would otherwise run after it is gone.
    let toml = Settings::load(Some(&file), |_| {}).map(|_| toml)?;
    Ok(crate::text::from_toml(toml).unwrap())
}
