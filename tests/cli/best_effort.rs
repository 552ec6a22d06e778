//! `--best-effort`, on simulated sets of a small panel.

use serde_json::Value;

use crate::Desk;
use crate::common::small::shrunk;

const INSPECT: &str = "inspect sets/a --panel SMALL --standards standards";

fn desk_with(options: &str) -> Desk {
    let desk = Desk::new();
    desk.write("standards/small.toml", shrunk("TCG075VGLBA-G00", "SMALL", 320, 240));
    let options = format!("--format png --patterns green {options}");
    desk.json(&format!("simulate --panel SMALL --standards standards --out sets/a {options}"), 0);
    desk
}

/// As a customer sends it: no manifest, no black frame, and a green frame that was cropped.
fn claim(defects: &str) -> Desk {
    let desk = desk_with(&format!("--scale 1.6 {defects}"));
    for name in ["capture.json", "black.png", "planted.json"] {
        std::fs::remove_file(desk.path("sets/a").join(name)).unwrap();
    }
    let green = image::open(desk.path("sets/a/green.png")).unwrap();
    green.crop_imm(12, 8, green.width(), green.height()).save(desk.path("sets/a/green.png")).unwrap();
    desk
}

fn sentences(result: &Value, key: &str) -> String {
    result[key].as_array().unwrap().iter().map(|sentence| sentence.as_str().unwrap()).collect()
}

#[test]
fn a_claim_is_refused_with_an_offer_and_then_fails_with_a_picture_of_each_frame() {
    let desk = claim("--defects dark_spot:1:1.5");
    let error = &desk.json(INSPECT, 2)["error"];
    assert!(error["hint"].as_str().unwrap().contains("--best-effort"), "{error}");

    let result = desk.json(&format!("{INSPECT} --best-effort --out report"), 1);
    assert_eq!(result["findings"].as_array().unwrap().len(), 1, "{result}");
    assert!((result["findings"][0]["d_mm"].as_f64().unwrap() - 1.5).abs() < 0.15, "{result}");
    assert!(sentences(&result, "reservations").ends_with("not possible: the set has no black frame."));
    assert!(desk.run(&format!("{INSPECT} --best-effort")).stdout.contains("over a limit; may also be"));
    let pictures = ["finding-001.png", "map.png", "overview-green.png", "overview-white.png"];
    assert_eq!(desk.list("report")[..4], pictures);

    // The tiles under the crop are 184 pixels wide, and each has the spot in its middle.
    let crop = image::open(desk.path("report/finding-001.png")).unwrap().into_luma8();
    let row = crop.height() - 24 - 92;
    for left in [0, 188] {
        let (middle, beside) = (crop.get_pixel(left + 92, row).0[0], crop.get_pixel(left + 8, row).0[0]);
        assert!(middle < 70 && beside > 140, "{middle} and {beside} in the tile at {left}");
    }
}

#[test]
fn a_clean_claim_goes_to_review_and_names_the_rows_that_were_not_checked() {
    let desk = claim("");
    desk.write("sets/a/blue.png", "no picture");
    let result = desk.json(&format!("{INSPECT} --best-effort --out report"), 3);
    assert_eq!(result["findings"], serde_json::json!([]));
    assert!(sentences(&result, "assumptions").contains("The blue frame is left out"), "{result}");
    let unchecked = sentences(&result, "unchecked");
    let named: Vec<&str> = unchecked.split('“').skip(1).map(|rest| rest.split('”').next().unwrap()).collect();
    let rows: Vec<&Value> = result["rows"].as_array().unwrap().iter().map(|row| &row["name"]).collect();
    assert!(named.iter().all(|name| rows.iter().any(|row| row == name)), "{named:?}");
    for row in
        ["Bright dots, single", "Total dot defects", "White dot, dark dot, 0.5 < d", "Contrast variation"]
    {
        assert!(named.contains(&row), "{row}");
    }
    assert!(!named.contains(&"Circular particle, 0.5 < d") && !named.contains(&"Line defect"), "{named:?}");
    let page = String::from_utf8(desk.read("report/report.html")).unwrap();
    assert!(page.contains(">not fully checked<") && page.contains("No marks were found."));
    desk.json("judge report/result.json --standards standards", 3);
}

#[test]
fn a_set_that_would_pass_does_not_now_or_later() {
    let desk = desk_with("--scale 4.3");
    assert_eq!(desk.json(INSPECT, 0)["verdict"], "pass");
    let result = desk.json(&format!("{INSPECT} --best-effort --out report"), 3);
    assert_eq!(result["optics"][0]["name"], "contrast_ratio", "the ordinary inspection comes first");
    desk.json("judge report/result.json --standards standards", 3);
}

#[test]
fn rejudge_inspects_again_when_best_effort_is_added() {
    let desk = claim("--defects dark_spot:1:1.5");
    let rejudge = "rejudge sets --out run --panel SMALL --standards standards";
    desk.json(rejudge, 0);
    assert_eq!(desk.read_json("run/results.jsonl")["error"]["code"], "missing_frame");
    desk.json(&format!("{rejudge} --best-effort"), 0);
    assert_eq!(desk.read_json("run/results.jsonl")["verdict"], "fail");
}
