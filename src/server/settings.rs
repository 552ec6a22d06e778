//! How the service is set up. The command line has checked these.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::http::Uri;

use super::deferred::DeferredFiles;
use crate::calendar::Calendar;
use crate::store::Site;

pub(crate) struct Settings {
    pub listen: SocketAddr,
    pub site: Site,
    pub plant: Arc<Plant>,
    /// The NATS server through which workers take the sets. Without it, this process inspects them.
    pub broker: Option<String>,
    pub tls: Option<Tls>,
    /// The scheme and host under which a proxy offers the service.
    pub public_url: Option<String>,
    /// Sets that are inspected at a time.
    pub sets_at_once: usize,
    /// Sets that are being uploaded, wait or are being inspected.
    pub queue: usize,
    pub max_upload_bytes: u64,
    pub upload_timeout: Duration,
    /// The room that uploads leave on the disk, for the results of sets that are already accepted.
    pub min_free_bytes: u64,
    pub keep_pass_frames: Option<Duration>,
    pub webhook: Option<Webhook>,
    /// The address of the demo's station, once that has started.
    pub operator_screen: Arc<OnceLock<String>>,
    /// Only the demo has any.
    pub deferred_files: Option<Arc<dyn DeferredFiles>>,
}

/// Where the service stands, as pages and reports tell it.
#[derive(Default)]
pub(crate) struct Plant {
    pub company: Option<String>,
    pub calendar: Calendar,
}

/// PEM files.
pub(crate) struct Tls {
    pub certificates: PathBuf,
    pub key: PathBuf,
}

#[derive(Clone)]
pub(crate) struct Webhook {
    pub url: Uri,
    pub key: Vec<u8>,
}

impl Settings {
    /// Whether only programs on this machine can reach the service.
    pub(super) fn is_local(&self) -> bool {
        self.listen.ip().is_loopback() && self.public_url.is_none()
    }

    /// Whether browsers reach it by HTTPS.
    pub(super) fn is_encrypted(&self) -> bool {
        self.public_url.as_ref().map_or(self.tls.is_some(), |url| url.starts_with("https:"))
    }
}
