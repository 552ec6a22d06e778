//! TIFF: its tags, and the uncompressed files whose samples can stay where they were read.

use std::io::{Cursor, Read, Seek};

use tiff::decoder::Decoder;
use tiff::decoder::ifd::Value;
use tiff::tags::{CompressionMethod, PhotometricInterpretation as Photometric, Tag};

use super::tiff_storage::{Storage, open};
use super::{Decoded, Fault, FileBytes, Header, Metadata, tiff_chunks, tiff_deep};
use crate::capture::Image;

const EXPOSURE_TIME: Tag = Tag::Unknown(0x829A);
const F_NUMBER: Tag = Tag::Unknown(0x829D);
const ISO_SPEED: Tag = Tag::Unknown(0x8827);

pub(super) fn header(reader: impl Read + Seek) -> Decoded<Header> {
    Ok(Storage::read(&mut open(reader)?)?.header)
}

pub(super) fn decode(mut file: FileBytes) -> Decoded<(Image, Metadata)> {
    let mut decoder = open(Cursor::new(file.bytes()))?;
    let storage = Storage::read(&mut decoder)?;
    let exif = read_exif(&mut decoder);
    let Header { width, height, layout } = storage.header;
    if let Some(mut range) = storage.plain_samples() {
        if range.end > file.bytes().len() {
            return Err(Fault::CutOff);
        }
        if layout.wide {
            range = file.make_words(range, storage.big_endian);
        }
        return Ok((Image::in_file((width, height), layout, file.memory, range), exif));
    }
    if storage.chunks.iter().any(|chunk| chunk.end > file.bytes().len()) || storage.lacks_samples() {
        return Err(Fault::CutOff);
    }
    if storage.is_deep {
        let (image, scale) = tiff_deep::decode(file.bytes(), &storage)?;
        return Ok((image, Metadata { scale: Some(scale), ..exif }));
    }
    if storage.photometric == Photometric::RGBPalette {
        relabel_as_gray(file.bytes_mut(), storage.big_endian).ok_or(Fault::CutOff)?;
    }
    let mut image = tiff_chunks::assemble(file.bytes(), &storage)?;
    image.lossy = storage.compression == CompressionMethod::ModernJPEG;
    Ok((image, exif))
}

/// The exposure stands in the EXIF directory or, as TIFF/EP has it, among the picture's own tags.
fn read_exif(decoder: &mut Decoder<impl Read + Seek>) -> Metadata {
    let pointer = decoder.get_tag(Tag::ExifDirectory).and_then(Value::into_ifd_pointer);
    let directory = pointer.and_then(|pointer| decoder.read_directory(pointer)).ok();
    let mut number = |tag| {
        let noted = directory.as_ref().and_then(|notes| decoder.read_directory_tags(notes).get_tag(tag).ok());
        match noted.or_else(|| decoder.get_tag(tag).ok())? {
            Value::Rational(above, below) => Some(f64::from(above) / f64::from(below)),
            other => other.into_u32().ok().map(f64::from),
        }
    };
    Metadata::new(number(EXPOSURE_TIME), number(ISO_SPEED), number(F_NUMBER), number(Tag::Orientation))
}

/// The `tiff` crate refuses palettes, but hands over the indices of a file that calls them gray.
fn relabel_as_gray(bytes: &mut [u8], big_endian: bool) -> Option<()> {
    let number = |at: usize, length: usize| {
        let digits = bytes.get(at..at.checked_add(length)?)?.iter();
        let append = |number: usize, digit: &u8| number << 8 | usize::from(*digit);
        Some(if big_endian { digits.fold(0, append) } else { digits.rev().fold(0, append) })
    };
    // An entry is a tag, a type, a count and a value. BigTIFF doubles the last two and every offset.
    let (word, count_length) = if number(2, 2)? == 43 { (8, 8) } else { (4, 2) };
    let directory = number(word, word)?;
    let entry = (0..number(directory, count_length)?)
        .map(|index| directory + count_length + index * (4 + 2 * word))
        .find(|&entry| number(entry, 2) == Some(Tag::PhotometricInterpretation.to_u16().into()))?;
    let value = bytes.get_mut(entry + 4 + word..entry + 4 + 2 * word)?;
    *value.iter_mut().find(|digit| **digit != 0)? = Photometric::BlackIsZero.to_u16() as u8;
    Some(())
}
