//! A worker's side of a re-judgement.

use std::sync::Arc;

use tokio::sync::Mutex;

use super::crew::{Assignment, Terms};
use crate::batch::{Line, Performer, SOFTWARE, SharedStore};
use crate::error::{Error, ErrorCode, Result};
use crate::standard::Catalog;
use crate::store::blocking;

/// A set is set aside with its error once it has been handed out this often.
const MOST_DELIVERIES: i64 = 5;

pub(super) struct Assistant {
    shared: SharedStore,
    /// That of the run which was served last. It keeps its connections and its place in a tar file.
    performer: Mutex<Option<(String, Arc<Performer>)>>,
}

impl Assistant {
    pub fn new(shared: SharedStore) -> Self {
        Self { shared, performer: Mutex::default() }
    }

    /// `delivery` counts from 1. An error means that the job is still to be done.
    pub async fn attempt(&self, job: &[u8], delivery: i64) -> Result<()> {
        let assignment: Assignment = serde_json::from_slice(job).map_err(|cause| {
            Error::new(ErrorCode::NotFound, format!("a job is no task of this version: {cause}"), "")
        })?;
        let (store, key) = (&self.shared.store, assignment.key());
        let Assignment { run, task } = assignment;
        let Some(terms) = store.run_terms(&run).await? else { return Ok(()) };
        if !store.answers(&run, &[&key]).await?.is_empty() {
            return Ok(());
        }
        let line = match self.performer(&run, &terms).await {
            _ if delivery > MOST_DELIVERIES => Line::failed(
                &task,
                Error::internal("every worker that took this set ended before it was done"),
            ),
            Ok(performer) => blocking(move || Ok(performer.perform(&task))).await?,
            Err(error) => Line::failed(&task, error),
        };
        // Another worker may reach what this one cannot.
        match line.error().filter(|error| error.code == ErrorCode::Io && delivery < MOST_DELIVERIES) {
            Some(error) => Err(error),
            None => store.answer(&run, &key, &line.json).await,
        }
    }

    async fn performer(&self, run: &str, terms: &str) -> Result<Arc<Performer>> {
        let mut last = self.performer.lock().await;
        if let Some((_, performer)) = last.as_ref().filter(|(known, _)| known == run) {
            return Ok(performer.clone());
        }
        let terms = serde_json::from_str::<Terms>(terms).ok().filter(|terms| terms.software == SOFTWARE);
        let terms = terms.ok_or_else(|| {
            let message = format!("a worker runs {SOFTWARE}, and the re-judgement another version");
            Error::new(ErrorCode::Io, message, "Run one version on all machines.")
        })?;
        // The number of sets in hand is what bounds a worker's memory.
        let performer = Performer::new(Catalog::of(terms.standards), self.shared.store.scratch(), u64::MAX);
        let performer = Arc::new(performer.with_store(Some(self.shared.clone())));
        Ok(last.insert((run.to_owned(), performer)).1.clone())
    }
}
