//! Request bodies: a slow one is cut off, and an unwanted one is read so that its sender gets the answer.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::header::EXPECT;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_util::StreamExt;
use tokio::time::{Instant, timeout, timeout_at};

use super::Shared;
use super::failure::Failure;
use crate::error::ErrorCode;

const LONGEST_SILENCE: Duration = Duration::from_secs(30);
/// Most clients read no answer before they have sent everything, and would see only a broken connection.
const LONGEST_DISCARDING: Duration = Duration::from_secs(60);

struct Paced {
    /// `None` once it has ended or failed.
    chunks: Option<BodyDataStream>,
    /// False while the client waits for `100 Continue`.
    is_sending: bool,
    deadline: Instant,
    timed_out: Arc<AtomicBool>,
}

pub(super) async fn pace(State(service): State<Shared>, request: Request, next: Next) -> Response {
    if request.body().is_end_stream() {
        return next.run(request).await;
    }
    let (head, body) = request.into_parts();
    let (allowed, timed_out) = (service.settings.upload_timeout, Arc::new(AtomicBool::new(false)));
    let paced = Paced {
        chunks: Some(body.into_data_stream()),
        is_sending: !head.headers.contains_key(EXPECT),
        deadline: Instant::now() + allowed,
        timed_out: timed_out.clone(),
    };
    let chunks = futures_util::stream::unfold(paced, async |mut paced| Some((paced.next().await?, paced)));
    let response = next.run(Request::from_parts(head, Body::from_stream(chunks.fuse()))).await;
    if !timed_out.load(Ordering::Relaxed) {
        return response;
    }
    let (total, silence) = (allowed.as_secs(), LONGEST_SILENCE.as_secs());
    let message = format!("the body took over {total} s, or paused for {silence} s");
    Failure::new(ErrorCode::Timeout, message, "Check the network, and send it again.").into_response()
}

impl Paced {
    async fn next(&mut self) -> Option<Result<Bytes, axum::Error>> {
        self.is_sending = true;
        let deadline = self.deadline.min(Instant::now() + LONGEST_SILENCE);
        let chunk = timeout_at(deadline, self.chunks.as_mut()?.next()).await.unwrap_or_else(|elapsed| {
            self.timed_out.store(true, Ordering::Relaxed);
            Some(Err(axum::Error::new(elapsed)))
        });
        if !matches!(chunk, Some(Ok(_))) {
            self.chunks = None;
        }
        chunk
    }
}

impl Drop for Paced {
    fn drop(&mut self) {
        let rest = self.chunks.take().filter(|_| self.is_sending);
        if let (Some(mut rest), Ok(runtime)) = (rest, tokio::runtime::Handle::try_current()) {
            let discard = async move { while let Some(Ok(_)) = rest.next().await {} };
            runtime.spawn(timeout(LONGEST_DISCARDING, discard));
        }
    }
}
