//! What vision hands on: the findings, and what they rest on.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::notes::Notes;
use super::photometry::Photometry;
use super::register::Registration;
use crate::capture::ToneCurve;
use crate::finding::{Finding, rounded};
use crate::sensitivity::DetectionLimit;

/// Everything that the frames tell about one panel.
#[derive(Debug)]
pub(crate) struct Observation {
    /// In reading order.
    pub findings: Vec<Finding>,
    /// Whether there were more marks than are measured and listed.
    pub findings_cut: bool,
    /// The weakest defect of each kind that the frames would have shown.
    pub sensitivity: Vec<DetectionLimit>,
    pub photometry: Photometry,
    /// Why the set's calibration is not of this camera, as the end of a sentence.
    pub another_camera: Option<String>,
    /// `None` if the stated transfer holds.
    pub tone_curve: Option<ToneCurve>,
    pub notes: Notes,
    pub capture: CaptureFigures,
    pub timings: Vec<StageTiming>,
    pub registration: Registration,
    /// Empty unless they were asked for.
    pub debug_pictures: Vec<DebugPicture>,
}

/// What the frames tell about the camera that took them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct CaptureFigures {
    /// Camera pixels across one panel pixel, at the panel's center.
    pub pixels_per_panel_pixel: f64,
    /// The size of a camera pixel on the panel, at the panel's center.
    pub mm_per_pixel: f64,
    /// How far the panel is turned in the frame, clockwise.
    pub rotation_deg: f64,
    /// The standard deviation of the blur at the panel's center, in camera pixels.
    pub blur_pixels: f64,
    /// The highlights of `white`, as a fraction of full scale.
    pub white_level: f64,
    /// What the fitted map leaves unexplained of the lattice's position, in camera pixels RMS.
    pub registration_error_pixels: f64,
    /// The farthest that the panel moved between frames. It is corrected.
    pub slip_mm: f64,
    /// The x and y of the active area's corners in the white frame, clockwise from the panel's top left.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub corners_pixels: Option<[[f64; 2]; 4]>,
}

impl CaptureFigures {
    /// `blur` and `motion` are in panel pixels.
    pub(super) fn of(map: &Registration, blur: f64, white_level: f32, motion: f64) -> Self {
        Self {
            pixels_per_panel_pixel: rounded(map.scale),
            mm_per_pixel: (1e5 * map.mm_per_pixel()).round() / 1e5,
            rotation_deg: rounded(map.projection.rotation_deg()),
            blur_pixels: rounded(blur * map.scale),
            white_level: rounded(white_level.into()),
            registration_error_pixels: rounded(map.error.unwrap_or(0.5) * map.scale),
            slip_mm: rounded(motion * map.scale * map.mm_per_pixel()),
            corners_pixels: Some(map.projection.corners().map(|corner| [corner.x, corner.y].map(rounded))),
        }
    }
}

/// How long one stage took.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct StageTiming {
    /// The stage's name.
    pub stage: String,
    /// Wall-clock time.
    pub ms: f64,
}

/// What one stage saw, for people.
#[derive(Debug)]
pub(crate) struct DebugPicture {
    /// A file name without its extension.
    pub name: String,
    pub picture: image::GrayImage,
}
