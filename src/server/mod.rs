//! The service: stations post capture sets over HTTP, and people and programs read the results.
//!
//! A post is written to the store first and inspected from there, so a restart finishes what was accepted.

mod access;
mod analysis;
mod body;
mod connections;
mod download;
mod failure;
mod housekeeping;
mod metrics;
mod pages;
mod queue;
mod routes;
mod settings;
mod throttle;
mod upload;
mod webhook;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, watch};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

pub(crate) use settings::{Settings, Tls, Webhook};

use crate::error::{Error, Result};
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
    catalog: Catalog,
    store: Store,
    queue: Queue,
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
    let store = Store::open(&settings.data).await?;
    let _claim = store.claim().await?;
    let service = Arc::new(Service {
        queue: Queue::new(settings.queue, store.unfinished().await?),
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
    let mut signals = stop_signals()?;
    let workers: Vec<_> =
        (0..service.settings.workers).map(|_| tokio::spawn(queue::work(service.clone()))).collect();
    let chores = [tokio::spawn(housekeeping::run(service.clone())), webhook::start(service.clone()).await?];
    ready(&listener.url())?;

    let serving = async {
        listener.serve(routes::router(&service), &service.stopping).await;
        service.writes.close();
        service.writes.wait().await;
        service.queue.close();
        futures_util::future::join_all(workers).await;
        chores.iter().for_each(tokio::task::JoinHandle::abort);
        service.store.close().await;
    };
    let impatience = async {
        signals().await;
        tracing::info!("finishing the work in hand; a second signal leaves it to the next start");
        service.stopping.cancel();
        signals().await;
    };
    tokio::select! { () = serving => {}, () = impatience => {} }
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

#[cfg(unix)]
fn stop_signals() -> Result<impl AsyncFnMut()> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate()).map_err(Error::internal)?;
    let mut interrupt = signal(SignalKind::interrupt()).map_err(Error::internal)?;
    Ok(async move || tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} })
}

#[cfg(windows)]
fn stop_signals() -> Result<impl AsyncFnMut()> {
    let mut interrupt = tokio::signal::windows::ctrl_c().map_err(Error::internal)?;
    Ok(async move || _ = interrupt.recv().await)
}
