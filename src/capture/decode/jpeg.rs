//! JPEG.

use std::io::{BufRead, Seek};

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::{ZByteReaderTrait, ZCursor};
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{Decoded, Fault, Header, Layout, Metadata};
use crate::capture::Image;

const MARKER: u8 = 0xFF;
const START_OF_SCAN: u8 = 0xDA;
const END_OF_IMAGE: u8 = 0xD9;
/// Webcams leave out the standard Huffman tables. The decoder supplies missing ones to a file with this segment.
const MOTION_JPEG_SEGMENT: &[u8] = b"\xFF\xE0\x00\x08AVI1\0\0";
const START_OF_IMAGE_BYTES: usize = 2;

pub(super) fn header(reader: impl BufRead + Seek) -> Decoded<Header> {
    Ok(open(reader)?.1)
}

pub(super) fn decode(bytes: &[u8]) -> Decoded<(Image, Metadata)> {
    // The decoder fills what is missing with gray, which would pass for a picture.
    if !reaches_its_end(bytes) {
        return Err(Fault::CutOff);
    }
    let (start, rest) = bytes.split_at(START_OF_IMAGE_BYTES);
    let (mut decoder, header) = open(ZCursor::new([start, MOTION_JPEG_SEGMENT, rest].concat()))?;
    let output = if header.layout.color { ColorSpace::RGB } else { ColorSpace::Luma };
    // Lenient in the headers, where webcams leave stray bytes, and strict in the picture itself.
    decoder.set_options(decoder.options().jpeg_set_out_colorspace(output).set_strict_mode(true));
    let mut image = Image::from_bytes(header.width, header.height, decoder.decode()?);
    image.lossy = true;
    Ok((image, decoder.exif().cloned().map(Metadata::parse).unwrap_or_default()))
}

fn open<R: ZByteReaderTrait>(reader: R) -> Decoded<(JpegDecoder<R>, Header)> {
    let options =
        DecoderOptions::default().set_strict_mode(false).set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(reader, options);
    decoder.decode_headers()?;
    let (width, height) = decoder.dimensions().ok_or(Fault::CutOff)?;
    let layout = Layout { color: decoder.input_colorspace() != Some(ColorSpace::Luma), wide: false };
    Ok((decoder, Header { width, height, layout }))
}

/// Steps over the segments, since a thumbnail inside one has an end marker of its own.
fn reaches_its_end(bytes: &[u8]) -> bool {
    let mut rest = bytes.get(START_OF_IMAGE_BYTES..).unwrap_or_default();
    loop {
        let skipped = match *rest {
            [MARKER, START_OF_SCAN, ..] => return rest.windows(2).any(|pair| pair == [MARKER, END_OF_IMAGE]),
            [MARKER, MARKER | 0, ..] => 1,
            [MARKER, _, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            [] => return false,
            _ => 1,
        };
        rest = rest.get(skipped..).unwrap_or_default();
    }
}
