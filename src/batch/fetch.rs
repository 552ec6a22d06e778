//! Brings a set's files into one folder, from wherever they are.

use std::fs::{self};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tempfile::TempDir;
use tokio::runtime::Handle;

use super::archive::{SharedStore, with_store};
use super::lock;
use super::task::{Container, Member, Source};
use super::unpack::{Unpacker, check_size, place_in, save};
use crate::error::{Error, Result};
use crate::store::{Bucket, Purpose, Store};

pub(super) enum Fetched {
    /// In the archive.
    Folder(PathBuf),
    Copy(TempDir),
    /// An earlier result's JSON.
    Result(String),
}

pub(super) struct Fetcher {
    scratch: PathBuf,
    pub shared: Option<SharedStore>,
    unpacker: Unpacker,
    /// The one that was used last, with its address. It keeps its connections.
    bucket: Mutex<Option<(String, Bucket)>>,
}

impl Fetched {
    /// Where its frames are, unless it is a result.
    pub fn folder(&self) -> Option<&Path> {
        match self {
            Self::Folder(folder) => Some(folder),
            Self::Copy(folder) => Some(folder.path()),
            Self::Result(_) => None,
        }
    }
}

impl Fetcher {
    pub fn new(scratch: PathBuf) -> Self {
        Self { unpacker: Unpacker::new(scratch.clone()), scratch, shared: None, bucket: Mutex::default() }
    }

    pub fn fetch(&self, source: &Source) -> Result<Fetched> {
        match source {
            Source::Folder(folder) => Ok(Fetched::Folder(folder.0.clone())),
            Source::Members { container, members } => self.gather(container, members).map(Fetched::Copy),
            Source::Stored { store, id } => {
                with_store(&store.0, |store, runtime| self.stored(store, runtime, id))
            }
            Source::Shared { id } => {
                let shared =
                    self.shared.as_ref().ok_or_else(|| Error::internal("no shared store is open"))?;
                self.stored(&shared.store, &shared.runtime, id)
            }
            Source::Findings { file, place } => place.read(&file.0).map(Fetched::Result),
            Source::Broken(error) => Err(error.clone()),
        }
    }

    fn gather(&self, container: &Container, members: &[Member]) -> Result<TempDir> {
        check_size(members)?;
        let copy = self.new_folder()?;
        let folder = copy.path();
        match container {
            Container::Pack(pack) => self.unpacker.unpack(pack, members, folder)?,
            Container::Folder(root) => {
                for member in members {
                    let original = root.0.join(&member.path.0);
                    let linked = place_in(folder, &member.name.0).and_then(|place| link(&original, &place));
                    linked.map_err(|cause| Error::io("read", &original, cause))?;
                }
            }
            Container::Bucket { url } => {
                let bucket = self.bucket(url)?;
                for member in members {
                    let content = bucket.read(&member.path.0.to_string_lossy())?;
                    save(content, member.bytes, folder, &member.name.0)?;
                }
            }
        }
        Ok(copy)
    }

    fn stored(&self, store: &Store, runtime: &Handle, id: &str) -> Result<Fetched> {
        let (copy, files) = (self.new_folder()?, runtime.block_on(store.files(id))?);
        for file in files.iter().filter(|file| file.purpose != Purpose::Picture) {
            save(store.read(file)?, file.bytes, copy.path(), Path::new(&file.name))?;
        }
        Ok(Fetched::Copy(copy))
    }

    fn bucket(&self, url: &str) -> Result<Bucket> {
        let mut last = lock(&self.bucket);
        match &*last {
            Some((known, bucket)) if known == url => Ok(bucket.clone()),
            _ => Ok(last.insert((url.to_owned(), Bucket::open(url)?)).1.clone()),
        }
    }

    fn new_folder(&self) -> Result<TempDir> {
        let folder = fs::create_dir_all(&self.scratch).and_then(|()| tempfile::tempdir_in(&self.scratch));
        folder.map_err(|cause| Error::io("write in", &self.scratch, cause))
    }
}

#[cfg(unix)]
fn link(original: &Path, place: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(original, place)
}

/// Windows lets few users make links.
#[cfg(not(unix))]
fn link(original: &Path, place: &Path) -> io::Result<()> {
    fs::copy(original, place).map(drop)
}
