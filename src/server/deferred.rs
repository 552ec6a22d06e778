//! Files that are made when they are first asked for, as those of the demo's history are.

use futures_util::future::BoxFuture;

use crate::error::Result;
use crate::store::Store;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Deferred {
    /// With their manifest.
    Frames,
    /// The map and the crops.
    Pictures,
}

pub(crate) trait DeferredFiles: Send + Sync {
    /// Adds these files of an inspection to the store, if they are still to be made.
    fn provide<'a>(&'a self, store: &'a Store, id: &'a str, wanted: Deferred) -> BoxFuture<'a, Result<()>>;

    /// Makes those that are likely to be asked for soon. It runs beside the service.
    fn work_ahead<'a>(&'a self, store: &'a Store) -> BoxFuture<'a, Result<()>>;
}
