//! Close-ups of the stored frames, so that a browser never fetches a whole one.

use std::sync::Arc;

use axum::Extension;
use axum::extract::{Path, Query, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Redirect, Response};
use serde::Deserialize;
use tokio::sync::Mutex;

use crate::capture::CaptureSet;
use crate::error::{Error, ErrorCode, Result};
use crate::inspection::{Inspection, Record};
use crate::jobs;
use crate::panel::{Pattern, PointMm};
use crate::report;
use crate::server::failure::{Answer, Failure};
use crate::server::routes::picture_png;
use crate::server::{Deferred, Shared};

/// The set that was looked at last. One is kept, since it takes hundreds of megabytes.
#[derive(Clone, Default)]
pub(super) struct Recent(Arc<Mutex<Option<Arc<Opened>>>>);

struct Opened {
    id: String,
    set: CaptureSet,
    inspection: Inspection,
}

/// In millimetres on the panel.
#[derive(Deserialize)]
pub(super) struct Square {
    x: f64,
    y: f64,
    side: f64,
    /// Blurs by one panel pixel, which takes the lattice away.
    #[serde(default)]
    smooth: bool,
}

/// Larger than any panel.
const FARTHEST_MM: f64 = 2000.0;
const MIN_SIDE_MM: f64 = 0.1;

pub(super) async fn close_up(
    State(service): State<Shared>,
    Extension(recent): Extension<Recent>,
    Path((id, pattern)): Path<(String, Pattern)>,
    Query(Square { x, y, side, smooth }): Query<Square>,
) -> Answer<impl IntoResponse> {
    if !([x, y].iter().all(|place| place.abs() < FARTHEST_MM) && (MIN_SIDE_MM..FARTHEST_MM).contains(&side)) {
        return Err(Failure::malformed("`x`, `y` and `side` are millimetres on the panel"));
    }
    let opened = recent.open(&service, id).await?;
    let png = service.compute(move || {
        let Opened { set, inspection, .. } = &*opened;
        let absent =
            || Error::new(ErrorCode::NotFound, format!("there is no {pattern} frame"), "Choose another.");
        let (frame, geometry) =
            (set.frame(pattern).ok_or_else(absent)?, inspection.record.standard.geometry());
        let locate = |pattern, point| inspection.locate(pattern, point);
        report::close_up(set, frame, &geometry, (PointMm { x, y }, side), smooth, &locate)
    });
    Ok(([(CONTENT_TYPE, "image/png"), (CACHE_CONTROL, "private, max-age=600")], png.await?))
}

/// Of very many findings only some have a crop. The others get a picture that says so.
pub(super) async fn tile(
    State(service): State<Shared>,
    Path((id, finding)): Path<(String, usize)>,
) -> Answer<Response> {
    match picture_png(&service, &id, &report::crop_file(finding)).await {
        Ok(crop) => {
            let png = service.compute(move || report::tile(&crop)).await?;
            Ok(([(CONTENT_TYPE, "image/png"), (CACHE_CONTROL, "private, max-age=86400")], png)
                .into_response())
        }
        Err(failure) if failure.error.code == ErrorCode::NotFound => {
            Ok(Redirect::to("/static/no-picture.svg").into_response())
        }
        Err(failure) => Err(failure),
    }
}

impl Recent {
    /// A record does not keep where its panel lay in the frames, so that is found again.
    async fn open(&self, service: &Shared, id: String) -> Result<Arc<Opened>> {
        let mut recent = self.0.lock().await;
        if let Some(opened) = recent.take().filter(|opened| opened.id == id) {
            return Ok(recent.insert(opened).clone());
        }
        let has_frames = service.store.summary(&id).await?.frames_dropped_at.is_none();
        let record: Option<Record> = service.store.record(&id).await?;
        let record = record.filter(|_| has_frames).ok_or_else(|| {
            Error::new(
                ErrorCode::NotFound,
                "this inspection has no frames to show",
                "Its crops may still be there.",
            )
        })?;
        service.provide(&id, Deferred::Frames).await?;
        let folder = service.store.lay_out(&id).await?;
        let reopen = move || jobs::reopen(folder.path(), &record);
        let (set, inspection) = service.compute(reopen).await?;
        Ok(recent.insert(Arc::new(Opened { id, set, inspection })).clone())
    }
}
