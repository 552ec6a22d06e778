//! `panelproof rejudge` on a store that the service has filled.

use serde_json::{Value, json};

use crate::sets::{failing, passing, small_standard, unusable};
use crate::site::Site;

const REJUDGE: &str = "rejudge panelproof-data --standards standards";

#[test]
fn a_store_is_judged_from_its_frames_or_its_reviewed_findings_and_held_against_its_verdicts() {
    let site = Site::on_sqlite();
    let server = site.serve("");
    let bright = server.inspect(&passing("A"));
    let spotted = server.inspect(&failing("B"));
    server.post(&unusable("C")).json(422);
    let smaller = json!({"finding": 1, "action": "remeasure", "a_mm": 0.1, "b_mm": 0.12});
    let review = json!({"version": 0, "reviewer": "Mei", "changes": [smaller]});
    server.post_json(&format!("{spotted}/reviews"), &review).json(201);
    server.stop();
    let contents = || {
        let files = site.files("files").into_iter().chain([site.path("panelproof-data/records.sqlite")]);
        files.map(|file| blake3::hash(&std::fs::read(file).unwrap())).collect::<Vec<_>>()
    };
    let before = contents();
    let only_change = |summary: &Value, path: &str| {
        let change = &summary["comparison"]["changes"][0];
        assert_eq!(summary["verdicts"], json!({"pass": 1, "review": 0, "fail": 1, "error": 1}));
        assert!(
            summary["comparison"]["changed_count"] == 1 && path.ends_with(change["path"].as_str().unwrap())
        );
        change["changed_by"].clone()
    };

    let from_frames = site.json(&format!("{REJUDGE} --out frames"), 0);
    assert_eq!(from_frames["work"]["from_frames"], 3);
    assert_eq!(only_change(&from_frames, &spotted), "White dot, dark dot, 0.5 < d");

    site.write("standards/small.toml", small_standard().replace("bright_singles = 4", "bright_singles = 0"));
    let what_if = site.json(&format!("{REJUDGE} --out if --findings-only"), 0);
    assert_eq!(what_if["work"]["from_frames"], 0);
    assert_eq!(only_change(&what_if, &bright), "Bright dots, single");
    assert_eq!(contents(), before);
}
