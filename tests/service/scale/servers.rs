//! Servers that are late, strict or set up wrongly.

use std::fs;

use serde_json::Value;

use super::cluster::Cluster;
use super::relay::{free_address, relay};
use crate::postgres::run_sql;
use crate::sets::{PASSING, file, unusable};
use crate::site::{SERVE, eventually};

/// `HOST:PORT` in a URL.
fn address_in(url: &str) -> String {
    url.parse::<ureq::http::Uri>()
        .unwrap()
        .authority()
        .unwrap()
        .as_str()
        .rsplit('@')
        .next()
        .unwrap()
        .to_owned()
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_service_and_a_worker_wait_for_a_late_database_and_a_late_broker() {
    let mut cluster = Cluster::new();
    cluster.kill_broker();
    let (database, late) = (address_in(&cluster.database), free_address());
    let [serve, work] = [SERVE, "worker --json"].map(|command| {
        cluster.spawn(
            cluster.command(&format!("{command} {}", cluster.options("east").replace(&database, &late))),
        )
    });
    eventually(|| (cluster.log().matches("cannot connect to PostgreSQL").count() >= 2).then_some(()));
    relay(&late, &database, |_| {});
    eventually(|| cluster.log().contains("cannot use the broker").then_some(()));
    cluster.start_broker();
    assert!(serve.greeting().1["url"].is_string());
    assert_eq!(work.greeting().1["ready"], true);
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn what_waiting_cannot_mend_is_told_at_once_with_its_cure() {
    let cluster = Cluster::new();
    let error = |options: String| {
        cluster.json(&format!("serve --listen 127.0.0.1:0 {options}"), 2)["error"].to_string()
    };
    let role = format!("role_{}", uuid::Uuid::now_v7().simple());
    run_sql(
        &cluster.database,
        &format!("CREATE ROLE {role} LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC"),
    );
    let without_rights =
        error(format!("--database {}", cluster.database.replace("test@", &format!("{role}@"))));
    assert!(without_rights.contains("GRANT") && !without_rights.contains("disk"), "{without_rights}");
    assert!(error(format!("--database {}_none", cluster.database)).contains("does not exist"));
    assert!(error(cluster.options("east").replace("p%40ss", "wrong")).contains("cannot use the broker"));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn both_ends_of_a_database_connection_send_keepalive_probes() {
    const KEEPALIVE_TIMER: &str = "02:";
    /// In hundredths of a second. The system's own default is two hours.
    const MAX_WAIT: u32 = 6000;
    let cluster = Cluster::new();
    let server = cluster.serve(&cluster.store_options("east"));
    let port: u16 = address_in(&cluster.database).rsplit(':').next().unwrap().parse().unwrap();
    let probes_soon = |socket: &Vec<&str>| {
        let wait =
            socket[5].strip_prefix(KEEPALIVE_TIMER).map(|ticks| u32::from_str_radix(ticks, 16).unwrap());
        wait.is_some_and(|wait| wait < MAX_WAIT)
    };
    eventually(|| {
        let files = fs::read_dir(server.in_proc("fd")).unwrap().flatten();
        let own: Vec<_> = files.filter_map(|file| fs::read_link(file.path()).ok()).collect();
        let table = fs::read_to_string("/proc/net/tcp").unwrap();
        let sockets: Vec<Vec<&str>> = table.lines().map(|line| line.split_whitespace().collect()).collect();
        let is_ours = |socket: &&Vec<&str>| {
            socket[2].ends_with(&format!(":{port:04X}"))
                && own.contains(&format!("socket:[{}]", socket[9]).into())
        };
        let is_kept_alive = |ours: &Vec<&str>| {
            probes_soon(ours) && sockets.iter().any(|theirs| theirs[2] == ours[1] && probes_soon(theirs))
        };
        let kept: Vec<bool> = sockets.iter().filter(is_ours).map(is_kept_alive).collect();
        (!kept.is_empty() && !kept.contains(&false)).then_some(())
    });
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_compressed_frame_is_found_where_a_missing_key_is_denied() {
    let mut cluster = Cluster::new();
    let strict = free_address();
    relay(&strict, &address_in(&cluster.s3), |answer| {
        if answer.starts_with(b"HTTP/1.1 404") {
            answer[..12].copy_from_slice(b"HTTP/1.1 403");
        }
    });
    cluster.site.set_variable("AWS_ENDPOINT", &format!("http://{strict}"));
    let server = cluster.serve(&cluster.store_options("east"));
    let frame = format!("{}/frames/white", server.post(&unusable("A")).header("location"));
    let plain = format!("{}<", blake3::hash(file(&PASSING, "white.tiff")));
    eventually(|| (!cluster.ask_s3("GET", "", Vec::new()).contains(&plain)).then_some(()));
    assert!(server.get(&frame).bytes(200) == file(&PASSING, "white.tiff"));
    cluster.json(&format!("backup copy {}", cluster.store_options("east")), 0);

    let elsewhere = cluster.store_options("west").replace("/store", "/other");
    assert!(
        cluster.json(&format!("verify {elsewhere}"), 2)["error"]["hint"].to_string().contains("s3:GetObject")
    );
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_listing_goes_on_past_odd_keys_and_names_their_sets() {
    let cluster = Cluster::new();
    for set in ["A", "B//odd", "C", "D//odd"] {
        for frame in ["white", "black"] {
            cluster.ask_s3("PUT", &format!("/archive/{set}/{frame}.png"), b"no picture".to_vec());
        }
    }
    let archive = format!("s3://{}/archive", cluster.bucket);
    cluster.command(&format!("rejudge {archive} --panel TCG075VGLBA-G00 --out run")).output().unwrap();
    let results = fs::read_to_string(cluster.path("run/results.jsonl")).unwrap();
    let rows = results.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let (odd, read): (Vec<_>, Vec<_>) =
        rows.partition(|row| row["error"]["hint"].to_string().contains("Rename"));
    assert_eq!((odd.len(), read.len()), (2, 2), "{results}");
    assert!(read.iter().all(|row| row["error"]["code"] == "unreadable_frame"), "{results}");
}
