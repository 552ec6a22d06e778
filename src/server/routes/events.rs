//! New results as server-sent events.

use std::collections::VecDeque;

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use axum::response::sse::{self, KeepAlive, Sse};
use futures_util::StreamExt;
use tokio::sync::watch;

use crate::error::Result;
use crate::server::access::identify;
use crate::server::failure::{Answer, Failure};
use crate::server::{Shared, next_change};
use crate::store::Event;

struct Follower {
    service: Shared,
    /// The request's, with its credentials.
    headers: HeaderMap,
    changes: watch::Receiver<()>,
    last: i64,
    unsent: VecDeque<Event>,
}

/// Follow new results
///
/// Events are named `inspection`, `refusal`, `review` and `rejudgement`, and their data is a Summary.
#[utoipa::path(
    get,
    path = "/api/v1/events",
    operation_id = "follow_events",
    params(("Last-Event-ID" = Option<u64>, Header, nullable = false, description = "Begins after this event")),
    responses((status = 200, description = "A stream", body = String, content_type = "text/event-stream"))
)]
pub(super) async fn stream(State(service): State<Shared>, headers: HeaderMap) -> Answer<impl IntoResponse> {
    let (changes, latest) = (service.store.changes(), service.store.latest_event().await?);
    let last = match headers.get("last-event-id").map(|id| id.to_str().unwrap_or_default().parse::<i64>()) {
        Some(id) => {
            id.map_err(|_| Failure::malformed("Last-Event-ID is not the id of an event"))?.min(latest)
        }
        None => latest,
    };
    let stopping = service.stopping.clone().cancelled_owned();
    let follower = Follower { service, headers, changes, last, unsent: VecDeque::new() };
    let events = futures_util::stream::try_unfold(follower, Follower::next);
    // The id lets a client that is cut off before the first event resume without a gap.
    let greeting = futures_util::stream::iter([Ok(sse::Event::default().id(last.to_string()))]);
    Ok(Sse::new(greeting.chain(events).take_until(stopping)).keep_alive(KeepAlive::default()))
}

impl Follower {
    async fn next(mut self) -> Result<Option<(sse::Event, Self)>> {
        loop {
            if let Some(Event { seq, topic, body }) = self.unsent.pop_front() {
                self.last = seq;
                return Ok(Some((sse::Event::default().id(seq.to_string()).event(topic).data(body), self)));
            }
            self.unsent = self.service.store.events_after(self.last).await?.into();
            if self.unsent.is_empty() {
                next_change(&mut self.changes).await;
            } else if identify(&self.service, &self.headers).await.is_err() {
                // A stream outlasts its request, and must not outlast its credentials.
                return Ok(None);
            }
        }
    }
}
