//! Failures of the disk and the database as our errors, with a full disk told apart.

use std::io::{self, ErrorKind};
use std::path::Path;

use crate::error::{Error, ErrorCode, Result};

const SQLITE_FULL: &str = "13";
/// Read-only, a folder that is read-only, and a file that cannot be opened.
const SQLITE_NOT_ALLOWED: [&str; 3] = ["8", "1544", "14"];
const POSTGRES_FULL: &str = "53100";
const POSTGRES_NUL_IN_TEXT: &str = "22021";
const POSTGRES_KEY_TOO_LONG: &str = "54000";
/// No right to it, and no schema that the user may see.
const POSTGRES_NOT_ALLOWED: [&str; 2] = ["42501", "3F000"];
const POSTGRES_READ_ONLY: &str = "25006";
/// It is shutting down, has crashed, is starting, or has too many connections.
const POSTGRES_NOT_UP: [&str; 4] = ["57P01", "57P02", "57P03", "53300"];

/// The source of an error that waiting may end, because a server does not answer yet.
#[derive(Debug, thiserror::Error)]
#[error("the server is not up")]
pub(crate) struct NotUp;

impl NotUp {
    pub fn is_cause_of(error: &Error) -> bool {
        std::error::Error::source(error).is_some_and(|source| source.is::<Self>())
    }
}

/// Whether the database is away, and not set up wrongly.
pub(super) fn is_away(cause: &sqlx::Error) -> bool {
    let code = cause.as_database_error().and_then(|error| error.code());
    // A certificate that is refused comes as invalid data.
    matches!(cause, sqlx::Error::Io(cause) if cause.kind() != ErrorKind::InvalidData)
        || code.is_some_and(|code| POSTGRES_NOT_UP.contains(&code.as_ref()))
}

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
        let failed =
            |hint| Self::new(ErrorCode::InvalidStore, format!("the store's database failed: {cause}"), hint);
        if is_away(&cause) {
            return failed("Check that it runs and can be reached, and then try again.").caused_by(NotUp);
        }
        let error = match cause.as_database_error().and_then(|error| error.code()).as_deref() {
            Some(SQLITE_FULL | POSTGRES_FULL) => full(),
            Some(POSTGRES_NUL_IN_TEXT | POSTGRES_KEY_TOO_LONG) => Self::new(
                ErrorCode::InvalidRequest,
                "a text holds a NUL character, or is too long to be looked up",
                "Check the serial number, the lot and the station's name.",
            ),
            Some(code) if SQLITE_NOT_ALLOWED.contains(&code) => failed(
                "Run this as the user who owns the store's folder, and check that they own all its files.",
            ),
            Some(code) if POSTGRES_NOT_ALLOWED.contains(&code) => failed(
                "Make the user the database's owner, or run `GRANT USAGE, CREATE ON SCHEMA public TO USER` in it.",
            ),
            Some(POSTGRES_READ_ONLY) => failed("Name the primary server, and not a replica."),
            None if matches!(cause, sqlx::Error::PoolTimedOut) => Self::new(
                ErrorCode::InvalidStore,
                "the store's database gave no connection in time",
                "Check that it runs and that the bucket is not slow, and then try again.",
            ),
            _ => failed("See the database's log and its disk, and run `panelproof verify`."),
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
