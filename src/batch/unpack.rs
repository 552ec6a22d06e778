//! Takes sets out of zip and tar files, without reading such a file anew for each.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::lock;
use super::task::{Format, Member, Origin, Pack};
use crate::capture::limits;
use crate::error::{Error, ErrorCode, Result};
use crate::store::Bucket;

/// A copy of a whole pack leaves this much of its disk for the sets and the results.
const SPARE_BYTES: u64 = 1 << 30;

pub(super) struct Unpacker {
    scratch: PathBuf,
    /// Readers of the pack that was used last, which no thread is using now.
    idle: Mutex<Vec<(Pack, Reader)>>,
    /// Held while a pack is in use that takes a download or a pass to open, so that it has one reader.
    costly: Mutex<()>,
}

enum Reader {
    Zip(ZipArchive<BufReader<File>>),
    Tar(File),
    Stream { content: Box<dyn Read + Send>, position: u64 },
}

impl Unpacker {
    pub fn new(scratch: PathBuf) -> Self {
        Self { scratch, idle: Mutex::default(), costly: Mutex::default() }
    }

    /// `members` are in the pack's order.
    pub fn unpack(&self, pack: &Pack, members: &[Member], folder: &Path) -> Result<()> {
        let is_costly = pack.is_one_way() || matches!(pack.origin, Origin::Object { .. });
        let _alone = is_costly.then(|| lock(&self.costly));
        let first = members.first().map_or(0, |member| member.position);
        let mut reader = match self.take_idle(pack) {
            Some(Reader::Stream { position, .. }) if position > first => self.open(pack)?,
            Some(reader) => reader,
            None => self.open(pack)?,
        };
        let copied = members.iter().try_for_each(|member| reader.copy(pack, member, folder));
        let mut idle = lock(&self.idle);
        idle.retain(|(other, _)| other == pack);
        // After a fault, nothing tells how far a stream has got.
        if copied.is_ok() || !pack.is_streamed() {
            idle.push((pack.clone(), reader));
        }
        copied
    }

    fn take_idle(&self, pack: &Pack) -> Option<Reader> {
        let mut idle = lock(&self.idle);
        let place = idle.iter().position(|(other, _)| other == pack)?;
        Some(idle.swap_remove(place).1)
    }

    fn open(&self, pack: &Pack) -> Result<Reader> {
        Ok(match pack.format {
            Format::Zip => Reader::Zip(pack.zip(&self.scratch)?),
            _ if pack.is_streamed() => Reader::Stream { content: pack.stream()?, position: 0 },
            _ => Reader::Tar(pack.file(&self.scratch)?),
        })
    }
}

impl Reader {
    fn copy(&mut self, pack: &Pack, member: &Member, folder: &Path) -> Result<()> {
        let (name, bytes) = (&member.name.0, member.bytes);
        match self {
            Self::Zip(zip) => {
                let content = zip.by_index(member.position as usize).map_err(|cause| pack.fault(cause))?;
                save(content, bytes, folder, name)
            }
            Self::Tar(file) => {
                file.seek(SeekFrom::Start(member.position)).map_err(|cause| pack.fault(cause))?;
                save(file.take(bytes), bytes, folder, name)
            }
            Self::Stream { content, position } => {
                let gap = member.position.saturating_sub(*position);
                io::copy(&mut content.take(gap), &mut io::sink()).map_err(|cause| pack.fault(cause))?;
                *position = member.position.saturating_add(bytes);
                save(content.take(bytes), bytes, folder, name)
            }
        }
    }
}

impl Pack {
    /// Its bytes from the start, less a tar file's compression.
    pub(super) fn stream(&self) -> Result<Box<dyn Read + Send>> {
        let content = match &self.origin {
            Origin::File(path) => Box::new(File::open(&path.0).map_err(|cause| self.fault(cause))?),
            Origin::Object { url, key } => Bucket::open(url)?.read(key)?,
        };
        Ok(if self.format == Format::TarGz { Box::new(MultiGzDecoder::new(content)) } else { content })
    }

    /// The same bytes in a file: itself where it is one, and else a copy that goes when it is closed.
    pub(super) fn file(&self, scratch: &Path) -> Result<File> {
        if let (Origin::File(path), false) = (&self.origin, self.format == Format::TarGz) {
            return File::open(&path.0).map_err(|cause| self.fault(cause));
        }
        let cannot_write = |cause| Error::io("write in", scratch, cause);
        let mut copy = tempfile::tempfile_in(scratch).map_err(cannot_write)?;
        let room = fs4::available_space(scratch).map_err(cannot_write)?.saturating_sub(SPARE_BYTES);
        match io::copy(&mut self.stream()?.take(room), &mut copy) {
            Ok(bytes) if bytes == room => {
                let message = format!("{} takes over the {room} bytes that are free for a copy", self.name());
                Err(Error::new(ErrorCode::StorageFull, message, "Give --out a folder on a larger disk."))
            }
            // What lies before the cut is sound, and the sets that reach past it say so.
            Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => Err(self.fault(cause)),
            _ => Ok(copy),
        }
    }

    pub(super) fn zip(&self, scratch: &Path) -> Result<ZipArchive<BufReader<File>>> {
        ZipArchive::new(BufReader::new(self.file(scratch)?)).map_err(|cause| self.fault(cause))
    }

    pub(super) fn fault(&self, cause: impl std::fmt::Display) -> Error {
        let hint = "Check that the file is whole and has no password, or unpack it with another program.";
        Error::new(ErrorCode::Io, format!("cannot unpack {}: {cause}", self.name()), hint)
    }

    fn name(&self) -> String {
        match &self.origin {
            Origin::File(path) => path.0.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            Origin::Object { key, .. } => key.clone(),
        }
    }
}

/// Copies no more than the stated length, however much the content would inflate to.
pub(super) fn save(content: impl Read, bytes: u64, folder: &Path, name: &Path) -> Result<()> {
    let copy = || {
        // Two files of one name are two captures, and one must not silently replace the other.
        let mut file = File::create_new(place_in(folder, name)?)?;
        // Asking for one byte more reaches the end, where a zip file's checksum is tested.
        let copied = io::copy(&mut content.take(bytes.saturating_add(1)), &mut file)?;
        if copied == bytes {
            return Ok(());
        }
        Err(io::Error::other(format!("it is not the {bytes} bytes long that it is listed as")))
    };
    copy().map_err(|cause| {
        let hint = "Check the archive for damage, and the free space on the disk of --out.";
        Error::new(ErrorCode::Io, format!("cannot copy {} out of the archive: {cause}", name.display()), hint)
    })
}

/// Creates the folders on the way. A task may come from another process, so its names are checked here too.
pub(super) fn place_in(folder: &Path, name: &Path) -> io::Result<PathBuf> {
    if !name.components().all(|step| matches!(step, Component::Normal(_))) {
        return Err(io::Error::other("its name leads out of the set"));
    }
    let place = folder.join(name);
    fs::create_dir_all(place.parent().unwrap_or(folder))?;
    Ok(place)
}

pub(super) fn check_size(members: &[Member]) -> Result<()> {
    let total = members.iter().fold(0_u64, |sum, member| sum.saturating_add(member.bytes));
    let message = if let Some(file) = members.iter().find(|member| member.bytes > limits::FILE_BYTES) {
        format!("{} has {} bytes, and the limit is {}", file.name.0.display(), file.bytes, limits::FILE_BYTES)
    } else if total > limits::SET_BYTES || members.len() > limits::FOLDER_ENTRIES {
        let (files, bytes) = (limits::FOLDER_ENTRIES, limits::SET_BYTES);
        format!("the set holds over {files} files or {bytes} bytes")
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorCode::TooLarge, message, "Keep only one panel's frames in a set."))
}
