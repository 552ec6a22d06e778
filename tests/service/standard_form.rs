//! Standards are edited by their fields, reverted, and added for new parts.

use serde_json::json;

use crate::sets::{passing, small_standard};
use crate::site::Site;
use crate::what_if::{adopt, in_force, with_bright_singles};

const STANDARDS: &str = "/api/v1/standards";

#[test]
fn an_edit_changes_only_its_values_and_its_trial_tells_the_difference() {
    let site = Site::new();
    let server = site.serve("");
    let changes = json!({"dots.total": "2", "tables[0].size_limits[2]": "1.5"});
    let edited =
        server.post_json(&format!("{STANDARDS}/SMALL-1/edits"), &json!({"changes": changes})).json(200);
    let expected = small_standard()
        .replacen("total = 5", "total = 2", 1)
        .replacen("0.4 < d <= 0.5", "0.4 < d <= 1.5", 1)
        .replacen("0.5 < d", "1.5 < d", 1);
    assert_eq!(edited["toml"], expected);

    let trial =
        server.post_json(&format!("{STANDARDS}/SMALL-1/trials"), &json!({"toml": expected})).json(200);
    let row = |row| format!("White dot, dark dot, row {row}");
    let differences = json!([
        {"item": "Dot defects, total dot defects allowed", "before": "5", "after": "2"},
        {"item": row(3), "before": "0.4 < d ≤ 0.5: 3 allowed", "after": "0.4 < d ≤ 1.5: 3 allowed"},
        {"item": row(4), "before": "0.5 < d: 0 allowed", "after": "1.5 < d: 0 allowed"},
    ]);
    assert_eq!(trial["differences"], differences);
    assert!(trial["warnings"][0].as_str().unwrap().contains("could never pass"), "{trial}");
}

#[test]
fn the_history_leads_back_to_a_file_that_has_changed_since() {
    let site = Site::new();
    let server = site.serve("");
    let original = in_force(&server);
    adopt(&server, &with_bright_singles(0), &original).json(201);
    server.stop();
    site.write("standards/small.toml", with_bright_singles(3));

    let server = site.serve("");
    let revert = format!("what-if?version={}", original.as_str().unwrap());
    let history = server.get("/standards/SMALL-1/history").text(200).to_owned();
    assert!(
        history.contains(&revert) && history.contains(r#"allowed</td><td class="old">4</td>"#),
        "{history}"
    );
    assert!(server.get(&format!("/standards/SMALL-1/{revert}")).text(200).contains("bright_singles = 4"));
    server.get("/standards/SMALL-1/what-if?version=0").text(404);
}

#[test]
fn a_new_part_is_inspected_at_once_and_after_a_restart() {
    let site = Site::new();
    let server = site.serve("");
    let add = |panel: &str, pitch_mm: f64| {
        let part = json!({
            "panel": panel, "columns": 160, "rows": 120, "pitch_mm": pitch_mm, "like": "iso9241-307-0",
            "reason": "New supplier", "admin": "qa-lead",
        });
        server.post_json(STANDARDS, &part)
    };
    add("NEW-1", 237.0).error(422, "invalid_arguments");
    add("small-1", 0.237).error(409, "conflict");
    add("..", 0.237).error(400, "invalid_request");
    let added = add("NEW-1", 0.237).json(201);
    add("NEW-1", 0.237).error(409, "conflict");
    let is_judged_by_it = |server: &crate::site::Server| {
        let result = server.post(&passing("A").text("panel", "NEW-1")).json(201);
        assert_eq!((&result["verdict"], &result["standard_version"]), (&json!("fail"), &added["version"]));
    };
    is_judged_by_it(&server);
    server.stop();
    is_judged_by_it(&site.serve(""));
    site.json("verify", 0);
}
