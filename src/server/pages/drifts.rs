//! Finds the stations whose values have drifted. In a chart of all stations, one station's drift is diluted.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::address::Address;
use super::control::{Control, Drift, Measure};
use super::timeline::Timeline;

/// More notices than this would push the charts off the screen.
const MAX_NOTICES: usize = 4;

pub(super) struct DriftNotice {
    pub sentence: String,
    /// The overview of that station and part.
    pub address: Address,
}

/// One measure of one part at one station.
struct Followed<'a> {
    station: Option<&'a String>,
    part: &'a String,
    control: Control,
}

/// The newest come first.
pub(super) fn drifts(timeline: &Timeline, address: &Address) -> Vec<DriftNotice> {
    let all = followed(timeline);
    let mut drifting: Vec<_> = all.iter().filter_map(|each| Some((each, each.control.drift()?))).collect();
    drifting.sort_by_key(|(_, drift)| Reverse(drift.since));
    let notice = |(each, drift): &(&Followed, Drift)| {
        let is_alike =
            |other: &&Followed| other.part == each.part && other.control.measure == each.control.measure;
        let alike = drifting.iter().filter(|(other, _)| is_alike(other)).count();
        let is_the_only_one = alike == 1 && all.iter().filter(is_alike).count() > 1;
        let advice =
            if is_the_only_one { " The other stations show no drift, so check this one." } else { "" };
        let address = address.with("panel", each.part);
        DriftNotice {
            sentence: each.sentence(drift, timeline) + advice,
            address: each.station.map_or(address.clone(), |name| address.with("station", name)),
        }
    };
    drifting.iter().take(MAX_NOTICES).map(notice).collect()
}

/// Each station and part is followed by itself, since a change in their mix moves the values too.
fn followed(timeline: &Timeline) -> Vec<Followed<'_>> {
    let sources: BTreeSet<_> = timeline.subgroups.iter().map(|each| (&each.station, &each.panel)).collect();
    let mut followed = Vec::new();
    for (station, panel) in sources {
        let Some(part) = panel else { continue };
        let periods = timeline.sums(|each| each.station == *station && each.panel == *panel);
        let controls = Measure::ALL.into_iter().filter_map(|measure| Control::new(measure, &periods));
        followed.extend(controls.map(|control| Followed { station: station.as_ref(), part, control }));
    }
    followed
}

impl Followed<'_> {
    fn sentence(&self, drift: &Drift, timeline: &Timeline) -> String {
        let Control { measure, center, .. } = self.control;
        let place = self.station.map(|name| format!(" at {name}")).unwrap_or_default();
        let side = if drift.now < center { "low" } else { "high" };
        format!(
            "{} of {}{place} has been {side} since {}. It is now {}, and usually {}.",
            measure.title(),
            self.part,
            timeline.name(drift.since),
            measure.display(drift.now),
            measure.display(center),
        )
    }
}
