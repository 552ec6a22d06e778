//! The bounded line of sets that wait for analysis. The store holds the truth, and this only the order.

use std::sync::Arc;

use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore, mpsc};
use tokio_util::sync::CancellationToken;

use crate::error::{Error, ErrorCode, Result};

/// Held from before a set's upload until its verdict.
pub(super) type QueueSlot = OwnedSemaphorePermit;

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
    pub place: Option<QueueSlot>,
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

    pub fn reserve(&self) -> Result<QueueSlot> {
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

    pub async fn next(&self) -> Option<Job> {
        let mut jobs = self.jobs.lock().await;
        tokio::select! {
            biased;
            job = jobs.recv() => job,
            () = self.closed.cancelled() => None,
        }
    }
}
