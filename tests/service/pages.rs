//! The dashboard as the server sends it. What needs a browser is tested in `web/tests`.

use std::io::Cursor;

use serde_json::json;

use crate::sets::{Form, PANEL, failing, passing, unusable};
use crate::site::Site;

#[test]
fn every_page_is_served_and_users_text_stays_text() {
    let site = Site::new();
    let server = site.serve("");
    let record = server.post(&failing("<b>A1</b>").text("lot", "L\"1").text("station", "<i>")).json(201);
    let refused = server.post(&unusable("<b>A2</b>")).json(422);
    let [id, refused_id] = [&record, &refused].map(|answer| answer["id"].as_str().unwrap());
    let review = json!({"version": 0, "reviewer": "<b>", "disposition": "review", "comment": "<b>again"});
    server.post_json(&format!("/api/v1/inspections/{id}/reviews"), &review).json(201);

    let own = ["", "/certificate", "/review"].map(|end| format!("/inspections/{id}{end}"));
    let others = ["/", "/inspections?lot=L%221", "/reviews", &format!("/inspections/{refused_id}")];
    for path in own.iter().map(String::as_str).chain(others) {
        let reply = server.get(path);
        let html = reply.text(200);
        assert!(html.contains("&#60;b&#62;A") && !html.contains("<b>") && !html.contains("L\"1"), "{path}");
        assert!(reply.header("content-security-policy").contains("script-src 'self';"), "{path}");
    }
    assert!(server.get("/standards").text(200).contains("KCB104VG2CA-A43"));
    assert!(server.get("/inspections?verdict=maybe").text(400).contains("<h1"));
    assert!(server.get("/inspections/absent").text(404).contains("there is no inspection"));
}

#[test]
fn a_close_up_shows_the_place_that_was_asked_for() {
    let site = Site::new();
    let server = site.serve("");
    let record = server.post(&failing("A1")).json(201);
    let (id, spot) = (record["id"].as_str().unwrap(), &record["findings"][0]);
    let path = format!("/inspections/{id}/frames/white?x={}&y={}", spot["x_mm"], spot["y_mm"]);
    let picture =
        image::load_from_memory(server.get(&format!("{path}&side=20")).bytes(200)).unwrap().into_luma8();
    let darkest = picture.enumerate_pixels().filter(|(x, y, _)| x.abs_diff(280).max(y.abs_diff(280)) < 30);
    let (x, y, _) = darkest.min_by_key(|(.., pixel)| pixel.0[0]).unwrap();
    // The spot is 0.9 mm across, which is 25 pixels.
    assert!(x.abs_diff(280).max(y.abs_diff(280)) < 14, "{x}, {y}");
    server.get(&format!("{path}&side=NaN")).error(400, "invalid_request");
}

/// The frames of the set in `set`, as a camera that stands `shift` of its pixels to the right would take them.
fn shifted(site: &Site, shift: u32) -> Form {
    let manifest = std::fs::read(site.path("set/capture.json")).unwrap();
    ["white", "black", "gray"].iter().fold(
        Form::default().file("manifest", "capture.json", &manifest),
        |form, pattern| {
            let name = format!("{pattern}.png");
            let (frame, mut png) =
                (image::open(site.path("set").join(&name)).unwrap(), Cursor::new(Vec::new()));
            frame
                .crop_imm(shift, 0, frame.width(), frame.height())
                .write_to(&mut png, image::ImageFormat::Png)
                .unwrap();
            form.file(pattern, &name, png.get_ref())
        },
    )
}

#[test]
fn a_mark_that_moves_with_the_panels_in_the_frame_points_at_the_process() {
    let site = Site::new();
    let options = "--scale 5.7 --patterns gray --format png --defects bright_dot:1";
    site.json(&format!("simulate --panel {PANEL} --standards standards --out set {options}"), 0);
    let server = site.serve("");
    for (shifts, cause) in [
        ([0; 4], "Shift a panel in the fixture"),
        ([12, 18, 24, 30], "however the panel is seated, so look at the process"),
    ] {
        for (number, shift) in shifts.into_iter().enumerate() {
            server.post(&shifted(&site, shift).text("serial", &format!("{shift}-{number}"))).json(201);
        }
        let overview = server.get("/");
        assert_eq!(overview.text(200).matches("A defect recurs").count(), 1);
        assert!(overview.text(200).contains(cause), "{}", overview.text(200));
    }
}

#[test]
fn a_stations_token_reads_no_page() {
    let site = Site::new();
    let (station, viewer) = (site.token("line", "station"), site.token("desk", "viewer"));
    let server = site.serve("");
    server.with_token(&station).post(&passing("A1")).json(201);
    assert!(server.with_token(&station).get("/").text(403).contains("does not allow"));
    assert!(server.with_token(&viewer).get("/").text(200).contains("A1"));
}
