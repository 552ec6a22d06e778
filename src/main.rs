//! The `panelproof` program.

fn main() -> std::process::ExitCode {
    panelproof::run_command_line()
}
