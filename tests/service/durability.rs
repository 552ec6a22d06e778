use std::io::Write;
use std::sync::Mutex;

use crate::client::{Client, path_of, read_head};
use crate::sets::{failing, passing};
use crate::site::{SERVE, Site, eventually};

#[test]
fn twins_with_one_key_make_one_record_and_other_content_is_refused() {
    let site = Site::new();
    let server = site.serve("");
    let (client, form) = (server.with_key("shift-1/17"), passing("A"));
    let post = || client.post(&form).json(201);
    let results =
        std::thread::scope(|scope| [(); 4].map(|()| scope.spawn(post)).map(|twin| twin.join().unwrap()));
    assert!(results.iter().all(|result| *result == post()));
    client.post(&failing("A")).error(409, "conflict");
    client.post(&passing("B")).error(409, "conflict");
    assert_eq!(server.serials("status=any"), ["A"]);
}

/// Posts a station's serials that have no answer yet, until the service dies.
fn run_station(client: &Client, serials: &[String], answered: &Mutex<Vec<(String, String)>>) {
    for serial in serials {
        if answered.lock().unwrap().iter().any(|(done, _)| done == serial) {
            continue;
        }
        let Ok(reply) = client.with_key(serial).try_post(&passing(serial)) else { return };
        assert!(matches!(reply.status, 201 | 202), "{}", reply.status);
        answered.lock().unwrap().push((serial.clone(), path_of(&reply.json(reply.status))));
    }
}

#[test]
fn what_was_answered_outlives_each_kill_and_retries_add_nothing() {
    let site = Site::new();
    let serials: Vec<String> = (0..8).map(|number| format!("K-{number}")).collect();
    let answered = Mutex::new(Vec::<(String, String)>::new());
    for answers_before_the_kill in [1, 3, 5, 7, serials.len()] {
        let server = site.serve("");
        for (_, path) in answered.lock().unwrap().iter() {
            assert!(matches!(server.get(path).status, 200 | 202));
        }
        let mut half_sent = server.begin_post(1 << 20);
        half_sent.get_mut().write_all(&failing("half").body()[..100_000]).unwrap();
        std::thread::scope(|scope| {
            for (client, own) in
                [Client::clone(&server), server.without_waiting()].into_iter().zip(serials.chunks(4))
            {
                let answered = &answered;
                scope.spawn(move || run_station(&client, own, answered));
            }
            eventually(|| (answered.lock().unwrap().len() >= answers_before_the_kill).then_some(()));
            drop(server);
        });
    }

    let server = site.serve("");
    for (serial, path) in answered.into_inner().unwrap() {
        assert_eq!(server.outcome(&path)["verdict"], "pass");
        assert_eq!(server.with_key(&serial).inspect(&passing(&serial)), path);
        server.get(&format!("{path}/crops/1")).bytes(200);
    }
    let mut stored = server.serials("status=any");
    stored.sort();
    assert_eq!(stored, serials);
    server.stop();
    assert_eq!(site.json("verify", 0)["inspections"], serials.len());
}

#[test]
fn a_start_clears_the_files_that_a_crash_left_between_disk_and_record() {
    let site = Site::on_sqlite();
    site.serve("").stop();
    site.write("panelproof-data/incoming/upload/0", "half a frame");
    site.write("panelproof-data/files/ab/abcd", "a frame that no record names");
    site.run_sql("INSERT INTO loose_files VALUES ('abcd')");
    site.serve("").stop();
    assert!(site.files("incoming").is_empty() && site.files("files").is_empty());
}

#[test]
fn a_set_that_keeps_taking_the_service_down_is_set_aside() {
    let site = Site::new();
    let path = site.serve("").inspect(&passing("A"));
    site.run_sql(
        "DELETE FROM results; UPDATE inspections SET status = 'queued', unfinished = 1, attempts = 10",
    );
    assert_eq!(site.serve("").outcome(&path)["error"]["code"], "internal");
}

#[test]
fn sigterm_finishes_the_upload_in_flight_and_the_queue() {
    let site = Site::new();
    let server = site.serve("");
    let body = passing("in flight").body();
    let mut upload = server.begin_post(body.len());
    let _stream = server.open("GET", "/api/v1/events", Vec::new()).unwrap();
    server.without_waiting().post(&passing("queued")).json(202);
    server.signal_to_stop();
    eventually(|| site.log().contains("finishing the work in hand").then_some(()));
    upload.get_mut().write_all(&body).unwrap();
    assert_eq!(read_head(&mut upload)[0], "HTTP/1.1 201 Created");
    server.assert_clean_exit();
    assert_eq!(site.log().matches("inspected").count(), 2);
}

#[test]
fn a_store_from_a_newer_version_is_refused_untouched() {
    let site = Site::on_sqlite();
    site.serve("").stop();
    site.run_sql("UPDATE _sqlx_migrations SET version = 999 WHERE version = 1");
    let database = || std::fs::read(site.path("panelproof-data/records.sqlite")).unwrap();
    let before = database();
    for command in [&SERVE.replace("--json", ""), "token add east", "verify", "backup copy"] {
        let error = &site.json(command, 2)["error"];
        assert!(error["message"].as_str().unwrap().contains("schema version 999"), "{error}");
    }
    assert!(database() == before);
}

#[test]
fn a_store_is_served_by_one_process() {
    let site = Site::on_sqlite();
    let _first = site.serve("");
    assert_eq!(site.json("serve --listen 127.0.0.1:0", 2)["error"]["code"], "invalid_store");
}
