use crate::sets::{PASSING, failing, file, passing};
use crate::site::Site;

#[test]
fn a_backup_of_a_live_store_restores_records_files_accounts_and_queued_work() {
    let site = Site::on_sqlite();
    let (server, token) = (site.serve(""), site.token("mei", "admin"));
    let client = server.with_token(&token);
    let first = client.inspect(&passing("A"));
    assert_eq!(site.json("backup copy", 0)["inspections"], 1);
    let second = client.without_waiting().post(&failing("B"));
    assert_eq!(site.json("backup copy", 0)["inspections"], 2);
    site.json("verify --data copy", 0);

    site.json("restore copy --data restored", 0);
    let restored = site.serve("--data restored");
    let twin = restored.with_token(&token);
    assert_eq!(twin.get(&first).json(200), client.get(&first).json(200));
    assert!(twin.get(&format!("{first}/frames/white")).bytes(200) == file(&PASSING, "white.tiff"));
    assert_eq!(twin.outcome(second.header("location"))["verdict"], "fail");
}

#[test]
fn verify_names_damaged_files_and_a_backup_mends_them_in_the_live_store() {
    let site = Site::new();
    let server = site.serve("");
    let path = server.inspect(&passing("A"));
    site.json("backup copy", 0);
    // Pictures are never compressed, so they stay where they are found.
    let [map, crop] = ["map", "crops/1"].map(|name| {
        let hash = blake3::hash(server.get(&format!("{path}/{name}")).bytes(200)).to_string();
        site.files("files").into_iter().find(|file| file.ends_with(&hash)).unwrap()
    });
    std::fs::write(map, "rot").unwrap();
    std::fs::remove_file(crop).unwrap();

    for command in ["verify", "backup second"] {
        let message = site.json(command, 2)["error"]["message"].to_string();
        for part in ["map.png of inspection", "has changed", "finding-001.png of inspection", "is missing"] {
            assert!(message.contains(part), "{message}");
        }
    }
    site.json("restore copy --files-only", 0);
    site.json("verify", 0);
    site.run_sql("UPDATE results SET record = '{'");
    site.json("verify", 2);
}

#[test]
fn neither_backup_nor_restore_overwrites_what_is_not_theirs() {
    let site = Site::on_sqlite();
    site.token("mine", "station");
    site.json("token add theirs --data other", 0);
    site.json("backup copy", 0);
    for command in
        ["backup other", "backup standards", "backup copy --data other", "restore copy --data other"]
    {
        assert_eq!(site.json(command, 2)["error"]["code"], "invalid_arguments", "{command}");
    }
    assert_eq!(site.json("token list --data other", 0)["accounts"][0]["name"], "theirs");
    for command in ["token add late --data copy", "verify --data nowhere"] {
        assert_eq!(site.json(command, 2)["error"]["code"], "invalid_store", "{command}");
    }
}
