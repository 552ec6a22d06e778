//! Who inspects the posted sets: this process, or workers behind a broker.

use std::time::Duration;

use futures_util::StreamExt;
use tokio::task::JoinHandle;

use super::queue::{self, Job, Place};
use super::{Service, Shared};
use crate::error::Result;
use crate::jobs::{Broker, Lane};

/// How often the broker is told again of all that is unfinished, in case it was down or has lost its jobs.
const REMINDER: Duration = Duration::from_secs(10);

impl Service {
    /// A place for one more set, unless too many wait.
    pub(super) async fn reserve(&self) -> Result<Place> {
        if self.broker.is_some() && self.store.waiting().await? >= self.settings.queue {
            return Err(self.queue.refusal());
        }
        self.queue.reserve()
    }

    /// The set is stored, and so will be inspected even if this fails.
    pub(super) async fn dispatch(&self, id: String, place: Place) {
        let Some(broker) = &self.broker else { return self.queue.push(Job { id, place: Some(place) }) };
        if let Err(error) = offer(broker, &id).await {
            tracing::warn!(id, cause = ?error.message, "a set waits for the broker");
        }
    }

    /// Sets that are arriving, waiting or being inspected.
    pub(super) async fn backlog(&self) -> Result<usize> {
        let with_workers = if self.broker.is_some() { self.store.waiting().await? } else { 0 };
        Ok(with_workers + self.queue.len())
    }
}

/// Starts tasks that end once the queue is closed and empty.
pub(super) async fn start(service: &Shared) -> Result<Vec<JoinHandle<()>>> {
    let Some(broker) = service.broker.clone() else {
        service.queue.resume(service.store.unfinished().await?);
        return Ok((0..service.settings.sets_at_once)
            .map(|_| tokio::spawn(queue::work(service.clone())))
            .collect());
    };
    let (changes, outcomes, service) =
        (broker.follow_changes().await?, broker.outcomes().await?, service.clone());
    Ok(vec![tokio::spawn(async move {
        let count = outcomes.for_each(|outcome| {
            service.metrics.count(&outcome);
            std::future::ready(())
        });
        let chores = async { tokio::join!(changes, count, keep_reminding(&service, &broker)) };
        service.queue.closed.run_until_cancelled(chores).await;
    })])
}

async fn keep_reminding(service: &Service, broker: &Broker) {
    loop {
        if let Err(error) = remind(service, broker).await {
            tracing::warn!(cause = ?error.message, "the unfinished sets could not be queued");
        }
        tokio::time::sleep(REMINDER).await;
    }
}

async fn remind(service: &Service, broker: &Broker) -> Result<()> {
    for id in service.store.unfinished().await? {
        offer(broker, &id).await?;
    }
    Ok(())
}

async fn offer(broker: &Broker, id: &str) -> Result<()> {
    broker.offer(Lane::Live, id, id.into()).await
}
