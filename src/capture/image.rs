//! A decoded picture, with all its bits.

/// A picture the right way up, row by row from the top, without padding or alpha.
#[derive(Debug, Clone)]
pub(crate) struct Image {
    pub width: usize,
    pub height: usize,
    /// Whether the file was compressed with loss, as JPEG is.
    pub lossy: bool,
    samples: Samples,
}

/// An image's samples as the file had them. Color is interleaved red, green, blue.
#[derive(Clone, Copy)]
pub(crate) enum Pixels<'a> {
    Gray8(&'a [u8]),
    Gray16(&'a [u16]),
    Rgb8(&'a [u8]),
    Rgb16(&'a [u16]),
}

#[derive(Debug, Clone)]
enum Samples {
    Gray8(Vec<u8>),
    Gray16(Vec<u16>),
    Rgb8(Vec<u8>),
    Rgb16(Vec<u16>),
}

impl Image {
    pub fn pixels(&self) -> Pixels<'_> {
        match &self.samples {
            Samples::Gray8(samples) => Pixels::Gray8(samples),
            Samples::Gray16(samples) => Pixels::Gray16(samples),
            Samples::Rgb8(samples) => Pixels::Rgb8(samples),
            Samples::Rgb16(samples) => Pixels::Rgb16(samples),
        }
    }
}
