//! A file that holds some room in reserve. Retention must write to the database before it can delete any frame.

use std::fs::{self, File};
use std::path::Path;

use crate::disk;

const RESERVE_FILE: &str = "reserve";
const RESERVE_BYTES: u64 = 8 << 20;
/// With less room, a transaction may not fit.
const MIN_FREE_BYTES: u64 = 2 << 20;
/// With this much room, the disk is no longer short of it.
pub(super) const AMPLE_BYTES: u64 = 4 * RESERVE_BYTES;

/// The store works without a reserve, so a failure here is none of the caller's.
pub(super) fn release_if_full(folder: &Path) {
    let is_full = fs4::available_space(folder).is_ok_and(|free| free < MIN_FREE_BYTES);
    if is_full && fs::remove_file(folder.join(RESERVE_FILE)).is_ok() {
        tracing::warn!("the store's disk is full, and its reserve is being used");
    }
}

pub(super) fn refill_if_ample(folder: &Path) {
    let path = folder.join(RESERVE_FILE);
    let is_whole = path.metadata().is_ok_and(|facts| facts.len() >= RESERVE_BYTES);
    if !is_whole && fs4::available_space(folder).is_ok_and(|free| free >= AMPLE_BYTES) {
        let file = disk::create_file(&path).and_then(|()| File::options().write(true).open(&path));
        let _ = file.and_then(|file| fs4::FileExt::allocate(&file, RESERVE_BYTES));
    }
}
