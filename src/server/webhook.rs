//! Tells a factory's system of each event, in order and at least once, signed as Standard Webhooks lays down.

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use ring::hmac;
use tokio::task::JoinHandle;
use ureq::tls::RootCerts;

use super::{Service, Shared, Webhook, next_change};
use crate::error::{Error, Result};
use crate::net::http_client;
use crate::store::{Event, blocking};

const CALL_TIMEOUT: Duration = Duration::from_secs(15);
/// The pause doubles from the first to the longest.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

pub(super) async fn start(service: Shared) -> Result<JoinHandle<()>> {
    // A webhook that is new to an old store is not sent the whole history.
    if service.settings.webhook.is_some() && service.store.delivered_event().await?.is_none() {
        service.store.set_delivered_event(service.store.latest_event().await?).await?;
    }
    Ok(tokio::spawn(async move {
        if let Some(webhook) = &service.settings.webhook {
            run(&service, webhook).await;
        }
    }))
}

async fn run(service: &Service, webhook: &Webhook) {
    let agent = http_client(RootCerts::PlatformVerifier, CALL_TIMEOUT, CALL_TIMEOUT);
    let (mut changes, mut pause) = (service.store.changes(), FIRST_PAUSE);
    loop {
        match deliver_next(service, webhook, &agent).await {
            Ok(true) => pause = FIRST_PAUSE,
            Ok(false) => next_change(&mut changes).await,
            Err(error) => {
                tracing::warn!(cause = ?error.message, retry_in = ?pause, "the webhook did not take an event");
                tokio::time::sleep(pause).await;
                pause = LONGEST_PAUSE.min(2 * pause);
            }
        }
    }
}

/// Tells whether there was an event.
async fn deliver_next(service: &Service, webhook: &Webhook, agent: &ureq::Agent) -> Result<bool> {
    let Some(_turn) = service.store.try_turn("webhook").await? else { return Ok(false) };
    let delivered = service.store.delivered_event().await?.unwrap_or(0);
    let Some(event) = service.store.events_after(delivered).await?.into_iter().next() else {
        return Ok(false);
    };
    let (seq, webhook, agent) = (event.seq, webhook.clone(), agent.clone());
    blocking(move || call(&agent, &webhook, &event)).await?;
    service.store.set_delivered_event(seq).await?;
    Ok(true)
}

fn call(agent: &ureq::Agent, webhook: &Webhook, event: &Event) -> Result<()> {
    let body = format!(r#"{{"type":"{}","seq":{},"data":{}}}"#, event.topic, event.seq, event.body);
    // Unlike the number alone, this does not come again after a restore.
    let id = blake3::hash(body.as_bytes()).to_string();
    let timestamp = Timestamp::now().as_second().to_string();
    let response = agent
        .post(&webhook.url)
        .content_type("application/json")
        .header("webhook-id", &id)
        .header("webhook-timestamp", &timestamp)
        .header("webhook-signature", signature(&webhook.key, &format!("{id}.{timestamp}.{body}")))
        .send(&body)
        .map_err(Error::internal)?;
    if response.status().is_success() { Ok(()) } else { Err(Error::internal(response.status().to_string())) }
}

fn signature(key: &[u8], content: &str) -> String {
    format!("v1,{}", STANDARD.encode(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), content.as_bytes())))
}
