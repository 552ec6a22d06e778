//! Starts the service, and stops it without losing a write.

use std::sync::Arc;

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::connections::Listener;
use super::metrics::Metrics;
use super::queue::Queue;
use super::settings::Settings;
use super::throttle::Throttle;
use super::{Service, access, dispatch, housekeeping, routes, webhook};
use crate::error::Result;
use crate::jobs::{Broker, Signals};
use crate::standard::Catalog;
use crate::store::Store;

/// How many lists of findings are judged, and passwords checked, at a time.
pub(super) const SIDE_JOBS: usize = 2;

/// Serves until SIGTERM or Ctrl-C. `ready` is told the URL once requests are taken.
pub(crate) async fn serve(
    settings: Settings,
    catalog: Catalog,
    ready: impl FnOnce(&str) -> Result<()>,
) -> Result<()> {
    let listener = Listener::bind(&settings).await?;
    let mut signals = Signals::listen()?;
    let Some(store) = signals.when_up(|| Store::open_at(&settings.site)).await? else { return Ok(()) };
    let _claim = store.claim().await?;
    let broker = match &settings.broker {
        Some(urls) => {
            let Some(broker) = signals.when_up(|| Broker::connect(urls, &store)).await? else {
                return Ok(());
            };
            Some(broker)
        }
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
    let workers = dispatch::start(&service).await?;
    let chores = [
        tokio::spawn(housekeeping::run(service.clone())),
        tokio::spawn(work_ahead(service.clone())),
        webhook::start(service.clone()).await?,
    ];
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

async fn work_ahead(service: Arc<Service>) {
    if let Some(files) = &service.settings.deferred_files
        && let Err(error) = files.work_ahead(&service.store).await
    {
        tracing::warn!(cause = ?error.message, "pictures could not be drawn ahead");
    }
}
