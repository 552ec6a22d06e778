//! Files as a container lists them, and the sets that they are sorted into.

use std::borrow::Cow;
use std::path::PathBuf;

use super::left_out::Why;
use crate::capture::{
    Description, MANIFEST_FILE, Name, Sign, has_picture_ending, read_names, signs_in, without_picture_ending,
};
use crate::panel::Pattern;

/// A file in a folder, a pack or a bucket.
#[derive(Debug, Clone)]
pub(super) struct Listed {
    /// From the top of that container.
    pub path: PathBuf,
    pub bytes: u64,
    /// Changes when the content does.
    pub version: String,
    pub position: u64,
}

/// One set's files.
#[derive(Debug)]
pub(super) struct Group {
    pub folder: PathBuf,
    /// What tells it from the other sets of its folder, if there are any.
    pub label: Option<String>,
    pub serial: Option<String>,
    /// Each with its path in the set.
    pub files: Vec<(PathBuf, Listed)>,
    /// What a layout's `path` tells about it.
    pub description: Option<Description>,
}

#[derive(Debug, Default)]
pub(super) struct Sorted {
    pub groups: Vec<Group>,
    pub strays: Vec<(Why, PathBuf)>,
}

impl Listed {
    pub fn is_called(&self, name: &str) -> bool {
        self.path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name))
    }

    /// Whether it is a picture whose name may tell a pattern.
    pub fn is_frame(&self) -> bool {
        !self.signs().is_empty()
    }

    pub fn signs(&self) -> Vec<Sign> {
        if has_picture_ending(&self.path) {
            signs_in(without_picture_ending(&self.name()))
        } else {
            Vec::new()
        }
    }

    /// By its name alone.
    pub fn is_white(&self) -> bool {
        read_names(&[Name::of_file(&self.name())])
            .iter()
            .any(|reading| reading.pattern() == Some(Pattern::White))
    }

    pub fn name(&self) -> Cow<'_, str> {
        self.path.file_name().unwrap_or_default().to_string_lossy()
    }

    pub fn into_stray(self) -> (Why, PathBuf) {
        const RAW_ENDINGS: [&str; 9] = ["dng", "cr2", "cr3", "nef", "arw", "raf", "orf", "rw2", "raw"];
        let why = match has_picture_ending(&self.path) {
            true => Why::NoPattern,
            false if self.ends_in(&RAW_ENDINGS) => Why::RawFile,
            false => Why::NoPicture,
        };
        (why, self.path)
    }

    pub fn is_paperwork(&self) -> bool {
        const ENDINGS: [&str; 8] = ["json", "html", "txt", "csv", "log", "md", "pdf", "xlsx"];
        !self.is_called(MANIFEST_FILE) && self.ends_in(&ENDINGS)
    }

    fn ends_in(&self, endings: &[&str]) -> bool {
        let ending = self.path.extension().unwrap_or_default();
        endings.iter().any(|known| ending.eq_ignore_ascii_case(known))
    }
}

/// Whether these are frames, and not pictures of which one happens to have a letter such as B in its name.
pub(super) fn are_frames<'a>(signs: impl IntoIterator<Item = &'a Sign>) -> bool {
    signs.into_iter().enumerate().any(|(index, sign)| index > 0 || !sign.is_weak())
}
