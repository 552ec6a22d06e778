//! What changed, and what if.

use serde_json::{Value, json};

use super::{CLEAN, REJUDGE, SPOT_ROW, SPOTTED, desk, work};
use crate::Desk;

const WHAT_IF: &str = "rejudge out --out if --standards standards";

fn desk_after_a_run() -> Desk {
    let desk = desk();
    desk.put("archive/clean/", &CLEAN);
    desk.put("archive/spotted/", &SPOTTED);
    desk.put("archive/unlit/", &CLEAN[..2].to_vec());
    assert_eq!(desk.rejudge(REJUDGE)["comparison"], Value::Null);
    desk
}

#[track_caller]
fn assert_the_spot_now_fails(summary: &Value) {
    let comparison = &summary["comparison"];
    assert_eq!(comparison["verdicts"]["pass"], json!({"pass": 1, "review": 0, "fail": 1, "error": 0}));
    assert_eq!(comparison["changed_by"], json!({SPOT_ROW: 1}));
    assert_eq!(comparison["changes"][0]["path"], "spotted");
}

#[test]
fn a_tighter_limit_is_judged_from_the_findings_as_the_frames_would_be() {
    let desk = desk_after_a_run();
    desk.tighten();
    let afresh = desk.rejudge("rejudge archive --out afresh --standards standards --against out");
    assert_the_spot_now_fails(&afresh);

    let resumed = desk.rejudge(REJUDGE);
    assert_eq!(work(&resumed), [0, 2, 1]);
    assert_the_spot_now_fails(&resumed);
    let plain = |out| {
        let mut line = desk.lines(out).remove("spotted").unwrap();
        (line["timings"], line["run"]["judged_from"]) = (Value::Null, Value::Null);
        line
    };
    assert_eq!(plain("out"), plain("afresh"));

    assert!(desk.text("out/results.csv").contains("0 allowed.\",1,true,findings,"));
    let again = desk.run(REJUDGE).stdout;
    assert!(again.contains(&format!("  spotted: pass to fail. {SPOT_ROW}\n")), "{again}");
    assert!(desk.text("out/changes.csv").contains(&format!("spotted,SMALL,SIM-1,pass,fail,\"{SPOT_ROW}\",")));
}

#[test]
fn an_earlier_run_is_an_archive_that_needs_no_frames() {
    let desk = desk_after_a_run();
    std::fs::remove_dir_all(desk.path("archive")).unwrap();
    desk.tighten();
    assert_the_spot_now_fails(&desk.rejudge(WHAT_IF));
    assert_eq!(desk.fates("if"), ["clean pass", "spotted fail", "unlit missing_frame"]);

    desk.edit_standard("green = 0.07", "green = 0.01");
    let summary = desk.rejudge(WHAT_IF);
    assert!(summary["warnings"][0].as_str().unwrap().contains("bright dots under a level of 0.02"));
    assert_eq!(desk.fates("if"), ["clean review", "spotted fail", "unlit missing_frame"]);

    desk.edit_standard("linear_ratio = 3.0", "linear_ratio = 4.0");
    assert_eq!(desk.rejudge(WHAT_IF)["verdicts"]["error"], 3);
    assert!(desk.lines("if")["clean"]["error"]["message"].as_str().unwrap().contains("linear_ratio"));
}

#[test]
fn a_change_to_how_marks_are_found_takes_the_frames() {
    let desk = desk_after_a_run();
    desk.edit_standard("bridged_gap_mm = 0.3", "bridged_gap_mm = 0.4");
    assert_eq!(work(&desk.rejudge(REJUDGE)), [3, 0, 0]);
}
