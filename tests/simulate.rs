//! `panelproof simulate`, run as a user runs it.

use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;
use panelproof::{CaptureFolder, Pattern};
use serde_json::Value;

/// The smallest panel at the smallest scale, since only the files matter here.
fn simulate(folder: &Path, options: &str) -> (Option<i32>, Value) {
    let mut command = cargo_bin_cmd!("panelproof");
    command.args("simulate --json --panel tcg075vglba-g00 --scale 1 --out".split(' ')).arg(folder);
    let output = command.args(options.split_whitespace()).output().unwrap();
    (output.status.code(), serde_json::from_slice(&output.stdout).unwrap())
}

fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[test]
fn writes_a_marked_set_that_loads_with_its_planted_findings_beside_it() {
    for (camera, ending) in [("mono", "tiff"), ("raw --format png", "png"), ("consumer", "jpg")] {
        let folder = tempfile::tempdir().unwrap();
        let options = format!("--patterns gray --defects bright_dot:2:3,dark_spot:1:0.6 --camera {camera}");
        let (code, shown) = simulate(folder.path(), &options);
        assert_eq!(code, Some(0), "{shown}");
        assert_eq!(shown, read_json(&folder.path().join("planted.json")));
        assert_eq!(shown["findings"][1]["dots"].as_array().unwrap().len(), 3);
        assert_eq!(shown["findings"][2]["d_mm"], 0.6);

        let manifest = read_json(&folder.path().join("capture.json"));
        assert_eq!(manifest["simulated"], true);
        assert_eq!(manifest["frames"][0]["file"], format!("white.{ending}"));
        let set = CaptureFolder::open(folder.path()).unwrap();
        assert_eq!((set.panel(), set.serial()), (Some("TCG075VGLBA-G00"), Some("SIM-1")));
        let patterns: Vec<_> = set.load().unwrap().hashes().map(|(pattern, _)| pattern).collect();
        assert_eq!(patterns, [Pattern::White, Pattern::Black, Pattern::Gray]);
    }
}

#[test]
fn never_writes_into_a_folder_that_holds_anything() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("white.tiff"), "mine").unwrap();
    let (code, shown) = simulate(folder.path(), "");
    assert_eq!((code, shown["error"]["code"].as_str()), (Some(2), Some("invalid_arguments")));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    assert_eq!(std::fs::read(folder.path().join("white.tiff")).unwrap(), b"mine");
}

#[test]
fn wrong_options_are_explained_before_anything_is_written() {
    for (options, cause) in [
        ("--defects smudge", "expected mixed, rate, bright_dot"),
        ("--defects dust:1.5", "not a whole number"),
        ("--defects dust:1:NaN", "not a number from 0.01 to 50"),
        ("--defects mixed:3:1", "takes no size"),
        ("--patterns pink", "expected one of white"),
        ("--format jpeg", "JPEG would spoil"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let (code, shown) = simulate(&folder.path().join("set"), options);
        assert_eq!(code, Some(2), "{options}");
        assert!(shown["error"]["message"].as_str().unwrap().contains(cause), "{shown}");
        assert!(!folder.path().join("set").exists());
    }
}
