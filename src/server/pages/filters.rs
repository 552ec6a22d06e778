//! The form that narrows a list down, and the count of what it leaves.

use super::address::Address;
use crate::error::Result;
use crate::finding::Kind;
use crate::report::kind_words;
use crate::server::Service;

/// Counting further would take longer than the list itself.
pub(super) const MAX_COUNTED: usize = 1000;

const PAGING: [&str; 3] = ["cursor", "limit", "order"];
const PLACE: [&str; 4] = ["min_x_mm", "max_x_mm", "min_y_mm", "max_y_mm"];

pub(super) struct Filters {
    /// Without what pages through the list.
    pub address: Address,
    parts: Vec<String>,
    stations: Vec<String>,
}

/// A drop-down.
pub(super) struct Choice {
    pub name: &'static str,
    pub label: &'static str,
    /// Each with its value, its words and whether it is chosen.
    pub options: Vec<(String, String, bool)>,
}

/// A filter that came with a link, and has no field in the form.
pub(super) struct Chip {
    pub words: String,
    /// The address without it.
    pub removed: Address,
}

impl Filters {
    pub async fn new(service: &Service, address: &Address) -> Result<Self> {
        let catalog = service.in_force().await?;
        Ok(Self {
            address: address.without(&PAGING),
            parts: catalog.standards().map(|standard| standard.part_number().to_owned()).collect(),
            stations: service.store.stations().await?,
        })
    }

    pub fn part(&self) -> Choice {
        self.choice("panel", "Part", self.parts.iter().map(|part| (part.as_str(), part.clone())))
    }

    pub fn station(&self) -> Choice {
        self.choice("station", "Station", self.stations.iter().map(|name| (name.as_str(), name.clone())))
    }

    pub fn kind(&self) -> Choice {
        self.choice("kind", "Defect", Kind::ALL.map(|kind| (kind.name(), kind_words(kind))))
    }

    pub fn verdict(&self) -> Choice {
        self.choice("disposition", "Verdict", ["pass", "review", "fail"].map(|word| (word, word.to_owned())))
    }

    pub fn status(&self) -> Choice {
        let statuses = [("done", "inspected"), ("queued", "waiting"), ("refused", "refused")];
        self.choice("status", "Capture", statuses.map(|(value, words)| (value, words.to_owned())))
    }

    /// A value from the address is offered too, so that the form never drops a filter unseen.
    fn choice<'a>(
        &self,
        name: &'static str,
        label: &'static str,
        known: impl IntoIterator<Item = (&'a str, String)>,
    ) -> Choice {
        let given = self.address.get(name);
        let option = |(value, words): (&str, String)| (value.to_owned(), words, value == given);
        let mut options: Vec<_> = known.into_iter().map(option).collect();
        if !given.is_empty() && !options.iter().any(|(.., is_chosen)| *is_chosen) {
            options.push(option((given, given.to_owned())));
        }
        Choice { name, label, options }
    }

    /// The filters that the form must send along unseen, given the names of its `fields`.
    pub fn others(&self, fields: &[&str]) -> Address {
        self.address.without(fields)
    }

    pub fn chips(&self, fields: &[&str]) -> Vec<Chip> {
        let others = self.others(fields);
        let chip = |(name, value): &(String, String)| {
            let label = match name.as_str() {
                "deciding_row" => "Reason",
                "verdict" => "Verdict as inspected",
                "serial" => "Serial",
                other => other,
            };
            Chip { words: format!("{label}: {value}"), removed: self.address.without(&[name]) }
        };
        let mut chips: Vec<Chip> = others.without(&PLACE).pairs().iter().map(chip).collect();
        if !others.only(&PLACE).pairs().is_empty() {
            let [left, right, top, bottom] = PLACE.map(|name| others.get(name).parse::<f64>().ok());
            let range = |min: Option<f64>, max: Option<f64>| match (min, max) {
                (Some(min), Some(max)) => format!("{min:.1} to {max:.1} mm"),
                (Some(min), None) => format!("from {min:.1} mm"),
                (None, Some(max)) => format!("up to {max:.1} mm"),
                (None, None) => "anywhere".to_owned(),
            };
            let words = format!("Place: x {}, y {}", range(left, right), range(top, bottom));
            chips.push(Chip { words, removed: self.address.without(&PLACE) });
        }
        chips
    }
}

/// Such as "1 defect" or "More than 1000 defects".
pub(super) fn counted(count: usize, noun: &str) -> String {
    match count {
        1 => format!("1 {noun}"),
        _ if count > MAX_COUNTED => format!("More than {MAX_COUNTED} {noun}s"),
        _ => format!("{count} {noun}s"),
    }
}
