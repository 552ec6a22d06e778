//! Capture sets and picture files as people save them. Every test makes its own files.

mod folders;
mod formats;
mod tiffs;

use std::io::Cursor;

use image::ImageFormat;

use super::{Image, load_picture};
use crate::error::Result;

/// Every sample differs from its neighbors, so that a shifted or mirrored picture shows.
fn ramp(width: usize, height: usize, channels: usize) -> Image {
    Image::from_bytes(width, height, (0..width * height * channels).map(|index| (index * 7) as u8).collect())
}

fn encoded(image: &Image, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.to_dynamic().write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// A JPEG whose EXIF block holds the orientation and, in its own directory, 1 / `shutter` seconds and ISO.
fn jpeg_with_exif(image: &Image, orientation: u16, shutter: u32, iso: u16) -> Vec<u8> {
    use exif::{Field, In, Tag, Value};
    let field = |tag, value| Field { tag, ifd_num: In::PRIMARY, value };
    let fields = [
        field(Tag::Orientation, Value::Short(vec![orientation])),
        field(Tag::ExposureTime, Value::Rational(vec![(1, shutter).into()])),
        field(Tag::PhotographicSensitivity, Value::Short(vec![iso])),
    ];
    let mut writer = exif::experimental::Writer::new();
    fields.iter().for_each(|field| writer.push_field(field));
    let mut block = Cursor::new(Vec::new());
    writer.write(&mut block, false).unwrap();
    let (jpeg, block) = (encoded(image, ImageFormat::Jpeg), block.into_inner());
    let length = (block.len() as u16 + 8).to_be_bytes();
    [&jpeg[..2], &[0xFF, 0xE1], &length, b"Exif\0\0", &block, &jpeg[2..]].concat()
}

/// The ending is wrong on purpose: formats are known by content.
fn decoded(bytes: &[u8]) -> Result<Image> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.jpg");
    std::fs::write(&path, bytes).unwrap();
    load_picture(&path).map(|(image, _)| image)
}
