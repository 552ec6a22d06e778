//! Stopping on SIGTERM or Ctrl-C: gently at the first, and at once at the second.

use std::time::Duration;

#[cfg(windows)]
use tokio::signal::windows;
use tokio_util::sync::CancellationToken;

use crate::error::{Error, Result};
use crate::store::NotUp;

/// Between attempts to reach a server at the start.
const MIN_PAUSE: Duration = Duration::from_millis(500);
const MAX_PAUSE: Duration = Duration::from_secs(10);

#[cfg(unix)]
pub(crate) struct Signals([tokio::signal::unix::Signal; 2]);

/// Windows has no SIGTERM. It sends one of these, and allows only a few seconds after the last two.
#[cfg(windows)]
pub(crate) struct Signals(windows::CtrlC, windows::CtrlBreak, windows::CtrlClose, windows::CtrlShutdown);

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
        Ok(Self(
            windows::ctrl_c().map_err(Error::internal)?,
            windows::ctrl_break().map_err(Error::internal)?,
            windows::ctrl_close().map_err(Error::internal)?,
            windows::ctrl_shutdown().map_err(Error::internal)?,
        ))
    }

    /// Tries to `connect` for as long as a server is not up. It gives `None` when a signal ends the wait.
    pub async fn when_up<T>(&mut self, connect: impl AsyncFn() -> Result<T>) -> Result<Option<T>> {
        let waiting = async {
            let mut pause = MIN_PAUSE;
            loop {
                match connect().await {
                    Err(error) if NotUp::is_cause_of(&error) => {
                        tracing::warn!(cause = ?error.message, hint = error.hint, "waiting for a server");
                    }
                    outcome => return outcome,
                }
                tokio::time::sleep(pause).await;
                pause = (2 * pause).min(MAX_PAUSE);
            }
        };
        tokio::select! { connected = waiting => connected.map(Some), () = self.next() => Ok(None) }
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

    pub async fn next(&mut self) {
        #[cfg(unix)]
        futures_util::future::select_all(self.0.iter_mut().map(|signal| Box::pin(signal.recv()))).await;
        #[cfg(windows)]
        tokio::select! {
            _ = self.0.recv() => {}
            _ = self.1.recv() => {}
            _ = self.2.recv() => {}
            _ = self.3.recv() => {}
        }
    }
}
