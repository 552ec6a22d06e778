//! The command line: arguments in, exit code out. Each subcommand has a file.

mod accounts;
mod adopted;
mod backup;
mod calibrate;
mod cameras;
mod completions;
mod demo;
mod groups;
mod inspect;
mod judge;
mod lot;
mod measure;
mod operator;
mod output;
mod patterns;
mod rejudge;
mod schema;
mod serve;
mod settings;
mod simulate;
mod standards;
mod station;
mod station_common;
mod station_proof;
mod study;
mod worker;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::error::{Error, ErrorCode, Result};
use output::Output;

/// The exit code of a command that could not do its work.
const COULD_NOT_JUDGE: u8 = 2;

const EXAMPLES: &str = "\
Examples:
  panelproof demo
  panelproof inspect captures/A0001
  panelproof inspect --help";

/// Finds defects on photographed LCD panels and applies the panel's Inspection Standard.
#[derive(Parser)]
#[command(name = "panelproof", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Write one JSON document to standard output, errors included
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Arguments),
    Inspect(inspect::Arguments),
    Judge(judge::Arguments),
    Measure(measure::Arguments),
    Rejudge(rejudge::Arguments),
    Standards(standards::Arguments),
    Lot(lot::Arguments),
    Simulate(simulate::Arguments),
    Station(station::Arguments),
    Cameras(cameras::Arguments),
    Patterns(patterns::Arguments),
    Calibrate(calibrate::Arguments),
    Study(study::Arguments),
    Serve(Box<serve::Arguments>),
    User(accounts::UserArguments),
    Token(accounts::TokenArguments),
    Backup(backup::BackupArguments),
    Restore(backup::RestoreArguments),
    Verify(backup::VerifyArguments),
    Worker(worker::Arguments),
    Move(backup::MoveArguments),
    Schema(schema::Arguments),
    Completions(completions::Arguments),
}

/// Runs the `panelproof` program with the process's arguments.
pub fn run() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    let matches = groups::with_grouped_help(Arguments::command()).try_get_matches_from(&words);
    let arguments = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => arguments,
        Err(refusal) => return explain(&refusal, &words),
    };
    let output = Output::new(arguments.json);
    dispatch(arguments.command, &output).unwrap_or_else(|error| {
        output.error(&error);
        ExitCode::from(COULD_NOT_JUDGE)
    })
}

fn dispatch(command: Command, output: &Output) -> Result<ExitCode> {
    match command {
        Command::Inspect(arguments) => inspect::run(arguments, output),
        Command::Judge(arguments) => judge::run(arguments, output),
        Command::Measure(arguments) => measure::run(arguments, output),
        Command::Rejudge(arguments) => rejudge::run(arguments, output),
        Command::Simulate(arguments) => simulate::run(&arguments, output),
        Command::Standards(arguments) => standards::run(arguments, output),
        Command::Lot(arguments) => lot::run(arguments, output),
        Command::Serve(arguments) => in_runtime(serve::run(*arguments, output)),
        Command::Worker(arguments) => in_runtime(worker::run(arguments, output)),
        Command::Move(arguments) => in_runtime(backup::move_store(arguments, output)),
        Command::Demo(arguments) => in_runtime(demo::run(arguments, output)),
        Command::User(arguments) => in_runtime(accounts::user(arguments, output)),
        Command::Token(arguments) => in_runtime(accounts::token(arguments, output)),
        Command::Backup(arguments) => in_runtime(backup::backup(arguments, output)),
        Command::Restore(arguments) => in_runtime(backup::restore(arguments, output)),
        Command::Verify(arguments) => in_runtime(backup::verify(arguments, output)),
        Command::Station(arguments) => station::run(&arguments, output),
        Command::Calibrate(arguments) => calibrate::run(arguments, output),
        Command::Study(arguments) => study::run(arguments, output),
        Command::Patterns(arguments) => patterns::run(&arguments, output),
        Command::Cameras(arguments) => cameras::run(&arguments, output),
        Command::Schema(arguments) => schema::run(&arguments, output),
        Command::Completions(arguments) => completions::run(&arguments, Arguments::command(), output),
    }
}

fn in_runtime(command: impl Future<Output = Result<()>>) -> Result<ExitCode> {
    let runtime = tokio::runtime::Runtime::new().map_err(Error::internal)?;
    let outcome = runtime.block_on(command);
    // A command has waited for all that matters, and a webhook call in flight need not hold up the exit.
    runtime.shutdown_background();
    outcome.map(|()| ExitCode::SUCCESS)
}

/// Shows the help, the version, or what is wrong with the arguments.
fn explain(refusal: &clap::Error, words: &[OsString]) -> ExitCode {
    let wants_json = words.iter().take_while(|word| *word != "--").any(|word| word == "--json");
    let is_help = refusal.kind() == clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand;
    if !refusal.use_stderr() || (is_help && !wants_json) {
        // Help that cannot be written has nobody to read it.
        let _ = refusal.print();
    } else {
        Output::new(wants_json).error(&argument_error(refusal, is_help));
    }
    if refusal.use_stderr() { ExitCode::from(COULD_NOT_JUDGE) } else { ExitCode::SUCCESS }
}

/// Clap writes paragraphs: the cause, then tips and the usage, then a pointer to the help.
fn argument_error(refusal: &clap::Error, is_help: bool) -> Error {
    const SEE_HELP: &str = "Add --help to see the options and an example.";
    if is_help {
        return Error::new(ErrorCode::InvalidArguments, "a subcommand is missing", SEE_HELP);
    }
    let text = refusal.render().to_string();
    let mut paragraphs =
        text.split("\n\n").map(|lines| lines.split_whitespace().collect::<Vec<_>>().join(" "));
    let cause = paragraphs.next().unwrap_or_default();
    let mut advice: Vec<String> = paragraphs
        .filter(|paragraph| !paragraph.starts_with("For more information"))
        .map(|paragraph| format!("{}.", paragraph.replace("tip: ", "Tip: ")))
        .collect();
    advice.push(SEE_HELP.to_owned());
    Error::new(ErrorCode::InvalidArguments, cause.trim_start_matches("error: "), advice.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_help_lists_each_command_once() {
        let (program, mut listed) = (Arguments::command(), groups::grouped_names());
        let mut known: Vec<&str> = program.get_subcommands().map(clap::Command::get_name).collect();
        listed.sort_unstable();
        known.sort_unstable();
        assert_eq!(listed, known);
    }
}
