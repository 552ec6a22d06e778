//! Writes the made-up month into a new store: lots, checks, records, and the reviews of all but the last days.

use std::collections::HashMap;
use std::path::Path;

use jiff::SignedDuration;
use jiff::tz::Offset;
use rayon::prelude::*;
use serde_json::json;

use super::checks::daily_checks;
use super::month::{LOT_SIZE, Month, Slot, lot_name};
use super::panel::Panel;
use crate::acceptance::{Delivery, LotSetup};
use crate::error::{Error, Result};
use crate::inspection::{Correction, Record, correct};
use crate::judge::Verdict;
use crate::sampling::{Aql, Sampling};
use crate::standard::Standard;
use crate::store::{Amendment, AmendmentKind, Store};

/// Reviews of panels that are younger than this are left to the visitor.
const OPEN_REVIEW_AGE: SignedDuration = SignedDuration::from_hours(7 * 24);
const TIME_TO_REVIEW: SignedDuration = SignedDuration::from_hours(3);
const REVIEWER: &str = "qa-day-shift";
const RECEIVER: &str = "incoming-inspection";
/// It allows 10 failed panels in a sample of 125, which the usual lots stay under.
const AQL: f64 = 4.0;
const TIME_IN_TRANSIT: SignedDuration = SignedDuration::from_hours(6 * 24);

/// Tells which panel each new inspection is of, by its id.
pub(super) async fn write(
    folder: &Path,
    month: &Month,
    standard: &Standard,
) -> Result<HashMap<String, Slot>> {
    let store = Store::open_disposable(folder).await?;
    for lot in 1..=month.open_lot() {
        store.set_up_lot(&lot_setup(month, lot, standard)?).await?;
    }
    for check in daily_checks(month, standard) {
        store.add_check(&check).await?;
    }
    let slots: Vec<Slot> = month.slots().collect();
    let judged = slots.into_par_iter().map(|slot| Ok((slot, Panel::new(slot, standard).record()?)));
    let mut panels = HashMap::new();
    for (slot, record) in judged.collect::<Result<Vec<_>>>()? {
        let id = store.add_backdated(&record, slot.at).await?;
        if record.judgement.verdict == Verdict::Review && slot.at < month.end - OPEN_REVIEW_AGE {
            store.amend(&id, &review(record, &slot)?).await?;
        }
        panels.insert(id, slot);
    }
    store.close().await;
    Ok(panels)
}

fn lot_setup(month: &Month, lot: u32, standard: &Standard) -> Result<LotSetup> {
    let (at, day_of) = (month.start_of_lot(lot), |time| Offset::UTC.to_datetime(time).date());
    let delivery =
        Delivery { size: LOT_SIZE, received_on: day_of(at), shipped_on: Some(day_of(at - TIME_IN_TRANSIT)) };
    let sampling =
        Sampling { aql: Some(Aql::try_from(AQL).map_err(Error::internal)?), ..Sampling::default() };
    let comment = Some("Made up for the demo.".to_owned());
    Ok(LotSetup {
        sampling,
        at,
        comment,
        ..LotSetup::new(lot_name(lot), standard, delivery, RECEIVER.to_owned())
    })
}

/// The planted sizes are true, so the reviewer confirms them. What no table covers is let pass.
fn review(record: Record, slot: &Slot) -> Result<Amendment> {
    let mut doubtful: Vec<usize> =
        record.judgement.deciding_rows().iter().flat_map(|row| row.findings_in_doubt.clone()).collect();
    doubtful.sort_unstable();
    doubtful.dedup();
    let confirmation = |finding| serde_json::from_value(json!({ "finding": finding, "action": "confirm" }));
    let changes: Vec<Correction> =
        doubtful.into_iter().map(confirmation).collect::<serde_json::Result<_>>().map_err(Error::internal)?;
    let result = correct(record, &changes)?;
    let decision = (result.judgement.verdict == Verdict::Review).then_some(Verdict::Pass);
    Ok(Amendment {
        at: slot.at + TIME_TO_REVIEW,
        by: Some(REVIEWER.to_owned()),
        comment: Some("This review is made up for the demo.".to_owned()),
        changes,
        ..Amendment::new(AmendmentKind::Review, 0, decision, result)
    })
}
