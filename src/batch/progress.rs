//! How far a run has come, on standard error: a bar on a terminal, and else a line now and then.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

const BAR: &str = "{msg} {wide_bar} {human_pos}/{human_len}  {rate}  {eta} left";
const COUNTER: &str = "{msg}: {human_pos}";
/// A log gets its first line soon, and then ever fewer.
const FIRST_PAUSE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

/// One stage of a run. Its bar goes when it is dropped.
pub(super) struct Progress {
    bar: ProgressBar,
    is_watched: bool,
    last_line: Instant,
    pause: Duration,
}

impl Progress {
    pub fn new(stage: &'static str, total: Option<usize>) -> Self {
        let target = ProgressDrawTarget::stderr();
        let is_watched = io::stderr().is_terminal() && !target.is_hidden();
        let style = ProgressStyle::with_template(if total.is_some() { BAR } else { COUNTER });
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).with_key(
            "rate",
            |state: &indicatif::ProgressState, text: &mut dyn std::fmt::Write| {
                // Writing to a string cannot fail.
                let _ = write!(text, "{:.1} sets/s", state.per_sec());
            },
        );
        let bar = ProgressBar::with_draw_target(total.map(|total| total as u64), target);
        let bar = bar.with_style(style).with_message(stage);
        bar.tick();
        Self { bar, is_watched, last_line: Instant::now(), pause: FIRST_PAUSE }
    }

    /// One more set is through.
    pub fn advance(&mut self) {
        self.bar.inc(1);
        if self.is_watched || self.last_line.elapsed() < self.pause {
            return;
        }
        (self.last_line, self.pause) = (Instant::now(), LONGEST_PAUSE.min(self.pause * 2));
        let line =
            plain_line(&self.bar.message(), self.bar.position(), self.bar.length(), self.bar.elapsed());
        // The work goes on when nobody reads about it.
        let _ = writeln!(io::stderr(), "{line}");
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn plain_line(stage: &str, done: u64, total: Option<u64>, elapsed: Duration) -> String {
    let Some(total) = total else { return format!("{stage}: {done}") };
    let rate = done as f64 / elapsed.as_secs_f64();
    let left = Duration::try_from_secs_f64(total.saturating_sub(done) as f64 / rate).unwrap_or_default();
    format!("{stage}: {done} of {total}, {rate:.1} sets/s, {} left", HumanDuration(left))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_line_tells_the_rate_and_the_time_left() {
        let line = plain_line("Inspecting", 50, Some(800), Duration::from_secs(20));
        assert_eq!(line, "Inspecting: 50 of 800, 2.5 sets/s, 5 minutes left");
    }
}
