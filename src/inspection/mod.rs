//! The one function that every entry point calls, and its record.

mod best_effort;
mod calibration_use;
mod correction;
mod folder;
mod inspect;
mod lot;
mod optics;
mod readings;
mod record;
mod rejudge;
mod replay;
mod unchecked;
mod what_if;

pub use calibration_use::CalibrationUse;
pub(crate) use correction::{Correction, correct};
pub(crate) use folder::{inspect_folder, reopen_folder};
pub use inspect::{Inspection, Options, inspect};
pub(crate) use inspect::{inspect_after, subject};
pub(crate) use lot::lot_date;
pub(crate) use optics::luminous;
pub use record::{FrameHash, Record};
pub(crate) use rejudge::{Grounds, judge_file, judge_json, judge_record};
pub(crate) use replay::Replayer;
pub(crate) use what_if::{blind_spots, changing_row, limits_out_of_sight};

#[cfg(test)]
mod readings_tests;
#[cfg(test)]
mod tests;
