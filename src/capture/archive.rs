//! A capture set as one tar file.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use tempfile::TempDir;

use super::limits;
use crate::error::{Error, ErrorCode, Result};

pub(crate) fn is_archive(path: &Path) -> bool {
    path.is_file() && path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("tar"))
}

/// Each of `files` is a name, a length and the content.
pub(crate) fn write_archive(
    output: impl Write,
    files: impl IntoIterator<Item = (String, u64, impl Read)>,
    modified_seconds: u64,
) -> io::Result<()> {
    let mut archive = tar::Builder::new(output);
    for (name, length, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(length);
        header.set_mode(0o644);
        header.set_mtime(modified_seconds);
        archive.append_data(&mut header, name, content)?;
    }
    archive.finish()
}

/// Copies the archive's plain files, without their folders, into a folder that lasts as long as the result.
pub(crate) fn unpack(path: &Path) -> Result<TempDir> {
    let cannot_unpack = |cause| Error::io("unpack", path, cause);
    let folder = tempfile::tempdir().map_err(cannot_unpack)?;
    let mut archive = tar::Archive::new(File::open(path).map_err(cannot_unpack)?);
    let mut bytes = 0_u64;
    for (count, entry) in archive.entries().map_err(cannot_unpack)?.enumerate() {
        let mut entry = entry.map_err(cannot_unpack)?;
        bytes = bytes.saturating_add(entry.size());
        if count == limits::FOLDER_ENTRIES || bytes > limits::SET_BYTES {
            let (files, bytes) = (limits::FOLDER_ENTRIES, limits::SET_BYTES);
            let message = format!("{} holds over {files} files or {bytes} bytes", path.display());
            return Err(Error::new(ErrorCode::TooLarge, message, "Name an archive of one panel's frames."));
        }
        let name = entry.path().map_err(cannot_unpack)?.file_name().map(ToOwned::to_owned);
        if let Some(name) = name.filter(|_| entry.header().entry_type().is_file()) {
            // Two files of one name are two sets, and one must not silently replace the other.
            let mut file = File::create_new(folder.path().join(name)).map_err(cannot_unpack)?;
            io::copy(&mut entry, &mut file).map_err(cannot_unpack)?;
        }
    }
    Ok(folder)
}
