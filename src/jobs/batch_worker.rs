//! A worker's side of a re-judgement.

use std::sync::Arc;

use tokio::sync::Mutex;

use super::executor::{Assignment, Terms};
use crate::batch::{ResultRow, SOFTWARE, SharedStore, TaskRunner};
use crate::error::{Error, ErrorCode, Result};
use crate::standard::Catalog;
use crate::store::blocking;

/// A set is set aside with its error once it has been handed out this often.
const MAX_DELIVERIES: i64 = 5;

pub(super) struct BatchWorker {
    shared: SharedStore,
    /// That of the run which was served last. It keeps its connections and its place in a tar file.
    runner: Mutex<Option<(String, Arc<TaskRunner>)>>,
}

impl BatchWorker {
    pub fn new(shared: SharedStore) -> Self {
        Self { shared, runner: Mutex::default() }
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
        let line = match self.runner(&run, &terms).await {
            _ if delivery > MAX_DELIVERIES => ResultRow::failed(
                &task,
                Error::internal("every worker that took this set ended before it was done"),
            ),
            Ok(runner) => blocking(move || Ok(runner.perform(&task))).await?,
            Err(error) => ResultRow::failed(&task, error),
        };
        // Another worker may reach what this one cannot.
        match line.error().filter(|error| error.code == ErrorCode::Io && delivery < MAX_DELIVERIES) {
            Some(error) => Err(error),
            None => store.answer(&run, &key, &line.json).await,
        }
    }

    async fn runner(&self, run: &str, terms: &str) -> Result<Arc<TaskRunner>> {
        let mut last = self.runner.lock().await;
        if let Some((_, runner)) = last.as_ref().filter(|(known, _)| known == run) {
            return Ok(runner.clone());
        }
        let terms = serde_json::from_str::<Terms>(terms).ok().filter(|terms| terms.software == SOFTWARE);
        let terms = terms.ok_or_else(|| {
            let message = format!("a worker runs {SOFTWARE}, and the re-judgement another version");
            Error::new(ErrorCode::Io, message, "Run one version on all machines.")
        })?;
        // The number of sets in hand is what bounds a worker's memory.
        let runner = TaskRunner::new(Catalog::of(terms.standards), self.shared.store.scratch(), u64::MAX);
        let runner = Arc::new(runner.with_store(Some(self.shared.clone())));
        Ok(last.insert((run.to_owned(), runner)).1.clone())
    }
}
