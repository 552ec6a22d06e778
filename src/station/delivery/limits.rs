//! The limits that the server judges by. The station's own verdicts follow them, so that an outage changes no verdict.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::standard::Standard;
use crate::station::event::{Event, Tell};
use crate::station::locked;

/// By part number, the standard in the server's latest result.
#[derive(Default)]
pub(in crate::station) struct ServerLimits(Mutex<BTreeMap<String, Learned>>);

struct Learned {
    standard: Standard,
    is_announced: bool,
}

impl ServerLimits {
    pub(super) fn learn(&self, standard: &Standard) {
        let (mut known, part) = (locked(&self.0), standard.part_number());
        if known.get(part).is_none_or(|learned| learned.standard != *standard) {
            known.insert(part.to_owned(), Learned { standard: standard.clone(), is_announced: false });
        }
    }

    /// The station's patterns and camera are set up for its `own` geometry, so a standard with another is not taken.
    pub fn in_place_of(&self, own: &Standard, tell: Tell) -> Standard {
        let mut known = locked(&self.0);
        let is_usable = |learned: &&mut Learned| learned.standard.geometry() == own.geometry();
        let Some(learned) = known.get_mut(own.part_number()).filter(is_usable) else { return own.clone() };
        if learned.standard != *own && !std::mem::replace(&mut learned.is_announced, true) {
            let (part, version) = (own.part_number(), learned.standard.version());
            tell(Event::Notice(format!(
                "The server judges {part} by version {version} of its standard. So does this station, until it stops."
            )));
        }
        learned.standard.clone()
    }
}
