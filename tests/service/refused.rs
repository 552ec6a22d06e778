//! What can still be done with a set that the ordinary inspection refuses.

use serde_json::{Value, json};

use crate::client::{Client, path_of};
use crate::sets::{FAILING, Form, PANEL, file, passing, unusable};
use crate::site::Site;

fn decision(version: u32, disposition: &str) -> Value {
    json!({"version": version, "reviewer": "QA", "disposition": disposition, "comment": "<b>Half is dark."})
}

fn page_of(path: &str) -> String {
    path.replace("/api/v1", "")
}

fn fail(server: &Client, form: &Form) -> String {
    let path = path_of(&server.post(form).json(422));
    server.post_json(&format!("{path}/reviews"), &decision(0, "fail")).json(201);
    path
}

#[test]
fn a_refused_set_shows_a_thumbnail_of_each_frame_that_is_a_picture() {
    let site = Site::new();
    let server = site.serve("");
    let path = path_of(&server.post(&unusable("A").file("red", "red.png", b"no picture")).json(422));
    assert!(server.get(&page_of(&path)).text(200).contains(&format!("src=\"{path}/thumbnails/white\"")));
    let picture =
        image::load_from_memory(server.get(&format!("{path}/thumbnails/white")).bytes(200)).unwrap();
    let (picture, (width, height)) = (picture.to_luma8(), (picture.width(), picture.height()));
    assert!((300..=720).contains(&width));
    assert!(picture.get_pixel(width / 2, height / 2).0[0] > 120 && picture.get_pixel(2, 2).0[0] < 70);
    let message = server.get(&format!("{path}/thumbnails/red")).error(422, "unreadable_frame");
    assert!(message.starts_with("red.png"), "{message}");
    server.get(&format!("{path}/thumbnails/black")).error(404, "not_found");
}

#[test]
fn a_reviewer_can_fail_a_refused_set_and_can_do_nothing_else_with_it() {
    let site = Site::new();
    let server = site.serve("");
    let path = path_of(&server.post(&unusable("A").text("lot", "L1")).json(422));
    let reviews = format!("{path}/reviews");
    assert!(server.get(&page_of(&path)).text(200).contains("Fail the panel"));
    for disposition in ["pass", "review"] {
        server.post_json(&reviews, &decision(0, disposition)).error(409, "conflict");
    }
    let unexplained = json!({"version": 0, "reviewer": "QA", "disposition": "fail"});
    server.post_json(&reviews, &unexplained).error(400, "invalid_request");
    server.post_json(&reviews, &decision(0, "fail")).json(201);
    server.post_json(&reviews, &decision(0, "fail")).error(409, "conflict");
    server.post_json(&format!("{path}/rejudge"), &json!({})).error(409, "conflict");

    let now = server.get(&path).json(200);
    assert_eq!([&now["status"], &now["disposition"], &now["amendments"][0]["by"]], ["refused", "fail", "QA"]);
    assert_eq!((&now["verdict"], &now["error"]["code"]), (&Value::Null, &json!("missing_frame")));
    for page in [page_of(&path), "/lot?lot=L1".to_owned()] {
        let reply = server.get(&page);
        let html = reply.text(200);
        assert!(html.contains("A reviewer failed this panel") && html.contains("&#60;b&#62;Half"), "{page}");
        assert!(html.contains("thumbnails/white") && !html.contains("Fail the panel"), "{page}");
    }
}

#[test]
fn a_failed_refusal_counts_in_the_yield_once_for_each_panel() {
    let site = Site::new();
    let server = site.serve("");
    server.inspect(&passing("A"));
    server.post(&unusable("B")).json(422);
    let counts = || {
        let total = &server.get("/api/v1/statistics").json(200)["total"];
        ["inspections", "fail", "refused", "panels", "first_pass_yield"]
            .map(|key| total[key].as_f64().unwrap())
    };
    assert_eq!(counts(), [1.0, 0.0, 1.0, 1.0, 1.0]);
    fail(&server, &unusable("C"));
    assert_eq!(counts(), [2.0, 1.0, 1.0, 2.0, 0.5]);
    fail(&server, &unusable("C"));
    server.inspect(&passing("C"));
    assert_eq!(counts(), [4.0, 2.0, 1.0, 2.0, 0.5]);
    let statistics = server.get("/api/v1/statistics").json(200);
    assert_eq!(statistics["refusals"], json!([{"name": "missing_frame", "count": 1}]));
    assert_eq!(statistics["reasons"], json!([{"name": "Refused, and failed by a reviewer", "count": 2}]));
    server.get("/").text(200);
}

#[test]
fn a_store_with_a_failed_refusal_is_verified_and_judged_again() {
    let site = Site::on_sqlite();
    fail(&site.serve("--data store"), &unusable("A"));
    assert_eq!(site.json("verify --data store", 0)["inspections"], 1);
    site.json("rejudge store --standards standards --best-effort --out run", 0);
    let line: Value =
        serde_json::from_slice(&std::fs::read(site.path("run/results.jsonl")).unwrap()).unwrap();
    assert_eq!(line["verdict"], "review");
}

#[test]
fn best_effort_is_offered_and_its_verdict_is_never_a_pass() {
    let site = Site::new();
    let server = site.serve("");
    let refusal = server.with_key("k").post(&unusable("A")).json(422);
    assert!(refusal["error"]["hint"].as_str().unwrap().contains("best effort"));
    server.with_key("k").post(&unusable("A").text("best_effort", "true")).error(409, "conflict");
    server.post(&unusable("A").text("best_effort", "perhaps")).error(400, "invalid_request");

    for form in [unusable("A"), passing("B")] {
        let path = server.inspect(&form.text("best_effort", "true"));
        assert_eq!(server.get(&path).json(200)["verdict"], "review");
        assert_eq!(
            server.post_json(&format!("{path}/rejudge"), &json!({})).json(201)["disposition"],
            "review"
        );
    }
    let spotted =
        Form::default().text("panel", PANEL).file("white", "white.tiff", file(&FAILING, "white.tiff"));
    let path = path_of(&server.post(&spotted.text("best_effort", "true")).json(201));
    assert_eq!(server.get(&path).json(200)["verdict"], "fail");
    assert!(server.get(&page_of(&path)).text(200).contains("The photographs"));
    for picture in
        [format!("{path}/thumbnails/white"), format!("{}/frames/white?x=9&y=9&side=5", page_of(&path))]
    {
        image::load_from_memory(server.get(&picture).bytes(200)).unwrap();
    }
}
