//! One picture from a camera, and the errors of taking it.

use std::fmt::Display;

use crate::capture::{self, Image, Metadata, StatedCamera, Transfer};
use crate::error::{Error, ErrorCode};
use crate::station::settings::CameraSettings;

/// A frame with what the camera says about it, which is believed over what was asked for.
#[derive(Debug, Clone)]
pub struct Picture {
    pub image: Image,
    /// `None` where the metadata has it, or nothing does.
    pub exposure_ms: Option<f64>,
    pub metadata: Metadata,
    pub stated: StatedCamera,
}

/// `what` completes the sentence "the camera ...".
pub fn failure(what: impl Display) -> Error {
    let hint = "Check the camera's cable and power, and that no other program uses it.";
    Error::new(ErrorCode::CameraFailed, format!("the camera {what}"), hint)
}

pub fn lost_frame(cause: impl Display) -> Error {
    let hint = "Check the camera's cable, and give it a network port or USB controller of its own.";
    Error::new(ErrorCode::UnreadableFrame, format!("a frame arrived damaged: {cause}"), hint)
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
