//! Listing the sets in a zip or tar file. No name in one is trusted.

use std::cell::Cell;
use std::ffi::OsString;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Component, Path, PathBuf};

use super::finder::Finder;
use super::left_out::{Why, is_hidden};
use super::listed::{Group, Listed, Sorted};
use crate::batch::task::{Container, Format, Pack};
use crate::error::{Error, ErrorCode, Result};

/// A listing is held in memory while its sets are found.
const MAX_FILES: usize = 2_000_000;
/// What a tar file may spend on one entry's name and attributes, which are read into memory.
const HEADER_BYTES: u64 = 1 << 20;
/// No file system takes a longer path.
const NAME_BYTES: usize = 4096;

#[derive(Default)]
struct Listing {
    files: Vec<Listed>,
    strays: Vec<(Why, PathBuf)>,
}

/// Reads no more than it is allowed.
struct Rationed<'a, R> {
    content: R,
    allowance: &'a Cell<u64>,
}

/// `within` is the pack's path in the archive, and empty if it is the archive.
pub(super) fn sets(mut pack: Pack, within: &Path, finder: &mut Finder) -> Result<()> {
    let mut listing = Listing::default();
    match listing.read(&pack, finder.scratch) {
        Err(error) if listing.files.is_empty() && within.as_os_str().is_empty() => return Err(error),
        Err(error) => finder.broken(within, error)?,
        Ok(()) => {}
    }
    listing.files.sort_by(|a, b| a.path.cmp(&b.path));
    let (mut sorter, mut sorted) =
        (finder.sorting(within), Sorted { groups: Vec::new(), strays: listing.strays });
    for file in listing.files {
        if Format::of(&file.path).is_some() {
            let message = "this is a zip or tar file inside another";
            let error = Error::new(ErrorCode::InvalidArguments, message, "Unpack the outer one.");
            finder.broken(&within.join(file.path), error)?;
        } else {
            sorted.append(sorter.add(file));
        }
    }
    sorted.append(sorter.finish());
    sorted.groups.sort_by_cached_key(extent);
    pack.is_scattered = sorted.groups.windows(2).any(|pair| extent(&pair[0]).1 >= extent(&pair[1]).0);
    finder.take(sorted, &Container::Pack(pack), within)
}

/// The positions of its first and its last file.
fn extent(group: &Group) -> (Option<u64>, Option<u64>) {
    let positions = || group.files.iter().map(|(_, file)| file.position);
    (positions().min(), positions().max())
}

impl Listing {
    /// After an error, it holds what can still be trusted.
    fn read(&mut self, pack: &Pack, scratch: &Path) -> Result<()> {
        let outcome = match pack.format {
            Format::Zip => self.read_zip(pack.zip(scratch)?),
            _ if pack.is_one_way() => self.read_stream(pack.stream()?, &pack.version),
            _ => self.read_file(pack.file(scratch)?, &pack.version),
        };
        // What lies before a cut is sound. Other damage to a compressed stream may be anywhere in it.
        if outcome
            .as_ref()
            .is_err_and(|cause| pack.format == Format::TarGz && cause.kind() != ErrorKind::UnexpectedEof)
        {
            self.files.clear();
        }
        outcome.map_err(|cause| pack.fault(cause))
    }

    fn read_zip(&mut self, zip: zip::ZipArchive<impl Read + Seek>) -> io::Result<()> {
        for number in 0..zip.len() {
            let entry = zip.by_index_data(number)?;
            if entry.is_dir() {
                continue;
            }
            // Many programs write UTF-8 without saying so.
            let stated = entry.name();
            let is_utf8 = std::str::from_utf8(entry.name_raw()).is_ok();
            let name =
                stated.as_ref().ok().filter(|_| !is_utf8).map_or(entry.name_raw(), |name| name.as_bytes());
            let (bytes, version) = (entry.size(), entry.crc32().to_string());
            self.add(
                name,
                entry.is_file(),
                Listed { path: PathBuf::new(), bytes, version, position: number as u64 },
            )?;
        }
        Ok(())
    }

    fn read_stream(&mut self, content: impl Read, version: &str) -> io::Result<()> {
        let allowance = Cell::new(HEADER_BYTES);
        let mut tar = tar::Archive::new(Rationed { content, allowance: &allowance });
        let listed = self.read_tar(tar.entries()?, &allowance, version);
        if allowance.get() == 0 {
            return listed.map(drop);
        }
        // The checksum comes last, and tells a cut from other damage.
        io::copy(&mut tar.into_inner().content, &mut io::sink())?;
        listed.map(drop)
    }

    fn read_file(&mut self, file: std::fs::File, version: &str) -> io::Result<()> {
        let (length, allowance) = (file.metadata()?.len(), Cell::new(HEADER_BYTES));
        let mut tar = tar::Archive::new(Rationed { content: file, allowance: &allowance });
        // Seeking past the end is no fault, so a cut would pass for the end. A whole file has zeros to close it.
        if self.read_tar(tar.entries_with_seek()?, &allowance, version)? >= length {
            return Err(io::Error::new(ErrorKind::UnexpectedEof, "it is cut off"));
        }
        Ok(())
    }

    /// Tells where the last entry ends.
    fn read_tar(
        &mut self,
        entries: tar::Entries<impl Read>,
        allowance: &Cell<u64>,
        version: &str,
    ) -> io::Result<u64> {
        let mut end = 0;
        for entry in entries {
            let entry = entry?;
            let (kind, bytes, position) =
                (entry.header().entry_type(), entry.size(), entry.raw_file_position());
            allowance.set(bytes.saturating_add(HEADER_BYTES));
            end = position.saturating_add(bytes);
            if !kind.is_dir() && !kind.is_pax_global_extensions() {
                let file = Listed { path: PathBuf::new(), bytes, version: version.to_owned(), position };
                self.add(&entry.path_bytes(), kind.is_file(), file)?;
            }
        }
        Ok(end)
    }

    fn add(&mut self, name: &[u8], is_plain: bool, file: Listed) -> io::Result<()> {
        if self.files.len() + self.strays.len() == MAX_FILES || name.len() > NAME_BYTES {
            return Err(io::Error::other(format!(
                "it holds over {MAX_FILES} files, or a name over {NAME_BYTES} bytes"
            )));
        }
        let steps =
            name.split(|byte| matches!(byte, b'/' | b'\\')).filter(|step| !matches!(*step, b"" | b"."));
        let path: PathBuf = steps.map(step_named).collect();
        if path.file_name().is_none() || !path.components().all(|step| matches!(step, Component::Normal(_))) {
            self.strays.push((Why::UnsafeName, path));
        } else if path.iter().any(is_hidden) {
            self.strays.push((Why::Hidden, path));
        } else if !is_plain {
            self.strays.push((Why::Link, path));
        } else {
            self.files.push(Listed { path, ..file });
        }
        Ok(())
    }
}

#[cfg(unix)]
fn step_named(bytes: &[u8]) -> OsString {
    std::os::unix::ffi::OsStringExt::from_vec(bytes.to_vec())
}

#[cfg(not(unix))]
fn step_named(bytes: &[u8]) -> OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.allowance.get() == 0 {
            return Err(io::Error::other(format!("an entry's header is over {HEADER_BYTES} bytes long")));
        }
        let bytes = self.content.by_ref().take(self.allowance.get()).read(buffer)?;
        self.allowance.set(self.allowance.get() - bytes as u64);
        Ok(bytes)
    }
}

impl<R: Seek> Seek for Rationed<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.allowance.set(HEADER_BYTES);
        self.content.seek(to)
    }
}
