//! The daily check: defects that are drawn on a good panel, and what the station made of them.

mod assess;
mod drawing;
mod item;
mod matching;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub(crate) use assess::{CheckLimits, assess};
pub(crate) use drawing::{Drawing, DrawnBlock};
pub(crate) use item::{CheckItem, ItemName, ItemOutcome};

/// The result of one daily check.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Check {
    /// A UUID that the station chose. It makes a repeated post harmless.
    pub id: String,
    /// The service fills in the name of a station's token.
    pub station: Option<String>,
    /// The good panel's part number.
    pub panel: String,
    #[schema(value_type = String, format = DateTime)]
    pub checked_at: Timestamp,
    /// The next check is overdue after this long.
    pub valid_hours: u16,
    pub simulated: bool,
    /// The version of the calibration that it was compared with.
    pub calibration: String,
    /// Draws the same defects again.
    pub seed: u32,
    /// Whether every item passed.
    pub passed: bool,
    pub items: Vec<CheckItem>,
    #[serde(default)]
    pub drawn: Vec<DrawnBlock>,
}

impl Check {
    /// A pass is earned: each item must have been measured.
    pub fn is_earned_by(items: &[CheckItem]) -> bool {
        let is_there = |name: &ItemName| items.iter().any(|item| item.name == *name);
        ItemName::ALL.iter().all(is_there) && items.iter().all(|item| item.outcome == ItemOutcome::Pass)
    }

    /// What a check from outside says against itself.
    pub fn contradiction(&self) -> Option<String> {
        if let Some(item) = self.items.iter().find(|item| item.outcome != item.compare()) {
            return Some(format!("the outcome of \"{}\" does not follow from its limits", item.name.title()));
        }
        let is_sound = self.passed == Self::is_earned_by(&self.items);
        (!is_sound).then(|| "`passed` must be true just when every item is there and passes".to_owned())
    }

    pub fn failed_items(&self) -> impl Iterator<Item = &CheckItem> {
        self.items.iter().filter(|item| item.outcome == ItemOutcome::Fail)
    }

    /// The titles of the failed items, as a list.
    pub fn failures(&self) -> String {
        self.failed_items().map(|item| item.name.title()).collect::<Vec<_>>().join(", ")
    }
}
