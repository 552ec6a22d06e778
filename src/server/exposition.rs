//! Counts requests, and gives the service's metrics in the OpenMetrics format.

use axum::extract::{MatchedPath, Request, State};
use axum::middleware::Next;
use axum::response::Response;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use super::{Service, Shared};
use crate::error::{Error, Result};

pub(super) async fn count_request(State(service): State<Shared>, request: Request, next: Next) -> Response {
    let route = request.extensions().get::<MatchedPath>().map_or("none", MatchedPath::as_str).to_owned();
    let response = next.run(request).await;
    let labels = vec![("route", route), ("status", response.status().as_str().to_owned())];
    service.metrics.requests.get_or_create(&labels).inc();
    response
}

/// In the OpenMetrics text format.
pub(super) async fn exposition(service: &Service) -> Result<String> {
    let (metrics, store) = (&service.metrics, &service.store);
    let backlog = match store.delivered_event().await?.filter(|_| service.settings.webhook.is_some()) {
        Some(delivered) => store.latest_event().await? - delivered,
        None => 0,
    };
    let mut registry = Registry::with_prefix("panelproof");
    registry.register("http_requests", "Requests answered", metrics.requests.clone());
    registry.register("inspections", "Verdicts given", metrics.verdicts.clone());
    registry.register("refusals", "Captures that could not be judged", metrics.refusals.clone());
    registry.register("analysis_seconds", "From stored frames to a stored verdict", metrics.analysis.clone());
    for (name, help, value) in [
        ("queue_sets", "Sets that are arriving, waiting or being inspected", service.backlog().await? as i64),
        ("queue_capacity_sets", "Sets past which a post gets 503", service.settings.queue as i64),
        ("free_bytes", "Room on the store's disk", store.free_bytes()?.cast_signed()),
        ("webhook_backlog_events", "Events that the webhook has yet to take", backlog),
    ] {
        let gauge: Gauge = Gauge::default();
        gauge.set(value);
        registry.register(name, help, gauge);
    }
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).map_err(Error::internal)?;
    Ok(text)
}
