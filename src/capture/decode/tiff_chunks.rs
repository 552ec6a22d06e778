//! Puts a TIFF's strips, tiles and planes together.

use std::io::Cursor;

use tiff::decoder::Decoder;
use tiff::tags::{CompressionMethod, PhotometricInterpretation as Photometric};

use super::tiff_storage::{Storage, open};
use super::{Decoded, Fault, Header};
use crate::capture::{Image, limits};

pub(super) fn assemble(file: &[u8], storage: &Storage) -> Decoded<Image> {
    let Header { width, height, layout } = storage.header;
    let largest = (1 << storage.bits) - 1;
    match storage.photometric {
        Photometric::RGBPalette if layout.wide => {
            Err(Fault::Unsupported("a palette of over 256 colors".into()))
        }
        Photometric::RGBPalette => {
            let indices = gather(file, storage, 1, |index| index as u8)?;
            Ok(Image::from_bytes(width, height, look_up(&indices, storage)?))
        }
        Photometric::YCbCr if layout.wide => Err(Fault::Unsupported("YCbCr color of over 8 bits".into())),
        Photometric::YCbCr => {
            let mut samples = gather(file, storage, 3, |sample| sample as u8)?;
            samples.as_chunks_mut().0.iter_mut().for_each(|pixel| *pixel = rgb_from_ycbcr(*pixel));
            Ok(Image::from_bytes(width, height, samples))
        }
        _ if layout.wide => {
            Ok(Image::from_words(width, height, gather(file, storage, layout.channels(), |sample| sample)?))
        }
        // As in PNG, depths under 8 bits are stretched so that white is 255.
        _ => {
            let stretch = |sample| (u32::from(sample) * 255 / largest) as u8;
            Ok(Image::from_bytes(width, height, gather(file, storage, layout.channels(), stretch)?))
        }
    }
}

/// The first `channels` samples of every pixel, interleaved.
fn gather<T: Copy + Default>(
    file: &[u8],
    storage: &Storage,
    channels: usize,
    convert: impl Fn(u16) -> T,
) -> Decoded<Vec<T>> {
    let Header { width, height, .. } = storage.header;
    let mut chunks = Chunks::new(file, storage)?;
    if chunks.samples * chunks.planes < channels {
        return Err(Fault::Damaged("it has too few samples per pixel for its colors".into()));
    }
    let (across, down) = (width.div_ceil(chunks.width), height.div_ceil(chunks.height));
    let mut picture = vec![T::default(); width * height * channels];
    let mut row = Vec::new();
    for index in 0..across * down * chunks.planes.min(channels) {
        let (plane, place) = (index / (across * down), index % (across * down));
        let (left, top) = (place % across * chunks.width, place / across * chunks.height);
        let columns = chunks.width.min(width - left);
        chunks.load(index)?;
        for y in top..height.min(top + chunks.height) {
            chunks.unpack_row(y - top, &mut row)?;
            let target = &mut picture[(y * width + left) * channels..][..columns * channels];
            for (pixel, stored) in target.chunks_exact_mut(channels).zip(row.chunks_exact(chunks.samples)) {
                pixel[plane..].iter_mut().zip(stored).for_each(|(out, &sample)| *out = convert(sample));
            }
        }
    }
    Ok(picture)
}

/// One strip or tile at a time, decompressed.
struct Chunks<'a> {
    file: &'a [u8],
    storage: &'a Storage,
    decoder: Decoder<Cursor<&'a [u8]>>,
    width: usize,
    height: usize,
    planes: usize,
    /// Samples a pixel within one chunk.
    samples: usize,
    /// Whether samples of 9 to 15 bits follow each other without padding, which the `tiff` crate refuses.
    packed: bool,
    bytes: Vec<u8>,
    row_bytes: usize,
}

impl<'a> Chunks<'a> {
    fn new(file: &'a [u8], storage: &'a Storage) -> Decoded<Self> {
        let mut decoder = open(Cursor::new(file))?;
        let packed = (9..16).contains(&storage.bits);
        if packed && (storage.compression != CompressionMethod::None || storage.predicted) {
            return Err(Fault::Unsupported(format!("compressed samples of {} bits", storage.bits)));
        }
        let (width, height) = decoder.chunk_dimensions();
        let (width, height) = (width as usize, storage.header.height.min(height as usize));
        let (planes, samples) = match (storage.planar, packed) {
            (true, _) => (storage.samples, 1),
            (false, true) => (1, storage.samples),
            (false, false) => (1, usize::from(decoder.colortype()?.num_samples())),
        };
        let row_bytes = (width * samples * storage.bits).div_ceil(8);
        if row_bytes.saturating_mul(height) as u64 > limits::FILE_BYTES {
            return Err(Fault::TooLarge(format!("its tiles have {width} × {height} × {samples} samples")));
        }
        Ok(Self {
            file,
            storage,
            decoder,
            width,
            height,
            planes,
            samples,
            packed,
            bytes: Vec::new(),
            row_bytes,
        })
    }

    fn load(&mut self, index: usize) -> Decoded<()> {
        if self.packed {
            let range = self.storage.chunks.get(index).ok_or(Fault::CutOff)?;
            self.bytes = self.file[range.clone()].to_vec();
            if self.storage.photometric == Photometric::WhiteIsZero {
                self.bytes.iter_mut().for_each(|byte| *byte = !*byte);
            }
            return Ok(());
        }
        let (columns, rows) = self.decoder.chunk_data_dimensions(index as u32);
        self.row_bytes = (columns as usize * self.samples * self.storage.bits).div_ceil(8);
        let length = self.decoder.image_chunk_buffer_layout(index as u32)?.len;
        if length as u64 > limits::FILE_BYTES {
            return Err(Fault::TooLarge(format!("its tiles have {columns} × {rows} pixels")));
        }
        self.bytes.resize(length, 0);
        Ok(self.decoder.read_chunk_bytes(index as u32, &mut self.bytes)?)
    }

    fn unpack_row(&self, row: usize, samples: &mut Vec<u16>) -> Decoded<()> {
        let bytes = self.bytes.get(row * self.row_bytes..(row + 1) * self.row_bytes).ok_or(Fault::CutOff)?;
        samples.clear();
        match self.storage.bits {
            8 => samples.extend(bytes.iter().copied().map(u16::from)),
            16 => samples.extend(bytes.as_chunks().0.iter().copied().map(u16::from_ne_bytes)),
            bits => unpack_bits(bytes, bits, samples),
        }
        Ok(())
    }
}

/// Samples that do not fill whole bytes run from the highest bit down, in either byte order.
fn unpack_bits(bytes: &[u8], bits: usize, samples: &mut Vec<u16>) {
    let (mut pending, mut pending_bits) = (0_u32, 0);
    for &byte in bytes {
        pending = pending << 8 | u32::from(byte);
        pending_bits += 8;
        while pending_bits >= bits {
            pending_bits -= bits;
            samples.push((pending >> pending_bits) as u16);
            pending &= (1 << pending_bits) - 1;
        }
    }
}

fn look_up(indices: &[u8], storage: &Storage) -> Decoded<Vec<u8>> {
    let colors = 1 << storage.bits;
    if storage.palette.len() != 3 * colors {
        return Err(Fault::Damaged(format!("its palette does not have {colors} colors")));
    }
    // Entries have 16 bits, but some writers put 8-bit values in them.
    let shift = if storage.palette.iter().any(|&entry| entry > 255) { 8 } else { 0 };
    let entry =
        |index: u8, channel: usize| (storage.palette[channel * colors + usize::from(index)] >> shift) as u8;
    Ok(indices.iter().flat_map(|&index| [0, 1, 2].map(|channel| entry(index, channel))).collect())
}

/// By ITU-R BT.601 at full range, as in JPEG.
fn rgb_from_ycbcr(pixel: [u8; 3]) -> [u8; 3] {
    let [luma, blue, red] = pixel.map(f32::from);
    let (blue, red) = (blue - 128.0, red - 128.0);
    let rgb = [luma + 1.402 * red, luma - 0.344_136 * blue - 0.714_136 * red, luma + 1.772 * blue];
    rgb.map(|value| value.round() as u8)
}
