//! Archives as factories keep them.

use std::io::Cursor;

use image::ImageFormat;
use serde_json::Value;

use super::{CLEAN, Files, REJUDGE, SPOTTED, desk, work};
use crate::Desk;

const LAYOUT: &str = r#"# Line 3 – Größe
path = "{part}/{date}/LOT-{lot}/{serial}_*_{pattern}.tif"
station = "Line 3"

[parts]
S160 = "SMALL"

[patterns]
white = "P01"
black = ["P02", "P2"]
unlit = "*off"

[exposure_ms]
white = 10
black = 100
unlit = 50

[camera]
transfer = "linear"
"#;

impl Desk {
    /// Saves a set's white, black and unlit frames, as far as there are names. `*` in `path` stands for each name.
    fn put_as(&self, path: &str, names: &[&str], set: &Files) {
        for (name, (_, bytes)) in names.iter().zip(&set[1..]) {
            self.write(format!("archive/{}", path.replace('*', name)), bytes);
        }
    }

    /// Each set's serial and its first finding's kind, which tells that it got its own frames.
    #[track_caller]
    fn serials_and_kinds(&self) -> Vec<String> {
        let told = |line: &Value| match (line["serial"].as_str(), line["findings"][0]["kind"].as_str()) {
            (Some(serial), Some(kind)) => format!("{serial} {kind}"),
            _ => line["error"].to_string(),
        };
        let mut sets: Vec<String> = self.lines("out").values().map(told).collect();
        sets.sort();
        sets
    }
}

fn as_png(tiff: &[u8]) -> Vec<u8> {
    let mut png = Cursor::new(Vec::new());
    let frame = tiff::decoder::Decoder::new(Cursor::new(tiff))
        .and_then(|mut file| Ok((file.dimensions()?, file.read_image()?)));
    let ((width, height), tiff::decoder::DecodingResult::U16(counts)) = frame.unwrap() else {
        panic!("not 16 bits")
    };
    let frame = image::ImageBuffer::<image::Luma<u16>, _>::from_raw(width, height, counts).unwrap();
    frame.write_to(&mut png, ImageFormat::Png).unwrap();
    png.into_inner()
}

#[test]
fn the_usual_layouts_are_judged_with_their_serials_without_being_told() {
    let desk = desk();
    desk.put_as("2025-03-14/K20417/*.tif", &["W255", "L0"], &CLEAN);
    desk.write("archive/2025-03-14/K20417/L64.png", as_png(&CLEAN[1].1));
    desk.put_as("ライン1/J0042/画像/*.tif", &["01_白", "02_黒", "03_unlit"], &SPOTTED);
    desk.put_as("flat/C7001_*.tif", &["255_255_255", "0_0_0"], &CLEAN);
    desk.put_as("flat/C7002_*.tif", &["255_255_255", "0_0_0", "unlit"], &SPOTTED);
    desk.put_as("검사/R128/Cam1-*.tif", &["WHT", "BLK"], &CLEAN);
    let summary = desk.rejudge(&format!("{REJUDGE} --panel small"));
    let expected =
        ["C7001 bright_dot", "C7002 dark_spot", "J0042 dark_spot", "K20417 bright_dot", "R128 bright_dot"];
    assert_eq!(desk.serials_and_kinds(), expected);

    assert_eq!(summary["incomplete_count"], 1);
    let page = desk.text("out/summary.html");
    assert!(
        page.contains("Frames were left out in 1 of 5 judged sets") && page.contains("L64.png"),
        "{page}"
    );
}

#[test]
fn a_layout_file_tells_names_labels_and_exposures() {
    let desk = desk();
    desk.put_as("S160/20250314/LOT-7/A_1_0930_*.tif", &["p01", "P02", "room-off"], &CLEAN);
    desk.put_as("S160/20250314/LOT-7/A_2_0931_*.tif", &["P01", "P2", "off"], &SPOTTED);
    desk.write("archive/S160/label.tif", "");
    desk.write("line.toml", LAYOUT);
    let rejudge = format!("{REJUDGE} --layout line.toml");
    assert_eq!(desk.rejudge(&rejudge)["left_out"]["not_in_layout"]["count"], 1);
    assert_eq!(desk.serials_and_kinds(), ["A_1 bright_dot", "A_2 dark_spot"]);
    let line = &desk.lines("out")["S160/20250314/LOT-7/A_2"];
    assert_eq!(
        ["panel", "lot", "station", "captured_at"].map(|key| &line[key]),
        ["SMALL", "7", "Line 3", "2025-03-14"]
    );
    assert!(!line["assumptions"].to_string().to_lowercase().contains("exposure"), "{}", line["assumptions"]);

    // However it is saved, it is the same layout. Another exposure makes it a new one.
    let saved = format!(
        "\u{feff}{}",
        LAYOUT.replace('\n', " \r\n").replace("path", "Path").replace("white", "WHITE")
    );
    desk.write("line.toml", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(work(&desk.rejudge(&rejudge)), [0, 0, 2]);
    desk.write("line.toml", LAYOUT.replace("unlit = 50", "unlit = 40"));
    assert_eq!(work(&desk.rejudge(&rejudge)), [2, 0, 0]);
}

#[test]
fn a_set_may_be_spread_over_a_folder_per_pattern() {
    let desk = desk();
    desk.put_as("*/K1.tif", &["W", "K"], &CLEAN);
    desk.put_as("*/K2.tif", &["W", "K", "unlit"], &SPOTTED);
    desk.write("line.toml", "path = '{pattern}\\{serial}'\npanel = 'small'");
    desk.rejudge(&format!("{REJUDGE} --layout line.toml"));
    assert_eq!(desk.serials_and_kinds(), ["K1 bright_dot", "K2 dark_spot"]);
}

#[test]
fn a_dry_run_shows_the_reading_and_writes_nothing() {
    let desk = desk();
    for file in
        ["K1/W255.bmp", "K1/L0.bmp", "K1/L127.png", "K1/L32.png", "K2/W.bmp", "K2/R.bmp", "K2/B.bmp", "x.png"]
    {
        desk.write(format!("archive/{file}"), "no picture");
    }
    desk.write("archive/y.dng", "");
    let answer = desk.run(&format!("{REJUDGE} --panel small --dry-run"));
    assert_eq!((answer.code, desk.list(".")), (0, ["archive", "standards"].map(String::from).into()));
    for expected in [
        "K1: serial K1, part SMALL\n  white    W255.bmp\n  black    L0.bmp\n  gray     L127.png\n",
        "A frame at level 127 serves as gray",
        "no pattern has the level in the name: L32.png",
        "K2 has no black frame; left out, as B may be blue or black beside a red frame: B.bmp",
        "must first be saved as TIFF: y.dng",
        "no pattern is in the picture's name: x.png",
    ] {
        assert!(answer.stdout.contains(expected), "{}", answer.stdout);
    }
}
