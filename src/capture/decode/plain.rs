//! The formats that the `image` crate reads as they are.

use std::io::{BufRead, Cursor, Seek};

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};

use super::{Decoded, Header, Layout, Metadata};
use crate::capture::{Image, limits};

pub(super) fn header(reader: impl BufRead + Seek, format: ImageFormat) -> Decoded<Header> {
    let decoder = open(reader, format)?;
    let (width, height) = decoder.dimensions();
    Ok(Header { width: width as usize, height: height as usize, layout: Layout::of(decoder.color_type()) })
}

pub(super) fn decode(bytes: &[u8], format: ImageFormat) -> Decoded<(Image, Metadata)> {
    let mut decoder = open(Cursor::new(bytes), format)?;
    let exif = decoder.exif_metadata().ok().flatten().map(Metadata::parse).unwrap_or_default();
    let metadata = Metadata { is_srgb: format == ImageFormat::Png && has_srgb_chunk(bytes), ..exif };
    Ok((Image::from_dynamic(DynamicImage::from_decoder(decoder)?), metadata))
}

fn has_srgb_chunk(png: &[u8]) -> bool {
    png::Decoder::new(Cursor::new(png)).read_info().is_ok_and(|reader| reader.info().srgb.is_some())
}

fn open<'a>(reader: impl BufRead + Seek + 'a, format: ImageFormat) -> Decoded<impl ImageDecoder + 'a> {
    let mut allowed = Limits::default();
    allowed.max_alloc = Some(limits::FILE_BYTES);
    let mut reader = ImageReader::with_format(reader, format);
    reader.limits(allowed);
    Ok(reader.into_decoder()?)
}
