use super::*;
use crate::batch::task::spelled;

/// Each set as `folder|serial|number of files`.
fn sets(paths: &str) -> Vec<String> {
    let (mut sorter, mut sorted) = (Sorter::default(), Sorted::default());
    for path in paths.split_whitespace() {
        sorted.append(sorter.add(Listed {
            path: path.into(),
            bytes: 1,
            version: String::new(),
            position: 0,
        }));
    }
    sorted.append(sorter.finish());
    let describe = |group: &Group| {
        format!("{}|{}|{}", spelled(&group.folder), group.serial.as_deref().unwrap_or("-"), group.files.len())
    };
    let mut sets: Vec<String> = sorted.groups.iter().map(describe).collect();
    sets.sort();
    sets
}

#[test]
fn the_serial_is_found_wherever_it_stands_in_the_names() {
    for names in [
        "A1_white.png A1_black.png A2_white.png A2_black.png",
        "White-A1.TIF Black-A1.TIF White-A2.TIF Black-A2.TIF",
        "A1white.png A1black.png A2white.png A2black.png",
        "A1_white_10ms.png A1_black_80ms.png A2_white_10ms.png A2_black_80ms.png",
        "A1_01_white.png A1_02_black.png A2_01_white.png A2_02_black.png",
        "120301_A1_white.png 120302_A1_black.png 120311_A2_white.png 120312_A2_black.png",
    ] {
        assert_eq!(sets(names), ["|A1|2", "|A2|2"], "{names}");
    }
    let colored = "RED1_white.png RED1_black.png RED1_side-lit.png RED2_white.png RED2_black.png";
    assert_eq!(sets(colored), ["|RED1|3", "|RED2|2"]);
}

#[test]
fn frames_of_two_panels_are_never_one_set() {
    assert_eq!(sets("A1_white.png A1_black.png A2_white.png"), ["|A1|2", "|A2|1"]);
    assert_eq!(sets("A1_white.png A1_black.png A2_gray.png"), ["|A1|2", "|A2|1"]);
    assert_eq!(sets("L_A1_white.png L_A1_black.png L_A2_gray.png"), ["|L_A1|2", "|L_A2|1"]);
}

#[test]
fn a_folder_that_inspect_reads_is_one_set() {
    assert_eq!(sets("s/01_white.png s/02_black.png s/notes.txt"), ["s|-|2"]);
    assert_eq!(sets("s/white_10ms.png s/black_10ms.png s/gray_2.5ms.png"), ["s|-|3"]);
    assert_eq!(sets("s/A1_white.png s/A1_black.png"), ["s|A1|2"]);
    assert_eq!(sets("s/capture.json s/white.png s/black.png s/white_old.png s/black_old.png"), ["s|-|5"]);
    assert_eq!(sets("s/Frames/white.png s/Frames/black.png s/capture.json t/white.png"), ["s|-|3", "t|-|1"]);
}

#[test]
fn each_set_of_a_flat_folder_takes_its_own_manifest_or_the_shared_one() {
    let frames = "A1_white.png A1_black.png A2_white.png A2_black.png";
    assert_eq!(sets(&format!("{frames} A1_capture.json")), ["|A1|3", "|A2|2"]);
    assert_eq!(sets(&format!("{frames} capture.json")), ["|A1|3", "|A2|3"]);
}

#[test]
fn a_stray_manifest_does_not_swallow_the_sets_below_it() {
    let paths = "a/white.png a/black.png b/white.png b/black.png capture.json";
    assert_eq!(sets(paths), ["a|-|2", "b|-|2", "|-|1"]);
}
