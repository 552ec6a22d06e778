//! `panelproof cameras`

use std::process::ExitCode;

use super::output::Output;
use crate::error::Result;
use crate::station::attached_cameras;
use crate::text::printable;

/// List the USB cameras, and the GigE Vision cameras that answer a broadcast
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof cameras")]
pub(super) struct Arguments {}

pub(super) fn run(_: &Arguments, output: &Output) -> Result<ExitCode> {
    let attached = attached_cameras();
    output.show(&attached, || {
        let cameras = attached
            .cameras
            .iter()
            .map(|found| format!("{:8}{:17}{}", found.kind, found.address, found.name));
        let none = attached.cameras.is_empty().then(|| "No camera was found.".to_owned());
        cameras
            .chain(none)
            .chain(attached.notes.clone())
            .map(|line| format!("{}\n", printable(&line)))
            .collect()
    })?;
    Ok(ExitCode::SUCCESS)
}
