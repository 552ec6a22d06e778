//! How a TIFF file stores its samples.

use std::io::{Read, Seek};
use std::ops::Range;

use tiff::decoder::{ChunkType, Decoder, Limits};
use tiff::tags::{ByteOrder, CompressionMethod, PhotometricInterpretation as Photometric, Tag};

use super::{Decoded, Fault, Header, Layout};
use crate::capture::limits;

/// Values of tags that the `tiff` crate leaves to us.
const UNSIGNED_SAMPLES: u16 = 1;
const NO_PREDICTOR: u16 = 1;
const SEPARATE_PLANES: u16 = 2;
const REDUCED_RESOLUTION: u32 = 1;
const DNG_VERSION: Tag = Tag::Unknown(0xC612);

/// How a file stores its first picture.
pub(super) struct Storage {
    pub header: Header,
    pub bits: usize,
    /// Whether the samples are anything but unsigned whole numbers of at most 16 bits.
    pub is_deep: bool,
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
    pub big_endian: bool,
}

pub(super) fn open<R: Read + Seek>(reader: R) -> Decoded<Decoder<R>> {
    let mut allowed = Limits::default();
    allowed.intermediate_buffer_size = limits::FILE_BYTES as usize;
    allowed.decoding_buffer_size = limits::FILE_BYTES as usize;
    Ok(Decoder::new(reader)?.with_limits(allowed))
}

impl Storage {
    pub fn read(decoder: &mut Decoder<impl Read + Seek>) -> Decoded<Self> {
        let (width, height) = decoder.dimensions()?;
        let bits = usize::from(first(decoder, Tag::BitsPerSample)?.unwrap_or(1));
        let is_unsigned = first(decoder, Tag::SampleFormat)?.is_none_or(|format| format == UNSIGNED_SAMPLES);
        let is_deep = bits > 16 || !is_unsigned;
        if decoder.find_tag(DNG_VERSION)?.is_some() {
            return Err(Fault::Dng);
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
        if is_deep && !matches!(photometric, Photometric::BlackIsZero | Photometric::RGB) {
            return Err(Fault::Unsupported(format!("{photometric:?} color in such samples of {bits} bits")));
        }
        let tiled = decoder.get_chunk_type() == ChunkType::Tile;
        let layout = Layout { color, wide: bits > 8 };
        Ok(Self {
            header: Header { width: width as usize, height: height as usize, layout },
            bits,
            is_deep,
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
    pub fn lacks_samples(&self) -> bool {
        let stored = self.chunks.iter().map(Range::len).fold(0, usize::saturating_add);
        let needed = self.header.width * self.header.height * self.samples * self.bits / 8;
        self.compression == CompressionMethod::None && stored < needed
    }

    /// Where the file holds the samples just as an [`Image`] does, if it does.
    pub fn plain_samples(&self) -> Option<Range<usize>> {
        let layout = self.header.layout;
        let start = self.chunks.first()?.start;
        let as_in_memory = self.compression == CompressionMethod::None
            && matches!(self.photometric, Photometric::BlackIsZero | Photometric::RGB)
            && !self.is_deep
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
