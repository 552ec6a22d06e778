//! Contents on disk, each under its BLAKE3 hash: as it came, or later as `HASH.zst`. All of this blocks.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::fault::{OnDisk, damaged};
use crate::error::Result;

/// Sensor noise leaves higher levels nothing more to find.
const ZSTD_LEVEL: i32 = 1;
/// A file that keeps more of its size, as PNG and JPEG do, is not worth unpacking at each read.
const WORTHWHILE_SHARE: f64 = 0.95;

#[derive(Clone)]
pub(super) struct Blobs {
    root: PathBuf,
}

impl Blobs {
    pub fn new(store: &Path) -> Self {
        Self { root: store.join("files") }
    }

    fn folder(&self, hash: &str) -> PathBuf {
        self.root.join(hash.get(..2).unwrap_or_default())
    }

    /// The plain form comes first. The packed one is there before the plain one goes, so readers find one.
    fn forms(&self, hash: &str) -> [PathBuf; 2] {
        [hash.to_owned(), format!("{hash}.zst")].map(|name| self.folder(hash).join(name))
    }

    /// Moves in a file that has been synced. It replaces an equal one, which may have rotted.
    pub fn put(&self, file: &Path, hash: &str) -> Result<()> {
        let [plain, _] = self.forms(hash);
        self.create_folder(hash)?;
        move_durably(file, &plain)
    }

    fn create_folder(&self, hash: &str) -> Result<PathBuf> {
        let folder = self.folder(hash);
        fs::create_dir_all(&folder).on_disk("create the folder", &folder)?;
        sync_folder(&self.root)?;
        sync_folder(&self.root.join(".."))?;
        Ok(folder)
    }

    /// The file, and which of the forms it has.
    fn open_stored(&self, hash: &str) -> Result<(File, usize)> {
        for (form, path) in self.forms(hash).iter().enumerate() {
            match File::open(path) {
                Err(cause) if cause.kind() == ErrorKind::NotFound => {}
                opened => return Ok((opened.on_disk("read", path)?, form)),
            }
        }
        Err(damaged(format_args!("the file {hash} is missing")))
    }

    pub fn open(&self, hash: &str) -> Result<Box<dyn Read + Send>> {
        Ok(match self.open_stored(hash)? {
            (file, 0) => Box::new(file),
            (file, _) => Box::new(zstd::Decoder::new(file).on_disk("unpack", &self.folder(hash))?),
        })
    }

    pub fn contains(&self, hash: &str) -> bool {
        self.forms(hash).iter().any(|path| path.is_file())
    }

    pub fn check(&self, hash: &str) -> Result<()> {
        check_content(self.open(hash)?, hash)
    }

    /// Gives the content another name, without copying it where the file system allows.
    pub fn lay_out(&self, hash: &str, path: &Path) -> Result<()> {
        let [plain, _] = self.forms(hash);
        if fs::hard_link(plain, path).is_ok() {
            return Ok(());
        }
        let mut file = File::create_new(path).on_disk("write", path)?;
        io::copy(&mut self.open(hash)?, &mut file).on_disk("write", path).map(drop)
    }

    /// Packs the content by way of `scratch`. The plain form goes only when the packed one has been read back.
    pub fn compress(&self, hash: &str, scratch: &Path) -> Result<()> {
        let (plain_file, 0) = self.open_stored(hash)? else { return Ok(()) };
        let [plain, packed] = self.forms(hash);
        let file = File::create(scratch).on_disk("write", scratch)?;
        zstd::stream::copy_encode(&plain_file, &file, ZSTD_LEVEL).on_disk("write", scratch)?;
        let length = |file: &File| file.metadata().map(|facts| facts.len() as f64).on_disk("measure", &plain);
        if length(&file)? > WORTHWHILE_SHARE * length(&plain_file)? {
            return Ok(());
        }
        file.sync_all().on_disk("write", scratch)?;
        check_content(File::open(scratch).and_then(zstd::Decoder::new).on_disk("read", scratch)?, hash)?;
        move_durably(scratch, &packed)?;
        remove_if_there(&plain)
    }

    /// Copies the content from another store in the form that it has there, if it is sound.
    pub fn copy_from(&self, source: &Self, hash: &str) -> Result<()> {
        source.check(hash)?;
        let (mut original, form) = source.open_stored(hash)?;
        let folder = self.create_folder(hash)?;
        let mut copy = tempfile::NamedTempFile::new_in(&folder).on_disk("write in", &folder)?;
        io::copy(&mut original, copy.as_file_mut()).on_disk("write in", &folder)?;
        copy.as_file().sync_all().on_disk("write in", &folder)?;
        let forms = self.forms(hash);
        move_durably(copy.path(), &forms[form])?;
        // A damaged plain form would hide the sound packed one.
        if form == 0 { Ok(()) } else { remove_if_there(&forms[0]) }
    }

    pub fn remove(&self, hash: &str) -> Result<()> {
        self.forms(hash).iter().try_for_each(|path| remove_if_there(path))
    }
}

fn check_content(content: impl Read, hash: &str) -> Result<()> {
    match blake3::Hasher::new().update_reader(content) {
        Ok(hasher) if hasher.finalize().to_hex().as_str() == hash => Ok(()),
        Ok(_) => Err(damaged(format_args!("the file {hash} has changed"))),
        Err(cause) => Err(damaged(format_args!("the file {hash} cannot be read: {cause}"))),
    }
}

pub(super) fn remove_if_there(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        removed => removed.on_disk("remove", path),
    }
}

pub(super) fn move_durably(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).on_disk("write", to)?;
    to.parent().map_or(Ok(()), sync_folder)
}

/// A new name is safe from a power cut only once its folder is synced. Windows has no such call.
pub(super) fn sync_folder(folder: &Path) -> Result<()> {
    if cfg!(unix) {
        File::open(folder).and_then(|folder| folder.sync_all()).on_disk("sync", folder)
    } else {
        Ok(())
    }
}
