//! What a picture's header tells before its samples are read.

use super::fault::Fault;
use crate::capture::image::Layout;
use crate::capture::limits;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Header {
    pub width: usize,
    pub height: usize,
    pub layout: Layout,
}

pub(super) type Decoded<T> = std::result::Result<T, Fault>;

impl Header {
    pub fn bytes(&self) -> usize {
        self.samples() * self.layout.bits() as usize / 8
    }

    pub fn samples(&self) -> usize {
        self.width * self.height * self.layout.channels()
    }

    pub fn check_limits(&self) -> Decoded<()> {
        let (width, height) = (self.width as u64, self.height as u64);
        if width == 0 || height == 0 {
            return Err(Fault::Damaged(format!("its header states {width} × {height} pixels")));
        }
        if width.max(height) > limits::FRAME_SIDE || width * height > limits::FRAME_PIXELS {
            return Err(Fault::TooLarge(format!(
                "{width} × {height} pixels, and the limit is {} million pixels and {} a side",
                limits::FRAME_PIXELS / 1_000_000,
                limits::FRAME_SIDE
            )));
        }
        Ok(())
    }
}
