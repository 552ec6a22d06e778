//! An accuracy run's figures, as Markdown tables.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};

use super::AccuracyRun;
use super::trial::Trial;
use crate::finding::{Finding, Kind};
use crate::judge::Verdict;
use crate::numeric;
use crate::qualify::rate::Rate;

/// The ways in which a panel's answer can be wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mistake {
    Escape,
    FalseReject,
    NeedlessReview,
    Refusal,
}

/// A size's name, and how to read it and its stated interval from a finding.
type Size = (&'static str, fn(&Finding) -> Option<(f64, f64)>);

const SIZES: [Size; 4] = [
    ("d, mm", |mark| Some((mark.d_mm?, mark.uncertainty.d_mm))),
    ("W, mm", |mark| Some((mark.width_mm?, mark.uncertainty.width_mm))),
    ("L, mm", |mark| Some((mark.length_mm?, mark.uncertainty.length_mm))),
    ("Level of a dot", |mark| Some((mark.dots.first()?.level?, mark.uncertainty.level))),
];
/// The tables count nothing smaller than this d or W, so recall is told apart on both sides of it.
const SMALL_D_MM: f64 = 0.2;
const SMALL_WIDTH_MM: f64 = 0.03;
const WORST_SIZES: usize = 3;

impl Mistake {
    const ALL: [Self; 4] = [Self::Escape, Self::FalseReject, Self::NeedlessReview, Self::Refusal];

    fn name(self) -> &'static str {
        match self {
            Self::Escape => "Escapes",
            Self::FalseReject => "False rejects",
            Self::NeedlessReview => "Needless reviews",
            Self::Refusal => "Refusals",
        }
    }

    /// The answer that is this mistake on a panel that deserves another.
    fn verdict(self) -> Option<Verdict> {
        match self {
            Self::Escape => Some(Verdict::Pass),
            Self::FalseReject => Some(Verdict::Fail),
            Self::NeedlessReview => Some(Verdict::Review),
            Self::Refusal => None,
        }
    }

    fn could_befall(self, trial: &Trial) -> bool {
        self.verdict() != Some(trial.truth)
    }

    fn befell(self, trial: &Trial) -> bool {
        self.could_befall(trial) && self.verdict() == trial.answer.as_ref().ok().map(|(verdict, _)| *verdict)
    }

    /// Among the trials that it could befall.
    pub fn rate<'a>(self, trials: impl Iterator<Item = &'a Trial>) -> Option<Rate> {
        let at_risk: Vec<&Trial> = trials.filter(|trial| self.could_befall(trial)).collect();
        Rate::new(at_risk.iter().filter(|trial| self.befell(trial)).count(), at_risk.len())
    }
}

impl Display for AccuracyRun {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let count = |verdict| self.trials.iter().filter(|trial| trial.truth == verdict).count();
        let [good, bad, open] = [Verdict::Pass, Verdict::Fail, Verdict::Review].map(count);
        writeln!(out, "{} simulated panels of seed {}:", self.trials.len(), self.seed)?;
        writeln!(out, "{good} good, {bad} bad, and {open} that their standard leaves to a person.")?;
        self.verdicts(out)?;
        self.recall(out)?;
        self.sizes(out)?;
        self.worst_cases(out)
    }
}

impl AccuracyRun {
    pub(super) fn clear_panels(&self) -> impl Iterator<Item = &Trial> {
        self.trials.iter().filter(|trial| !trial.is_borderline)
    }

    fn verdicts(&self, out: &mut Formatter) -> fmt::Result {
        let cameras: BTreeSet<&str> = self.trials.iter().map(|trial| trial.camera.0).collect();
        let by_camera = cameras.into_iter().map(|camera| {
            (
                format!("Clear, {camera}"),
                self.clear_panels().filter(|trial| trial.camera.0 == camera).collect(),
            )
        });
        let clear = ("Clear of every limit".to_owned(), self.clear_panels().collect::<Vec<_>>());
        let borderline =
            ("Borderline".to_owned(), self.trials.iter().filter(|trial| trial.is_borderline).collect());
        heading(out, &[&["Panels"], &Mistake::ALL.map(Mistake::name)[..]].concat())?;
        for (name, trials) in std::iter::once(clear).chain(by_camera).chain([borderline]) {
            let rates = Mistake::ALL.map(|mistake| with_bounds(mistake.rate(trials.iter().copied())));
            writeln!(out, "| {name} | {} |", rates.join(" | "))?;
        }
        Ok(())
    }

    fn recall(&self, out: &mut Formatter) -> fmt::Result {
        let mut groups: BTreeMap<(Kind, &str), Vec<Option<Kind>>> = BTreeMap::new();
        for (defect, found) in self.trials.iter().flat_map(|trial| &trial.defects) {
            groups
                .entry((defect.kind, size_class(defect)))
                .or_default()
                .push(found.as_ref().map(|found| found.kind));
        }
        heading(out, &["Defect", "Found", "As its kind"])?;
        for ((kind, size), found) in groups {
            let counts =
                [found.iter().flatten().count(), found.iter().filter(|each| **each == Some(kind)).count()];
            let [any, right] = counts.map(|count| with_bounds(Rate::new(count, found.len())));
            writeln!(out, "| `{}`{size} | {any} | {right} |", kind.name())?;
        }
        let strays: usize = self.trials.iter().map(|trial| trial.strays.len()).sum();
        writeln!(out, "\nFindings that answer no defect: {strays}.")
    }

    fn sizes(&self, out: &mut Formatter) -> fmt::Result {
        heading(
            out,
            &[
                "Size",
                "Median error",
                "95th percentile of its size",
                "Median interval",
                "Within the interval",
            ],
        )?;
        for size in SIZES {
            let readings = self.readings(size);
            let sorted = |value: fn(&Reading) -> f64, share: f64| {
                quantile(readings.iter().map(value).collect(), share)
            };
            let (bias, error) = (sorted(|each| each.error, 0.5), sorted(|each| each.error.abs(), 0.95));
            let interval = sorted(|each| each.interval, 0.5);
            let within = readings.iter().filter(|each| each.error.abs() <= each.interval).count();
            let within = with_bounds(Rate::new(within, readings.len()));
            writeln!(out, "| {} | {bias:+.3} | {error:.3} | {interval:.3} | {within} |", size.0)?;
        }
        Ok(())
    }

    /// Of the defects that a table may count.
    fn readings(&self, (_, read): Size) -> Vec<Reading> {
        let mut readings = Vec::new();
        for trial in &self.trials {
            for (defect, found) in trial.defects.iter().filter(|(defect, _)| is_sized(defect)) {
                if let Some(((truth, _), (value, interval))) = read(defect).zip(found.as_ref().and_then(read))
                {
                    readings.push(Reading { panel: trial.number, truth, error: value - truth, interval });
                }
            }
        }
        readings
    }

    fn worst_cases(&self, out: &mut Formatter) -> fmt::Result {
        for mistake in Mistake::ALL {
            writeln!(out, "\n{}:", mistake.name())?;
            let is_excused = |trial: &Trial| trial.is_borderline && mistake == Mistake::NeedlessReview;
            for trial in self.trials.iter().filter(|trial| mistake.befell(trial) && !is_excused(trial)) {
                let (number, (camera, scale)) = (trial.number, trial.camera);
                let place = if trial.is_borderline { ", borderline" } else { "" };
                let reason = trial.answer.as_ref().map_or_else(|error| &error.message, |(_, reason)| reason);
                writeln!(out, "- Panel {number} ({camera} at {scale:.1}{place}): {reason}")?;
            }
        }
        writeln!(out, "\nLargest errors:")?;
        for size in SIZES {
            let mut readings = self.readings(size);
            readings.sort_by(|a, b| b.error.abs().total_cmp(&a.error.abs()));
            for Reading { panel, truth, error, interval } in readings.into_iter().take(WORST_SIZES) {
                writeln!(out, "- {}, panel {panel}: {:.3} ± {interval} for {truth}", size.0, truth + error)?;
            }
        }
        Ok(())
    }
}

struct Reading {
    panel: u64,
    truth: f64,
    error: f64,
    interval: f64,
}

fn size_class(defect: &Finding) -> &'static str {
    match (defect.d_mm, defect.width_mm) {
        (Some(d), _) if d <= SMALL_D_MM => ", d ≤ 0.2",
        (_, Some(width)) if width <= SMALL_WIDTH_MM => ", W ≤ 0.03",
        _ => "",
    }
}

fn is_sized(defect: &Finding) -> bool {
    size_class(defect).is_empty() && !matches!(defect.kind, Kind::Dust | Kind::Mura | Kind::AreaDefect)
}

/// NaN where nothing was measured, since zero would read as no error.
fn quantile(values: Vec<f64>, fraction: f64) -> f64 {
    if values.is_empty() { f64::NAN } else { numeric::quantile(values, fraction) }
}

fn heading(out: &mut Formatter, columns: &[&str]) -> fmt::Result {
    writeln!(out, "\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()))
}

fn with_bounds(rate: Option<Rate>) -> String {
    rate.map_or_else(String::new, |Rate { count, of, share }| {
        let [value, low, high] = [share.value, share.low, share.high].map(|share| 100.0 * share);
        format!("{count} of {of}: {value:.1}% ({low:.1} to {high:.1})")
    })
}
