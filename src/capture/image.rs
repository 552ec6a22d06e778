//! A decoded picture, with all its bits.

use std::ops::Range;
use std::sync::Arc;

use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer};
use memmap2::MmapMut;

/// A picture, row by row from the top, without padding or alpha.
#[derive(Debug, Clone)]
pub(crate) struct Image {
    pub width: usize,
    pub height: usize,
    /// Whether the file was compressed with loss, as JPEG is.
    pub lossy: bool,
    layout: Layout,
    samples: Samples,
}

/// An image's samples as the file had them. Color is interleaved red, green, blue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pixels<'a> {
    Gray8(&'a [u8]),
    Gray16(&'a [u16]),
    Rgb8(&'a [u8]),
    Rgb16(&'a [u16]),
}

/// What one pixel consists of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Layout {
    pub color: bool,
    /// Whether a sample takes 16 bits and not 8.
    pub wide: bool,
}

/// They are shared, so that a clone costs nothing.
#[derive(Debug, Clone)]
enum Samples {
    Bytes(Arc<Vec<u8>>),
    Words(Arc<Vec<u16>>),
    /// A part of the memory that an uncompressed file was read into, which saves a copy.
    InFile(Arc<MmapMut>, Range<usize>),
}

impl Image {
    /// A gray picture for one sample per pixel, a color picture for three.
    pub fn from_bytes(width: usize, height: usize, samples: Vec<u8>) -> Self {
        let layout = Layout { color: samples.len() != width * height, wide: false };
        Self::new(width, height, layout, Samples::Bytes(Arc::new(samples)))
    }

    /// As [`Self::from_bytes`], for 16-bit samples.
    pub fn from_words(width: usize, height: usize, samples: Vec<u16>) -> Self {
        let layout = Layout { color: samples.len() != width * height, wide: true };
        Self::new(width, height, layout, Samples::Words(Arc::new(samples)))
    }

    /// `range` holds the samples in this machine's byte order, and starts at an even place.
    pub(super) fn in_file(size: (usize, usize), layout: Layout, file: MmapMut, range: Range<usize>) -> Self {
        Self::new(size.0, size.1, layout, Samples::InFile(Arc::new(file), range))
    }

    /// Drops alpha and keeps the depth.
    pub(super) fn from_dynamic(picture: DynamicImage) -> Self {
        let (width, height) = (picture.width() as usize, picture.height() as usize);
        let layout = Layout::of(picture.color());
        match (layout.color, layout.wide) {
            (false, false) => Self::from_bytes(width, height, picture.into_luma8().into_raw()),
            (false, true) => Self::from_words(width, height, picture.into_luma16().into_raw()),
            (true, false) => Self::from_bytes(width, height, picture.into_rgb8().into_raw()),
            (true, true) => Self::from_words(width, height, picture.into_rgb16().into_raw()),
        }
    }

    fn new(width: usize, height: usize, layout: Layout, samples: Samples) -> Self {
        let image = Self { width, height, lossy: false, layout, samples };
        assert_eq!(
            image.bytes().len(),
            width * height * layout.bytes_per_pixel(),
            "samples fill the picture"
        );
        image
    }

    pub fn pixels(&self) -> Pixels<'_> {
        let bytes = self.bytes();
        match (self.layout.color, self.layout.wide) {
            (false, false) => Pixels::Gray8(bytes),
            (false, true) => Pixels::Gray16(bytemuck::cast_slice(bytes)),
            (true, false) => Pixels::Rgb8(bytes),
            (true, true) => Pixels::Rgb16(bytemuck::cast_slice(bytes)),
        }
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The samples in this machine's byte order.
    pub fn bytes(&self) -> &[u8] {
        match &self.samples {
            Samples::Bytes(bytes) => bytes,
            Samples::Words(words) => bytemuck::cast_slice(words),
            Samples::InFile(file, range) => &file[range.clone()],
        }
    }

    /// A copy for the `image` crate to turn or encode.
    pub fn to_dynamic(&self) -> DynamicImage {
        let (width, height) = (self.width as u32, self.height as u32);
        let picture = match self.pixels() {
            Pixels::Gray8(s) => {
                ImageBuffer::from_raw(width, height, s.to_vec()).map(DynamicImage::ImageLuma8)
            }
            Pixels::Gray16(s) => {
                ImageBuffer::from_raw(width, height, s.to_vec()).map(DynamicImage::ImageLuma16)
            }
            Pixels::Rgb8(s) => ImageBuffer::from_raw(width, height, s.to_vec()).map(DynamicImage::ImageRgb8),
            Pixels::Rgb16(s) => {
                ImageBuffer::from_raw(width, height, s.to_vec()).map(DynamicImage::ImageRgb16)
            }
        };
        picture.expect("every constructor checks that the samples fill the picture")
    }

    pub(super) fn turned(self, orientation: Option<Orientation>) -> Self {
        let Some(orientation) = orientation.filter(|turn| *turn != Orientation::NoTransforms) else {
            return self;
        };
        let (mut picture, lossy) = (self.to_dynamic(), self.lossy);
        drop(self);
        picture.apply_orientation(orientation);
        Self { lossy, ..Self::from_dynamic(picture) }
    }

    /// Whether red, green and blue agree in every pixel, as they do when gray is saved as RGB.
    pub(super) fn is_neutral(&self) -> bool {
        match self.pixels() {
            Pixels::Gray8(_) | Pixels::Gray16(_) => true,
            Pixels::Rgb8(samples) => channels_agree(samples),
            Pixels::Rgb16(samples) => channels_agree(samples),
        }
    }

    /// The same neutral picture with three samples per pixel, or with one.
    pub(super) fn with_color(self, color: bool) -> Self {
        if self.layout.color == color {
            return self;
        }
        let (width, height) = (self.width, self.height);
        let converted = match self.pixels() {
            Pixels::Gray8(samples) => Self::from_bytes(width, height, tripled(samples)),
            Pixels::Gray16(samples) => Self::from_words(width, height, tripled(samples)),
            Pixels::Rgb8(samples) => Self::from_bytes(width, height, first_channel(samples)),
            Pixels::Rgb16(samples) => Self::from_words(width, height, first_channel(samples)),
        };
        Self { lossy: self.lossy, ..converted }
    }
}

impl PartialEq for Image {
    /// Clones are known by their address, without reading them.
    fn eq(&self, other: &Self) -> bool {
        let shape = |image: &Self| (image.width, image.height, image.layout, image.lossy);
        shape(self) == shape(other)
            && (std::ptr::eq(self.bytes(), other.bytes()) || self.bytes() == other.bytes())
    }
}

impl Layout {
    pub(super) fn of(color: image::ColorType) -> Self {
        Self { color: color.has_color(), wide: color.bytes_per_pixel() > color.channel_count() }
    }

    pub fn channels(self) -> usize {
        if self.color { 3 } else { 1 }
    }

    pub fn bits(self) -> u32 {
        if self.wide { 16 } else { 8 }
    }

    pub(super) fn bytes_per_pixel(self) -> usize {
        self.channels() * self.bits() as usize / 8
    }
}

impl std::fmt::Display for Layout {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}-bit {}", self.bits(), if self.color { "color" } else { "gray" })
    }
}

fn channels_agree<T: PartialEq>(samples: &[T]) -> bool {
    samples.as_chunks().0.iter().all(|[red, green, blue]| red == green && green == blue)
}

fn tripled<T: Copy>(samples: &[T]) -> Vec<T> {
    samples.iter().flat_map(|&sample| [sample; 3]).collect()
}

fn first_channel<T: Copy>(samples: &[T]) -> Vec<T> {
    samples.as_chunks::<3>().0.iter().map(|pixel| pixel[0]).collect()
}
