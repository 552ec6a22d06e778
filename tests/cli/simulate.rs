use panelproof::{CaptureFolder, Pattern};

use crate::Desk;

/// The smallest panel at the smallest scale, since only the files matter here.
const SIMULATE: &str = "simulate --panel tcg075vglba-g00 --scale 1 --out set";

#[test]
fn writes_a_marked_set_that_loads_with_its_planted_findings_beside_it() {
    for (camera, ending) in [("mono", "tiff"), ("raw --format png", "png"), ("consumer", "jpg")] {
        let desk = Desk::new();
        let options = format!("--patterns gray --defects bright_dot:2:3,dark_spot:1:0.6 --camera {camera}");
        let shown = desk.json(&format!("{SIMULATE} {options}"), 0);
        assert_eq!(shown, desk.read_json("set/planted.json"));
        assert_eq!(shown["findings"][1]["dots"].as_array().unwrap().len(), 3);
        assert_eq!(shown["findings"][2]["d_mm"], 0.6);

        let manifest = desk.read_json("set/capture.json");
        assert_eq!(manifest["simulated"], true);
        assert_eq!(manifest["frames"][0]["file"], format!("white.{ending}"));
        let set = CaptureFolder::open(desk.path("set")).unwrap();
        assert_eq!((set.panel(), set.serial()), (Some("TCG075VGLBA-G00"), Some("SIM-1")));
        let patterns: Vec<_> = set.load().unwrap().hashes().map(|(pattern, _)| pattern).collect();
        assert_eq!(patterns, [Pattern::White, Pattern::Black, Pattern::Gray]);
    }
}

#[test]
fn never_writes_into_a_folder_that_holds_anything() {
    let desk = Desk::new();
    desk.write("set/white.tiff", "mine");
    assert_eq!(desk.json(SIMULATE, 2)["error"]["code"], "invalid_arguments");
    assert_eq!(desk.list("set"), ["white.tiff"]);
    assert_eq!(desk.read("set/white.tiff"), b"mine");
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
        let desk = Desk::new();
        let shown = desk.json(&format!("{SIMULATE} {options}"), 2);
        assert!(shown["error"]["message"].as_str().unwrap().contains(cause), "{shown}");
        assert!(!desk.path("set").exists());
    }
}

#[test]
fn another_camera_or_seating_gives_other_frames_of_the_same_panel() {
    let take = |options: &str| {
        let desk = Desk::new();
        let planted = desk.json(&format!("{SIMULATE} --patterns white --defects mixed:3 {options}"), 0);
        (planted, desk.read("set/white.tiff"), desk.read_json("set/capture.json"))
    };
    let (planted, white, manifest) = take("--reseat 1 --station B");
    assert_eq!(manifest["station"], "B");
    for (options, is_same) in
        [("--reseat 1", true), ("--reseat 2", false), ("--reseat 1 --camera-seed 2", false)]
    {
        let (other_planted, other_white, _) = take(options);
        assert_eq!((other_planted, other_white == white), (planted.clone(), is_same), "{options}");
    }
}
