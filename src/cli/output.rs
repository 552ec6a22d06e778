//! Standard output and standard error, for people or for programs.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::inspection::Record;
use crate::judge::Verdict;
use crate::report;
use crate::text::printable;

/// Where a command's answer goes.
pub(super) struct Output {
    json: bool,
}

impl Output {
    pub fn new(json: bool) -> Self {
        Self { json }
    }

    /// Writes `document` with `--json`, and else the text, which must be [`printable`] and end its last line.
    pub fn show(&self, document: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        let written =
            if self.json { write_json(document) } else { io::stdout().write_all(text().as_bytes()) };
        match written {
            // The reader has seen enough, as `head` does. The exit code still tells the verdict.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            other => other.map_err(|cause| Error::io("write", Path::new("standard output"), cause)),
        }
    }

    /// Shows a record, and gives the exit code of its verdict.
    pub fn verdict(&self, record: &Record, verbose: bool) -> Result<ExitCode> {
        self.show(record, || report::record_text(record, self.colored(), verbose))?;
        Ok(ExitCode::from(match record.judgement.verdict {
            Verdict::Pass => 0,
            Verdict::Fail => 1,
            Verdict::Review => 3,
        }))
    }

    pub fn error(&self, error: &Error) {
        if self.json && write_json(&serde_json::json!({ "error": error })).is_ok() {
            return;
        }
        let code = serde_json::to_value(error.code).unwrap_or_default();
        let code = code.as_str().unwrap_or_default();
        // There is nowhere left to report a failure to write to standard error.
        let _ = writeln!(
            io::stderr(),
            "error ({code}): {}\n{}",
            printable(&error.message),
            printable(&error.hint)
        );
    }

    /// Writes [`printable`] text while a command still runs: with `--json`, to standard error.
    pub fn progress(&self, text: &str) {
        let bytes = text.as_bytes();
        // The work goes on when nobody reads about it.
        let _ = if self.json { io::stderr().write_all(bytes) } else { io::stdout().write_all(bytes) };
    }

    /// With `--json` it says nothing, and the caller puts the sentence in its document.
    pub fn warn(&self, sentence: &str) {
        if !self.json {
            note(sentence);
        }
    }

    /// Whether a person reads standard output as it is written.
    pub fn is_watched(&self) -> bool {
        !self.json && io::stdout().is_terminal()
    }

    /// Whether text may be colored: on a terminal, unless `NO_COLOR` is set.
    pub fn colored(&self) -> bool {
        let declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        // A Windows console shows the codes as text until it is asked not to.
        io::stdout().is_terminal()
            && !declined
            && !dumb
            && anstyle_query::windows::enable_ansi_colors().unwrap_or(true)
    }
}

fn write_json(document: &impl Serialize) -> io::Result<()> {
    let mut stdout = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    // People get indented lines; a program gets one line, which is smaller and quicker to read.
    if io::stdout().is_terminal() {
        serde_json::to_writer_pretty(&mut stdout, document)?;
    } else {
        serde_json::to_writer(&mut stdout, document)?;
    }
    writeln!(stdout)?;
    stdout.flush()
}

/// Tells a person something on standard error, also with `--json`.
pub(super) fn note(sentence: &str) {
    // The work goes on when nobody reads about it.
    let _ = writeln!(io::stderr(), "Note: {}", printable(sentence));
}
