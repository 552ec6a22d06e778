//! The demo: its made-up month, and its live line.

use serde_json::Value;

use crate::client::path_of;
use crate::sets::PANEL;
use crate::site::{Server, Site, eventually};

fn demo(site: &Site, options: &str) -> Server {
    let mut demo = site.command(&format!("demo --json --panel {PANEL} --standards standards {options}"));
    // The test kills it, and so must be the one to remove its store.
    demo.env("TMPDIR", site.path(""));
    site.start(demo)
}

fn items(server: &Server, path: &str) -> Vec<Value> {
    server.get(&format!("/api/v1/{path}")).json(200)["items"].as_array().unwrap().clone()
}

fn newest(server: &Server, query: &str) -> Value {
    server.get(&path_of(&items(server, &format!("inspections?limit=1&{query}"))[0])).json(200)
}

fn optical_value(record: &Value, name: &str) -> f64 {
    let values = record["optics"].as_array().unwrap();
    values.iter().find(|value| value["name"] == name).unwrap()["value"].as_f64().unwrap()
}

#[test]
fn the_live_line_inspects_simulated_panels_into_the_open_lot() {
    let site = Site::on_sqlite();
    let server = demo(&site, "--count 1 --days 0");
    eventually(|| (server.serials("").len() == 2).then_some(()));
    let live = newest(&server, "station=Virtual+2");
    assert!(live["simulated"] == true && live["capture"].is_object(), "{live}");
    assert_eq!(items(&server, "lots?lot=DEMO-1")[0]["sampled"], 2);
}

#[test]
fn the_month_has_a_usual_yield_a_rejected_lot_a_drift_and_work_to_do() {
    let site = Site::on_sqlite();
    let server = demo(&site, "--count 0");
    let total = &server.get("/api/v1/statistics?from=2000-01-01T00:00:00Z").json(200)["total"];
    assert_eq!((&total["panels"], &total["simulated"]), (&1800.into(), &1800.into()));
    assert!((0.87..0.93).contains(&total["first_pass_yield"].as_f64().unwrap()), "{total}");
    assert!((3..20).contains(&total["open_reviews"].as_u64().unwrap()), "{total}");

    let lots = items(&server, "lots");
    let decided = |decision: &str| lots.iter().filter(|lot| lot["decision"] == decision).collect::<Vec<_>>();
    assert!(decided("rejected").iter().any(|lot| lot["lot"] == "DEMO-11"));
    assert!(decided("accepted").len() >= 10 && !decided("undecided").is_empty());

    let brightness = |station: u32| {
        let latest = items(&server, &format!("inspections?limit=10&station=Virtual+{station}"));
        let value = |item: &Value| optical_value(&server.get(&path_of(item)).json(200), "brightness_cd_m2");
        latest.iter().map(value).sum::<f64>()
    };
    assert!(brightness(2) < 0.95 * brightness(1).min(brightness(3)));
    // A list of more than one page counts all of it.
    let lot = items(&server, "inspections?lot=DEMO-11&limit=1000").len();
    assert!(
        lot > 50
            && server.get("/inspections?lot=DEMO-11").text(200).contains(&format!(">{lot} inspections<"))
    );
    let overview = server.get("/");
    let notice =
        overview.text(200).split("Drift.").find(|rest| rest.contains("</strong> Brightness of")).unwrap();
    assert!(notice.contains("at Virtual 2 has been low") && notice.contains("so check this one"), "{notice}");
    for station in 1..=3 {
        let checks = items(&server, &format!("checks?station=Virtual+{station}"));
        assert!(checks.len() >= 30 && checks[0]["passed"] == true && checks[0]["simulated"] == true);
    }
}

#[test]
fn the_frames_of_a_made_up_record_show_its_own_defects() {
    let site = Site::on_sqlite();
    let server = demo(&site, "--count 0 --days 5");
    let record = newest(&server, "verdict=fail&kind=circular_particle");
    let (api, id) = (path_of(&record), record["id"].as_str().unwrap());
    assert!(server.get(&format!("/inspections/{id}")).text(200).contains("made up for the demo"));
    for picture in [format!("{api}/map"), format!("{api}/crops/1"), format!("{api}/thumbnails/white")] {
        image::load_from_memory(server.get(&picture).bytes(200)).unwrap();
    }

    site.write("set.tar", server.get(&format!("{api}/archive")).bytes(200));
    let measured = site.json("inspect set.tar --standards standards", 1);
    assert_eq!(measured["serial"], record["serial"]);
    let findings = |record: &Value| record["findings"].as_array().unwrap().clone();
    assert_eq!(findings(&measured).len(), findings(&record).len());
    for (seen, stated) in findings(&measured).iter().zip(findings(&record)) {
        let is_near = |key: &str| (seen[key].as_f64().unwrap() - stated[key].as_f64().unwrap()).abs() < 0.1;
        assert!(seen["kind"] == stated["kind"] && is_near("x_mm") && is_near("y_mm"), "{seen} {stated}");
    }
}
