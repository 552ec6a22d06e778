//! A folder in, its frames and their record out: the ordinary inspection, and then best effort if it is asked for.

use std::time::Instant;

use super::best_effort::{inspect_refused, may_get_past, with_offer};
use super::{Inspection, Options, Record, inspect};
use crate::capture::{CaptureFolder, CaptureSet};
use crate::error::Result;
use crate::standard::Standard;

/// Best effort is asked for by `options` or by the manifest.
pub(crate) fn inspect_folder(
    folder: &CaptureFolder,
    standard: &Standard,
    options: Options,
) -> Result<(CaptureSet, Inspection)> {
    let best_effort = options.best_effort || folder.asks_for_best_effort();
    let loading = Instant::now();
    let loaded = folder.load();
    let options = Options { load_time: Some(loading.elapsed()), ..options };
    let (set, refusal) = match loaded {
        Err(refusal) => (None, refusal),
        Ok(set) => match inspect(&set, standard, &options) {
            Err(refusal) => (Some(set), refusal),
            Ok(inspection) if best_effort => {
                return Ok((set, Inspection { record: inspection.record.without_a_pass(), ..inspection }));
            }
            Ok(inspection) => return Ok((set, inspection)),
        },
    };
    if !folder.has_a_lit_frame() || !may_get_past(refusal.code) {
        return Err(refusal);
    }
    if !best_effort {
        return Err(with_offer(refusal));
    }
    let (set, options) = match set {
        Some(set) => (set, options),
        None => (folder.load_what_is_there()?, Options { load_time: Some(loading.elapsed()), ..options }),
    };
    let inspection = inspect_refused(&set, standard, &options, &folder.without_path(refusal))?;
    Ok((set, inspection))
}

/// A judged set and where the panel lies in it. Only a broken panel or a set of best effort is searched again for that.
pub(crate) fn reopen_folder(
    folder: &CaptureFolder,
    record: &Record,
    best_effort: bool,
) -> Result<(CaptureSet, Inspection)> {
    if !best_effort
        && !folder.asks_for_best_effort()
        && let Ok(set) = folder.load()
        && let Some(inspection) = Inspection::placed_again(record, &set)
    {
        return Ok((set, inspection));
    }
    let (set, inspection) =
        inspect_folder(folder, &record.standard, Options { best_effort, ..Options::default() })?;
    Ok((set, Inspection { record: record.clone(), ..inspection }))
}
