//! The bounded line of sets that wait for analysis. The store holds the truth, and this only the order.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore, mpsc};
use tokio_util::sync::CancellationToken;

use super::Shared;
use crate::error::{Error, ErrorCode, Result};
use crate::jobs::Analyst;

/// Time for a disk to be freed or to come back.
const RETRY_AFTER: Duration = Duration::from_secs(10);

/// Held from before a set's upload until its verdict.
pub(super) type Place = OwnedSemaphorePermit;

pub(super) struct Queue {
    capacity: usize,
    places: Arc<Semaphore>,
    entrance: mpsc::UnboundedSender<Job>,
    jobs: Mutex<mpsc::UnboundedReceiver<Job>>,
    /// Lets the workers end once no job is left.
    pub closed: CancellationToken,
}

pub(super) struct Job {
    pub id: String,
    pub place: Option<Place>,
}

impl Queue {
    pub fn new(capacity: usize) -> Self {
        let (entrance, jobs) = mpsc::unbounded_channel();
        let places = Arc::new(Semaphore::new(capacity));
        Self { capacity, places, entrance, jobs: Mutex::new(jobs), closed: CancellationToken::new() }
    }

    /// Takes up the inspections that an earlier run left, even past the capacity.
    pub fn resume(&self, unfinished: Vec<String>) {
        for id in unfinished {
            self.push(Job { id, place: self.reserve().ok() });
        }
    }

    pub fn reserve(&self) -> Result<Place> {
        self.places.clone().try_acquire_owned().map_err(|_| self.refusal())
    }

    pub fn refusal(&self) -> Error {
        let message = format!("the queue is full, with {} sets", self.capacity);
        Error::new(ErrorCode::Busy, message, "Nothing was stored. Post again after the time in Retry-After.")
    }

    pub fn push(&self, job: Job) {
        // The receiver lives as long as the queue.
        let _ = self.entrance.send(job);
    }

    pub fn len(&self) -> usize {
        self.capacity - self.places.available_permits()
    }

    async fn next(&self) -> Option<Job> {
        let mut jobs = self.jobs.lock().await;
        tokio::select! {
            biased;
            job = jobs.recv() => job,
            () = self.closed.cancelled() => None,
        }
    }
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
