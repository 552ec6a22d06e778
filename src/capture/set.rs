//! A capture set in memory.

use super::Image;
use crate::panel::Pattern;

/// The frames of one panel, and what the station said about them.
///
/// It always has `white` and `black`, and its frames are alike in size.
#[derive(Debug)]
pub struct CaptureSet {
    pub(crate) panel: Option<String>,
    pub(crate) serial: Option<String>,
    pub(crate) simulated: bool,
    pub(crate) camera: Camera,
    pub(crate) frames: Vec<Frame>,
    /// What was not stated and had to be assumed, as sentences.
    pub(crate) assumptions: Vec<String>,
}

#[derive(Debug)]
pub(crate) struct Frame {
    pub pattern: Pattern,
    pub image: Image,
    /// From the manifest, else from EXIF.
    pub exposure_ms: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Camera {
    pub transfer: Transfer,
    pub bayer: Option<Bayer>,
    pub bits: Option<u32>,
    /// In the counts that the files hold.
    pub black_level: Option<f64>,
    pub mm_per_pixel: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Transfer {
    Linear,
    Srgb,
}

/// The top left 2 × 2 cell of a raw mosaic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bayer {
    Rggb,
    Grbg,
    Gbrg,
    Bggr,
}

impl CaptureSet {
    pub(crate) fn frame(&self, pattern: Pattern) -> Option<&Frame> {
        self.frames.iter().find(|frame| frame.pattern == pattern)
    }
}
