//! Many sets at a go: finding them in an archive, judging each once, and telling what changed.
//!
//! An [`Archive`] yields a [`Task`] for each set. A [`Executor`] turns tasks into [`ResultRow`]s, each with a [`TaskRunner`].
//! The output folder's `results.jsonl` is the only record of what is done, so a run can be cut off anywhere.

mod archive;
mod budget;
mod comparison;
mod dry_run;
mod executor;
mod fetch;
mod journal;
mod jsonl;
mod layout;
mod out_folder;
mod perform;
mod plan;
mod progress;
mod result_row;
mod run;
mod sample;
mod set_pages;
mod summary;
mod task;
mod unpack;
mod wording;

#[cfg(any(test, fuzzing))]
pub(crate) use archive::sets_among;
pub(crate) use archive::{Archive, SharedStore};
pub(crate) use dry_run::DryRun;
pub(crate) use executor::{Executor, Threads};
pub(crate) use layout::Layout;
pub(crate) use perform::TaskRunner;
pub(crate) use result_row::{ResultRow, SOFTWARE};
pub(crate) use run::Run;
pub(crate) use task::Task;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic is caught and becomes its set's error, which must not stop the other sets.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
