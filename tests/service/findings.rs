//! Findings across inspections, as the API lists and exports them.

use serde_json::{Value, json};

use crate::sets::{Form, PANEL, failing, passing};
use crate::site::{Server, Site, eventually};

fn listed(server: &Server, query: &str) -> Vec<String> {
    let page = server.get(&format!("/api/v1/findings?{query}")).json(200);
    let name = |item: &Value| format!("{} {}", item["inspection"]["serial"], item["kind"]).replace('"', "");
    page["items"].as_array().unwrap().iter().map(name).collect()
}

#[test]
fn findings_are_filtered_by_kind_size_place_and_inspection() {
    let site = Site::new();
    let server = site.serve("");
    let spot = server.post(&failing("A").text("station", "east")).json(201)["findings"][0].clone();
    server.inspect(&passing("B").text("lot", "L1"));
    server.inspect(&failing("C").text("lot", "L1"));
    let x = spot["x_mm"].as_f64().unwrap();
    for (query, found) in [
        ("", "C dark_spot, B bright_dot, A dark_spot"),
        ("kind=dark_spot", "C dark_spot, A dark_spot"),
        ("kind=dark_spot&lot=L1", "C dark_spot"),
        ("min_size_mm=0.8&max_size_mm=1", "C dark_spot, A dark_spot"),
        ("min_size_mm=0.8&station=east&kind=dark_spot", "A dark_spot"),
        ("max_size_mm=0.8", ""),
        (&format!("min_x_mm={x}&max_x_mm={x}"), "C dark_spot, A dark_spot"),
        ("search=b&panel=small-1", "B bright_dot"),
        ("to=2020-01-01", ""),
    ] {
        assert_eq!(listed(&server, query).join(", "), found, "{query}");
    }
    let first = &server.get("/api/v1/findings?station=east").json(200)["items"][0];
    assert_eq!(
        [&first["d_mm"], &first["size_mm"], &first["number"]],
        [&spot["d_mm"], &spot["d_mm"], &json!(1)]
    );
    for query in ["min_size_mm=NaN", "kind=blob", "cursor=1_2", "order=oldest", "size=1"] {
        server.get(&format!("/api/v1/findings?{query}")).error(400, "invalid_request");
    }
    let export = server.get("/api/v1/findings.csv?lot=L1");
    let rows: Vec<&str> = export.text(200).lines().collect();
    assert!(rows.len() == 3 && rows[1].contains(",C,L1,") && rows[2].contains("bright_dot"), "{rows:?}");
}

#[test]
fn paging_cuts_through_an_inspection_and_loses_no_finding() {
    let site = Site::new();
    let options = "--scale 5.7 --patterns gray --defects dark_spot:3:0.9";
    site.json(&format!("simulate --panel {PANEL} --standards standards --out set {options}"), 0);
    let file = |name: &str| (name.to_owned(), std::fs::read(site.path("set").join(name)).unwrap());
    let form = Form::of(&["capture.json", "white.tiff", "black.tiff", "gray.tiff"].map(file).into());
    let server = site.serve("");
    for serial in ["A", "B"] {
        server.inspect(&form.clone().text("serial", serial));
    }
    // Each of these goes through another index.
    for filter in ["", "kind=dark_spot", "min_size_mm=0.5"] {
        let (mut seen, mut cursor) = (Vec::new(), Some(String::new()));
        while let Some(after) = cursor {
            let page = server.get(&format!("/api/v1/findings?limit=2&cursor={after}&{filter}")).json(200);
            let items = page["items"].as_array().unwrap().iter();
            seen.extend(
                items.map(|item| {
                    format!("{}{}", item["inspection"]["serial"].as_str().unwrap(), item["number"])
                }),
            );
            cursor = page["next"].as_str().map(str::to_owned);
        }
        assert_eq!(seen.join(" "), "B1 B2 B3 A1 A2 A3", "{filter}");
    }
}

#[test]
fn a_record_of_an_earlier_release_gets_its_headline_and_sizes() {
    let site = Site::new();
    let server = site.serve("");
    let path = server.inspect(&failing("A"));
    let headline = server.get(&path).json(200)["headline"].clone();
    assert!(headline.as_str().unwrap().ends_with(" mm. None over 0.5 mm is allowed."), "{headline}");
    site.run_sql("UPDATE findings SET size_mm = NULL");
    site.run_sql("UPDATE inspections SET headline = NULL, lead_finding = NULL");
    eventually(|| (server.get(&path).json(200)["headline"] == headline).then_some(()));
    assert_eq!(listed(&server, "min_size_mm=0.8"), ["A dark_spot"]);
}
