//! Contents, each under its BLAKE3 hash: as it came, or later as `HASH.zst`. All of this blocks.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::backend::{BlobBackend, write_out};
use super::fault::{OnDisk, damaged};
use crate::disk;
use crate::error::{Error, Result};

/// Sensor noise leaves higher levels nothing more to find.
const ZSTD_LEVEL: i32 = 1;
/// A file that keeps more of its size, as PNG and JPEG do, is not worth unpacking at each read.
const WORTHWHILE_FRACTION: f64 = 0.95;
/// A larger file is read twice, to check it and to send it, and not held in memory.
const MAX_BUFFERED_BYTES: u64 = 8 << 20;

#[derive(Clone)]
pub(super) struct Blobs(pub BlobBackend);

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Plain,
    Packed,
}

/// The packed form is there before the plain one goes, so a reader who looks in this order finds one.
const FORMS: [Form; 2] = [Form::Plain, Form::Packed];

impl Form {
    fn name(self, hash: &str) -> String {
        let extension = if self == Self::Packed { ".zst" } else { "" };
        format!("{}/{hash}{extension}", hash.get(..2).unwrap_or_default())
    }

    fn unpack(self, stored: impl Read + Send + 'static) -> Result<Box<dyn Read + Send>> {
        Ok(match self {
            Self::Plain => Box::new(stored),
            Self::Packed => Box::new(zstd::Decoder::new(stored).map_err(Error::internal)?),
        })
    }
}

impl Blobs {
    pub fn in_folder(store: &Path) -> Self {
        Self(BlobBackend::Folder(store.join("files")))
    }

    /// Takes over a file that has been synced. It replaces an equal one, which may have rotted.
    pub fn put(&self, file: &Path, hash: &str) -> Result<()> {
        self.0.put(&Form::Plain.name(hash), file)
    }

    fn open_stored(&self, hash: &str) -> Result<(Box<dyn Read + Send>, Form)> {
        for form in FORMS {
            if let Some(stored) = self.0.open(&form.name(hash))? {
                return Ok((stored, form));
            }
        }
        Err(damaged(format_args!("the file {hash} is missing")))
    }

    /// Damage is an error here, before any of the content is handed on.
    pub fn open_checked(&self, hash: &str, bytes: u64) -> Result<Box<dyn Read + Send>> {
        if bytes > MAX_BUFFERED_BYTES {
            self.check(hash)?;
            return self.open(hash);
        }
        let mut content = Vec::new();
        self.open(hash)?
            .take(bytes + 1)
            .read_to_end(&mut content)
            .map_err(|cause| unreadable(hash, &cause))?;
        check_content(content.as_slice(), hash)?;
        Ok(Box::new(Cursor::new(content)))
    }

    fn open(&self, hash: &str) -> Result<Box<dyn Read + Send>> {
        let (stored, form) = self.open_stored(hash)?;
        form.unpack(stored)
    }

    /// Tells a bucket of a content that is sure to be in it.
    pub fn rely_on(&self, hash: &str) {
        if let BlobBackend::Bucket(bucket) = &self.0 {
            bucket.rely_on(Form::Plain.name(hash));
        }
    }

    pub fn contains(&self, hash: &str) -> Result<bool> {
        Ok(self.0.contains(&Form::Plain.name(hash))? || self.0.contains(&Form::Packed.name(hash))?)
    }

    pub fn check(&self, hash: &str) -> Result<()> {
        check_content(self.open(hash)?, hash)
    }

    /// Gives the content another name, without copying it where the file system allows.
    pub fn lay_out(&self, hash: &str, path: &Path) -> Result<()> {
        if self.0.link(&Form::Plain.name(hash), path) {
            return Ok(());
        }
        // A packed form that is damaged fails here, and looks like a fault of the scratch file.
        write_out(self.open(hash)?, path).map(drop).or_else(|error| self.check(hash).and(Err(error)))
    }

    /// Packs the content by way of `scratch`. The plain form goes only when the packed one has been read back.
    pub fn compress(&self, hash: &str, scratch: &Path) -> Result<()> {
        let (plain, Form::Plain) = self.open_stored(hash)? else { return Ok(()) };
        let mut counted = plain.take(u64::MAX);
        let file = File::create(scratch).on_disk("write", scratch)?;
        zstd::stream::copy_encode(&mut counted, &file, ZSTD_LEVEL).on_disk("write", scratch)?;
        let plain_bytes = u64::MAX - counted.limit();
        if file.metadata().on_disk("measure", scratch)?.len() as f64
            > WORTHWHILE_FRACTION * plain_bytes as f64
        {
            return Ok(());
        }
        self.put_checked(&file, scratch, Form::Packed, hash)
    }

    /// Copies the content from another store by way of `scratch`, in the form that it has there, if it is sound.
    pub fn copy_from(&self, source: &Self, hash: &str, scratch: &Path) -> Result<()> {
        let (original, form) = source.open_stored(hash)?;
        self.put_checked(&write_out(original, scratch)?, scratch, form, hash)
    }

    fn put_checked(&self, file: &File, path: &Path, form: Form, hash: &str) -> Result<()> {
        disk::give_to_owner_of(path.parent().unwrap_or(path), file);
        file.sync_all().on_disk("write", path)?;
        check_content(form.unpack(File::open(path).on_disk("read", path)?)?, hash)?;
        self.0.put(&form.name(hash), path)?;
        // A plain form would hide the packed one.
        if form == Form::Packed { self.0.remove(&Form::Plain.name(hash)) } else { Ok(()) }
    }

    pub fn remove(&self, hash: &str) -> Result<()> {
        FORMS.iter().try_for_each(|form| self.0.remove(&form.name(hash)))
    }
}

fn check_content(content: impl Read, hash: &str) -> Result<()> {
    match blake3::Hasher::new().update_reader(content) {
        Ok(hasher) if hasher.finalize().to_hex().as_str() == hash => Ok(()),
        Ok(_) => Err(damaged(format_args!("the file {hash} has changed"))),
        Err(cause) => Err(unreadable(hash, &cause)),
    }
}

fn unreadable(hash: &str, cause: &io::Error) -> Error {
    damaged(format_args!("the file {hash} cannot be read: {cause}"))
}

pub(super) fn check_file(path: &Path, hash: &str) -> Result<()> {
    check_content(File::open(path).on_disk("read", path)?, hash)
}
