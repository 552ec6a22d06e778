use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::sets::PANEL;
use crate::site::{Site, eventually};

const CHECKS: &str = "/api/v1/checks";
const ITEMS: [&str; 10] = [
    "refused_captures",
    "calibration_flags",
    "blur_percent",
    "exposure_percent",
    "scale_percent",
    "missed_defects",
    "missized_defects",
    "level_error",
    "stray_findings",
    "neglected_marks",
];

fn hours_ago(hours: i64) -> Timestamp {
    Timestamp::now() - SignedDuration::from_hours(hours)
}

/// A made-up check, in which the item `failing` fails if there is one of that name.
fn check(station: &str, age_hours: i64, failing: &str) -> Value {
    let item = |name| match name == failing {
        true => json!({"name": name, "value": 2, "max": 1, "outcome": "fail", "reason": "<b>why</b>"}),
        false => json!({"name": name, "value": 0, "max": 1, "outcome": "pass"}),
    };
    json!({
        "id": uuid::Uuid::now_v7().to_string(), "station": station, "panel": PANEL, "simulated": true,
        "checked_at": hours_ago(age_hours), "valid_hours": 26, "calibration": "0", "seed": 1,
        "passed": !ITEMS.contains(&failing), "items": ITEMS.map(item),
    })
}

#[test]
fn a_check_is_kept_once_and_listed_newest_first() {
    let site = Site::new();
    let server = site.serve("");
    let mut checks = [check("east", 30, ""), check("west", 2, ""), check("east", 1, "scale_percent")];
    let stored = checks.each_ref().map(|check| server.post_json(CHECKS, check).json(201));
    assert_eq!(server.post_json(CHECKS, &checks[0]).json(201), stored[0]);
    checks[0]["seed"] = 2.into();
    server.post_json(CHECKS, &checks[0]).error(409, "conflict");

    let listed = |query: &str| server.get(&format!("{CHECKS}?{query}")).json(200)["items"].clone();
    assert_eq!(listed(""), json!([stored[2], stored[1], stored[0]]));
    assert_eq!(listed("station=east"), json!([stored[2], stored[0]]));
    assert_eq!(listed(&format!("from={}&limit=1", hours_ago(3))), json!([stored[2]]));
    assert_eq!(listed(&format!("to={}", hours_ago(3))), json!([stored[0]]));
    server.get(&format!("{CHECKS}?limit=0")).error(400, "invalid_request");
}

#[test]
fn a_check_that_is_malformed_or_claims_an_unearned_pass_is_refused() {
    let site = Site::new();
    let server = site.serve("");
    for (key, value) in [
        ("/id", json!("first")),
        ("/station", json!(null)),
        ("/station", json!("a\0b")),
        ("/items", json!([])),
        ("/items/2/value", json!(5)),
        ("/items/2/value", json!(null)),
        ("/passed", json!(false)),
    ] {
        let mut check = check("east", 0, "");
        *check.pointer_mut(key).unwrap() = value;
        server.post_json(CHECKS, &check).error(400, "invalid_request");
    }
    assert_eq!(server.get(CHECKS).json(200)["items"], json!([]));
}

#[test]
fn a_failed_or_overdue_latest_check_marks_its_station_on_the_overview() {
    let site = Site::new();
    let server = site.serve("");
    for (station, age_hours, failing) in [
        ("mended", 1, ""),
        ("mended", 2, "blur_percent"),
        ("late", 27, ""),
        ("retired", 24 * 20, ""),
        // Its clock ran ahead at first.
        ("broken", -100, ""),
        ("broken", 0, "scale_percent"),
    ] {
        server.post_json(CHECKS, &check(station, age_hours, failing)).json(201);
    }
    let overview = server.get("/?days=7");
    let notices = overview.text(200).split(" alarm ").skip(1);
    let alarms: Vec<&str> = notices.map(|rest| rest.split_once("</p>").unwrap().0).collect();
    let [broken, late] = alarms[..] else { panic!("{alarms:?}") };
    assert!(["broken", "FAIL", "Scale"].iter().all(|words| broken.contains(words)), "{broken}");
    assert!(late.contains("late") && late.contains("OVERDUE"), "{late}");

    let page = server.get("/stations?station=mended");
    assert_eq!(page.text(200).matches("<circle").count(), 2 * ITEMS.len());
    assert_eq!(page.text(200).matches("class=\"outside\"").count(), 1);
    let page = server.get("/stations");
    assert!(page.text(200).contains("why") && !page.text(200).contains("<b>"));
}

#[test]
fn a_stations_check_waits_until_the_service_takes_it() {
    let site = Site::new();
    let (token, viewer) = (site.token("east", "station"), site.token("quality", "viewer"));
    let server = site.serve("");
    let configure = |url: &str| {
        let settings = format!(
            "panel = '{PANEL}'\ncalibration = 'calibration.json'\npatterns = ['gray', 'align']\n\
             camera.kind = 'virtual'\nvirtual = {{ camera = 'mono', scale = 5.3 }}\n\
             server = {{ url = '{url}', token_file = 'token', timeout_seconds = 1 }}"
        );
        site.write("station.toml", settings);
    };
    // It takes connections and answers none.
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    configure(&format!("http://{}", silent.local_addr().unwrap()));
    site.write("token", token);
    let station = "--config station.toml --standards standards";
    site.json(&format!("station capture {station} --out reference"), 0);
    site.json("calibrate reference --standards standards --out calibration.json", 0);
    let check = site.json(&format!("station check {station} --seed 1"), 0);
    let waiting = site.path(&format!("spool/checks/waiting/{}.json", check["id"].as_str().unwrap()));
    assert!(waiting.exists());

    configure(&server.url);
    // A post whose answer comes late is made again, and must add nothing.
    eventually(|| {
        site.json(&format!("station {station} --count 0"), 0);
        (!waiting.exists()).then_some(())
    });
    let listed = server.with_token(&viewer).get(CHECKS).json(200);
    let [stored] = &listed["items"].as_array().unwrap()[..] else { panic!("{listed}") };
    assert_eq!((&stored["items"], &stored["station"]), (&check["items"], &json!("east")));
    site.json("verify", 0);
    site.run_sql("UPDATE checks SET result = '{'");
    site.json("verify", 2);
}
