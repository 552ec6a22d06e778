//! Finds the stations whose values have drifted. In a chart of all stations, one station's drift is diluted.

use std::collections::{BTreeMap, BTreeSet};

use super::address::Address;
use super::control::{Control, Measure};
use super::timeline::Timeline;

/// More notices than this would push the charts off the screen.
const MAX_NOTICES: usize = 4;

pub(super) struct DriftNotice {
    pub sentence: String,
    /// The overview of that station and part.
    pub address: Address,
}

/// Each station and part is followed by itself, since a change in their mix moves the values too.
pub(super) fn drifts(timeline: &Timeline, address: &Address) -> Vec<DriftNotice> {
    let sources: BTreeSet<_> = timeline.subgroups.iter().map(|each| (&each.station, &each.panel)).collect();
    let mut notices = BTreeMap::new();
    for (station, panel) in sources {
        let Some(part) = panel else { continue };
        let periods = timeline.sums(|each| each.station == *station && each.panel == *panel);
        for control in Measure::ALL.into_iter().filter_map(|measure| Control::new(measure, &periods)) {
            let Some(drift) = control.drift() else { continue };
            let (measure, address) = (control.measure, address.with("panel", part));
            let place = station.as_ref().map(|name| format!(" at {name}")).unwrap_or_default();
            let side = if drift.now < control.center { "low" } else { "high" };
            let sentence = format!(
                "{}{place} has been {side} since {}: it is now {}, and usually {}. The part is {part}.",
                measure.title(),
                timeline.name(drift.since),
                measure.display(drift.now),
                measure.display(control.center),
            );
            let address = station.as_ref().map_or(address.clone(), |name| address.with("station", name));
            notices.insert((drift.since, sentence.clone()), DriftNotice { sentence, address });
        }
    }
    notices.into_values().rev().take(MAX_NOTICES).collect()
}
