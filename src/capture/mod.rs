//! Capture sets: the manifest, decoding, and frames in linear light.

mod archive;
mod assemble;
mod builder;
mod calibration;
mod camera;
mod decode;
mod description;
mod file;
mod folder;
mod image;
mod levels;
mod light;
pub(crate) mod limits;
mod manifest;
mod names;
mod orientation;
mod posted;
mod readings;
mod save;
mod set;
mod tone;
mod tuning;

pub(crate) use archive::{is_archive, unpack, write_archive};
pub(crate) use assemble::{FrameSizes, RawFrame, assemble};
pub use builder::{CaptureBuilder, Count};
pub(crate) use calibration::{
    Calibration, CameraSurvey, ColorMatrix, FORMAT as CALIBRATION_FORMAT, Factor, LevelProposal, Reference,
    Shading,
};
pub(crate) use camera::Camera;
pub use camera::{Bayer, Transfer};
pub(crate) use decode::Metadata;
#[cfg(feature = "webcam")]
pub(crate) use decode::decode_jpeg;
pub(crate) use description::Description;
pub use folder::CaptureFolder;
pub(crate) use folder::{load_frame, load_picture, tells_of_unused_picture, with_folder_named};
pub(crate) use image::{Image, Pixels};
pub(crate) use levels::Levels;
pub(crate) use light::{Light, RegionStats};
pub(crate) use manifest::{Document as ManifestFile, FILE_NAME as MANIFEST_FILE, StatedCamera};
pub(crate) use names::{
    Alias, Name, Reading, Sign, has_picture_ending, read_names, read_signs, signs_in, without_picture_ending,
};
pub(crate) use posted::{Labels, PostedFile, arrange};
pub(crate) use readings::{CheckResult, Checklist, Meter, Readings};
pub(crate) use save::FileFormat;
pub use set::CaptureSet;
pub(crate) use set::{Frame, Origin};
pub(crate) use tone::ToneCurve;
pub use tuning::Tuning;

#[cfg(test)]
mod tests;
