//! `calibrate` with a meter's file and limit samples, and `inspect` with what it wrote.

use crate::Desk;
use crate::station::small_standard;

const SIMULATE: &str = "simulate --panel SMALL --standards standards --scale 5.3 --patterns dark,flat";
const CALIBRATE: &str =
    "calibrate reference --standards standards --meter meter.toml --limit-samples dots.csv";

#[test]
fn a_calibration_gives_brightness_proposes_levels_and_is_never_overwritten() {
    let desk = Desk::new();
    desk.write("standards/small.toml", small_standard());
    desk.write("meter.toml", "white_cd_m2 = 702");
    desk.write(
        "dots.csv",
        "\u{feff}Samples;;\r\nColor;Level;Seen\r\ngreen;0,04;no\r\ngreen;0,09;yes\r\nred;0,3;yes",
    );
    desk.json(&format!("{SIMULATE} --out reference"), 0);
    let made = desk.json(&format!("{CALIBRATE} --out line.json"), 0);
    assert_eq!(made["calibration"]["bright_dot_levels"]["green"]["level"], 0.06);
    assert!(made["not_covered"].to_string().contains("The level of red dots"), "{made}");

    desk.json(&format!("{SIMULATE} --out again --reseat 1"), 0);
    let result = desk.json("inspect again --standards standards --calibration line.json", 0);
    assert_eq!(result["calibration"]["version"], made["version"]);
    let optics = result["optics"].as_array().unwrap();
    let brightness = optics.iter().find(|value| value["name"] == "brightness_cd_m2").unwrap();
    assert!((brightness["value"].as_f64().unwrap() - 702.0).abs() < 7.0, "{brightness}");

    let before = desk.read("line.json");
    desk.json(&format!("{CALIBRATE} --out line.json"), 2);
    assert_eq!(desk.read("line.json"), before);
}
