//! An inspection's frames and pictures.

use std::io::{self, Read};
use std::time::Duration;

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use utoipa::ToSchema;

use tokio::task::block_in_place;

use super::inspections::wait_until;
use crate::capture::{Camera, load_picture, with_folder_named, write_archive};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;
use crate::report::{self, MAP_FILE, crop_file, overview_file};
use crate::server::download::{attachment, streamed};
use crate::server::failure::{Answer, Failure};
use crate::server::{Deferred, Service, Shared};
use crate::store::{Purpose, StoredFile, Summary};

/// Pictures are drawn just after the answer, and a client may ask for them at once.
const WAIT_FOR_PICTURES: Duration = Duration::from_secs(30);

/// A file's bytes.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
struct Binary(#[expect(dead_code, reason = "it only describes answers")] Vec<u8>);

/// Fetch a frame, byte for byte as it was posted
#[utoipa::path(
    get,
    path = "/api/v1/inspections/{id}/frames/{pattern}",
    params(("id" = String, Path), ("pattern" = Pattern, Path)),
    responses(
        (status = 200, description = "The file", body = Binary, content_type = "application/octet-stream"),
        (status = 410, description = "The retention setting has dropped it", body = Failure),
    )
)]
pub(super) async fn frame(
    State(service): State<Shared>,
    Path((id, pattern)): Path<(String, Pattern)>,
) -> Answer<Response> {
    let file = &frame_file(&service, &id, pattern).await?;
    let download = attachment(&file.name, "application/octet-stream", content(&service, file)?);
    Ok(([(CONTENT_LENGTH, file.bytes)], download).into_response())
}

/// Fetch a small picture of a whole frame, also of a refused set
///
/// After best effort, it shows the outline that the frame was measured by, and the findings.
#[utoipa::path(
    get,
    path = "/api/v1/inspections/{id}/thumbnails/{pattern}",
    params(("id" = String, Path), ("pattern" = Pattern, Path)),
    responses(
        (status = 200, description = "The picture", body = Binary, content_type = "image/png"),
        (status = 410, description = "The retention setting has dropped the frame", body = Failure),
        (status = 422, description = "The frame is no picture", body = Failure),
    )
)]
pub(super) async fn thumbnail(
    State(service): State<Shared>,
    Path((id, pattern)): Path<(String, Pattern)>,
) -> Answer<Response> {
    Ok(([(CONTENT_TYPE, "image/png")], thumbnail_png(&service, &id, pattern).await?).into_response())
}

pub(in crate::server) async fn thumbnail_png(
    service: &Service,
    id: &str,
    pattern: Pattern,
) -> Answer<Vec<u8>> {
    wait_until(service, id, WAIT_FOR_PICTURES, |summary| !summary.unfinished).await?;
    let overview = overview_file(pattern);
    if service.store.files(id).await?.iter().any(|file| file.name == overview) {
        return picture_png(service, id, &overview).await;
    }
    let (file, store) = (frame_file(service, id, pattern).await?, service.store.clone());
    let png = service.compute(move || {
        let (folder, path) = store.lay_out_file(&file)?;
        let (image, transfer) =
            load_picture(&path).map_err(|error| with_folder_named(error, folder.path(), "the set"))?;
        report::png(&report::thumbnail(&image, &Camera::with_transfer(transfer)))
    });
    Ok(png.await?)
}

/// Fetch the whole set as a tar file, which `panelproof inspect` reads
#[utoipa::path(
    get,
    path = "/api/v1/inspections/{id}/archive",
    params(("id" = String, Path)),
    responses(
        (status = 200, description = "Frames and manifest", body = Binary, content_type = "application/x-tar"),
        (status = 410, description = "The retention setting has dropped the frames", body = Failure),
    )
)]
pub(super) async fn archive(State(service): State<Shared>, Path(id): Path<String>) -> Answer<Response> {
    let (summary, files) = set_files(&service, &id).await?;
    if files.is_empty() {
        return Err(absent(&summary, "files", "Its post was no capture set; its `error` tells why."));
    }
    let open = |file: &StoredFile| Ok((format!("{id}/{}", file.name), file.bytes, service.store.read(file)?));
    let contents = block_in_place(|| files.iter().map(open).collect::<Result<Vec<_>>>())?;
    let modified = summary.received_at.as_second().unsigned_abs();
    let body = streamed(move |output| write_archive(output, contents, modified));
    Ok(attachment(&format!("{id}.tar"), "application/x-tar", body))
}

/// Fetch the map of the panel, with its findings as inspected
#[utoipa::path(
    get,
    path = "/api/v1/inspections/{id}/map",
    params(("id" = String, Path)),
    responses((status = 200, description = "The picture", body = Binary, content_type = "image/png"))
)]
pub(super) async fn map(State(service): State<Shared>, Path(id): Path<String>) -> Answer<Response> {
    picture(&service, &id, MAP_FILE).await
}

/// Fetch the magnified crop of a finding
#[utoipa::path(
    get,
    path = "/api/v1/inspections/{id}/crops/{finding}",
    params(("id" = String, Path), ("finding" = usize, Path, description = "Its number, from 1")),
    responses((status = 200, description = "The picture", body = Binary, content_type = "image/png"))
)]
pub(super) async fn crop(
    State(service): State<Shared>,
    Path((id, finding)): Path<(String, usize)>,
) -> Answer<Response> {
    picture(&service, &id, &crop_file(finding)).await
}

async fn picture(service: &Service, id: &str, name: &str) -> Answer<Response> {
    Ok(([(CONTENT_TYPE, "image/png")], picture_png(service, id, name).await?).into_response())
}

pub(in crate::server) async fn picture_png(service: &Service, id: &str, name: &str) -> Answer<Vec<u8>> {
    service.provide(id, Deferred::Pictures).await?;
    let summary = wait_until(service, id, WAIT_FOR_PICTURES, |summary| !summary.unfinished).await?;
    if summary.unfinished {
        let hint = "Ask again after the time in Retry-After.";
        return Err(Failure::new(ErrorCode::Busy, "the pictures are not drawn yet", hint));
    }
    let file = service.store.files(id).await?.into_iter().find(|file| file.name == name);
    let hint =
        "A refused capture has only thumbnails, and of very many findings only the weightiest have one.";
    let file = file.ok_or_else(|| absent(&summary, name, hint))?;
    let mut png = Vec::new();
    block_in_place(|| service.store.read(&file)?.read_to_end(&mut png).map_err(Error::internal))?;
    Ok(png)
}

async fn frame_file(service: &Service, id: &str, pattern: Pattern) -> Answer<StoredFile> {
    let (summary, files) = set_files(service, id).await?;
    let file = files.into_iter().find(|file| file.pattern() == Some(pattern));
    file.ok_or_else(|| absent(&summary, &format!("{pattern} frame"), "Its `frames` list those it has."))
}

async fn set_files(service: &Service, id: &str) -> Answer<(Summary, Vec<StoredFile>)> {
    service.provide(id, Deferred::Frames).await?;
    // In this order, frames that are dropped in between cannot pass for a smaller set.
    let mut files = service.store.files(id).await?;
    let summary = service.store.summary(id).await?;
    if let Some(time) = summary.frames_dropped_at {
        let hint = "Its record, map and crops are still there, and a backup may hold the frames.";
        return Err(Failure::new(
            ErrorCode::FramesDropped,
            format!("the frames were dropped at {time}"),
            hint,
        ));
    }
    files.retain(|file| file.purpose != Purpose::Picture);
    Ok((summary, files))
}

fn content(service: &Service, file: &StoredFile) -> Result<Body> {
    let mut content = block_in_place(|| service.store.read(file))?;
    Ok(streamed(move |output| io::copy(&mut content, output).map(drop)))
}

fn absent(summary: &Summary, what: &str, hint: &str) -> Failure {
    Failure::new(ErrorCode::NotFound, format!("inspection {} has no {what}", summary.id), hint)
}
