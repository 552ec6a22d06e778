//! The background task that saves disk space and sums up past days.

use std::time::Duration;

use jiff::Timestamp;

use super::{Service, Shared};
use crate::error::Result;

const PAUSE: Duration = Duration::from_secs(2);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(10);
/// Compression gives way to inspections, but on a line that never rests only for this long.
const LONGEST_DEFERRAL: Duration = Duration::from_secs(600);

pub(super) async fn run(service: Shared) {
    if let Err(error) = service.store.use_calendar(&service.settings.plant.calendar).await {
        tracing::error!(cause = ?error.message, "charts may be slow until the next start");
    }
    loop {
        let pause = match step(&service).await {
            Ok(true) => continue,
            Ok(false) => PAUSE,
            Err(error) => {
                tracing::error!(cause = ?error.message, "housekeeping failed");
                PAUSE_AFTER_FAILURE
            }
        };
        tokio::time::sleep(pause).await;
    }
}

/// Tells whether there may be more to do.
async fn step(service: &Service) -> Result<bool> {
    let store = &service.store;
    let Some(_turn) = store.try_turn("housekeeping").await? else { return Ok(false) };
    // What makes room comes before what needs some.
    store.tend_reserve();
    let dropped = match service.settings.keep_pass_frames {
        Some(kept) => store.drop_old_frames(ago(kept)).await?,
        None => 0,
    };
    if dropped > 0 {
        tracing::info!(inspections = dropped, "dropped the frames of old passes");
    }
    store.sweep().await?;
    if dropped > 0 && store.require_free(service.settings.min_free_bytes).is_err() {
        return Ok(true);
    }
    // Old records come first, since each one outdates the sums of its day.
    let calendar = &service.settings.plant.calendar;
    let summed = store.digest_old_records().await? || store.sum_next_day(calendar).await?;
    let deferral = if service.backlog().await? > 0 { LONGEST_DEFERRAL } else { PAUSE };
    Ok(store.compress_next(ago(deferral)).await? || dropped > 0 || summed)
}

pub(super) fn ago(time: Duration) -> Timestamp {
    Timestamp::now().checked_sub(time).unwrap_or(Timestamp::UNIX_EPOCH)
}
