//! The service: stations post capture sets over HTTP, and people and programs read the results.
//!
//! A post is written to the store first and inspected from there, so a restart finishes what was accepted.

mod access;

mod body;
mod connections;
mod dispatch;
mod download;
mod failure;
mod housekeeping;
mod in_force;
mod metrics;
mod pages;
mod queue;
mod routes;
mod settings;
mod throttle;
mod trial;
mod upload;
mod webhook;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, watch};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

pub(crate) use settings::{Settings, Tls, Webhook};

use crate::error::Result;
use crate::jobs::{Broker, Signals};
use crate::standard::Catalog;
use crate::store::Store;
use connections::Listener;
use metrics::Metrics;
use queue::Queue;
use throttle::Throttle;

/// How many lists of findings are judged, and passwords checked, at a time.
const SIDE_JOBS: usize = 2;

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

/// Serves until SIGTERM or Ctrl-C. `ready` is told the URL once requests are taken.
pub(crate) async fn serve(
    settings: Settings,
    catalog: Catalog,
    ready: impl FnOnce(&str) -> Result<()>,
) -> Result<()> {
    let listener = Listener::bind(&settings).await?;
    let store = Store::open_at(&settings.site).await?;
    let _claim = store.claim().await?;
    let broker = match &settings.broker {
        Some(urls) => Some(Broker::connect(urls, &store).await?),
        None => None,
    };
    let service = Arc::new(Service {
        queue: Queue::new(settings.queue),
        broker,
        settings,
        catalog,
        store,
        metrics: Metrics::new(),
        sign_ins: Throttle::default(),
        side_jobs: Semaphore::new(SIDE_JOBS),
        writes: TaskTracker::new(),
        stopping: CancellationToken::new(),
    });
    access::log_mode(&service).await?;
    let signals = Signals::listen()?;
    let workers = dispatch::start(&service).await?;
    let chores = [tokio::spawn(housekeeping::run(service.clone())), webhook::start(service.clone()).await?];
    ready(&listener.url())?;

    let serving = async {
        listener.serve(routes::router(&service), &service.stopping).await;
        service.writes.close();
        service.writes.wait().await;
        service.queue.closed.cancel();
        futures_util::future::join_all(workers).await;
        chores.iter().for_each(tokio::task::JoinHandle::abort);
        service.store.close().await;
    };
    signals.guard(serving, &service.stopping).await;
    Ok(())
}

impl Service {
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
