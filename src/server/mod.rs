//! The service: stations post capture sets over HTTP, and people and programs read the results.
//!
//! A post is written to the store first and inspected from there, so a restart finishes what was accepted.

mod access;
mod exposition;
mod run;

mod body;
mod connections;
mod deferred;
mod dispatch;
mod download;
mod failure;
mod housekeeping;
mod in_force;
mod lots;
mod metrics;
mod pages;
mod queue;
mod routes;
mod settings;
mod standard_form;
mod throttle;
mod trial;
mod upload;
mod webhook;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, watch};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

pub(crate) use self::run::serve;
pub(crate) use deferred::{Deferred, DeferredFiles};
pub(crate) use settings::{Plant, Settings, Tls, Webhook};

use crate::error::Result;
use crate::jobs::Broker;
use crate::standard::Catalog;
use crate::store::Store;
use metrics::Metrics;
use queue::Queue;
use throttle::Throttle;

/// What the handlers and the background tasks share.
struct Service {
    settings: Settings,
    /// The files' standards. `in_force` gives those to apply.
    catalog: Catalog,
    store: Store,
    queue: Queue,
    broker: Option<Broker>,
    metrics: Metrics,
    sign_ins: Throttle,
    side_jobs: Semaphore,
    /// Writes that must end even if their client has gone.
    writes: TaskTracker,
    stopping: CancellationToken,
}

type Shared = Arc<Service>;

impl Service {
    /// Call it before an inspection's files are listed or read.
    async fn provide(&self, id: &str, wanted: Deferred) -> Result<()> {
        match &self.settings.deferred_files {
            Some(source) => source.provide(&self.store, id, wanted).await,
            None => Ok(()),
        }
    }

    /// Runs work that takes a core for a moment, off the async threads.
    async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let _turn = self.side_jobs.acquire().await;
        crate::store::blocking(work).await
    }
}

/// Waits for the store to change. It also wakes by itself, for changes by other processes.
async fn next_change(changes: &mut watch::Receiver<()>) {
    const AT_THE_LATEST: Duration = Duration::from_secs(1);
    let _ = tokio::time::timeout(AT_THE_LATEST, changes.changed()).await;
}
