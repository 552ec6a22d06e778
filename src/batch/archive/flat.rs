//! Folders in which the files of many sets lie side by side, and their names tell serial and pattern.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::listed::{Group, Listed, Sorted, are_frames};
use crate::batch::task::spelled;
use crate::capture::{MANIFEST_FILE, Reading, Sign, read_signs, signs_in};
use crate::panel::Pattern;

const SEPARATORS: [char; 4] = ['_', '-', '.', ' '];

/// Each serial's frames: their places in the folder's list, and what tells their patterns.
type Sets = BTreeMap<String, Vec<(usize, Sign)>>;
/// Tells the serial from what stands before and after the pattern in a name.
type Rule = fn(&str, &str) -> String;

/// The part of a name that differs from frame to frame may be a counter or a time.
const RULES: [Rule; 6] = [
    |before, after| trimmed(&format!("{}_{}", trimmed(before), trimmed(after))).to_owned(),
    |before, _| trimmed(before).to_owned(),
    |_, after| trimmed(after).to_owned(),
    |before, _| trimmed(trimmed(before).rsplit_once(SEPARATORS).unwrap_or_default().0).to_owned(),
    |before, _| trimmed(before).rsplit(SEPARATORS).next().unwrap_or_default().to_owned(),
    |_, after| trimmed(after).split(SEPARATORS).next().unwrap_or_default().to_owned(),
];

/// Chooses the sign that tells the pattern. A serial such as RED01 may itself hold one, on either side of the true one.
type Choice = fn(&[Sign]) -> Option<&Sign>;

const CHOICES: [Choice; 4] = [
    |signs| signs.iter().rfind(|sign| sign.is_word()).or(signs.last()),
    |signs| signs.iter().find(|sign| sign.is_word()).or(signs.first()),
    <[Sign]>::last,
    <[Sign]>::first,
];

/// A frame's name, as far as it may hold a serial.
struct Stem {
    /// In the folder's list.
    place: usize,
    text: String,
    signs: Vec<Sign>,
}

pub(super) enum Serials {
    /// The folder is one set, with the serial that all its names share.
    One(Option<String>),
    Many(Sets),
}

/// Reads the names by the rule that gives the most whole sets.
pub(super) fn serials(files: &[Listed]) -> Serials {
    let frames = files.iter().enumerate().filter(|(_, file)| file.is_frame());
    let stems: Vec<Stem> = frames.map(|(place, file)| Stem::new(place, &file.path)).collect();
    let choices = if stems.iter().all(|stem| stem.signs.len() <= 1) { &CHOICES[..1] } else { &CHOICES };
    let readings = RULES.iter().flat_map(|rule| choices.iter().map(|choice| read(&stems, *rule, *choice)));
    let best = readings.min_by_key(|sets| std::cmp::Reverse(whole(sets))).unwrap_or_default();
    let all: Vec<_> = best.values().flatten().cloned().collect();
    if best.len() > 1 && (has_repeat(&readings_of(&all)) || whole(&best) > 0) {
        return Serials::Many(best);
    }
    let is_shared = best.len() == 1;
    Serials::One(best.into_keys().next().filter(|serial| is_shared && !serial.is_empty()))
}

/// Whether these are sets, and not one set with retakes, as in `white.png` and `white_old.png`.
pub(super) fn are_apart(sets: &Sets, has_manifest: bool) -> bool {
    match (has_manifest, sets.contains_key("")) {
        (true, true) => false,
        (false, false) => true,
        _ => whole(sets) > 1,
    }
}

/// A set takes its own manifest, as in `A0001_capture.json`, or else the folder's.
pub(super) fn split(folder: &Path, files: Vec<Listed>, sets: Sets) -> Sorted {
    let manifests: HashMap<String, usize> = files
        .iter()
        .enumerate()
        .filter_map(|(place, file)| Some((manifest_of(&file.path)?, place)))
        .collect();
    let mut is_used = vec![false; files.len()];
    let mut take = |place: usize, name: PathBuf| {
        is_used[place] = true;
        (name, files[place].clone())
    };
    let mut groups = Vec::new();
    for (serial, frames) in sets {
        let own_name = |place: usize| files[place].path.file_name().unwrap_or_default().into();
        let mut members: Vec<_> = frames.iter().map(|(place, _)| take(*place, own_name(*place))).collect();
        let manifest = manifests.get(&serial).or(manifests.get(""));
        members.extend(manifest.map(|place| take(*place, MANIFEST_FILE.into())));
        let (label, serial) = (Some(serial.clone()), Some(serial).filter(|serial| !serial.is_empty()));
        groups.push(Group { folder: folder.to_owned(), label, serial, files: members, description: None });
    }
    let strays = files.into_iter().zip(is_used).filter(|(_, is_used)| !is_used);
    Sorted { groups, strays: strays.map(|(file, _)| file.into_stray()).collect() }
}

impl Stem {
    fn new(place: usize, path: &Path) -> Self {
        let text = stem(path);
        Self { place, signs: signs_in(&text), text }
    }
}

fn read(stems: &[Stem], rule: Rule, choice: Choice) -> Sets {
    let mut sets = Sets::new();
    for Stem { place, text, signs } in stems {
        if let Some(sign) = choice(signs) {
            sets.entry(rule(&text[..sign.span.start], &text[sign.span.end..]))
                .or_default()
                .push((*place, sign.clone()));
        }
    }
    sets.retain(|_, frames| are_frames(frames.iter().map(|(_, sign)| sign)));
    sets
}

/// How many have a white and a black frame, and no pattern twice.
fn whole(sets: &Sets) -> usize {
    let is_whole = |readings: &Vec<Reading>| {
        let has = |needed| readings.iter().any(|reading| reading.pattern() == Some(needed));
        has(Pattern::White) && has(Pattern::Black) && !has_repeat(readings)
    };
    sets.values().map(|frames| readings_of(frames)).filter(is_whole).count()
}

fn readings_of(frames: &[(usize, Sign)]) -> Vec<Reading> {
    read_signs(&frames.iter().map(|(_, sign)| Some(sign.clone())).collect::<Vec<_>>(), &[])
}

fn has_repeat(readings: &[Reading]) -> bool {
    readings.iter().any(|reading| matches!(reading, Reading::Conflict(_)))
}

/// The serial that a manifest is for, which is empty for the folder's own.
fn manifest_of(path: &Path) -> Option<String> {
    let name = spelled(Path::new(path.file_name()?));
    let (serial, ending) = name.split_at_checked(name.len().checked_sub(MANIFEST_FILE.len())?)?;
    ending.eq_ignore_ascii_case(MANIFEST_FILE).then(|| trimmed(serial).to_owned())
}

/// A file's name without its ending, and without an exposure such as `10ms`.
fn stem(path: &Path) -> String {
    let is_exposure = |word: &str| {
        let number = ["ms", "us"].iter().find_map(|unit| trimmed(word).strip_suffix(unit));
        number.is_some_and(|number| number.parse::<f64>().is_ok())
    };
    let stem = spelled(Path::new(path.file_stem().unwrap_or_default()));
    stem.split_inclusive(['_', '-', ' ']).filter(|word| !is_exposure(word)).collect()
}

fn trimmed(text: &str) -> &str {
    text.trim_matches(SEPARATORS)
}
