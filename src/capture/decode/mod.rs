//! Picture files, known by their content.

mod fault;
mod header;
mod jpeg;
mod metadata;
mod plain;
mod pnm;
mod tiff;
mod tiff_chunks;
mod tiff_deep;
mod tiff_storage;

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use image::ImageFormat;

use self::fault::Fault;
use self::header::{Decoded, Header};
pub(crate) use self::metadata::Metadata;
use super::file::FileBytes;
use super::image::Layout;
use super::{Image, limits};
use crate::error::Result;

/// One frame of a camera's stream, unless it is cut off or damaged.
#[cfg(feature = "webcam")]
pub(crate) fn decode_jpeg(bytes: &[u8]) -> Option<Image> {
    catch_unwind(|| jpeg::decode(bytes).ok()).ok()?.map(|(image, _)| image)
}

/// A file whose header has been read and is within the limits.
pub(super) struct PictureFile {
    path: PathBuf,
    length: u64,
    header: Header,
}

/// A decoded file.
pub(super) struct Picture {
    /// As it is stored. Its orientation tag is applied when a set is assembled.
    pub image: Image,
    pub metadata: Metadata,
    /// Of the file's bytes.
    pub hash: blake3::Hash,
}

#[derive(Debug, Clone, Copy)]
enum Format {
    Tiff,
    Png,
    Jpeg,
    Bmp,
    Pnm,
}

impl PictureFile {
    pub fn open(path: &Path) -> Result<Self> {
        guarded(path, || {
            let file = File::open(path)?;
            let length = file.metadata()?.len();
            if length > limits::FILE_BYTES {
                let limit = limits::FILE_BYTES;
                return Err(Fault::TooLarge(format!("{length} bytes, and the limit is {limit}")));
            }
            let header = read_header(BufReader::new(file))?;
            header.check_limits()?;
            Ok(Self { path: path.to_owned(), length, header })
        })
    }

    /// The memory that its pixels will take.
    pub fn decoded_bytes(&self) -> u64 {
        self.header.bytes() as u64
    }

    pub fn decode(&self) -> Result<Picture> {
        guarded(&self.path, || {
            let (file, hash) = FileBytes::read(&self.path, self.length as usize)?;
            // The limits were checked on the header as it was then.
            if read_header(Cursor::new(file.bytes()))? != self.header {
                return Err(Fault::Damaged("it changed while it was read".into()));
            }
            let (image, metadata) = match Format::of(file.bytes())? {
                Format::Tiff => tiff::decode(file)?,
                Format::Jpeg => jpeg::decode(file.bytes())?,
                Format::Png => plain::decode(file.bytes(), ImageFormat::Png)?,
                Format::Bmp => plain::decode(file.bytes(), ImageFormat::Bmp)?,
                Format::Pnm => (pnm::decode(file)?, Metadata::default()),
            };
            Ok(Picture { image, metadata, hash })
        })
    }
}

/// Whether a file begins as a picture does, whatever its name.
pub(super) fn is_picture(path: &Path) -> bool {
    let mut start = [0; 8];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && Format::of(&start).is_ok()
}

/// Names the file in any fault. A decoder's panic on a damaged file is one more such fault.
fn guarded<T>(path: &Path, work: impl FnOnce() -> Decoded<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Fault::Damaged("its decoder gave up".into())))
        .map_err(|fault| fault.in_file(path))
}

fn read_header(mut reader: impl BufRead + Seek) -> Decoded<Header> {
    match Format::of(reader.fill_buf()?)? {
        Format::Tiff => tiff::header(reader),
        Format::Jpeg => jpeg::header(reader),
        Format::Png => plain::header(reader, ImageFormat::Png),
        Format::Bmp => plain::header(reader, ImageFormat::Bmp),
        Format::Pnm => plain::header(reader, ImageFormat::Pnm),
    }
}

impl Format {
    fn of(start: &[u8]) -> Decoded<Self> {
        match start {
            [] => Err(Fault::Empty),
            // 42 marks classic TIFF and 43 BigTIFF.
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Ok(Self::Tiff),
            [0x89, b'P', b'N', b'G', ..] => Ok(Self::Png),
            [0xFF, 0xD8, ..] => Ok(Self::Jpeg),
            [b'B', b'M', ..] => Ok(Self::Bmp),
            [b'P', b'1'..=b'6', space, ..] if space.is_ascii_whitespace() => Ok(Self::Pnm),
            _ => Err(Fault::NoPicture),
        }
    }
}
