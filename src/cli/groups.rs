//! The program's first page of help, with the commands grouped by who uses them.

use clap::Command;

const GROUPS: [(&str, &[&str]); 4] = [
    ("to start with", &["demo", "inspect", "measure", "simulate"]),
    ("for quality engineers", &["standards", "judge", "rejudge", "lot", "study"]),
    ("for integrators", &["station", "cameras", "patterns", "calibrate", "schema"]),
    (
        "for administrators",
        &["serve", "user", "token", "backup", "restore", "verify", "worker", "move", "completions"],
    ),
];

/// Clap can head groups of options, but not of commands.
pub(super) fn with_grouped_help(program: Command) -> Command {
    let width = program.get_subcommands().map(|command| command.get_name().len()).max().unwrap_or_default();
    let mut listing = String::new();
    for (readers, names) in GROUPS {
        listing += &format!("Commands {readers}:\n");
        for command in names.iter().filter_map(|name| program.find_subcommand(name)) {
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            listing += &format!("  {:width$}  {about}\n", command.get_name());
        }
        listing += "\n";
    }
    program.help_template(format!(
        "{{about}}\n\nUsage: {{usage}}\n\n{listing}Options:\n{{options}}{{after-help}}"
    ))
}

#[cfg(test)]
pub(super) fn grouped_names() -> Vec<&'static str> {
    GROUPS.iter().flat_map(|(_, names)| names.iter().copied()).collect()
}
