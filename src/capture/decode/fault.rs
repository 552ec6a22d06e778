//! What can be wrong with a picture file, in words.

use std::io;
use std::path::Path;

use crate::error::{Error, ErrorCode};

#[derive(Debug)]
pub(super) enum Fault {
    Empty,
    CutOff,
    NoPicture,
    Damaged(String),
    /// A valid file of a kind that is not read.
    Unsupported(String),
    Dng,
    TooLarge(String),
    Unreadable(io::Error),
}

const COPY_AGAIN: &str = "Copy or capture the frame again, and wait until it is fully written.";
const SAVE_ANOTHER_WAY: &str = "Save the frame as an 8- or 16-bit gray or RGB TIFF or PNG.";
const CONVERT_DNG: &str = "Save its mosaic as a TIFF, as with `unprocessed_raw -T` from LibRaw, and state the camera's \
    `bayer` and `black_level`.";

impl Fault {
    pub fn in_file(self, path: &Path) -> Error {
        let code = match self {
            Self::TooLarge(_) => ErrorCode::TooLarge,
            _ => ErrorCode::UnreadableFrame,
        };
        // The TIFF decoder refuses a mosaic before its tags can be looked at.
        let is_dng = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("dng"));
        let fault = if is_dng && matches!(self, Self::Unsupported(_)) { Self::Dng } else { self };
        let (problem, hint) = match fault {
            Self::Empty => ("is empty".into(), COPY_AGAIN),
            Self::CutOff => ("is cut off before the end of its picture".into(), COPY_AGAIN),
            Self::NoPicture => ("is not a TIFF, PNG, JPEG, BMP, PGM or PPM picture".into(), SAVE_ANOTHER_WAY),
            Self::Damaged(cause) => (format!("is damaged or cut off: {cause}"), COPY_AGAIN),
            Self::Unsupported(kind) => (format!("is of a kind that is not read: {kind}"), SAVE_ANOTHER_WAY),
            Self::Dng => ("is a DNG raw file, which is not read".into(), CONVERT_DNG),
            Self::TooLarge(size) => (format!("is too large: {size}"), "Crop the frame to the panel."),
            Self::Unreadable(cause) => (format!("cannot be read: {cause}"), "Check the file's permissions."),
        };
        Error::new(code, format!("{} {problem}", path.display()), hint)
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::CutOff,
            io::ErrorKind::OutOfMemory => Self::TooLarge("this machine has not the memory for it".into()),
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => Self::Damaged(error.to_string()),
            _ => Self::Unreadable(error),
        }
    }
}

impl From<image::ImageError> for Fault {
    fn from(error: image::ImageError) -> Self {
        match error {
            image::ImageError::IoError(cause) => cause.into(),
            image::ImageError::Limits(cause) => Self::TooLarge(cause.to_string()),
            image::ImageError::Unsupported(cause) => Self::Unsupported(cause.to_string()),
            other => Self::Damaged(other.to_string()),
        }
    }
}

impl From<tiff::TiffError> for Fault {
    fn from(error: tiff::TiffError) -> Self {
        match error {
            tiff::TiffError::IoError(cause) => cause.into(),
            tiff::TiffError::UnsupportedError(cause) => Self::Unsupported(cause.to_string()),
            other => Self::Damaged(other.to_string()),
        }
    }
}

impl From<zune_jpeg::errors::DecodeErrors> for Fault {
    fn from(error: zune_jpeg::errors::DecodeErrors) -> Self {
        Self::Damaged(error.to_string().trim().to_owned())
    }
}
