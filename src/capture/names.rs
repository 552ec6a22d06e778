//! Which file shows which pattern, when no manifest says.

use std::path::{Path, PathBuf};

use super::manifest::Entry;
use super::{decode, limits};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

/// A file with such an ending is meant as a picture, so it is reported if it is none.
pub(super) const PICTURE_ENDINGS: [&str; 9] =
    ["tif", "tiff", "png", "jpg", "jpeg", "bmp", "pgm", "ppm", "pnm"];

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

/// The frames among `files`, and the pictures whose names tell no pattern.
pub(super) fn frames_by_name(files: &[PathBuf]) -> Result<(Vec<Entry>, Vec<String>)> {
    let pictures = files.iter().filter(|path| has_picture_ending(path) || decode::is_picture(path));
    let (mut named, unnamed): (Vec<_>, Vec<_>) =
        pictures.map(|path| (path, patterns_in(path))).partition(|(_, patterns)| !patterns.is_empty());
    drop_shared_words(&mut named);
    let mut entries: Vec<Entry> = Vec::new();
    for (path, patterns) in named {
        let pattern = patterns[0];
        if let Some(other) = patterns.iter().find(|other| **other != pattern) {
            return Err(ambiguous(format!("the name {} tells both {pattern} and {other}", path.display())));
        }
        if let Some(earlier) = entries.iter().find(|entry| entry.pattern == pattern) {
            let (first, second) = (earlier.path.display(), path.display());
            return Err(ambiguous(format!("both {first} and {second} are named as the {pattern} frame")));
        }
        entries.push(Entry { pattern, path: path.clone(), exposure_ms: None });
    }
    Ok((entries, unnamed.into_iter().map(|(path, _)| file_name(path)).collect()))
}

/// The pattern that a word stands for, in any letter case.
pub(super) fn pattern_named(word: &str) -> Option<Pattern> {
    let letters: String = word.chars().filter(|letter| !matches!(letter, ' ' | '-' | '_')).collect();
    match letters.to_lowercase().as_str() {
        "grey" => Some(Pattern::Gray),
        "alignment" => Some(Pattern::Align),
        "flatfield" => Some(Pattern::Flat),
        name => Pattern::ALL.into_iter().find(|pattern| pattern.name() == name),
    }
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn has_picture_ending(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| PICTURE_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

pub(super) fn patterns_in(path: &Path) -> Vec<Pattern> {
    let words = words(&file_name(path));
    let pattern_at = |index: usize| {
        // Two words may be one pattern's name, as in "side-lit".
        let joined = words.get(index + 1).and_then(|next| pattern_named(&format!("{}{next}", words[index])));
        joined.or_else(|| pattern_named(&words[index]))
    };
    (0..words.len()).filter_map(pattern_at).collect()
}

/// Runs of Latin letters, also split where a capital follows a small letter.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && spaced.ends_with(|last: char| last.is_ascii_lowercase()) {
            spaced.push(' ');
        }
        spaced.push(if letter.is_ascii_alphabetic() { letter } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// A word in every name, as "Green" in `Green line_white.png`, is not what tells the frames apart.
fn drop_shared_words(named: &mut [(&PathBuf, Vec<Pattern>)]) {
    for shared in Pattern::ALL {
        while named.len() > 1 && named.iter().all(|(_, words)| words.len() > 1 && words.contains(&shared)) {
            for (_, words) in named.iter_mut() {
                if let Some(place) = words.iter().position(|word| *word == shared) {
                    words.remove(place);
                }
            }
        }
    }
}

fn ambiguous(message: String) -> Error {
    let hint = "Keep one file a pattern, with one pattern in its name, or list the frames in a capture.json.";
    Error::new(ErrorCode::InvalidManifest, message, hint)
}
