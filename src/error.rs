//! The one error shape: a code for programs, a message with the numbers, and what to do next.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Why a panel could not be judged. It is about the capture, the station or the input, never the panel.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Error {
    /// The cause, for programs.
    pub code: ErrorCode,
    /// What is wrong, with the numbers behind it.
    pub message: String,
    /// What to do about it.
    pub hint: String,
    #[serde(skip)]
    pub(crate) source: Source,
}

/// The error of a lower layer, which `message` already quotes. It is not stored, and takes no part in equality.
#[derive(Debug, Clone, Default)]
pub(crate) struct Source(Option<Arc<dyn std::error::Error + Send + Sync>>);

type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// The causes of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorCode {
    /// No standard has this part number, or none was named.
    UnknownPanel,
    /// A frame that is needed or listed is not there.
    MissingFrame,
    /// The input is past a stated limit of pixels, bytes, frames or findings.
    TooLarge,
    /// A frame is cut off, damaged, no image, or unlike the set's other frames.
    UnreadableFrame,
    /// Nothing is lit.
    PanelNotFound,
    /// The panel shows, with too little light to measure.
    Underexposed,
    /// Part of the panel is outside the frame.
    PanelNotInView,
    /// There are under two camera pixels per panel pixel.
    ResolutionTooLow,
    /// A frame does not show its pattern.
    WrongPattern,
    /// The white frame is clipped.
    Overexposed,
    /// The picture is too blurred to measure.
    OutOfFocus,
    /// The pixel count or the size is not this part's.
    WrongPanel,
    /// The panel moved by more than one of its pixels between frames.
    PanelMoved,
    /// A standard's file is malformed.
    InvalidStandard,
    /// A manifest is malformed, or a folder's file names are ambiguous.
    InvalidManifest,
    /// A list of findings is malformed.
    InvalidFindings,
    /// A calibration or a meter's file is malformed, or none can be made of these frames.
    InvalidCalibration,
    /// A CSV file is malformed.
    InvalidTable,
    /// A station's file is malformed, or names something that cannot be had.
    InvalidStation,
    /// A station's camera is silent, unplugged or refuses a setting.
    CameraFailed,
    /// A station cannot show its patterns pixel for pixel.
    DisplayFailed,
    /// A command that a station runs failed or took too long.
    HookFailed,
    /// A station's spool has reached its limit.
    SpoolFull,
    /// The server will never take a station's set, for a cause that has no other code.
    SetRefused,
    /// A command's arguments are wrong.
    InvalidArguments,
    /// A file or folder could not be read or written.
    Io,
    /// The store's disk has no room.
    StorageFull,
    /// A store is damaged, in use, or from a newer version.
    InvalidStore,
    /// A request to the service is malformed.
    InvalidRequest,
    /// A request took too long to arrive.
    Timeout,
    /// Credentials are missing or wrong.
    Unauthorized,
    /// The caller's role or origin does not allow this.
    Forbidden,
    /// There is no such record, account or route.
    NotFound,
    /// The retention setting has dropped these frames.
    FramesDropped,
    /// The request contradicts what is stored.
    Conflict,
    /// There were too many attempts to sign in.
    TooManyAttempts,
    /// The service cannot take this now, and will later.
    Busy,
    /// A run was stopped before it was through.
    Interrupted,
    /// The service failed for a reason of its own.
    Internal,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(code: ErrorCode, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { code, message: message.into(), hint: hint.into(), source: Source::default() }
    }

    /// Keeps `cause` for [`std::error::Error::source`].
    pub(crate) fn caused_by(self, cause: impl Into<AnyError>) -> Self {
        Self { source: Source(Some(cause.into().into())), ..self }
    }

    pub(crate) fn internal(cause: impl Into<AnyError>) -> Self {
        let cause = cause.into();
        let hint = "Try again, and report it if it happens again.";
        Self::new(ErrorCode::Internal, cause.to_string(), hint).caused_by(cause)
    }

    /// `action` is a verb such as "read" or "write".
    pub(crate) fn io(action: &str, path: &Path, cause: impl Into<AnyError>) -> Self {
        let cause = cause.into();
        let message = format!("cannot {action} {}: {cause}", path.display());
        let hint = match cause.downcast_ref::<std::io::Error>().map(std::io::Error::kind) {
            Some(std::io::ErrorKind::NotFound) => "Check the path.",
            Some(std::io::ErrorKind::AlreadyExists) => "Name a new file or folder, or remove the old one.",
            _ => "Check the path, its permissions and the free space on its disk.",
        };
        Self::new(ErrorCode::Io, message, hint).caused_by(cause)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.0.as_deref()?)
    }
}

impl PartialEq for Source {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Source {}

// Callers may rely on these for `Error`. A source is never changed once it is kept.
impl UnwindSafe for Source {}
impl RefUnwindSafe for Source {}
