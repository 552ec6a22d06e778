//! Capture sets: the manifest, decoding, and frames in linear light.

mod assemble;
mod decode;
mod file;
mod folder;
mod image;
mod levels;
mod light;
mod limits;
mod manifest;
mod names;
mod save;
mod set;

pub use folder::CaptureFolder;
pub(crate) use folder::load_picture;
pub(crate) use image::{Image, Pixels};
pub(crate) use levels::Levels;
pub(crate) use light::{Light, Patch};
pub(crate) use save::FileFormat;
pub use set::CaptureSet;
pub(crate) use set::{Bayer, Camera, Frame, Origin, Transfer};

#[cfg(test)]
mod tests;
