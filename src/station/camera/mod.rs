//! Cameras of every kind, behind one trait.

mod files;
mod gige;
mod watchdog;
#[cfg(feature = "webcam")]
mod webcam;
#[cfg(feature = "webcam")]
mod yuv;

use std::fmt::Display;
use std::sync::Arc;

use serde::Serialize;

use super::plan::Step;
use super::settings::{CameraKind, CameraSettings};
use crate::capture::{self, Frames, Image, Metadata, RawFrame, StatedCamera, Transfer};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

pub(super) use watchdog::Watchdog;

pub(super) trait Camera {
    /// The next frame, which may be stale. It may block for ever: a [`Watchdog`] stands in front of it.
    ///
    /// [`ErrorCode::UnreadableFrame`] means that one frame was lost, and any other error that the camera is.
    fn take(&mut self, step: &Step, serial: &str) -> Result<Picture>;
}

/// Connects to a camera, on the thread that will use it.
pub(super) type Connect = Arc<dyn Fn() -> Result<Box<dyn Camera>> + Send + Sync>;

/// A frame with what the camera says about it, which is believed over what was asked for.
#[derive(Debug, Clone)]
pub(super) struct Picture {
    pub image: Image,
    /// `None` where the metadata has it, or nothing does.
    pub exposure_ms: Option<f64>,
    pub metadata: Metadata,
    pub stated: StatedCamera,
}

/// The cameras that answer, and why some may not have.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Attached {
    pub cameras: Vec<Found>,
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Found {
    pub kind: &'static str,
    /// The `address` or `index` for the station's file.
    pub address: String,
    pub name: String,
}

pub(crate) fn attached_cameras() -> Attached {
    let mut attached = Attached::default();
    for listed in [gige::list(), webcam::list()] {
        match listed {
            Ok(cameras) => attached.cameras.extend(cameras),
            Err(error) => attached.notes.push(format!("Not searched: {}. {}", error.message, error.hint)),
        }
    }
    attached
}

pub(super) fn connector(settings: &CameraSettings) -> Connect {
    let settings = settings.clone();
    Arc::new(move || match (settings.kind, settings.address, &settings.command, &settings.folder) {
        (Some(CameraKind::Gige), Some(address), ..) => gige::connect(address, &settings),
        (Some(CameraKind::Webcam), ..) => webcam::connect(&settings),
        (Some(CameraKind::Command), _, Some(command), _) => Ok(files::by_command(command, &settings)),
        (Some(CameraKind::Folder), .., Some(folder)) => files::from_folder(folder, &settings),
        _ => Err(failure("is not described in [camera]")),
    })
}

/// `what` completes the sentence "the camera ...".
pub(super) fn failure(what: impl Display) -> Error {
    let hint = "Check the camera's cable and power, and that no other program uses it.";
    Error::new(ErrorCode::CameraFailed, format!("the camera {what}"), hint)
}

pub(super) fn lost_frame(cause: impl Display) -> Error {
    let hint = "Check the camera's cable, and give it a network port or USB controller of its own.";
    Error::new(ErrorCode::UnreadableFrame, format!("a frame arrived damaged: {cause}"), hint)
}

/// Makes a set of the pictures, just as it would be made of their files.
pub(super) fn assemble(pictures: Vec<(Pattern, Picture)>) -> Result<capture::CaptureSet> {
    let stated = pictures.first().map(|(_, white)| white.stated).unwrap_or_default();
    let raw = |(pattern, Picture { image, exposure_ms, metadata, .. })| {
        let (name, hash) = (format!("the {pattern} frame"), blake3::hash(image.bytes()));
        RawFrame { pattern, name, image, metadata, exposure_ms, hash }
    };
    capture::assemble(pictures.into_iter().map(raw).collect(), &stated, Frames::Alike)
}

impl Picture {
    pub fn new(image: Image, transfer: Transfer, exposure_ms: Option<f64>) -> Self {
        let stated = capture::Camera::with_transfer(transfer).into();
        Self { image, exposure_ms, metadata: Metadata::default(), stated }
    }

    pub fn camera(&self) -> capture::Camera {
        self.stated.completed_by(&self.image, &self.metadata)
    }

    /// The station's file knows what a camera does not report.
    pub fn described_by(self, settings: &CameraSettings) -> Self {
        let stated = StatedCamera {
            transfer: settings.transfer.or(self.stated.transfer),
            bayer: settings.bayer.or(self.stated.bayer),
            bits: settings.bits.or(self.stated.bits),
            black_level: settings.black_level.or(self.stated.black_level),
            mm_per_pixel: settings.mm_per_pixel.or(self.stated.mm_per_pixel),
            ..self.stated
        };
        Self { stated, ..self }
    }
}

#[cfg(not(feature = "webcam"))]
mod webcam {
    use super::{Camera, CameraSettings, Error, ErrorCode, Found, Result};

    pub fn list() -> Result<Vec<Found>> {
        Err(not_built_in())
    }

    pub fn connect(_: &CameraSettings) -> Result<Box<dyn Camera>> {
        Err(not_built_in())
    }

    fn not_built_in() -> Error {
        Error::new(
            ErrorCode::InvalidStation,
            "this build has no support for USB cameras",
            "Build with `cargo install --locked --path . --features webcam`; on Linux that needs libclang-dev.",
        )
    }
}
