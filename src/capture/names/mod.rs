//! Which file shows which pattern, when no manifest says.
//!
//! `signs` finds what each name says, by the words in `vocabulary`, and `reading` settles it for the whole set.

mod reading;
mod signs;
mod vocabulary;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub(crate) use self::reading::{Name, Reading, read_names, read_signs};
pub(super) use self::signs::{GRAYS, MID_GRAY};
pub(crate) use self::signs::{Sign, signs_in};
pub(super) use self::vocabulary::pattern_named;
use super::{decode, limits};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

/// A file with such an ending is meant as a picture, so it is reported if it is none.
pub(super) const PICTURE_ENDINGS: [&str; 9] =
    ["tif", "tiff", "png", "jpg", "jpeg", "bmp", "pgm", "ppm", "pnm"];

/// One frame's file.
#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub pattern: Pattern,
    pub path: PathBuf,
    pub exposure_ms: Option<f64>,
    /// Of a gray frame that is not at 128.
    pub level: Option<u8>,
}

/// What stands for a file's name, where a layout file has looked at its whole path.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Alias {
    pub text: String,
    pub pattern: Option<Pattern>,
}

/// What the names in a folder tell.
#[derive(Debug, Default)]
pub(super) struct Naming {
    pub frames: Vec<Entry>,
    /// Why a name that could mean something else was read as it was, in sentences.
    pub choices: Vec<String>,
    /// The pictures that are no frames, by the reason.
    pub left_out: BTreeMap<String, Vec<String>>,
}

/// The files in a folder in the order of their names, without hidden ones such as `._white.png`.
pub(super) fn visible_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let entries = folder.read_dir().map_err(|cause| Error::io("read", folder, cause))?;
    for (count, entry) in entries.enumerate() {
        if count == limits::FOLDER_ENTRIES {
            return Err(Error::new(
                ErrorCode::TooLarge,
                format!("{} holds over {} files", folder.display(), limits::FOLDER_ENTRIES),
                "Name a folder that holds the frames of one panel.",
            ));
        }
        let path = entry.map_err(|cause| Error::io("read", folder, cause))?.path();
        if !file_name(&path).starts_with('.') && path.is_file() {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

impl Naming {
    /// With any `aliases`, only the files that have one are looked at.
    pub fn of(files: &[PathBuf], aliases: &BTreeMap<String, Alias>) -> Result<Self> {
        let is_wanted = |(path, name): &(&PathBuf, String)| match aliases.is_empty() {
            true => has_picture_ending(path) || decode::is_picture(path),
            false => aliases.contains_key(name),
        };
        let pictures: Vec<_> = files.iter().map(|path| (path, file_name(path))).filter(is_wanted).collect();
        let names: Vec<Name> =
            pictures.iter().map(|(_, file)| Name::with_alias(file, aliases.get(file))).collect();
        let mut naming = Self::default();
        for ((path, file), reading) in pictures.iter().zip(read_names(&names)) {
            naming.add(path, file, reading)?;
        }
        Ok(naming)
    }

    fn add(&mut self, path: &Path, file: &str, reading: Reading) -> Result<()> {
        match reading {
            Reading::Frame { pattern, level, reason } => {
                self.frames.push(Entry { pattern, path: path.to_owned(), exposure_ms: None, level });
                self.choices
                    .extend(reason.map(|reason| format!("{file} is taken as {pattern}, as {reason}.")));
            }
            Reading::LeftOut(reason) => self.left_out.entry(reason).or_default().push(file.to_owned()),
            Reading::Conflict(message) => {
                let hint = "Keep one file per pattern, with one pattern in its name. Or name the frames in a \
                            capture.json, or in the layout file of `rejudge`.";
                return Err(Error::new(ErrorCode::InvalidManifest, message, hint));
            }
        }
        Ok(())
    }

    /// Each reason with a list of its pictures.
    pub fn left_out(&self) -> impl Iterator<Item = (&str, String)> {
        const SHOWN: usize = 5;
        self.left_out.iter().map(|(reason, files)| {
            let list = files[..files.len().min(SHOWN)].join(", ");
            let more = (files.len() > SHOWN).then(|| format!(" and {} more", files.len() - SHOWN));
            (reason.as_str(), list + &more.unwrap_or_default())
        })
    }
}

impl<'a> Name<'a> {
    pub fn of_file(file: &'a str) -> Self {
        Self { file, text: without_picture_ending(file), stated: None }
    }

    fn with_alias(file: &'a str, alias: Option<&'a Alias>) -> Self {
        alias.map_or(Self::of_file(file), |alias| Self { file, text: &alias.text, stated: alias.pattern })
    }
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub(crate) fn has_picture_ending(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| PICTURE_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

pub(crate) fn without_picture_ending(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((stem, _)) if has_picture_ending(Path::new(name)) => stem,
        _ => name,
    }
}

#[cfg(test)]
mod tests;
