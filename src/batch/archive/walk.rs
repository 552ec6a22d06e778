//! Going through a tree of folders, or the keys of a bucket.

use std::fs;
use std::path::Path;
use std::time::UNIX_EPOCH;

use walkdir::WalkDir;

use super::finder::{Finder, Sorting};
use super::left_out::{Why, is_hidden};
use super::listed::Listed;
use super::pack;
use crate::batch::task::{AnyPath, Container, Format, Origin, Pack};
use crate::error::{Error, ErrorCode, Result};
use crate::store::Bucket;

/// The files of one container on their way to being sets.
struct Walk<'a> {
    container: Container,
    sorter: Sorting<'a>,
}

pub(super) fn folder(root: &Path, finder: &mut Finder) -> Result<()> {
    fs::read_dir(root).map_err(|cause| Error::io("read", root, cause))?;
    let mut walk = Walk {
        container: Container::Folder(AnyPath(root.to_owned())),
        sorter: finder.sorting(Path::new("")),
    };
    let relative = |path: &Path| path.strip_prefix(root).unwrap_or(path).to_owned();
    let mut entries = WalkDir::new(root).follow_links(true).sort_by_file_name().min_depth(1).into_iter();
    while let Some(entry) = entries.next() {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {
                if !enters(entry.path(), root, finder)? {
                    entries.skip_current_dir();
                }
            }
            Ok(entry) => walk.file_on_disk(entry.path(), &relative(entry.path()), finder)?,
            Err(fault) => {
                let path = fault.path().unwrap_or(root).to_owned();
                match fault.into_io_error().filter(|_| !path.is_symlink() || path.is_dir()) {
                    Some(cause) => finder.broken(&relative(&path), Error::io("read", &path, cause))?,
                    None => finder.left_out.note(Why::Link, &relative(&path)),
                }
            }
        }
    }
    walk.finish(finder)
}

/// Whether to look for sets in a folder. If not, the finder has been told why.
fn enters(folder: &Path, root: &Path, finder: &mut Finder) -> Result<bool> {
    let path = folder.strip_prefix(root).unwrap_or(folder);
    let overlaps = |target: std::path::PathBuf| target.starts_with(root) || root.starts_with(target);
    if folder.file_name().is_some_and(is_hidden) {
        finder.left_out.note(Why::Hidden, path);
    } else if folder.is_symlink() && folder.canonicalize().is_ok_and(overlaps) {
        finder.left_out.note(Why::Link, path);
    } else if folder.join(STORE_FILE).is_file() {
        let hint = "Give this folder as the archive of a run of its own.";
        finder.broken(path, Error::new(ErrorCode::InvalidArguments, "this is a service's store", hint))?;
    } else {
        return Ok(true);
    }
    Ok(false)
}

pub(super) fn lone_pack(file: &Path, format: Format, finder: &mut Finder) -> Result<()> {
    let facts = fs::metadata(file).map_err(|cause| Error::io("read", file, cause))?;
    let pack = new_pack(Origin::File(AnyPath(file.to_owned())), format, &listed(Path::new(""), &facts));
    pack::sets(pack, Path::new(""), finder)
}

pub(super) fn bucket(url: &str, finder: &mut Finder) -> Result<()> {
    let mut walk =
        Walk { container: Container::Bucket { url: url.to_owned() }, sorter: finder.sorting(Path::new("")) };
    Bucket::open(url)?.each(|object| {
        let path = Path::new(&object.key);
        if path.iter().any(is_hidden) || path.has_root() {
            finder.left_out.note(Why::Hidden, path);
            return Ok(());
        }
        let file =
            Listed { path: path.to_owned(), bytes: object.bytes, version: object.version, position: 0 };
        walk.file(file, || Origin::Object { url: url.to_owned(), key: object.key.clone() }, finder)
    })?;
    walk.finish(finder)
}

impl Walk<'_> {
    fn file_on_disk(&mut self, file: &Path, path: &Path, finder: &mut Finder) -> Result<()> {
        let why = match fs::metadata(file) {
            _ if file.file_name().is_some_and(is_hidden) => Why::Hidden,
            Ok(facts) if facts.is_file() => {
                return self.file(listed(path, &facts), || Origin::File(AnyPath(file.to_owned())), finder);
            }
            Ok(_) => Why::Link,
            Err(cause) => return finder.broken(path, Error::io("read", file, cause)),
        };
        finder.left_out.note(why, path);
        Ok(())
    }

    fn file(&mut self, file: Listed, origin: impl FnOnce() -> Origin, finder: &mut Finder) -> Result<()> {
        match Format::of(&file.path) {
            Some(format) => pack::sets(new_pack(origin(), format, &file), &file.path, finder),
            None => finder.take(self.sorter.add(file), &self.container, Path::new("")),
        }
    }

    fn finish(self, finder: &mut Finder) -> Result<()> {
        finder.take(self.sorter.finish(), &self.container, Path::new(""))
    }
}

fn listed(path: &Path, facts: &fs::Metadata) -> Listed {
    let modified = facts.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    let version = modified.unwrap_or_default().as_nanos().to_string();
    Listed { path: path.to_owned(), bytes: facts.len(), version, position: 0 }
}

fn new_pack(origin: Origin, format: Format, file: &Listed) -> Pack {
    Pack { origin, format, version: format!("{} {}", file.bytes, file.version), is_scattered: false }
}

pub(super) const STORE_FILE: &str = "records.sqlite";
