//! One set's work, with all that another process needs to do it.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::jsonl::ByteRange;
use crate::capture::{CaptureFolder, Description};
use crate::error::{Error, Result};

pub(super) const FINGERPRINT_DIGITS: usize = 24;

/// One set to judge. Its paths on disk are absolute.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Task {
    /// Its name in the archive, which no other set of the run has.
    pub path: String,
    /// Changes when its files, `panel` or `best_effort` do.
    pub fingerprint: String,
    /// The part number, in place of the set's own.
    pub panel: Option<String>,
    /// The serial number, for a set that states none.
    pub serial: Option<String>,
    #[serde(default)]
    pub best_effort: bool,
    /// What a layout file says about it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<Box<Description>>,
    pub source: Source,
}

/// Where a set's files are.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Source {
    /// A folder that holds this set alone.
    Folder(AnyPath),
    /// Files that lie among others.
    Members { container: Container, members: Vec<Member> },
    /// An inspection's frames in a service's store.
    Stored { store: AnyPath, id: String },
    /// The same in the store that the run and its workers share.
    Shared { id: String },
    /// A result in a file of results, whose findings are judged again.
    Findings { file: AnyPath, place: ByteRange },
    /// It is known already why it cannot be judged.
    Broken(Error),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Container {
    Folder(AnyPath),
    Bucket { url: String },
    Pack(Pack),
}

/// A zip or tar file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pack {
    pub origin: Origin,
    pub format: Format,
    /// Changes when the file does.
    pub version: String,
    /// Whether its sets' files are mixed, so that reading from front to back does not bring one set at a time.
    pub is_scattered: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Origin {
    File(AnyPath),
    Object { url: String, key: String },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Format {
    Zip,
    Tar,
    TarGz,
}

/// One file of a set.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Member {
    /// Its path in the set.
    pub name: AnyPath,
    /// Its path in the container.
    pub path: AnyPath,
    pub bytes: u64,
    /// Its number in a zip file, or where its content starts in a tar file.
    pub position: u64,
}

/// A path that JSON can hold even when it is not UTF-8.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "Spelling", into = "Spelling")]
pub(crate) struct AnyPath(pub PathBuf);

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Spelling {
    Text(String),
    Raw(OsString),
}

impl Task {
    /// A set as the archive has it. The run adds its own terms.
    pub(super) fn new(path: String, fingerprint: String, serial: Option<String>, source: Source) -> Self {
        Self { path, fingerprint, panel: None, serial, best_effort: false, description: None, source }
    }

    /// Reads the manifest or the names of its set, once that is in `folder`.
    pub(super) fn open(&self, folder: &Path) -> Result<CaptureFolder> {
        CaptureFolder::open_described(folder, self.description.as_deref().unwrap_or(&Description::default()))
    }

    pub(super) fn takes_frames(&self) -> bool {
        !matches!(self.source, Source::Findings { .. } | Source::Broken(_))
    }

    /// Whether its files come from a stream, in which going back means starting again.
    pub(super) fn is_streamed(&self) -> bool {
        matches!(&self.source, Source::Members { container: Container::Pack(pack), .. } if pack.is_streamed())
    }
}

impl Pack {
    pub(super) fn is_streamed(&self) -> bool {
        !self.is_scattered && self.is_one_way()
    }

    /// Whether it is a tar file in which one cannot seek.
    pub(super) fn is_one_way(&self) -> bool {
        matches!((self.format, &self.origin), (Format::TarGz, _) | (Format::Tar, Origin::Object { .. }))
    }
}

impl Format {
    const ENDINGS: [(&str, Self); 4] =
        [(".zip", Self::Zip), (".tar", Self::Tar), (".tar.gz", Self::TarGz), (".tgz", Self::TarGz)];

    pub(super) fn of(path: &Path) -> Option<Self> {
        Self::split(&path.file_name()?.to_string_lossy()).map(|(_, format)| format)
    }

    pub(super) fn without_ending(name: &str) -> &str {
        Self::split(name).map_or(name, |(stem, _)| stem)
    }

    fn split(name: &str) -> Option<(&str, Self)> {
        Self::ENDINGS.into_iter().find_map(|(ending, format)| {
            let (stem, own) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
            own.eq_ignore_ascii_case(ending).then_some((stem, format))
        })
    }
}

impl From<Spelling> for AnyPath {
    fn from(spelling: Spelling) -> Self {
        match spelling {
            Spelling::Text(text) => Self(text.into()),
            Spelling::Raw(raw) => Self(raw.into()),
        }
    }
}

impl From<AnyPath> for Spelling {
    fn from(path: AnyPath) -> Self {
        path.0.into_os_string().into_string().map_or_else(Self::Raw, Self::Text)
    }
}

/// A relative path with forward slashes. Bytes that are not UTF-8 are spelled out, so that names stay apart.
pub(super) fn spelled(path: &Path) -> String {
    let mut text = String::new();
    for step in path {
        text.extend((!text.is_empty()).then_some('/'));
        for chunk in step.as_encoded_bytes().utf8_chunks() {
            text += chunk.valid();
            for byte in chunk.invalid() {
                // Writing to a string cannot fail.
                let _ = write!(text, "\\x{byte:02X}");
            }
        }
    }
    text
}

/// A short hash of several parts.
pub(super) fn fingerprint(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let mut hasher = blake3::Hasher::new();
    for part in parts {
        hasher.update(part.as_ref()).update(&[0]);
    }
    hasher.finalize().to_hex()[..FINGERPRINT_DIGITS].to_owned()
}
