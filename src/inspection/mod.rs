//! The one function that every entry point calls, and its record.

mod correction;
mod inspect;
mod lot;
mod record;
mod rejudge;

pub(crate) use correction::{Correction, correct};
pub use inspect::{Inspection, Options, inspect};
pub(crate) use lot::lot_date;
pub use record::{FrameHash, Record};
pub(crate) use rejudge::{judge_file, judge_json, judge_record};
