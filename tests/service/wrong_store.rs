//! No command overwrites newer data with older, or reports success on a store other than the one meant.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

use serde_json::json;

use crate::sets::unusable;
use crate::site::{Site, files_under};
use crate::what_if::{adopt, in_force, with_bright_singles};

fn refusal(site: &Site, command: &str) -> String {
    let error = site.json(command, 2)["error"].take();
    assert_eq!(error["code"], "invalid_store", "{command}: {error}");
    error["message"].as_str().unwrap().to_owned()
}

fn standard_error(site: &Site, command: &str) -> String {
    let output = site.command(command).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_restored_store_does_not_overwrite_a_newer_backup_however_much_it_has_grown() {
    let site = Site::on_sqlite();
    let live = site.serve("");
    live.post(&unusable("A"));
    site.json("backup copy", 0);
    site.json("restore copy --data restored", 0);
    live.post(&unusable("B"));
    live.post(&unusable("C"));
    site.json("backup copy", 0);

    assert!(refusal(&site, "backup copy --data restored").contains("inspections: 2"));
    let restored = site.serve("--data restored");
    for serial in ["D", "E", "F"] {
        restored.post(&unusable(serial));
    }
    assert!(refusal(&site, "backup copy --quick --data restored").contains("inspections: 2"));
    assert_eq!(site.json("verify --data copy", 0)["inspections"], 3);

    // After a real loss, the restored store goes on with the same backup.
    site.json("restore copy --data successor", 0);
    site.json("backup copy --data successor", 0);
}

#[test]
fn a_restore_names_the_accounts_that_it_revives_and_ends_their_sessions() {
    let site = Site::on_sqlite();
    site.token("leaked", "station");
    site.json_with_input("user add qa", "a long password", 0);
    let login = json!({"name": "qa", "password": "a long password"});
    let session = site.serve("").post_json("/api/v1/session", &login).json(201);
    site.json("backup old", 0);
    site.json("token remove leaked", 0);
    site.json("backup new", 0);

    let warning = site.json("restore old --data restored", 0)["warnings"][0].to_string();
    assert!(warning.contains("leaked, qa") && warning.contains("valid again"), "{warning}");
    assert!(standard_error(&site, "restore old --data again").contains("leaked, qa"));
    let restored = site.serve("--data restored");
    restored.with_token(session["token"].as_str().unwrap()).get("/api/v1/session").error(401, "unauthorized");
    assert!(refusal(&site, "backup new --data restored").contains("accounts: 1"));
}

#[test]
fn only_adding_an_account_makes_a_store_and_it_says_so() {
    let site = Site::new();
    for command in
        ["token remove a", "token renew a", "user role a admin", "token list", "verify", "backup copy"]
    {
        assert!(refusal(&site, command).contains("holds no"), "{command}");
    }
    assert!(standard_error(&site, "token add first").contains("a new one is made"));
    assert_eq!(standard_error(&site, "token add second"), "");
}

#[test]
fn commands_without_a_store_take_its_adopted_standards_or_say_that_they_do_not() {
    let site = Site::on_sqlite();
    let server = site.serve("");
    adopt(&server, &with_bright_singles(0), &in_force(&server)).json(201);
    let dot =
        json!({"kind": "bright_dot", "x_mm": 1, "y_mm": 1, "dots": [{"x": 4, "y": 4, "color": "green"}]});
    site.write("findings.json", json!({"panel": "SMALL-1", "findings": [dot]}).to_string());
    assert_eq!(site.json("judge findings.json --standards standards", 0)["verdict"], "pass");
    assert_eq!(site.json("judge findings.json --standards panelproof-data", 1)["verdict"], "fail");
    assert!(standard_error(&site, "standards list").contains("adopted other limits for SMALL-1"));
}

/// As root, the store is first given to another user. Otherwise a lock that cannot be opened stands in for root's.
#[test]
fn commands_of_another_user_leave_a_store_that_its_owner_can_serve() {
    const NOBODY: u32 = 65534;
    let site = Site::on_sqlite();
    let store = site.path("panelproof-data");
    fs::create_dir(&store).unwrap();
    if store.metadata().unwrap().uid() == 0 {
        chown(&store, Some(NOBODY), Some(NOBODY)).unwrap();
    }
    let server = site.serve("--data other");
    server.post(&unusable("A"));
    server.stop();
    site.json("backup copy --data other", 0);
    site.json("restore copy", 0);
    fs::remove_dir_all(store.join("files")).unwrap();
    for command in ["restore copy --files-only", "token add late", "backup second", "verify"] {
        site.json(command, 0);
    }
    let owner = store.metadata().unwrap().uid();
    for file in files_under(&store) {
        for path in file.ancestors().take_while(|path| path.starts_with(&store)) {
            assert_eq!(path.metadata().unwrap().uid(), owner, "{path:?}");
        }
    }

    for lock in ["reading.lock", "schema.lock"] {
        fs::set_permissions(store.join(lock), fs::Permissions::from_mode(0o000)).unwrap();
    }
    // A loose file makes the start take the lock that a backup shares.
    site.run_sql("INSERT INTO loose_files VALUES ('00')");
    site.serve_as(owner).get("/healthz").json(200);
}
