//! What each release stored opens whole. `tests/releases/record.py` makes a release's folder, which then never changes.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::client::path_of;
use crate::site::{Site, files_under};

/// A copy of each release's files.
fn releases() -> Vec<Site> {
    let folders = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases").read_dir().unwrap();
    let copy = |folder: &Path| {
        let site = Site::on_sqlite();
        for file in files_under(folder) {
            site.write(file.strip_prefix(folder).unwrap().to_str().unwrap(), fs::read(&file).unwrap());
        }
        site
    };
    let folders = folders.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    let sites: Vec<Site> = folders.map(|folder| copy(&folder)).collect();
    assert!(!sites.is_empty());
    sites
}

fn read(site: &Site, name: &str) -> Value {
    serde_json::from_slice(&fs::read(site.path(name)).unwrap()).unwrap()
}

/// A later release may add keys, and nothing else.
#[track_caller]
fn assert_holds(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (_, Value::Object(keys)) => {
            keys.iter().for_each(|(key, value)| assert_holds(&now[key], value, &format!("{place}.{key}")));
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_holds(now, then, place));
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}

#[test]
fn a_store_and_its_backup_give_the_answers_and_the_frames_that_they_gave() {
    for site in releases() {
        assert_eq!(site.json("verify --data backup", 0)["inspections"], 3);
        assert_eq!(site.json("token list --data backup", 0)["accounts"][0]["name"], "line-1");
        site.json("rejudge backup --findings-only --out again", 0);
        site.json("restore backup --data restored", 0);
        site.json("backup backup --data store", 0);
        for store in ["store", "restored"] {
            let (server, answers) = (site.serve(&format!("--data {store}")), read(&site, "answers.json"));
            let session = server.post_json("/api/v1/session", &read(&site, "login.json")).json(201);
            let client = server.with_token(session["token"].as_str().unwrap());
            let log = crate::accounts::audit_log(&client, "").join("\n");
            // The first release kept no log, so its upgrade writes one.
            let had_log = read(&site, "result.json")["software"] != "panelproof 0.1.0";
            let token = format!("{}: added token line-1", if had_log { "command_line" } else { "upgrade" });
            for change in [&token, "quality: review of", "quality: adopted version"] {
                assert!(log.contains(change), "{log}");
            }
            for (path, answer) in answers.as_object().unwrap() {
                assert_holds(&client.get(path).json(200), answer, path);
                for frame in answer["frames"].as_array().into_iter().flatten() {
                    let file = client.get(&format!("{path}/frames/{}", frame["pattern"].as_str().unwrap()));
                    assert_eq!(blake3::hash(file.bytes(200)).to_string(), frame["blake3"]);
                    client.get(&path_of(answer).replace("/api/v1", "")).text(200);
                }
            }
            assert_eq!(site.json(&format!("verify --data {store}"), 0)["inspections"], 3);
        }
        site.json("backup backup --data store", 0);
    }
}

#[test]
fn a_spool_is_delivered_with_the_token_of_its_time() {
    for site in releases() {
        let server = site.serve("--data store");
        let options = format!("--standards standards --count 0 --server {}", server.url);
        site.json(&format!("station --config station.toml {options}"), 0);
        assert_eq!(files_under(&site.path("spool/waiting")).len(), 0);
        assert_eq!(files_under(&site.path("spool/checks/waiting")).len(), 0);
        let session = server.post_json("/api/v1/session", &read(&site, "login.json")).json(201);
        let client = server.with_token(session["token"].as_str().unwrap());
        assert_eq!(client.serials("lot=SPOOLED").len(), 1);
        assert_eq!(client.get("/api/v1/checks").json(200)["items"].as_array().unwrap().len(), 2);
    }
}

#[test]
fn a_result_a_run_and_a_calibration_are_read_as_they_were_meant() {
    for site in releases() {
        let result = read(&site, "result.json");
        let judged = site.json("judge result.json --standards standards", 1);
        for key in ["verdict", "rows", "findings", "optics", "calibration", "frames", "standard"] {
            assert_holds(&judged[key], &result[key], key);
        }
        assert!(serde_json::from_value::<panelproof::Record>(result.clone()).is_ok());

        site.json("rejudge results.jsonl --standards standards --out again", 0);
        assert_holds(&read(&site, "again/results.jsonl")["rows"], &result["rows"], "rows");

        let inspected = site.json("inspect set --standards standards --calibration calibration.json", 1);
        let calibration = json!({ "version": result["calibration"]["version"], "applied": true });
        assert_holds(&inspected["calibration"], &calibration, "calibration");
    }
}
