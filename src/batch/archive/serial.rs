//! The serial of a set that has a folder to itself, where no layout and no manifest states it.

use std::path::Path;

use crate::batch::task::{Format, spelled};

/// Folders that hold a set's frames and say nothing about the panel.
const PLAIN_FOLDERS: [&str; 9] =
    ["image", "images", "img", "frames", "pictures", "photos", "raw", "画像", "图片"];
/// How names begin that a camera or its program gives to every panel's frames.
const CAMERA_WORDS: [&str; 5] = ["cam", "ccd", "img", "image", "dsc"];

/// It is the folder's name, unless all file names share something that is more like a serial.
pub(super) fn of_folder(folder: &Path, shared: Option<String>) -> Option<String> {
    let is_plain = |name: &String| PLAIN_FOLDERS.iter().any(|plain| name.eq_ignore_ascii_case(plain));
    let mut names = folder.iter().rev().map(|name| spelled(Path::new(name)));
    let folder = names.find(|name| !is_plain(name)).map(|name| Format::without_ending(&name).to_owned());
    match shared {
        Some(shared) if is_like_a_serial(&shared) || !folder.as_deref().is_some_and(is_like_a_serial) => {
            Some(shared)
        }
        _ => folder,
    }
}

fn is_like_a_serial(name: &str) -> bool {
    let letters: String =
        name.chars().filter(|each| each.is_alphabetic()).flat_map(char::to_lowercase).collect();
    let is_a_day = name.replace(['_', '.'], "-").parse::<jiff::civil::Date>().is_ok();
    name.contains(|each: char| each.is_ascii_digit())
        && !is_a_day
        && !CAMERA_WORDS.contains(&letters.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_folder_is_the_serial_unless_the_names_hold_one() {
        for (folder, shared) in [
            ("2025-03-14/K20417", None),
            ("K20417/Images", None),
            ("lot/K20417.zip", None),
            ("K20417", Some("Cam1")),
            ("K20417", Some("2025-03-14")),
            ("K20417", Some("pattern")),
            ("2025-03-14", Some("K20417")),
            ("line3", Some("K20417")),
        ] {
            assert_eq!(
                of_folder(Path::new(folder), shared.map(str::to_owned)).as_deref(),
                Some("K20417"),
                "{folder}"
            );
        }
    }
}
