//! Stopping on SIGTERM or Ctrl-C: gently at the first, and at once at the second.

use tokio_util::sync::CancellationToken;

use crate::error::{Error, Result};

#[cfg(unix)]
pub(crate) struct Signals([tokio::signal::unix::Signal; 2]);

#[cfg(windows)]
pub(crate) struct Signals([tokio::signal::windows::CtrlC; 1]);

impl Signals {
    /// From here on, none is missed.
    pub fn listen() -> Result<Self> {
        #[cfg(unix)]
        {
            use tokio::signal::unix::{SignalKind, signal};
            let terminate = signal(SignalKind::terminate()).map_err(Error::internal)?;
            Ok(Self([terminate, signal(SignalKind::interrupt()).map_err(Error::internal)?]))
        }
        #[cfg(windows)]
        Ok(Self([tokio::signal::windows::ctrl_c().map_err(Error::internal)?]))
    }

    /// Runs `work`, which ends by itself some time after `stopping` is cancelled.
    pub async fn guard(mut self, work: impl Future<Output = ()>, stopping: &CancellationToken) {
        let impatience = async {
            self.next().await;
            tracing::info!("finishing the work in hand; a second signal leaves it to be done again");
            stopping.cancel();
            self.next().await;
        };
        tokio::select! { () = work => {}, () = impatience => {} }
    }

    async fn next(&mut self) {
        futures_util::future::select_all(self.0.iter_mut().map(|signal| Box::pin(signal.recv()))).await;
    }
}
