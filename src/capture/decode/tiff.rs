//! TIFF: its tags, and the uncompressed files whose samples can stay where they were read.

use std::io::{Cursor, Read, Seek};
use std::ops::Range;

use tiff::decoder::ifd::Value;
use tiff::decoder::{ChunkType, Decoder, Limits};
use tiff::tags::{ByteOrder, CompressionMethod, PhotometricInterpretation as Photometric, Tag};

use super::{Decoded, Fault, FileBytes, Header, Layout, Metadata, tiff_chunks};
use crate::capture::{Image, limits};

const EXPOSURE_TIME: Tag = Tag::Unknown(0x829A);
const F_NUMBER: Tag = Tag::Unknown(0x829D);
const ISO_SPEED: Tag = Tag::Unknown(0x8827);
/// Values of tags that the `tiff` crate leaves to us.
const UNSIGNED_SAMPLES: u16 = 1;
const NO_PREDICTOR: u16 = 1;
const SEPARATE_PLANES: u16 = 2;
const REDUCED_RESOLUTION: u32 = 1;

/// How a file stores its first picture.
pub(super) struct Storage {
    pub header: Header,
    pub bits: usize,
    /// Samples a pixel, with alpha and other extras.
    pub samples: usize,
    pub planar: bool,
    pub photometric: Photometric,
    pub compression: CompressionMethod,
    pub predicted: bool,
    /// Where each strip or tile lies in the file.
    pub chunks: Vec<Range<usize>>,
    /// All reds, then all greens, then all blues. Empty without a palette.
    pub palette: Vec<u16>,
    tiled: bool,
    big_endian: bool,
}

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
    if storage.photometric == Photometric::RGBPalette {
        relabel_as_gray(file.bytes_mut(), storage.big_endian).ok_or(Fault::CutOff)?;
    }
    let mut image = tiff_chunks::assemble(file.bytes(), &storage)?;
    image.lossy = storage.compression == CompressionMethod::ModernJPEG;
    Ok((image, exif))
}

pub(super) fn open<R: Read + Seek>(reader: R) -> Decoded<Decoder<R>> {
    let mut allowed = Limits::default();
    allowed.intermediate_buffer_size = limits::FILE_BYTES as usize;
    Ok(Decoder::new(reader)?.with_limits(allowed))
}

impl Storage {
    fn read(decoder: &mut Decoder<impl Read + Seek>) -> Decoded<Self> {
        let (width, height) = decoder.dimensions()?;
        let bits = usize::from(first(decoder, Tag::BitsPerSample)?.unwrap_or(1));
        if bits > 16 || first(decoder, Tag::SampleFormat)?.is_some_and(|format| format != UNSIGNED_SAMPLES) {
            let kind = format!("{bits}-bit samples that are not unsigned whole numbers of at most 16 bits");
            return Err(Fault::Unsupported(kind));
        }
        if decoder.find_tag_unsigned::<u32>(Tag::NewSubfileType)? == Some(REDUCED_RESOLUTION) {
            return Err(Fault::Unsupported(
                "its first picture is a preview, as in a camera's raw file".into(),
            ));
        }
        let code = first(decoder, Tag::PhotometricInterpretation)?;
        let photometric = code.and_then(Photometric::from_u16).unwrap_or(Photometric::BlackIsZero);
        let color = match photometric {
            Photometric::BlackIsZero | Photometric::WhiteIsZero => false,
            Photometric::RGB | Photometric::RGBPalette | Photometric::YCbCr => true,
            other => return Err(Fault::Unsupported(format!("{other:?} color"))),
        };
        let tiled = decoder.get_chunk_type() == ChunkType::Tile;
        let layout = Layout { color, wide: bits > 8 };
        Ok(Self {
            header: Header { width: width as usize, height: height as usize, layout },
            bits,
            samples: usize::from(first(decoder, Tag::SamplesPerPixel)?.unwrap_or(1)),
            planar: first(decoder, Tag::PlanarConfiguration)? == Some(SEPARATE_PLANES),
            photometric,
            compression: first(decoder, Tag::Compression)?
                .map_or(CompressionMethod::None, CompressionMethod::from_u16_exhaustive),
            predicted: first(decoder, Tag::Predictor)?.is_some_and(|predictor| predictor != NO_PREDICTOR),
            chunks: chunk_ranges(decoder, tiled)?,
            palette: decoder.find_tag_unsigned_vec(Tag::ColorMap)?.unwrap_or_default(),
            tiled,
            big_endian: decoder.byte_order() == ByteOrder::BigEndian,
        })
    }

    /// The `tiff` crate would read on past short strips, and take what follows them for samples.
    fn lacks_samples(&self) -> bool {
        let stored = self.chunks.iter().map(Range::len).fold(0, usize::saturating_add);
        let needed = self.header.width * self.header.height * self.samples * self.bits / 8;
        self.compression == CompressionMethod::None && stored < needed
    }

    /// Where the file holds the samples just as an [`Image`] does, if it does.
    fn plain_samples(&self) -> Option<Range<usize>> {
        let layout = self.header.layout;
        let start = self.chunks.first()?.start;
        let as_in_memory = self.compression == CompressionMethod::None
            && matches!(self.photometric, Photometric::BlackIsZero | Photometric::RGB)
            && self.bits == layout.bits() as usize
            && self.samples == layout.channels()
            && !(self.tiled || self.predicted || self.planar && layout.color);
        let unbroken = self.chunks.windows(2).all(|pair| pair[0].end == pair[1].start);
        let unpadded = self.chunks.last()?.end.checked_sub(start) == Some(self.header.bytes());
        (as_in_memory && unbroken && unpadded).then(|| start..start + self.header.bytes())
    }
}

fn first(decoder: &mut Decoder<impl Read + Seek>, tag: Tag) -> Decoded<Option<u16>> {
    Ok(decoder.find_tag_unsigned_vec(tag)?.and_then(|values| values.first().copied()))
}

fn chunk_ranges(decoder: &mut Decoder<impl Read + Seek>, tiled: bool) -> Decoded<Vec<Range<usize>>> {
    let (offsets, lengths) = if tiled {
        (Tag::TileOffsets, Tag::TileByteCounts)
    } else {
        (Tag::StripOffsets, Tag::StripByteCounts)
    };
    let (offsets, lengths) = (decoder.get_tag_u64_vec(offsets)?, decoder.get_tag_u64_vec(lengths)?);
    let range = |(offset, length): (u64, u64)| offset as usize..offset.saturating_add(length) as usize;
    Ok(offsets.into_iter().zip(lengths).map(range).collect())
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
