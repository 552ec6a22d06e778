//! Capture sets: the manifest, decoding, and frames in linear light.

mod image;
mod set;

pub(crate) use image::{Image, Pixels};
pub use set::CaptureSet;
pub(crate) use set::{Bayer, Camera, Frame, Transfer};
