use serde_json::{Value, json};

use crate::Desk;

/// The line of a run for one capture of a panel, which has a spot, a fiber and a bright dot.
fn line(panel: u32, station: &str, trial: u32) -> Value {
    let (size, slip) = (0.1 * f64::from(panel), 0.002 * f64::from(trial));
    json!({
        "path": format!("{panel}{station}{trial}"), "panel": "TCG075VGLBA-G00", "serial": format!("P{panel}"),
        "station": station, "simulated": true, "verdict": if panel > 2 { "fail" } else { "pass" },
        "frames": [{"pattern": "white", "blake3": format!("{panel}{station}{trial}")}],
        "findings": [
            {"kind": "dark_spot", "x_mm": 10.0 + slip, "y_mm": 20.0, "d_mm": size + slip},
            {"kind": "linear_particle", "x_mm": 50.0, "y_mm": 20.0, "width_mm": 0.05 + slip, "length_mm": 9.0 * size + slip},
            {"kind": "bright_dot", "x_mm": 70.0, "y_mm": 5.0, "dots": [{"x": 295, "y": 21, "color": "red"}]},
        ],
    })
}

/// Four panels, three times on each of two stations.
fn lines() -> Vec<Value> {
    let trials =
        |panel| ["A", "B"].into_iter().flat_map(move |at| (0..3).map(move |trial| line(panel, at, trial)));
    (1..=4).flat_map(trials).collect()
}

fn desk_with(lines: &[Value]) -> Desk {
    let desk = Desk::new();
    desk.write("run/results.jsonl", lines.iter().map(|line| format!("{line}\n")).collect::<String>());
    desk
}

#[test]
fn the_terminal_tells_the_grades_and_the_agreement() {
    let desk = desk_with(&lines());
    desk.write("verdicts.csv", "serial,verdict\nP1,pass\nP2,pass\nP3,fail\nP4,fail\n");
    let answer = desk.run("study run --verdicts verdicts.csv --tolerance-w-mm 0.03");
    assert_eq!(answer.code, 0, "{}", answer.stderr);
    insta::assert_snapshot!("terminal", answer.stdout);
}

#[test]
fn marks_are_matched_by_place_whatever_their_order_and_kind() {
    let mut lines = lines();
    for (trial, line) in lines.iter_mut().enumerate() {
        let findings = line["findings"].as_array_mut().unwrap();
        let kind = if trial % 2 == 0 { "dust" } else { "circular_particle" };
        findings.push(json!({"kind": kind, "x_mm": 10.3, "y_mm": 20.0, "d_mm": 0.9}));
        findings.rotate_left(trial % 4);
    }
    let marks = &desk_with(&lines).json("study run", 0)["gauges"][0]["marks"];
    assert_eq!(marks.as_array().unwrap().len(), 8);
    assert_eq!(marks[0]["readings_mm"][1], json!([0.1, 0.1 + 0.002, 0.1 + 0.004]));
    assert_eq!(marks[1]["readings_mm"], json!([[0.9, 0.9, 0.9], [0.9, 0.9, 0.9]]));
}

#[test]
fn all_that_is_missed_or_unusable_is_named() {
    let mut lines = lines();
    for missing in [1, 9, 10, 11] {
        lines[missing]["findings"].as_array_mut().unwrap().remove(0);
    }
    lines[12] = json!({"path": "3A0", "error": {"code": "out_of_focus", "message": "blurred", "hint": ""}});
    lines[18]["serial"] = Value::Null;
    lines[19]["findings"][0]["d_mm"] = json!(1e300);
    lines.extend([lines[0].clone(), json!("torn")]);
    let study = desk_with(&lines).json("study run", 0);

    let left_out = study["left_out"].as_array().unwrap();
    assert_eq!(left_out.len(), 5);
    for (entry, why) in
        left_out.iter().zip(["blurred", "no serial", "not from 0", "same capture", "no result"])
    {
        assert!(entry["why"].as_str().unwrap().contains(why), "{entry}");
    }
    let short = ["P3 has 2 of 3 captures on station A.", "P4 has 1 of 3 captures on station A."];
    assert_eq!(study["warnings"], json!(short));
    let d = &study["gauges"][0];
    assert_eq!((&d["marks"][0]["missed_in"], &d["marks"][0]["used"]), (&json!(["1A1"]), &json!(true)));
    assert_eq!(d["marks"][1]["missed_in"], json!(["2B0", "2B1", "2B2"]));
    assert_eq!(d["marks"][1]["used"], false);
    assert_eq!(d["variation"]["anova"]["balanced"], false);
}

#[test]
fn a_panel_counts_once_by_its_least_favorable_capture() {
    let mut lines = lines();
    (lines[0]["verdict"], lines[15]["verdict"], lines[18]["verdict"]) =
        ("review".into(), "pass".into(), "review".into());
    let desk = desk_with(&lines);
    let rows = "p1;OK;1;0,1\r\nP1;ok;2;\r\nP2;OK;1;\r\nP2;NG;2;\r\nP3;NG;1;0,3\r\nP4;Fail;2;\r\nP9;NG;1;\r\n";
    desk.write("verdicts.csv", format!("\u{feff}Line 2;;;\r\n\r\nSerial No;Result;Inspector;d\r\n{rows}"));
    let agreement = &desk.json("study run --verdicts verdicts.csv", 0)["agreement"];

    let [overall, station_a, _, first_inspector, _] = &agreement["comparisons"].as_array().unwrap()[..]
    else {
        panic!("{agreement}");
    };
    assert_eq!(overall["good"], json!({"pass": [], "review": ["P1"], "fail": []}));
    assert_eq!(overall["bad"], json!({"pass": ["P3"], "review": ["P4"], "fail": []}));
    assert_eq!(overall["tied"], json!(["P2"]));
    assert_eq!([&overall["miss_rate"]["value"], &overall["false_alarm_rate"]["value"]], [0.5, 1.0]);
    assert_eq!(station_a["miss_rate"]["count"], 0);
    assert_eq!(first_inspector["good"]["pass"], json!(["P2"]));
    assert_eq!(agreement["captures_unanimous"]["count"], 1);
    assert_eq!(agreement["left_out"][0]["what"], "P9");
}

#[test]
fn the_page_stands_alone_says_simulated_and_keeps_text_as_text() {
    let mut lines = lines();
    for line in lines.iter_mut().filter(|line| line["station"] == "B") {
        line["station"] = "<script>B".into();
    }
    let desk = desk_with(&lines);
    desk.write("verdicts.csv", "serial,verdict\nP1,pass\nP4,fail\n<script>,fail\n");
    let shown = desk.json("study run/results.jsonl --verdicts verdicts.csv --out report", 0);
    assert_eq!(shown, desk.read_json("report/study.json"));
    let page = String::from_utf8(desk.read("report/study.html")).unwrap();
    assert!(page.contains("Simulated: 24 of 24 captures"));
    assert_eq!(page.matches("class=\"reading ").count(), 3 * 24);
    for absent in ["<script", "src=", "href=", "NaN"] {
        assert!(!page.contains(absent), "{absent}");
    }
}

#[test]
fn what_cannot_be_studied_is_refused_with_its_cause() {
    let desk = desk_with(&lines());
    desk.write("once/1.json", line(1, "A", 0).to_string());
    desk.write("once/2/result.json", line(2, "A", 0).to_string());
    desk.write("frames/capture.json", "{}");
    desk.write("maybe.csv", "serial,verdict\nP1,pass\nP2,maybe\n");
    desk.write("others.csv", "serial,verdict\n1,pass\n");
    for (arguments, cause) in [
        ("once", "no size can be studied (captures: 2"),
        ("frames", "holds no results"),
        ("maybe.csv", "It is no result"),
        ("run --verdicts maybe.csv", "line 3, at verdict: `maybe` is none of pass, fail"),
        ("run --verdicts others.csv", "no serial of the verdicts"),
        ("run --tolerance-d-mm 0", "not a number from 0.001"),
    ] {
        let shown = desk.json(&format!("study {arguments} --out report"), 2);
        assert!(shown["error"]["message"].as_str().unwrap().contains(cause), "{shown}");
        assert!(!desk.path("report").exists());
    }
}

#[test]
fn reads_the_results_that_the_program_writes() {
    let desk = Desk::with_sample("fail");
    assert_eq!(desk.run("rejudge set --out run").code, 0);
    let result = desk.json("inspect set --out inspected", 1);
    desk.write("verdicts.csv", format!("serial,verdict\n{},NG\n", result["serial"].as_str().unwrap()));
    let study = desk.json("study run inspected --verdicts verdicts.csv", 0);
    assert_eq!([&study["captures"], &study["simulated"]], [1, 1]);
    assert!(study["left_out"][0]["why"].as_str().unwrap().contains("same capture"));
    assert_eq!(study["agreement"]["comparisons"][0]["bad"]["fail"], json!([result["serial"]]));
}
