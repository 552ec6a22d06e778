//! A run's summary for people: on the terminal, and as a page that needs no other file.

use askama::Template;

use super::comparison::Comparison;
use super::out_folder::{CHANGES, FINDINGS, PAGE, RESULTS, TABLE};
use super::result_row::Fate;
use super::summary::Summary;
use crate::error::{Error, Result};
use crate::judge::Verdict;
use crate::report::{Badge, STYLE};
use crate::store::word;
use crate::text::printable;

/// How many sets one list on the terminal names.
const SHOWN: usize = 10;

#[derive(Template)]
#[template(path = "rejudge.html")]
struct Page<'a> {
    summary: &'a Summary,
}

impl Summary {
    pub(super) fn html(&self) -> Result<String> {
        Page { summary: self }.render().map_err(Error::internal)
    }

    /// Printable, with its last line ended.
    pub fn text(&self) -> String {
        let counts: Vec<_> =
            self.verdicts.iter().map(|(fate, sets)| format!("{sets} {}", fate.name())).collect();
        let simulated =
            if self.simulated > 0 { format!("  ({} simulated)", self.simulated) } else { String::new() };
        let mut lines =
            vec![format!("Sets: {}. {}{simulated}", self.sets, counts.join(", ")), self.work_done()];
        lines.extend(self.warnings.iter().map(|warning| format!("Warning: {warning}")));
        lines.extend(self.comparison.iter().flat_map(comparison_lines));
        if self.errors() > 0 {
            lines.extend([String::new(), "Could not be judged:".to_owned()]);
            let errors = self.errors.iter().map(|set| format!("{}: {}", set.path, set.error.message));
            lines.extend(list(errors, self.errors(), TABLE));
        }
        lines.push(String::new());
        lines.extend(self.left_out.sentences().map(|sentence| format!("{sentence}.")));
        if self.incomplete_count > 0 {
            lines.push(format!("{}:", self.incomplete_headline()));
            let sets = self.incomplete.iter().map(|set| format!("{}: {}", set.path, set.notes.join(" ")));
            lines.extend(list(sets, self.incomplete_count, RESULTS));
        }
        let changes = if self.comparison.is_some() { format!(", {CHANGES}") } else { String::new() };
        lines.push(format!("Saved in {}: {PAGE}, {TABLE}, {FINDINGS}{changes} and {RESULTS}", self.out));
        lines.extend(self.nothing_judged().map(str::to_owned));
        lines.iter().map(|line| format!("{}\n", printable(line))).collect()
    }

    fn nothing_judged(&self) -> Option<&'static str> {
        (self.errors() == self.sets).then_some("No set could be judged. The errors tell why.")
    }

    fn incomplete_headline(&self) -> String {
        format!(
            "Frames were left out in {} of {} judged sets",
            self.incomplete_count,
            self.sets - self.errors()
        )
    }

    fn not_passed(&self) -> usize {
        [Fate::Fail, Fate::Review].iter().filter_map(|fate| self.verdicts.get(fate)).sum()
    }

    fn lacks_crops(&self) -> bool {
        self.links.values().any(|links| links.report.is_some() && !links.has_crops)
    }

    /// How many sets could not be judged.
    pub fn errors(&self) -> usize {
        self.verdicts.get(&Fate::Error).copied().unwrap_or_default()
    }

    fn work_done(&self) -> String {
        let parts = [
            (self.work.from_frames, "from frames"),
            (self.work.from_findings, "from saved findings"),
            (self.work.unreadable, "unreadable"),
            (self.work.kept, "kept from before"),
        ];
        let parts = parts.iter().filter(|(sets, _)| *sets > 0).map(|(sets, how)| format!("{sets} {how}"));
        format!("In {:.1} s: {}.", self.seconds, parts.collect::<Vec<_>>().join(", "))
    }

    fn share(&self, sets: &usize) -> String {
        format!("{:.1}%", 100.0 * *sets as f64 / self.sets.max(1) as f64)
    }
}

impl Comparison {
    fn headline(&self) -> String {
        let mut sentence = format!("Against {}: {} changed", self.against, self.changed_count);
        let unmatched = [(self.new, "only in this run"), (self.gone, "only in the earlier one")];
        let unmatched = unmatched.iter().filter(|(sets, _)| *sets > 0);
        sentence.extend(unmatched.map(|(sets, side)| format!(", {sets} {side}")));
        sentence + "."
    }
}

impl Fate {
    fn badge(&self) -> Badge {
        match self {
            Self::Pass => Verdict::Pass.into(),
            Self::Review => Verdict::Review.into(),
            Self::Fail => Verdict::Fail.into(),
            Self::Error => Badge { class: "refused", sign: "!", words: "ERROR" },
        }
    }
}

fn comparison_lines(comparison: &Comparison) -> Vec<String> {
    let row = |label: String, cells: Vec<String>| {
        cells.iter().fold(format!("  {label:<10}"), |row, cell| format!("{row}{cell:>12}"))
    };
    let heading = row(String::new(), Fate::ALL.map(|fate| format!("now {}", fate.name())).into());
    let mut lines = vec![String::new(), comparison.headline(), heading];
    for (before, counts) in &comparison.verdicts {
        lines.push(row(format!("was {}", before.name()), counts.values().map(usize::to_string).collect()));
    }
    let changes = comparison.changes.iter().map(|change| {
        format!("{}: {} to {}. {}", change.path, change.before.name(), change.after.name(), change.changed_by)
    });
    lines.extend(list(changes, comparison.changed_count, CHANGES));
    lines
}

fn list(items: impl Iterator<Item = String>, total: usize, file: &str) -> Vec<String> {
    let rest = (total > SHOWN).then(|| format!("and {} more in {file}", total - SHOWN));
    items.take(SHOWN).chain(rest).map(|item| format!("  {item}")).collect()
}
