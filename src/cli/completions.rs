//! `panelproof completions`

use std::process::ExitCode;

use clap_complete::Shell;
use serde_json::json;

use super::output::Output;
use crate::error::Result;

/// Print a script that lets a shell complete the commands and their options
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  panelproof completions bash > ~/.local/share/bash-completion/completions/panelproof")]
pub(super) struct Arguments {
    /// The shell
    shell: Shell,
}

pub(super) fn run(arguments: &Arguments, mut program: clap::Command, output: &Output) -> Result<ExitCode> {
    // The generator panics when a write fails, so it is kept away from a pipe that may close.
    let (name, mut bytes) = (program.get_name().to_owned(), Vec::new());
    clap_complete::generate(arguments.shell, &mut program, name, &mut bytes);
    let script = String::from_utf8_lossy(&bytes);
    output.show(&json!({ "script": script }), || script.to_string())?;
    Ok(ExitCode::SUCCESS)
}
