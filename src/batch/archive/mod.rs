//! Finding the sets in an archive, whatever it is. Nothing here writes into one.

mod by_layout;
mod finder;
mod flat;
mod left_out;
mod listed;
mod pack;
mod saved;
mod serial;
mod sorter;
mod walk;

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

pub(super) use left_out::LeftOut;
pub(crate) use saved::SharedStore;
pub(super) use saved::with_store;
#[cfg(any(test, fuzzing))]
pub(crate) use sorter::sets_among;

use self::walk::STORE_FILE;
use super::Task;
use super::layout::Layout;
use super::out_folder::{RESULTS, STATE};
use super::task::Format;
use crate::error::{Error, ErrorCode, Result};
use crate::standard::Catalog;
use finder::Finder;
use saved::StorePlace;

/// Paths are absolute, with their links followed.
pub(crate) enum Archive {
    Folder(PathBuf),
    Pack(PathBuf, Format),
    Bucket {
        url: String,
    },
    Store {
        place: StorePlace,
        findings_only: bool,
    },
    /// The `results.jsonl` of an earlier run.
    Results(PathBuf),
}

impl Archive {
    /// Tells what kind of archive the user has named.
    pub fn open(given: &Path) -> Result<Self> {
        if let Some(url) = given.to_str().filter(|text| text.starts_with("s3://")) {
            return Ok(Self::Bucket { url: url.trim_end_matches('/').to_owned() });
        }
        let path = given.canonicalize().map_err(|cause| Error::io("read", given, cause))?;
        if path.join(STORE_FILE).is_file() {
            Ok(Self::Store { place: StorePlace::Folder(path), findings_only: false })
        } else if path.join(STATE).is_file() && path.join(RESULTS).is_file() {
            Ok(Self::Results(path.join(RESULTS)))
        } else if path.is_dir() {
            Ok(Self::Folder(path))
        } else if let Some(format) = Format::of(given) {
            Ok(Self::Pack(path, format))
        } else if given.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("jsonl")) {
            Ok(Self::Results(path))
        } else {
            let hint = "Name a folder, a .zip, .tar or .tar.gz file, a store, s3://BUCKET/PREFIX or a results.jsonl.";
            Err(Error::new(ErrorCode::InvalidArguments, format!("{} is no archive", given.display()), hint))
        }
    }

    pub fn of_shared(store: SharedStore) -> Self {
        Self::Store { place: StorePlace::Shared(store), findings_only: false }
    }

    /// The built-in standards, and in their place those that were adopted if this is a store.
    pub fn standards(&self) -> Result<Catalog> {
        let built_in = Catalog::built_in()?;
        let Self::Store { place, .. } = self else { return Ok(built_in) };
        place.with(|store, runtime| runtime.block_on(store.catalog_in_force(&built_in)))
    }

    pub(super) fn shared_store(&self) -> Option<&SharedStore> {
        match self {
            Self::Store { place: StorePlace::Shared(shared), .. } => Some(shared),
            _ => None,
        }
    }

    /// Whether its sets are files that a layout could describe.
    pub fn is_of_files(&self) -> bool {
        matches!(self, Self::Folder(_) | Self::Pack(..) | Self::Bucket { .. })
    }

    /// The same archive, with its saved findings in place of its frames.
    pub fn findings_only(self) -> Result<Self> {
        match self {
            Self::Store { place, .. } => Ok(Self::Store { place, findings_only: true }),
            Self::Results(_) => Ok(self),
            _ => Err(self.without_results()),
        }
    }

    /// Which archive it is, from any working directory.
    pub(super) fn name(&self) -> String {
        match self {
            Self::Bucket { url } => url.clone(),
            Self::Store { place, .. } => place.name(),
            Self::Folder(path) | Self::Pack(path, _) | Self::Results(path) => path.display().to_string(),
        }
    }

    /// Whether writing in a folder would change it.
    pub(super) fn is_touched_by(&self, out: &Path) -> bool {
        match self {
            Self::Folder(folder) | Self::Store { place: StorePlace::Folder(folder), .. } => {
                out.starts_with(folder)
            }
            Self::Results(file) => file.parent() == Some(out) && out.join(RESULTS).exists(),
            Self::Pack(..) | Self::Bucket { .. } | Self::Store { .. } => false,
        }
    }

    /// Visits each set. Tells what is no set, and the file with the archive's own verdicts if it has any.
    pub(super) fn each(
        &self,
        layout: Option<&Layout>,
        scratch: &Path,
        visit: &mut dyn FnMut(Task) -> Result<()>,
    ) -> Result<(LeftOut, Option<PathBuf>)> {
        let name = self.name();
        let short_name = name.rsplit(['/', '\\']).next().unwrap_or_default();
        let mut finder = Finder { name: short_name, layout, scratch, visit, left_out: LeftOut::default() };
        let verdicts = match self {
            Self::Folder(root) => walk::folder(root, &mut finder).map(|()| None),
            Self::Pack(file, format) => walk::lone_pack(file, *format, &mut finder).map(|()| None),
            Self::Bucket { url } => walk::bucket(url, &mut finder).map(|()| None),
            Self::Results(file) => saved::results(file, finder.visit).map(|()| Some(file.clone())),
            Self::Store { place, findings_only } => {
                let copy = scratch.join("stored.jsonl");
                saved::store(place, *findings_only, &copy, finder.visit).map(|()| Some(copy))
            }
        }?;
        Ok((finder.left_out, verdicts))
    }

    /// A file with its verdicts: its own, or `copy` once they are written there.
    pub(super) fn verdicts(&self, copy: &Path) -> Result<PathBuf> {
        match self {
            Self::Results(file) => Ok(file.clone()),
            Self::Store { place, .. } => {
                saved::store(place, true, copy, &mut |_| Ok(())).map(|()| copy.into())
            }
            _ => Err(self.without_results()),
        }
    }

    pub(super) fn without_sets(&self, left_out: &LeftOut) -> Error {
        let mut message = format!("{} holds no capture set", self.name());
        message.extend(left_out.sentences().map(|sentence| format!(". {sentence}")));
        let hint = "A set is a folder with a capture.json, or pictures named as in W255.bmp or A0001_white.png. \
                    For other names, write a --layout file; `panelproof rejudge --help` shows one.";
        Error::new(ErrorCode::NotFound, message, hint)
    }

    fn without_results(&self) -> Error {
        let hint =
            "--findings-only and --against take a store, an earlier run's --out folder or its results.jsonl.";
        Error::new(ErrorCode::InvalidArguments, format!("{} holds no saved results", self.name()), hint)
    }
}

/// The absolute path with its links followed, of a folder that need not be there yet.
pub(super) fn resolved(path: &Path) -> Result<PathBuf> {
    let cannot_find = |cause| Error::io("find", path, cause);
    let mut resolved = PathBuf::new();
    for step in std::path::absolute(path).map_err(cannot_find)?.components() {
        if step == Component::ParentDir {
            resolved.pop();
            continue;
        }
        resolved.push(step);
        match resolved.canonicalize() {
            Ok(real) => resolved = real,
            Err(cause) if cause.kind() == ErrorKind::NotFound || !resolved.has_root() => {}
            Err(cause) => return Err(cannot_find(cause)),
        }
    }
    Ok(resolved)
}
