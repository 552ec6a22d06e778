//! Where named files are kept: in a folder, or in a bucket. All of this blocks.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::Bucket;
use super::fault::OnDisk;
use crate::disk;
use crate::error::Result;

const CHUNK_BYTES: usize = 1 << 20;

/// Names have the form `folder/file`.
#[derive(Clone)]
pub(super) enum BlobBackend {
    Folder(PathBuf),
    Bucket(Bucket),
}

impl BlobBackend {
    /// Takes over a file that has been synced, in place of any of that name.
    pub fn put(&self, name: &str, file: &Path) -> Result<()> {
        match self {
            Self::Bucket(bucket) => bucket.write(name, file),
            Self::Folder(root) => {
                let path = root.join(name);
                let folder = path.parent().unwrap_or(root);
                disk::create_folders(folder).on_disk("create the folder", folder)?;
                sync_folder(root)?;
                sync_folder(&root.join(".."))?;
                move_durably(file, &path)
            }
        }
    }

    /// `None` when it is not there.
    pub fn open(&self, name: &str) -> Result<Option<Box<dyn Read + Send>>> {
        match self {
            Self::Bucket(bucket) => bucket.read_if_there(name),
            Self::Folder(root) => match File::open(root.join(name)) {
                Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
                opened => Ok(Some(Box::new(opened.on_disk("read", &root.join(name))?))),
            },
        }
    }

    pub fn contains(&self, name: &str) -> Result<bool> {
        match self {
            Self::Bucket(bucket) => bucket.contains(name),
            Self::Folder(root) => Ok(root.join(name).is_file()),
        }
    }

    /// Gives the file a second name without copying it, and tells whether that could be done.
    pub fn link(&self, name: &str, path: &Path) -> bool {
        matches!(self, Self::Folder(root) if fs::hard_link(root.join(name), path).is_ok())
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        match self {
            Self::Bucket(bucket) => bucket.remove(name),
            Self::Folder(root) => remove_if_there(&root.join(name)),
        }
    }
}

pub(super) fn write_out(mut content: impl Read, path: &Path) -> Result<File> {
    let mut file = BufWriter::with_capacity(CHUNK_BYTES, File::create(path).on_disk("write", path)?);
    io::copy(&mut content, &mut file).on_disk("write", path)?;
    file.into_inner().map_err(io::IntoInnerError::into_error).on_disk("write", path)
}

pub(super) fn remove_if_there(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        removed => removed.on_disk("remove", path),
    }
}

pub(super) fn move_durably(from: &Path, to: &Path) -> Result<()> {
    disk::rename(from, to).on_disk("write", to)?;
    to.parent().map_or(Ok(()), sync_folder)
}

pub(super) fn sync_folder(folder: &Path) -> Result<()> {
    disk::sync_folder(folder).on_disk("sync", folder)
}
