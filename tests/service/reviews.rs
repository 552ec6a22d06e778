use serde_json::{Value, json};

use crate::client::path_of;
use crate::sets::{PANEL, failing, passing, small_standard, unusable};
use crate::site::Site;

fn review(version: u32, change: Value) -> Value {
    json!({"version": version, "reviewer": "Mei", "changes": [change]})
}

#[test]
fn reviews_add_up_beside_a_record_that_stays_as_it_was() {
    let site = Site::new();
    let server = site.serve("");
    let path = server.inspect(&failing("A"));
    let (original, reviews) = (server.get(&path).json(200), format!("{path}/reviews"));

    let smaller = json!({"finding": 1, "action": "remeasure", "a_mm": 0.1, "b_mm": 0.12});
    assert_eq!(server.post_json(&reviews, &review(0, smaller)).json(201)["disposition"], "pass");
    let dust = json!({"finding": 1, "action": "reclass", "kind": "dust"});
    let finding = &server.post_json(&reviews, &review(1, dust)).json(201)["result"]["findings"][0];
    assert_eq!((&finding["kind"], &finding["d_mm"]), (&json!("dust"), &json!(0.11)));
    let mut decision = review(2, json!({"finding": 1, "action": "confirm"}));
    (decision["disposition"], decision["comment"]) = (json!("fail"), json!("The frame is bent."));
    server.post_json(&reviews, &decision).json(201);
    assert_eq!(server.post_json(&format!("{path}/rejudge"), &json!({})).json(201)["disposition"], "fail");

    let now = server.get(&path).json(200);
    assert_eq!((&now["findings"], &now["verdict"]), (&original["findings"], &original["verdict"]));
    assert_eq!((&now["version"], &now["disposition"]), (&json!(4), &json!("fail")));
    let decided = &now["amendments"][2];
    assert_eq!((&decided["by"], &decided["comment"]), (&json!("Mei"), &decision["comment"]));
}

#[test]
fn undoing_takes_reviews_back_one_by_one_and_keeps_them_in_the_history() {
    let site = Site::new();
    let server = site.serve("");
    let path = server.inspect(&failing("A"));
    let (original, reviews) = (server.get(&path).json(200), format!("{path}/reviews"));
    let undo = |version: u32| {
        server.post_json(&reviews, &json!({"version": version, "reviewer": "QA", "undo": true}))
    };
    let headline = || server.get(&path).json(200)["headline"].clone();
    undo(0).error(409, "conflict");

    let smaller = json!({"finding": 1, "action": "remeasure", "a_mm": 0.3, "b_mm": 0.3});
    let preview = server.post_json(&format!("{reviews}/preview"), &json!({"changes": [smaller]})).json(200);
    assert_eq!(preview, json!({"disposition": "pass", "headline": "1 defect within the limits."}));
    server.post_json(&reviews, &review(0, smaller)).json(201);
    let bent = json!({"version": 1, "reviewer": "QA", "disposition": "fail", "severity": "minor", "comment": "Bent."});
    server.post_json(&reviews, &bent).json(201);
    assert_eq!(headline(), "A reviewer failed this panel. “Bent.”");

    assert!(undo(1).json(409)["error"]["message"].as_str().unwrap().ends_with("since QA has changed it"));
    let first = undo(2).json(201);
    assert_eq!(
        [&first["undoes"], &first["disposition"], &first["decision"]],
        [&json!(2), &json!("pass"), &json!(null)]
    );
    assert_eq!((headline(), &first["severity"]), (preview["headline"].clone(), &json!(null)));
    let second = undo(3).json(201);
    assert_eq!((&second["undoes"], &second["result"]["findings"]), (&json!(1), &original["findings"]));
    undo(4).error(409, "conflict");
    let now = server.get(&path).json(200);
    assert_eq!((&now["disposition"], &now["headline"]), (&json!("fail"), &original["headline"]));
    assert_eq!(now["amendments"].as_array().unwrap().len(), 4);
}

#[test]
fn of_reviewers_who_saw_the_same_version_only_one_gets_through() {
    let site = Site::new();
    let server = site.serve("");
    let reviews = format!("{}/reviews", server.inspect(&failing("A")));
    let confirm =
        || server.post_json(&reviews, &review(0, json!({"finding": 1, "action": "confirm"}))).status;
    let mut statuses =
        std::thread::scope(|scope| [(); 3].map(|()| scope.spawn(confirm)).map(|one| one.join().unwrap()));
    statuses.sort_unstable();
    assert_eq!(statuses, [201, 409, 409]);
}

#[test]
fn a_review_that_makes_no_sense_changes_nothing() {
    let site = Site::new();
    let server = site.serve("");
    let path = server.inspect(&failing("A"));
    let reviews = format!("{path}/reviews");
    for change in [
        json!({"finding": 0, "action": "confirm"}),
        json!({"finding": 2, "action": "confirm"}),
        json!({"finding": 1, "action": "reclass"}),
        json!({"finding": 1, "action": "reclass", "kind": "polarizer_scratch"}),
        json!({"finding": 1, "action": "remeasure", "a_mm": 0.1}),
        json!({"finding": 1, "action": "remeasure", "a_mm": -1, "b_mm": 0.1}),
    ] {
        server.post_json(&reviews, &review(0, change)).error(422, "invalid_findings");
    }
    let unexplained = json!({"version": 0, "reviewer": "Mei", "disposition": "pass"});
    let unsigned = json!({"version": 0, "disposition": "pass", "comment": "Fine."});
    for incomplete in [unexplained, unsigned] {
        server.post_json(&reviews, &incomplete).error(400, "invalid_request");
    }
    assert_eq!(server.get(&path).json(200)["version"], 0);
    let refused = path_of(&server.post(&unusable("B")).json(422));
    server.post_json(&format!("{refused}/rejudge"), &json!({})).error(409, "conflict");
}

#[test]
fn a_record_is_rejudged_by_a_tighter_standard_and_both_versions_are_kept() {
    let site = Site::new();
    let path = site.serve("").inspect(&passing("A"));
    site.write("standards/small.toml", small_standard().replace("bright_singles = 4", "bright_singles = 0"));
    let server = site.serve("");
    server.send("POST", &format!("{path}/rejudge"), Vec::new()).unwrap().json(201);
    let now = server.get(&path).json(200);
    assert_eq!((&now["verdict"], &now["disposition"]), (&json!("pass"), &json!("fail")));

    let standards = server.get("/api/v1/standards").json(200);
    let small = standards["items"].as_array().unwrap().iter().find(|item| item["panel"] == PANEL).unwrap();
    let versions: Vec<_> =
        small["versions"].as_array().unwrap().iter().map(|used| &used["version"]).collect();
    assert_eq!(versions, [&now["standard_version"], &small["version"]]);
    let earlier = server.get(&format!("/api/v1/standards/{PANEL}?version={}", versions[0].as_str().unwrap()));
    assert_eq!(earlier.json(200), now["standard"]);
}
