//! TIFF samples that are floating point, signed, or wider than 16 bits, as scientific cameras save them.
//!
//! They are scaled to 16 bits, which is finer than any camera's noise. Negative values become 0.

use std::io::Cursor;

use tiff::decoder::DecodingResult;

use super::tiff_storage::{Storage, open};
use super::{Decoded, Fault, Header};
use crate::capture::Image;

const WORD: f64 = u16::MAX as f64;
/// The ranges that such files use, each with the counts that one unit becomes. Few and wide ranges make it likely that
/// all sets of one camera are scaled alike: 0 to 1, the same with highlights above 1, and counts of 8, 12 and 16 bits.
const USUAL_RANGES: [(f64, f64); 5] =
    [(1.0, WORD), (4.0, WORD / 4.0), (255.0, 256.0), (4095.0, 16.0), (WORD, 1.0)];

/// Also tells the counts that one unit of the file has become.
pub(super) fn decode(file: &[u8], storage: &Storage) -> Decoded<(Image, f64)> {
    let mut samples = DecodingResult::U8(Vec::new());
    open(Cursor::new(file))?.read_image_to_buffer(&mut samples)?;
    match &samples {
        DecodingResult::F16(samples) => scaled(samples, storage, f64::from),
        DecodingResult::F32(samples) => scaled(samples, storage, f64::from),
        DecodingResult::F64(samples) => scaled(samples, storage, f64::from),
        DecodingResult::I16(samples) => scaled(samples, storage, f64::from),
        DecodingResult::I32(samples) => scaled(samples, storage, f64::from),
        DecodingResult::U32(samples) => scaled(samples, storage, f64::from),
        _ => Err(Fault::Unsupported(format!("such samples of {} bits", storage.bits))),
    }
}

fn scaled<T: Copy>(samples: &[T], storage: &Storage, value: impl Fn(T) -> f64) -> Decoded<(Image, f64)> {
    let Header { width, height, layout } = storage.header;
    let (pixels, channels) = (width * height, layout.channels());
    if storage.samples < channels || samples.len() != pixels * storage.samples {
        return Err(Fault::Damaged("its samples do not fill its picture".into()));
    }
    let (pixel_step, channel_step) = if storage.planar { (1, pixels) } else { (storage.samples, 1) };
    let places = |pixel: usize| (0..channels).map(move |channel| pixel * pixel_step + channel * channel_step);
    let values = || (0..pixels).flat_map(places).map(|place| value(samples[place]));
    if !values().all(f64::is_finite) {
        return Err(Fault::Unsupported("some of its samples are NaN or infinite".into()));
    }
    let scale = scale_for(values().fold(0.0, f64::max));
    let counts = values().map(|value| (value * scale + 0.5) as u16).collect();
    Ok((Image::from_words(width, height, counts), scale))
}

fn scale_for(highest: f64) -> f64 {
    let usual = USUAL_RANGES.iter().find(|(top, _)| highest <= *top);
    usual.map_or_else(|| (WORD + 1.0) / (highest + 1.0).log2().ceil().exp2(), |(_, scale)| *scale)
}
