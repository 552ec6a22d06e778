//! Contents, each under its BLAKE3 hash: as it came, or later as `HASH.zst`. All of this blocks.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::backend::{BlobBackend, write_out};
use super::fault::{OnDisk, damaged};
use crate::error::{Error, Result};

/// Sensor noise leaves higher levels nothing more to find.
const ZSTD_LEVEL: i32 = 1;
/// A file that keeps more of its size, as PNG and JPEG do, is not worth unpacking at each read.
const WORTHWHILE_FRACTION: f64 = 0.95;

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

    pub fn open(&self, hash: &str) -> Result<Box<dyn Read + Send>> {
        let (stored, form) = self.open_stored(hash)?;
        form.unpack(stored)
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
        write_out(self.open(hash)?, path).map(drop)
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
        Err(cause) => Err(damaged(format_args!("the file {hash} cannot be read: {cause}"))),
    }
}
