//! A process that takes jobs from the broker, live posts first.

use std::sync::Arc;
use std::time::Duration;

use async_nats::jetstream::consumer::PullConsumer;
use async_nats::jetstream::{AckKind, Message};
use futures_util::TryStreamExt;
use tokio_util::sync::CancellationToken;

use super::batch_worker::BatchWorker;
use super::broker::failed;
use super::{Analyst, Broker, Lane, Signals};
use crate::batch::SharedStore;
use crate::error::{ErrorCode, Result};
use crate::standard::Catalog;
use crate::store::{Site, Store};

/// An idle worker waits this long for a live post before it looks for other work again.
const IDLE_WAIT: Duration = Duration::from_millis(250);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(1);
/// A request that a restart of the broker swallowed is never answered.
const LONGEST_ASKING: Duration = Duration::from_secs(5);
/// A lease is renewed this many times within its length, so that one lost message does not end it.
const RENEWALS: u32 = 3;

pub(crate) struct WorkerSettings {
    pub site: Site,
    pub broker: String,
    /// Sets that are in hand at a time.
    pub sets_at_once: usize,
    /// How long the job of a worker that has gone silent waits for another.
    pub lease: Duration,
    pub min_free_bytes: u64,
}

struct Worker {
    analyst: Analyst,
    batch_worker: BatchWorker,
    broker: Broker,
    lease: Duration,
    stopping: CancellationToken,
}

/// Works until SIGTERM or Ctrl-C. `ready` is called once jobs are taken.
pub(crate) async fn work(
    settings: WorkerSettings,
    catalog: Catalog,
    ready: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let mut signals = Signals::listen()?;
    let Some(store) = signals.when_up(|| Store::open_at(&settings.site)).await? else { return Ok(()) };
    store.claim().await?;
    let Some(broker) = signals.when_up(|| Broker::connect(&settings.broker, &store)).await? else {
        return Ok(());
    };
    let worker = Arc::new(Worker {
        broker,
        batch_worker: BatchWorker::new(SharedStore::new(store.clone()).await?),
        analyst: Analyst { store, catalog, min_free_bytes: settings.min_free_bytes },
        lease: settings.lease,
        stopping: CancellationToken::new(),
    });
    worker.consumers().await?;
    ready()?;

    let hands = futures_util::future::join_all((0..settings.sets_at_once).map(|_| worker.take_jobs()));
    let working = async {
        tokio::select! { _ = hands => {}, () = worker.broker.tell_changes() => {} }
    };
    signals.guard(working, &worker.stopping).await;
    Ok(())
}

impl Worker {
    async fn consumers(&self) -> Result<[PullConsumer; 2]> {
        let consumer = |lane| self.broker.consumer(lane, self.lease);
        Ok([consumer(Lane::Live).await?, consumer(Lane::Rejudge).await?])
    }

    async fn take_jobs(&self) {
        while let Err(error) = self.take_jobs_until_cut_off().await {
            tracing::warn!(cause = ?error.message, "waiting for the broker");
            if self.stopping.run_until_cancelled(tokio::time::sleep(PAUSE_AFTER_FAILURE)).await.is_none() {
                return;
            }
        }
    }

    async fn take_jobs_until_cut_off(&self) -> Result<()> {
        let consumers = self.consumers().await?;
        while !self.stopping.is_cancelled() {
            let next = tokio::time::timeout(LONGEST_ASKING, next_job(&consumers)).await.map_err(failed)?;
            if let Some((lane, job)) = next.map_err(failed)? {
                self.hold_and_do(lane, &job).await?;
            }
        }
        Ok(())
    }

    /// The answer is in the store before the broker hears of it. If it never hears, doing the job again adds nothing.
    async fn hold_and_do(&self, lane: Lane, job: &Message) -> Result<()> {
        let pause = self.lease / RENEWALS;
        let renew = async {
            loop {
                tokio::time::sleep(pause).await;
                // The work goes on while the broker is away.
                let _ = job.ack_with(AckKind::Progress).await;
            }
        };
        let outcome = tokio::select! { outcome = self.perform(lane, job) => outcome, never = renew => never };
        let reply = match outcome {
            Ok(()) => AckKind::Ack,
            // Its record was rolled back, or the job is not one of ours.
            Err(error) if error.code == ErrorCode::NotFound => AckKind::Term,
            Err(error) => {
                tracing::error!(job = %job.subject, cause = ?error.message, "a job failed and will be tried again");
                AckKind::Nak(Some(pause))
            }
        };
        job.ack_with(reply).await.map_err(failed)
    }

    async fn perform(&self, lane: Lane, job: &Message) -> Result<()> {
        match lane {
            Lane::Live => {
                let id = String::from_utf8_lossy(&job.payload);
                self.analyst.attempt(&id, &mut |outcome| self.broker.tell_outcome(&outcome)).await
            }
            Lane::Rejudge => {
                self.batch_worker.attempt(&job.payload, job.info().map_err(failed)?.delivered).await
            }
        }
    }
}

async fn next_job(
    [live, rejudge]: &[PullConsumer; 2],
) -> std::result::Result<Option<(Lane, Message)>, async_nats::Error> {
    for (lane, consumer) in [(Lane::Live, live), (Lane::Rejudge, rejudge)] {
        if let Some(job) = consumer.fetch().max_messages(1).messages().await?.try_next().await? {
            return Ok(Some((lane, job)));
        }
    }
    let waited = live.batch().max_messages(1).expires(IDLE_WAIT).messages().await?.try_next().await?;
    Ok(waited.map(|job| (Lane::Live, job)))
}
