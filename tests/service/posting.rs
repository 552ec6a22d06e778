use serde_json::json;

use crate::client::{INSPECTIONS, path_of};
use crate::sets::{FAILING, Form, PANEL, PASSING, failing, file, passing, unusable};
use crate::site::Site;

#[test]
fn a_set_gives_the_same_result_by_post_by_command_and_from_its_archive() {
    let site = Site::new();
    let server = site.serve("");
    let reply = server.post(&Form::of(&FAILING));
    let (posted, path) = (reply.json(201), reply.header("location"));
    assert_eq!((&posted["verdict"], &posted["simulated"]), (&json!("fail"), &json!(true)));
    assert_eq!(server.get(path).json(200), posted);

    FAILING.iter().for_each(|(name, bytes)| site.write(&format!("set/{name}"), bytes));
    site.write("set.tar", server.get(&format!("{path}/archive")).bytes(200));
    site.write("result.json", &reply.body);
    for command in ["inspect set", "inspect set.tar", "judge result.json"] {
        let local = site.json(&format!("{command} --standards standards"), 1);
        for (key, value) in local.as_object().unwrap().iter().filter(|(key, _)| *key != "timings") {
            assert_eq!(&posted[key], value, "{command}: {key}");
        }
    }
}

#[test]
fn frames_come_back_as_posted_with_a_map_and_crops() {
    let site = Site::new();
    let server = site.serve("");
    let path = server.inspect(&failing("A"));
    assert!(server.get(&format!("{path}/frames/white")).bytes(200) == file(&FAILING, "white.tiff"));
    for picture in ["map", "crops/1"] {
        let reply = server.get(&format!("{path}/{picture}"));
        assert!(image::load_from_memory(reply.bytes(200)).unwrap().width() > 500);
    }
    server.get(&format!("{path}/frames/red")).error(404, "not_found");
    server.get(&format!("{path}/crops/9")).error(404, "not_found");
    server.get(&format!("{path}/frames/..%2Frecords.sqlite")).error(400, "invalid_request");
}

#[test]
fn frames_are_told_by_their_fields_or_by_the_manifest_and_no_name_is_a_path() {
    let site = Site::new();
    let server = site.serve("");
    let [white, black] = ["white.tiff", "black.tiff"].map(|name| file(&PASSING, name));
    let outside = site.path("escaped.tiff");
    let by_field = Form::default().text("panel", "small-1").file("white", "../../../escaped.tiff", white);
    let by_field = server.post(&by_field.file("Black", outside.to_str().unwrap(), black)).json(201);
    assert_eq!(by_field["panel"], PANEL);
    assert!(!outside.exists());

    let with_manifest = |first: &str| {
        let frames = json!([{"pattern": "white", "file": first}, {"pattern": "black", "file": "raw\\2.TIF"}]);
        let form = Form::default().text("manifest", &json!({"panel": PANEL, "frames": frames}).to_string());
        server.post(&form.file("file", "2.tif", black).file("file", "1.tif", white))
    };
    assert_eq!(with_manifest("1.tif").json(201)["frames"], by_field["frames"]);
    site.write("1.tif", white);
    for name in ["../../../1.tif", site.path("1.tif").to_str().unwrap()] {
        assert!(with_manifest(name).error(422, "invalid_manifest").starts_with("capture.json"));
    }
}

#[test]
fn an_accepted_post_is_polled_until_it_has_its_outcome() {
    let site = Site::new();
    let server = site.serve("");
    let accepted = server.without_waiting().post(&passing("A"));
    assert_eq!(accepted.header("location"), path_of(&accepted.json(202)));
    assert_eq!(server.outcome(accepted.header("location"))["verdict"], "pass");
    let refused = server.outcome(&path_of(&server.without_waiting().post(&unusable("B")).json(202)));
    assert_eq!((&refused["status"], &refused["error"]["code"]), (&json!("refused"), &json!("missing_frame")));
}

#[test]
fn an_unusable_capture_gets_422_and_is_recorded_without_a_verdict() {
    let site = Site::new();
    let server = site.serve("");
    let reply = server.post(&unusable("A"));
    assert_eq!(reply.error(422, "missing_frame"), "the set has no black frame");
    assert!(server.get(&path_of(&reply.json(422))).json(200)["verdict"].is_null());
    let cut = server.post(&unusable("B").file("black", "black.png", b"not a picture"));
    assert!(!cut.error(422, "unreadable_frame").contains("incoming"));
    server.post(&passing("C").text("panel", "NO-SUCH")).error(422, "unknown_panel");
    server.post(&passing("D").file("white", "again.tiff", b"1")).error(422, "invalid_manifest");
    assert_eq!(server.serials("status=refused"), ["D", "C", "B", "A"]);
    assert!(server.serials("").is_empty());
}

#[test]
fn malformed_requests_get_the_one_error_shape() {
    let site = Site::new();
    let server = site.serve("");
    server.get("/api/v1/nothing").error(404, "not_found");
    server.get(&format!("{INSPECTIONS}/nothing")).error(404, "not_found");
    server.send("DELETE", INSPECTIONS, Vec::new()).unwrap().error(405, "invalid_request");
    server.post_json(INSPECTIONS, &json!({})).error(400, "invalid_request");
    server.send("POST", "/api/v1/session", b"{}".into()).unwrap().error(415, "invalid_request");
    server.post(&passing("A").text("serial", "B")).error(400, "invalid_request");
    let mut cut = passing("A").body();
    cut.truncate(cut.len() / 2);
    let client = server.with("content-type", &Form::content_type());
    client.send("POST", INSPECTIONS, cut).unwrap().error(400, "invalid_request");
    assert!(server.serials("status=any").is_empty() && site.files("incoming").is_empty());
}

#[test]
fn a_list_of_findings_is_judged_and_not_stored() {
    let site = Site::new();
    let server = site.serve("");
    let judge = |finding| server.post_json("/api/v1/judge", &json!({"panel": PANEL, "findings": [finding]}));
    let spot = json!({"kind": "dark_spot", "x_mm": 9, "y_mm": 9, "a_mm": 0.9, "b_mm": 0.7});
    assert_eq!(judge(spot).json(200)["verdict"], "fail");
    judge(json!({"kind": "dark_spot", "x_mm": 9, "y_mm": 9})).error(422, "invalid_findings");
    assert!(server.serials("status=any").is_empty());
}

#[test]
fn the_service_describes_and_counts_itself() {
    let site = Site::new();
    let server = site.serve("");
    let reply = server.get("/api/v1/openapi.json");
    let document = reply.json(200);
    assert!(document["paths"][INSPECTIONS]["post"]["responses"]["201"].is_object());
    for reference in reply.text(200).split("\"$ref\":\"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(document.pointer(pointer).is_some(), "{pointer}");
    }
    server.inspect(&passing("A"));
    let metrics = server.get("/metrics");
    for line in ["panelproof_inspections_total{verdict=\"pass\"} 1", "panelproof_queue_sets 0"] {
        assert!(metrics.text(200).lines().any(|found| found == line), "{}", metrics.text(200));
    }
}

#[test]
fn readings_in_a_post_add_to_the_manifests_and_are_judged_printed_and_stored() {
    let site = Site::new();
    let server = site.serve("");
    let manifest =
        json!({"panel": PANEL, "meter": {"rise_ms": 17, "fall_ms": 11}, "checklist": {"wires": "pass"}});
    let frames = ["white", "black"].into_iter().fold(Form::default(), |form, name| {
        form.file(name, "frame.tiff", file(&PASSING, &format!("{name}.tiff")))
    });
    let form = frames.file("manifest", "capture.json", manifest.to_string().as_bytes());
    let form = form.text("meter", r#"{"rise_ms": 19}"#).text("checklist", r#"{"connector": "fail"}"#);
    let posted = server.post(&form.text("conditions", r#"{"temperature_c": 24, "note": "<b>"}"#)).json(201);
    assert_eq!(posted["reason"], "Checklist fault, connector: 1 found, 0 allowed.");
    assert_eq!(
        (&posted["meter"]["rise_ms"]["value"], &posted["meter"]["fall_ms"]["value"]),
        (&json!(19.0), &json!(11.0))
    );

    let page = server.get(&format!("/inspections/{}", posted["id"].as_str().unwrap()));
    for printed in ["rise, ms (meter)", "wires: passed", "Temperature: 24", "note: &#60;b&#62;"] {
        assert!(page.text(200).contains(printed), "{printed}");
    }
    site.write("set.tar", server.get(&format!("{}/archive", path_of(&posted))).bytes(200));
    assert_eq!(site.json("inspect set.tar --standards standards", 1)["reason"], posted["reason"]);

    let message =
        server.post(&passing("B").text("meter", r#"{"white_x": 320}"#)).error(422, "invalid_manifest");
    assert!(message.contains("white_x"), "{message}");
}
