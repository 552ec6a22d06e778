//! Stored panels judged by the standard in force and by a proposed one, side by side.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use super::Service;
use super::standard_form::{Difference, difference, in_form_words};
use crate::error::Result;
use crate::inspection::{Grounds, Record, blind_spots, changing_row, limits_out_of_sight};
use crate::judge::Verdict;
use crate::standard::Standard;
use crate::store::Case;

/// The counts cover all changed panels, and the list the newest so many.
const MAX_LISTED: usize = 500;

/// What a proposed standard would have made of a period's panels.
#[derive(Default, Serialize, ToSchema)]
pub(super) struct Trial {
    /// The version in force, which gives the verdicts `before`.
    in_force: String,
    /// The version of the proposal, which gives the verdicts `after`.
    proposed: String,
    /// First inspections that both could judge.
    panels: u64,
    /// How many of them were simulated.
    simulated: u64,
    /// The share that passes. It is null without panels.
    yield_before: Option<f64>,
    yield_after: Option<f64>,
    /// By the verdict before, the panels with each verdict after.
    verdicts: ByVerdict<ByVerdict<u64>>,
    changed_count: u64,
    /// The newest 500 of them.
    changes: Vec<ChangedPanel>,
    /// Panels whose findings one of the two cannot judge, such as dots outside a smaller geometry.
    unjudged: u64,
    /// Why, for the newest of them.
    unjudged_because: Option<String>,
    /// Where the proposal asks for what the inspections did not record.
    blind_spots: Vec<String>,
    /// What the proposal states differently.
    differences: Vec<Difference>,
    /// What may be a mistake in the proposal, and was none in the standard in force.
    warnings: Vec<String>,
}

#[derive(Default, Serialize, ToSchema)]
struct ByVerdict<T> {
    pass: T,
    review: T,
    fail: T,
}

#[derive(Serialize, ToSchema)]
struct ChangedPanel {
    id: String,
    serial: Option<String>,
    #[schema(value_type = String, format = DateTime)]
    received_at: Timestamp,
    before: Verdict,
    after: Verdict,
    /// The row that changed it, or else the reservation.
    changed_by: Option<String>,
    /// For the verdict after.
    reason: String,
}

/// A trial under way.
struct Bench {
    in_force: Standard,
    proposed: Standard,
    /// The versions that the panels were inspected under.
    recorded_under: BTreeSet<String>,
    trial: Trial,
}

/// Tries the panels received at or after `period[0]` and before `period[1]`. It holds two batches at a time.
pub(super) async fn run(
    service: &Service,
    in_force: Standard,
    proposed: Standard,
    period: [Timestamp; 2],
) -> Result<Trial> {
    let mut cases = service.store.cases(in_force.part_number(), period[0], period[1]);
    let known = in_force.warnings();
    let trial = Trial {
        in_force: in_force.version(),
        proposed: proposed.version(),
        differences: difference(&in_force, &proposed),
        warnings: proposed
            .warnings()
            .iter()
            .filter(|new| !known.contains(new))
            .map(|new| in_form_words(new))
            .collect(),
        ..Trial::default()
    };
    let mut bench = Bench { in_force, proposed, recorded_under: BTreeSet::new(), trial };
    let mut batch = cases.next_batch().await?;
    while !batch.is_empty() {
        let judging = service.compute(move || Ok(bench.with(batch)));
        (bench, batch) = tokio::try_join!(judging, cases.next_batch())?;
    }
    let mut sentences = BTreeSet::from_iter(limits_out_of_sight(&bench.proposed));
    for version in &bench.recorded_under {
        let recorded_under = service.store.standard(bench.in_force.part_number(), version).await?;
        sentences.extend(blind_spots(&recorded_under, &bench.proposed));
    }
    Ok(Trial { blind_spots: sentences.into_iter().collect(), ..bench.trial.with_yields() })
}

impl Bench {
    fn with(mut self, batch: Vec<Case>) -> Self {
        for mut case in batch {
            if let Err(error) = case.take_grounds().and_then(|grounds| self.judge(&case, grounds)) {
                self.trial.unjudged += 1;
                self.trial.unjudged_because.get_or_insert(error.message);
            }
            self.recorded_under.insert(case.standard_version);
        }
        self
    }

    fn judge(&mut self, case: &Case, grounds: Grounds) -> Result<()> {
        let after = grounds.clone().judged(&self.proposed)?;
        let verdict = after.judgement.verdict;
        let has_room = self.trial.changes.len() < MAX_LISTED;
        // Most panels have their verdict by the standard in force already, and only the list needs its rows.
        let stored = case.verdict.filter(|_| case.standard_version == self.trial.in_force);
        if let Some(before) = stored.filter(|before| *before == verdict || !has_room) {
            self.trial.count(case, before, verdict);
            return Ok(());
        }
        let before = grounds.judged(&self.in_force)?;
        self.trial.count(case, before.judgement.verdict, verdict);
        if before.judgement.verdict != verdict && has_room {
            self.trial.changes.push(ChangedPanel::new(case, &before, after));
        }
        Ok(())
    }
}

impl Trial {
    fn count(&mut self, case: &Case, before: Verdict, after: Verdict) {
        self.panels += 1;
        self.simulated += u64::from(case.simulated);
        self.changed_count += u64::from(before != after);
        *self.verdicts.of(before).of(after) += 1;
    }

    fn with_yields(self) -> Self {
        let ByVerdict { pass, review, fail } = &self.verdicts;
        let share = |passes: u64| (self.panels > 0).then(|| passes as f64 / self.panels as f64);
        let yield_before = share(pass.pass + pass.review + pass.fail);
        let yield_after = share(pass.pass + review.pass + fail.pass);
        Self { yield_before, yield_after, ..self }
    }
}

impl ChangedPanel {
    fn new(case: &Case, before: &Record, after: Record) -> Self {
        Self {
            id: case.id.clone(),
            serial: case.serial.clone(),
            received_at: case.received_at,
            before: before.judgement.verdict,
            after: after.judgement.verdict,
            changed_by: changing_row(&before.judgement, &after.judgement),
            reason: after.judgement.reason,
        }
    }
}

impl<T> ByVerdict<T> {
    fn of(&mut self, verdict: Verdict) -> &mut T {
        match verdict {
            Verdict::Pass => &mut self.pass,
            Verdict::Review => &mut self.review,
            Verdict::Fail => &mut self.fail,
        }
    }
}
