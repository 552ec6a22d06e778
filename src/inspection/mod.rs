//! The one function that every entry point calls, and its record.

mod inspect;
mod record;
mod rejudge;

pub use inspect::{Inspection, Options, inspect};
pub use record::{FrameHash, Record};
pub(crate) use rejudge::judge_file;
