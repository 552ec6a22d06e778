//! Files as a container lists them, and the sets that they are sorted into.

use std::path::PathBuf;

use super::left_out::Why;
use crate::capture::{MANIFEST_FILE, has_picture_ending, patterns_in};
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

    /// Whether it is a picture with a pattern in its name.
    pub fn is_frame(&self) -> bool {
        has_picture_ending(&self.path) && !patterns_in(&self.path).is_empty()
    }

    pub fn shows(&self, pattern: Pattern) -> bool {
        patterns_in(&self.path).contains(&pattern)
    }

    pub fn into_stray(self) -> (Why, PathBuf) {
        (if has_picture_ending(&self.path) { Why::NoPattern } else { Why::NoPicture }, self.path)
    }

    pub fn is_paperwork(&self) -> bool {
        const ENDINGS: [&str; 8] = ["json", "html", "txt", "csv", "log", "md", "pdf", "xlsx"];
        let ending = self.path.extension().unwrap_or_default();
        !self.is_called(MANIFEST_FILE) && ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known))
    }
}
