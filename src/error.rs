//! The one error shape: a code for programs, a message with the numbers, and what to do next.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Why a panel could not be judged. It is about the capture, the station or the input, never the panel.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error, ToSchema)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    /// The cause, for programs.
    pub code: ErrorCode,
    /// What is wrong, with the numbers behind it.
    pub message: String,
    /// What to do about it.
    pub hint: String,
}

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
    /// There are under two camera pixels to a panel pixel.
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
        Self { code, message: message.into(), hint: hint.into() }
    }

    pub(crate) fn internal(cause: impl std::fmt::Display) -> Self {
        Self::new(ErrorCode::Internal, cause.to_string(), "Try again, and report it if it happens again.")
    }

    /// `action` is a verb such as "read" or "write".
    pub(crate) fn io(action: &str, path: &std::path::Path, cause: impl std::fmt::Display) -> Self {
        Self::new(
            ErrorCode::Io,
            format!("cannot {action} {}: {cause}", path.display()),
            "Check the path, its permissions and the free space on its disk.",
        )
    }
}
