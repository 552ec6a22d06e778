//! Hard input for the parsers. `.ci/fuzz` searches for it, and a test replays what is kept in `tests/fuzz`.
//!
//! A target may refuse its input. It must not panic or hang, and what it accepts must hold together.

use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

use jiff::civil::date;

use crate::capture::{CaptureFolder, MANIFEST_FILE};
use crate::finding::{Finding, Kind};
use crate::inspection::{judge_json, lot_date};
use crate::judge::judge;
use crate::panel::PointMm;
use crate::standard::{Catalog, Standard};
use crate::{batch, qualify, report, text};

type Target = fn(&[u8]);

const TARGETS: [(&str, Target); 6] = [
    ("manifest", manifest),
    ("file-names", file_names),
    ("findings", findings),
    ("standard", standard),
    ("table", table),
    ("lot-code", lot_code),
];

fn manifest(input: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(MANIFEST_FILE), input).unwrap();
    let Ok(set) = CaptureFolder::open(folder.path()) else { return };
    for (_, file) in set.files() {
        assert!(is_plain(file.strip_prefix(folder.path()).unwrap()), "{file:?} leads out of the set");
    }
}

/// A path a line.
fn file_names(input: &[u8]) {
    const MAX_FILES: usize = 8;
    let text = String::from_utf8_lossy(input);
    let is_file = |path: &PathBuf| is_plain(path) && path.file_name().is_some();
    let mut paths: Vec<PathBuf> = text.lines().map(PathBuf::from).filter(is_file).collect();
    paths.sort();
    paths.dedup();
    for set in batch::sets_among(&paths) {
        assert!(!set.is_empty() && set.iter().all(|file| paths.contains(file)));
    }

    let folder = tempfile::tempdir().unwrap();
    for name in paths.iter().take(MAX_FILES).filter_map(|path| path.file_name()) {
        // The file system has its own rules for names.
        let _ = fs::write(folder.path().join(name), "");
    }
    if let Ok(set) = CaptureFolder::open(folder.path()) {
        assert!(set.files().is_sorted_by(|a, b| a.0 < b.0), "a pattern has two frames");
    }
}

fn findings(input: &[u8]) {
    static CATALOG: LazyLock<Catalog> = LazyLock::new(|| Catalog::built_in().unwrap());
    let Ok(json) = text::decode(input) else { return };
    let Ok(record) = judge_json(&json, "input", None, &CATALOG) else { return };
    assert!(!report::record_text(&record, false, true).contains('\x1b'), "it could steer a terminal");
    let again = judge_json(&serde_json::to_string(&record).unwrap(), "result", None, &CATALOG).unwrap();
    assert_eq!(again.judgement, record.judgement);
}

fn standard(input: &[u8]) {
    let Ok(toml) = text::decode(input) else { return };
    let Ok(standard) = Standard::parse(&toml, "input") else { return };
    let recorded: Standard = serde_json::from_str(&serde_json::to_string(&standard).unwrap()).unwrap();
    assert_eq!(recorded, standard);
    let mark =
        |kind| Finding::new(kind, PointMm::default()).with_axes(0.4, 0.3).with_width_and_length(0.2, 3.0);
    let marks = Kind::ALL.into_iter().filter(|kind| !matches!(kind, Kind::BrightDot | Kind::BlackDot));
    judge(&marks.map(mark).collect::<Vec<_>>(), &standard).unwrap();
}

fn table(input: &[u8]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, input).unwrap();
    for proposal in qualify::propose_levels(file.path()).unwrap_or_default().values() {
        assert!(proposal.level > 0.0 && proposal.seen_below + proposal.unseen_above <= proposal.samples);
    }
}

/// The part number and the lot, with a line between them.
fn lot_code(input: &[u8]) {
    let (text, seen) = (String::from_utf8_lossy(input), date(2028, 2, 29));
    let (part_number, lot) = text.split_once('\n').unwrap_or(("", &text));
    assert!(
        lot_date(lot, part_number, seen).is_none_or(|made| made <= seen && seen.year() - made.year() < 20)
    );
}

fn is_plain(path: &Path) -> bool {
    path.components().all(|step| matches!(step, Component::Normal(_)))
}

/// What libFuzzer calls. `FUZZ_TARGET` names the target.
///
/// # Safety
///
/// `data` must point to `size` bytes.
#[cfg(fuzzing)]
#[allow(unsafe_code)]
#[unsafe(export_name = "LLVMFuzzerTestOneInput")]
unsafe extern "C" fn try_input(data: *const u8, size: usize) -> i32 {
    static TARGET: LazyLock<Target> = LazyLock::new(|| {
        let wanted = std::env::var("FUZZ_TARGET").unwrap();
        TARGETS.into_iter().find(|(name, _)| *name == wanted).unwrap().1
    });
    // SAFETY: the caller's promise.
    TARGET(unsafe { std::slice::from_raw_parts(data, size) });
    0
}

#[test]
fn the_seeds_and_all_that_fuzzing_has_found_are_taken_calmly() {
    for (name, target) in TARGETS {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz").join(name);
        for file in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            println!("{}", file.display());
            target(&fs::read(file).unwrap());
        }
    }
}
