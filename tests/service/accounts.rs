//! An admin manages accounts through the API, and reads the audit log.

use serde_json::{Value, json};

use crate::client::{Client, Reply};
use crate::sets::{passing, small_standard};
use crate::site::Site;
use crate::what_if::{adopt, in_force, with_bright_singles};

const ACCOUNTS: &str = "/api/v1/accounts";
const SESSION: &str = "/api/v1/session";
const PASSWORD: &str = "four unrelated plain words";

fn add_user(admin: &Client, name: &str, role: &str) -> Reply {
    admin.post_json(ACCOUNTS, &json!({"name": name, "kind": "user", "role": role, "password": PASSWORD}))
}

fn signed_in(server: &Client, name: &str, password: &str) -> Client {
    let session = server.post_json(SESSION, &json!({"name": name, "password": password})).json(201);
    server.with_token(session["token"].as_str().unwrap())
}

fn remove(admin: &Client, name: &str) -> Reply {
    admin.send("DELETE", &format!("{ACCOUNTS}/{name}"), Vec::new()).unwrap()
}

fn set_role(admin: &Client, name: &str, role: &str) -> Reply {
    admin.post_json(&format!("{ACCOUNTS}/{name}/role"), &json!({"role": role}))
}

fn decide(client: &Client, path: &str, version: u32, disposition: &str) -> Value {
    let review =
        json!({"version": version, "disposition": disposition, "comment": "=Seen", "reviewer": "qa"});
    client.post_json(&format!("{path}/reviews"), &review).json(201)
}

/// Oldest first, each as `by: description`.
pub fn audit_log(admin: &Client, query: &str) -> Vec<String> {
    let page = admin.get(&format!("/api/v1/audit?{query}")).json(200);
    let line = |entry: &Value| {
        let by = entry["by"].as_str().or(entry["via"].as_str()).unwrap();
        format!("{by}: {}", entry["description"].as_str().unwrap())
    };
    page["items"].as_array().unwrap().iter().rev().map(line).collect()
}

#[test]
fn the_first_account_is_an_admin_and_the_last_admin_stays() {
    let site = Site::new();
    let server = site.serve("");
    assert!(add_user(&server, "viewer", "viewer").error(409, "conflict").contains("first account"));
    add_user(&server, "qa-lead", "admin").json(201);
    add_user(&server, "late", "admin").error(401, "unauthorized");

    let lead = signed_in(&server, "qa-lead", PASSWORD);
    lead.post_json(ACCOUNTS, &json!({"name": "script", "kind": "token", "role": "admin"})).json(201);
    for refused in [remove(&lead, "qa-lead"), set_role(&lead, "qa-lead", "viewer")] {
        assert!(refused.error(409, "conflict").contains("last admin"));
    }
    add_user(&lead, "deputy", "admin").json(201);
    let deputy = signed_in(&server, "deputy", PASSWORD);
    let statuses = std::thread::scope(|scope| {
        let steps_down = |(client, name)| scope.spawn(move || set_role(client, name, "viewer").status);
        [(&lead, "qa-lead"), (&deputy, "deputy")].map(steps_down).map(|one| one.join().unwrap())
    });
    assert!(statuses == [200, 409] || statuses == [409, 200], "{statuses:?}");
}

#[test]
fn every_change_to_an_account_holds_at_once_and_is_logged() {
    let site = Site::new();
    let server = site.serve("");
    let admin = server.with_token(&site.token("chief", "admin"));
    add_user(&admin, "a/b 液", "viewer").json(201);
    let (user, name) = (signed_in(&server, "a/b 液", PASSWORD), "a%2Fb%20%E6%B6%B2");
    set_role(&admin, name, "reviewer").json(200);
    assert_eq!(user.get(SESSION).json(200)["role"], "reviewer");
    admin.post_json(&format!("{ACCOUNTS}/{name}/password"), &json!({"password": "another one"})).json(200);
    user.get(SESSION).error(401, "unauthorized");
    let user = signed_in(&server, "a/b 液", "another one");
    remove(&admin, name).json(200);
    user.get(SESSION).error(401, "unauthorized");

    let first =
        admin.post_json(ACCOUNTS, &json!({"name": "mes", "kind": "token", "role": "viewer"})).json(201);
    let second = admin.post_json(&format!("{ACCOUNTS}/mes/token"), &json!({})).json(200);
    let statuses = [first, second]
        .map(|issued| server.with_token(issued["token"].as_str().unwrap()).get(SESSION).status);
    assert_eq!(statuses, [401, 200]);
    site.json("token role mes station", 0);
    assert!(!admin.get(ACCOUNTS).text(200).contains("pp_"));

    admin
        .post_json(&format!("{ACCOUNTS}/mes/password"), &json!({"password": PASSWORD}))
        .error(404, "not_found");
    add_user(&admin, "mes", "viewer").error(409, "conflict");
    for name in ["", " a", "..", "a\nb", "a\u{202e}b"] {
        add_user(&admin, name, "viewer").error(422, "invalid_arguments");
    }
    let expected = [
        "command_line: added token chief as admin",
        "chief: added user a/b 液 as viewer",
        "chief: changed user a/b 液 from viewer to reviewer",
        "chief: set the password of user a/b 液",
        "chief: removed user a/b 液",
        "chief: added token mes as viewer",
        "chief: renewed token mes",
        "command_line: changed token mes from viewer to station",
    ];
    assert_eq!(audit_log(&admin, "topic=account"), expected);
    assert_eq!(audit_log(&admin, "by=chief&limit=2&cursor=7"), expected[4..6]);
    site.json("verify", 0);
}

#[test]
fn a_name_that_is_added_again_does_not_inherit_its_reviews() {
    let site = Site::new();
    let server = site.serve("");
    let path = server.inspect(&passing("A"));
    for (version, signature) in (0..).zip(["night", "night (2)", "night (3)"]) {
        let reviewer = server.with_token(&site.token("night", "reviewer"));
        assert_eq!(decide(&reviewer, &path, version, "fail")["by"], signature);
        site.json("token remove night", 0);
    }
}

#[test]
fn a_token_posts_neither_for_another_tokens_station_nor_outside_its_own() {
    let site = Site::new();
    let server = site.serve("");
    let shared = server.with_token(&site.token("hall", "station"));
    let bound = site.json("token add east --station line-1", 0);
    let bound = server.with_token(bound["token"].as_str().unwrap());
    let from = |station: &str| passing("A").text("station", station);
    for (client, station) in [(&bound, "line-2"), (&bound, "hall"), (&shared, "line-1")] {
        client.post(&from(station)).error(403, "forbidden");
    }
    assert_eq!(bound.post(&passing("A")).json(201)["station"], "line-1");
    assert_eq!(shared.post(&from("line-2")).json(201)["station"], "line-2");
}

#[test]
fn standards_and_verdicts_are_logged_and_exported_with_their_reviewer() {
    let site = Site::new();
    let server = site.serve("");
    let (path, original) = (server.inspect(&passing("A")), in_force(&server));
    let adopted = adopt(&server, &with_bright_singles(0), &original).json(201);
    server.post_json(&format!("{path}/rejudge"), &json!({})).json(201);
    decide(&server, &path, 1, "pass");
    let [new, old] = [&adopted["version"], &original].map(|version| version.as_str().unwrap());
    let expected = [
        &format!("Mei: adopted version {new} of SMALL-1 in place of {old}"),
        "service: rejudgement of A: from pass to fail",
        "qa: review of A: from fail to pass",
    ];
    assert_eq!(audit_log(&server, ""), expected);

    let export = server.get("/api/v1/audit.csv?topic=verdict").text(200).to_owned();
    assert_eq!(export.lines().count(), 3);
    assert!(export.contains(",qa,service,verdict,") && export.contains("fail to pass,'=Seen,"), "{export}");
    let export = server.get("/api/v1/inspections.csv").text(200).to_owned();
    assert!(export.contains(",reviewer,comment,") && export.contains(",qa,'=Seen,"), "{export}");
    assert!(server.get("/admin/audit?topic=standard").text(200).contains("&#60;b&#62;Asked for"));
}

#[test]
fn verify_notices_whatever_was_changed_past_the_audit_log() {
    let site = Site::on_sqlite();
    let server = site.serve("");
    decide(&server, &server.inspect(&passing("A")), 0, "fail");
    let adopted = adopt(&server, &with_bright_singles(0), &in_force(&server)).json(201);
    adopt(&server, &small_standard(), &adopted["version"]).json(201);
    site.token("mes", "viewer");
    server.stop();
    let database = site.path("panelproof-data/records.sqlite");
    site.json("backup copy", 0);

    for (sql, problem) in [
        ("UPDATE accounts SET role = 'admin'", "account/mes differs from the audit log"),
        (
            "INSERT INTO accounts SELECT 'x', kind, role, 'y', 0, NULL, NULL FROM accounts",
            "account/x is not in",
        ),
        ("DELETE FROM adoptions WHERE number = 2", "standard/SMALL-1/2 is in the audit log, and missing"),
        (
            "UPDATE amendments SET amendment = REPLACE(amendment, '=Seen', 'Fine')",
            "/1 differs from the audit log",
        ),
        (
            "UPDATE audit SET entry = REPLACE(entry, 'Asked', 'Begged')",
            "entry 2 of the audit log has changed",
        ),
        ("DELETE FROM audit WHERE seq = 2", "entry 2 of the audit log is missing"),
        ("DELETE FROM audit WHERE seq = 4; DELETE FROM accounts", "ends at entry 3, and should at 4"),
    ] {
        for log in ["sqlite-wal", "sqlite-shm"] {
            let _ = std::fs::remove_file(database.with_extension(log));
        }
        std::fs::copy(site.path("copy/records.sqlite"), &database).unwrap();
        site.run_sql(sql);
        let message = site.json("verify", 2)["error"]["message"].to_string();
        assert!(message.contains(problem), "{sql}: {message}");
    }
}
