//! Who inspects the posted sets: this process, or workers behind a broker.

use std::time::Duration;

use futures_util::StreamExt;
use tokio::task::JoinHandle;

use super::queue::{Job, QueueSlot};
use super::{Service, Shared};
use crate::error::Result;
use crate::jobs::{Analyst, Broker, Lane};

/// How often the broker is told again of all that is unfinished, in case it was down or has lost its jobs.
const REMINDER: Duration = Duration::from_secs(10);

impl Service {
    /// A place for one more set, unless too many wait.
    pub(super) async fn reserve(&self) -> Result<QueueSlot> {
        if self.broker.is_some() && self.store.waiting().await? >= self.settings.queue {
            return Err(self.queue.refusal());
        }
        self.queue.reserve()
    }

    /// The set is stored, and so will be inspected even if this fails.
    pub(super) async fn dispatch(&self, id: String, place: QueueSlot) {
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
        return Ok((0..service.settings.sets_at_once).map(|_| tokio::spawn(work(service.clone()))).collect());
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

/// One worker.
pub(super) async fn work(service: Shared) {
    let (store, catalog) = (service.store.clone(), service.catalog.clone());
    let analyst = Analyst { store, catalog, min_free_bytes: service.settings.min_free_bytes };
    while let Some(mut job) = service.queue.next().await {
        let mut count = |outcome| {
            service.metrics.count(&outcome);
            job.place = None;
        };
        if let Err(error) = analyst.attempt(&job.id, &mut count).await {
            tracing::error!(id = job.id, cause = ?error.message, "an inspection failed and will be tried again");
            let service = service.clone();
            tokio::spawn(async move {
                tokio::time::sleep(RETRY_AFTER).await;
                service.queue.push(job);
            });
        }
    }
}

/// Time for a disk to be freed or to come back.
const RETRY_AFTER: Duration = Duration::from_secs(10);
