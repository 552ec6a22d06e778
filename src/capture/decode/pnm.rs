//! PGM and PPM. The `image` crate would stretch the samples to the full range; a camera's counts must stay.

use std::io::Cursor;

use image::codecs::pnm::{PnmDecoder, PnmSubtype, SampleEncoding};
use image::{ImageDecoder, ImageFormat};

use super::{Decoded, Fault, FileBytes, Header, Layout, plain};
use crate::capture::Image;

pub(super) fn decode(mut file: FileBytes) -> Decoded<Image> {
    let decoder = PnmDecoder::new(Cursor::new(file.bytes()))?;
    let layout = Layout::of(decoder.color_type());
    let (reader, stated) = decoder.into_inner();
    let header = Header { width: stated.width() as usize, height: stated.height() as usize, layout };
    let start = reader.position() as usize;
    if matches!(stated.subtype(), PnmSubtype::Bitmap(_)) {
        return Ok(plain::decode(file.bytes(), ImageFormat::Pnm)?.0);
    }
    if stated.subtype().sample_encoding() == SampleEncoding::Ascii {
        let text = String::from_utf8_lossy(&file.bytes()[start..]);
        return Ok(if layout.wide {
            Image::from_words(header.width, header.height, numbers(&text, header.samples())?)
        } else {
            Image::from_bytes(header.width, header.height, numbers(&text, header.samples())?)
        });
    }
    let mut range = start..start + header.bytes();
    if range.end > file.bytes().len() {
        return Err(Fault::CutOff);
    }
    if layout.wide {
        range = file.make_words(range, true);
    }
    Ok(Image::in_file((header.width, header.height), layout, file.memory, range))
}

fn numbers<T: std::str::FromStr>(text: &str, count: usize) -> Decoded<Vec<T>> {
    let without_comments = text.lines().map(|line| line.split_once('#').map_or(line, |(data, _)| data));
    let samples = without_comments
        .flat_map(str::split_ascii_whitespace)
        .take(count)
        .map(|word| word.parse().map_err(|_| Fault::Damaged(format!("\"{word:.20}\" is not a sample"))))
        .collect::<Decoded<Vec<T>>>()?;
    if samples.len() < count { Err(Fault::CutOff) } else { Ok(samples) }
}
