//! The one function that every entry point calls, and its record.

mod correction;
mod inspect;
mod lot;
mod record;
mod rejudge;
mod replay;
mod what_if;

pub(crate) use correction::{Correction, correct};
pub(crate) use inspect::subject;
pub use inspect::{Inspection, Options, inspect};
pub(crate) use lot::lot_date;
pub use record::{FrameHash, Record};
pub(crate) use rejudge::{Grounds, judge_file, judge_json, judge_record};
pub(crate) use replay::Replayer;
pub(crate) use what_if::{blind_spots, changing_row, limits_out_of_sight};
