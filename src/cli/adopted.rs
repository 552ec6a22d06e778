//! A store's adopted standards, for the commands that serve no store.

use std::path::{Path, PathBuf};

use super::output::note;
use super::settings::DATA;
use crate::error::{Error, Result};
use crate::standard::{Catalog, Standard};
use crate::store::Store;

/// `base` with the standards that were adopted in the store at `place`: a folder, or PostgreSQL's address.
pub(super) fn with_adopted(base: &Catalog, place: &Path) -> Result<Catalog> {
    let read = || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        runtime.map_err(Error::internal)?.block_on(Store::catalog_at(place, base))
    };
    // The caller may itself be running on a runtime, which cannot wait for another.
    let joined = std::thread::scope(|scope| scope.spawn(read).join());
    joined.map_err(|_| Error::internal("the store's standards could not be read"))?
}

/// Says so if the store that `serve` would use here judges by other limits than `applied`.
pub(super) fn note_other_limits(applied: &Catalog) {
    let folder = std::env::var_os("PANELPROOF_DATA").map_or(DATA.into(), PathBuf::from);
    if !Store::is_named_by(&folder) {
        return;
    }
    // Nobody asked for this store, so one that cannot be read is no error.
    let Ok(in_force) = with_adopted(applied, &folder) else { return };
    let differs = |adopted: &&Standard| applied.find(adopted.part_number()).ok() != Some(*adopted);
    let parts: Vec<&str> = in_force.standards().filter(differs).map(Standard::part_number).collect();
    if !parts.is_empty() {
        let (folder, parts) = (folder.display(), parts.join(", "));
        note(&format!(
            "The store in {folder} has adopted other limits for {parts}. --standards {folder} applies them."
        ));
    }
}
