//! From dots that an inspector did and did not see through the 5% filter, the levels from which a bright dot counts.

use std::collections::BTreeMap;
use std::path::Path;

use crate::capture::LevelProposal;
use crate::error::Result;
use crate::finding::rounded;
use crate::panel::Color;
use crate::text::{Column, Problem, Table, TableRow};

const COLOR: Column = &["color", "colour"];
const LEVEL: Column = &["level"];
const SEEN: Column = &["seen", "visible"];
const COLORS: [(Color, &[&str]); 3] =
    [(Color::Red, &["red", "r"]), (Color::Green, &["green", "g"]), (Color::Blue, &["blue", "b"])];
const ANSWERS: [(bool, &[&str]); 2] =
    [(true, &["yes", "y", "true", "1", "seen"]), (false, &["no", "n", "false", "0", "not seen"])];
/// A dot can outshine its neighbors, but not by this much: the level was given in percent.
const BRIGHTEST: f64 = 1.5;

#[derive(Clone, Copy)]
struct Sample {
    color: Color,
    level: f64,
    seen: bool,
}

/// A color gets no proposal unless its samples lie on both sides.
pub(crate) fn propose_levels(file: &Path) -> Result<BTreeMap<Color, LevelProposal>> {
    let hint = "Give a row a dot, with its color, its level as `inspect` measured it, and seen as yes or no.";
    let samples = Table::load(file, &[COLOR, LEVEL, SEEN], hint, sample)?;
    let for_color = |color: Color| {
        let own: Vec<Sample> = samples.iter().copied().filter(|sample| sample.color == color).collect();
        Some((color, propose(own)?))
    };
    Ok(Color::ALL.into_iter().filter_map(for_color).collect())
}

fn sample(row: TableRow) -> std::result::Result<Sample, Problem> {
    let level = row.number(LEVEL)?;
    if level <= 0.0 || level > BRIGHTEST {
        return Err(
            row.problem(LEVEL, format!("{level} is not a share of the dot fully lit, such as 0.15 or 15%"))
        );
    }
    Ok(Sample { color: row.choice(COLOR, &COLORS)?, level, seen: row.choice(SEEN, &ANSWERS)? })
}

/// The level that contradicts the fewest samples. Of equals it takes the lowest, since a wrong pass is the worse fault.
fn propose(mut samples: Vec<Sample>) -> Option<LevelProposal> {
    let unseen = samples.iter().filter(|sample| !sample.seen).count();
    if unseen == 0 || unseen == samples.len() {
        return None;
    }
    samples.sort_by(|a, b| a.level.total_cmp(&b.level));
    let (mut seen_below, mut unseen_above, mut candidates) = (0, unseen, Vec::new());
    for pair in samples.windows(2) {
        if pair[0].seen {
            seen_below += 1
        } else {
            unseen_above -= 1
        }
        if pair[0].level < pair[1].level {
            // The eye judges ratios, so halfway is the geometric mean.
            let level = rounded((pair[0].level * pair[1].level).sqrt());
            candidates.push(LevelProposal { level, samples: samples.len(), seen_below, unseen_above });
        }
    }
    candidates.into_iter().min_by_key(|each| each.seen_below + each.unseen_above)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn proposed(samples: &[(f64, bool)]) -> Option<(f64, usize, usize)> {
        let samples =
            samples.iter().map(|&(level, seen)| Sample { color: Color::Red, level, seen }).collect();
        propose(samples).map(|each| (each.level, each.seen_below, each.unseen_above))
    }

    #[test]
    fn the_level_lies_between_what_was_and_was_not_seen() {
        assert_eq!(proposed(&[(0.4, true), (0.05, false), (0.1, false), (0.9, true)]), Some((0.2, 0, 0)));
        // Either 0.02 or 0.18 contradicts one sample, and the lower lets no visible dot pass.
        assert_eq!(proposed(&[(0.01, false), (0.04, true), (0.09, false), (0.36, true)]), Some((0.02, 0, 1)));
        assert_eq!(proposed(&[(0.4, true), (0.9, true)]), None);
    }
}
