//! Which file shows which pattern, when no manifest says.

use std::ops::Range;
use std::path::{Path, PathBuf};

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

pub(crate) fn has_picture_ending(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| PICTURE_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

pub(crate) fn patterns_in(path: &Path) -> Vec<Pattern> {
    pattern_spans(&file_name(path)).into_iter().map(|(_, pattern)| pattern).collect()
}

/// The patterns that a name tells, each with where it stands.
pub(crate) fn pattern_spans(name: &str) -> Vec<(Range<usize>, Pattern)> {
    let words = words(name);
    let pattern_at = |(index, word): (usize, &Range<usize>)| {
        // Two words may be one pattern's name, as in "side-lit".
        let joined = words.get(index + 1).and_then(|next| {
            let pattern = pattern_named(&[&name[word.clone()], &name[next.clone()]].concat())?;
            Some((word.start..next.end, pattern))
        });
        joined.or_else(|| Some((word.clone(), pattern_named(&name[word.clone()])?)))
    };
    words.iter().enumerate().filter_map(pattern_at).collect()
}

/// Runs of Latin letters, also split where a capital follows a small letter.
fn words(name: &str) -> Vec<Range<usize>> {
    let mut words: Vec<Range<usize>> = Vec::new();
    for (place, letter) in name.char_indices().filter(|(_, letter)| letter.is_ascii_alphabetic()) {
        let is_hump =
            letter.is_ascii_uppercase() && name[..place].ends_with(|last: char| last.is_ascii_lowercase());
        match words.last_mut() {
            Some(word) if word.end == place && !is_hump => word.end += 1,
            _ => words.push(place..place + 1),
        }
    }
    words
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

#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub pattern: Pattern,
    pub path: PathBuf,
    pub exposure_ms: Option<f64>,
}
