use serde_json::Value;

use crate::Desk;

fn kinds(result: &Value) -> Vec<&str> {
    let findings = result["findings"].as_array().unwrap();
    let mut kinds: Vec<_> = findings.iter().map(|finding| finding["kind"].as_str().unwrap()).collect();
    kinds.sort_unstable();
    kinds
}

#[test]
fn the_passing_sample_passes_and_is_called_simulated() {
    let answer = Desk::with_sample("pass").run("inspect set --serial K-17");
    assert_eq!(answer.code, 0, "{}{}", answer.stdout, answer.stderr);
    assert_eq!(answer.stdout.lines().next(), Some("PASS  TCG075VGLBA-G00  serial K-17  (simulated)"));
}

#[test]
fn the_failing_sample_fails_for_what_was_planted_and_its_report_replays() {
    let desk = Desk::with_sample("fail");
    desk.write("report/finding-099.png", "of an earlier panel");
    desk.write("report/notes.txt", "mine");
    let result = desk.json("inspect set --out report --debug-pictures stages", 1);
    let deserved = desk.json("judge set/planted.json", 1);
    assert_eq!(kinds(&result), kinds(&deserved));
    assert_eq!(result["reason"], deserved["reason"]);
    assert_eq!(result["frames"][0]["blake3"], blake3::hash(&desk.read("set/white.png")).to_string());

    let crops = (1..=kinds(&result).len()).map(|number| format!("finding-{number:03}.png"));
    let others = ["map.png", "notes.txt", "report.html", "result.json"].map(String::from);
    assert_eq!(desk.list("report"), crops.chain(others).collect::<Vec<_>>());
    for picture in ["report/map.png", "report/finding-001.png"] {
        assert!(image::open(desk.path(picture)).unwrap().width() > 500);
    }
    assert!(desk.list("stages").len() > 1);

    assert_eq!(desk.read_json("report/result.json"), result);
    let replayed = desk.json("judge report/result.json", 1);
    for key in ["reason", "rows", "findings", "frames", "simulated", "unchecked"] {
        assert_eq!(replayed[key], result[key], "{key}");
    }
}

#[test]
fn a_capture_that_cannot_be_judged_gets_no_verdict_and_no_report() {
    let desk = Desk::with_sample("pass");
    desk.write("set/align.png", desk.read("set/white.png"));
    assert_eq!(desk.json("inspect set --out report", 2)["error"]["code"], "wrong_pattern");
    assert!(!desk.path("report").exists());
}

#[test]
fn measure_places_and_sizes_a_mark_on_one_photograph() {
    const RADIUS: f64 = 10.0;
    let shade = |x: u32, y: u32| {
        let outside = ((f64::from(x) - 199.5).hypot(f64::from(y) - 99.5) - RADIUS + 0.5).clamp(0.0, 1.0);
        image::Luma([(30.0 + 170.0 * outside) as u8])
    };
    let desk = Desk::new();
    image::GrayImage::from_fn(400, 300, shade).save(desk.path("close-up.png")).unwrap();
    let result = desk.json("measure close-up.png --mm-per-pixel 0.02", 0);
    assert_eq!(kinds(&result).len(), 1, "{result}");
    let number = |path: &str| result["findings"][0].pointer(path).unwrap().as_f64().unwrap();
    assert!((number("/x_mm") - 4.0).hypot(number("/y_mm") - 2.0) < 0.02, "{result}");
    assert!((number("/d_mm") - 0.4).abs() < 0.02, "{result}");
}

#[test]
fn a_consumer_camera_neither_hides_a_join_nor_invents_a_line() {
    for (options, code) in [("--seed 4 --defects bright_dot:1:3", 1), ("--seed 8 --scale 4.3", 0)] {
        let desk = Desk::new();
        let camera = "--camera consumer --format jpeg --patterns gray";
        desk.json(&format!("simulate --panel TCG075VGLBA-G00 --out set {camera} {options}"), 0);
        let (planted, found) = (desk.read_json("set/planted.json"), desk.json("inspect set", code));
        let kinds = |result: &serde_json::Value| -> Vec<_> {
            result["findings"].as_array().unwrap().iter().map(|finding| finding["kind"].clone()).collect()
        };
        assert_eq!(kinds(&found), kinds(&planted), "{found}");
    }
}
