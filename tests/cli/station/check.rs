//! The daily check, after a calibration of the same virtual station.

use serde_json::Value;

use super::{desk_with, small_standard};
use crate::Desk;

pub const CAPTURE: &str = "station capture --config station.toml --standards standards";
pub const CHECK: &str = "station check --config station.toml --standards standards";
/// The good panel's pixels.
pub const COLUMNS: usize = 160;
pub const ROWS: usize = 120;
const BENCH: &str = "name = 'bench'\npatterns = ['gray', 'align']\ncamera.kind = 'virtual'\n\
    display.settle_ms = 0\nvirtual.camera = 'mono'\nvirtual.scale = 5.3\n";

/// With the set in `reference`, and its calibration in `calibration.json`.
pub fn calibrated() -> Desk {
    let desk = desk_with(BENCH);
    let size = format!("columns = {COLUMNS}\nrows = {ROWS}");
    desk.write("standards/small.toml", small_standard().replace("columns = 128\nrows = 96", &size));
    desk.json(&format!("{CAPTURE} --out reference"), 0);
    desk.json("calibrate reference --standards standards --out calibration.json", 0);
    desk
}

pub fn configure(desk: &Desk, settings: &str) {
    desk.write("station.toml", format!("panel = 'SMALL'\ncalibration = 'calibration.json'\n{settings}"));
}

fn check(desk: &Desk, settings: &str, code: i32) -> Value {
    configure(desk, &format!("{BENCH}{settings}"));
    desk.json(&format!("{CHECK} --seed 7"), code)
}

pub fn failed(check: &Value) -> Vec<&str> {
    let items = check["items"].as_array().unwrap().iter();
    items.filter(|item| item["outcome"] == "fail").map(|item| item["name"].as_str().unwrap()).collect()
}

pub fn item<'a>(check: &'a Value, name: &str) -> &'a Value {
    check["items"].as_array().unwrap().iter().find(|item| item["name"] == name).unwrap()
}

#[test]
fn a_sound_station_passes_whatever_is_drawn() {
    let desk = calibrated();
    configure(&desk, BENCH);
    let checks = [1, 2, 3, 1].map(|seed| desk.json(&format!("{CHECK} --seed {seed}"), 0));
    for check in &checks {
        assert!(check["passed"] == true && check["simulated"] == true, "{check}");
        assert_eq!(check["drawn"].as_array().unwrap().len(), 12);
    }
    assert_ne!(checks[0]["drawn"], checks[1]["drawn"]);
    assert_eq!(checks[0]["drawn"], checks[3]["drawn"]);
    assert_eq!(desk.list("spool/checks/kept").len(), checks.len());
}

#[test]
fn a_defocused_a_dirty_a_mis_scaled_and_a_dim_station_each_fail_on_their_own_item() {
    let desk = calibrated();
    for (settings, name) in [
        ("virtual.defocus_pixels = 0.7", "blur_percent"),
        ("virtual.dirt = 2", "stray_findings"),
        ("virtual.zoom = 1.012", "scale_percent"),
        ("exposure_ms.white = 8", "exposure_percent"),
    ] {
        let check = check(&desk, settings, 1);
        assert_eq!(failed(&check), [name], "{check}");
    }
}

#[test]
fn a_refused_capture_and_a_foreign_or_expired_calibration_fail_with_their_reasons() {
    let desk = calibrated();
    let assert_fails = |check: Value, name: &str, words: &str| {
        assert_eq!(failed(&check), [name], "{check}");
        assert!(item(&check, name)["reason"].as_str().unwrap().contains(words), "{check}");
        check
    };
    let refused = assert_fails(check(&desk, "virtual.zoom = 1.3", 1), "refused_captures", "was refused");
    assert_eq!(item(&refused, "missed_defects")["outcome"], "not_measured");
    let foreign = assert_fails(check(&desk, "virtual.seed = 2", 1), "calibration_flags", "another camera");
    assert_eq!(item(&foreign, "blur_percent")["outcome"], "not_measured");

    let mut calibration = desk.read_json("calibration.json");
    calibration["expires_at"] = "2020-01-01T00:00:00Z".into();
    desk.write("calibration.json", calibration.to_string());
    assert_fails(check(&desk, "", 1), "calibration_flags", "expired on 2020-01-01");
}

#[test]
fn a_check_does_not_run_without_a_calibration_a_way_to_draw_or_sound_limits() {
    let generator = "camera = { kind = 'folder', folder = 'frames' }\ndisplay.command = ['true']";
    let negative = format!("{BENCH}check.scale_percent = -1");
    for (settings, words) in
        [(BENCH, "no calibration"), (generator, "cannot draw"), (&negative, "scale_percent")]
    {
        let error = &desk_with(settings).json(CHECK, 2)["error"];
        assert!(error["message"].as_str().unwrap().contains(words), "{error}");
    }
}
