//! Failures of the disk and the database as our errors, with a full disk told apart.

use std::io::{self, ErrorKind};
use std::path::Path;

use crate::error::{Error, ErrorCode, Result};

const SQLITE_FULL: &str = "13";
const POSTGRES_FULL: &str = "53100";
const POSTGRES_NUL_IN_TEXT: &str = "22021";
const POSTGRES_KEY_TOO_LONG: &str = "54000";

pub(super) trait OnDisk<T> {
    /// `action` is a verb such as "read" or "write".
    fn on_disk(self, action: &str, path: &Path) -> Result<T>;
}

impl<T> OnDisk<T> for io::Result<T> {
    fn on_disk(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|cause| match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                full().caused_by(cause)
            }
            _ => Error::io(action, path, cause),
        })
    }
}

#[doc(hidden)]
impl From<sqlx::Error> for Error {
    fn from(cause: sqlx::Error) -> Self {
        let error = match cause.as_database_error().and_then(|error| error.code()).as_deref() {
            Some(SQLITE_FULL | POSTGRES_FULL) => full(),
            Some(POSTGRES_NUL_IN_TEXT | POSTGRES_KEY_TOO_LONG) => Self::new(
                ErrorCode::InvalidRequest,
                "a text holds a NUL character, or is too long to be looked up",
                "Check the serial number, the lot and the station's name.",
            ),
            None if matches!(cause, sqlx::Error::PoolTimedOut) => Self::new(
                ErrorCode::InvalidStore,
                "the store's database gave no connection in time",
                "Check that it runs and that the bucket is not slow, and then try again.",
            ),
            _ => damaged(format_args!("the store's database failed: {cause}")),
        };
        error.caused_by(cause)
    }
}

pub(super) fn full() -> Error {
    let hint = "Free some space on it, or set a retention time, and then try again.";
    Error::new(ErrorCode::StorageFull, "the store's disk is full", hint)
}

pub(super) fn damaged(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::InvalidStore, message.to_string(), "Check the disk, and run `panelproof verify`.")
}

/// Runs slow work off the async threads. A panic in it becomes an error.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
}
