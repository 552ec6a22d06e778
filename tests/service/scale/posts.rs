use std::io::{BufRead, BufReader};

use super::cluster::{Cluster, judged};
use crate::client::Client;
use crate::postgres::run_sql;
use crate::sets::{Form, PASSING, failing, file, passing};
use crate::site::{Site, eventually};
use crate::what_if::{adopt, in_force, with_bright_singles};

fn form(number: usize) -> Form {
    [passing, failing][number % 2](&format!("S{number}"))
}

fn post_without_waiting(client: &Client, form: &Form) -> String {
    client.without_waiting().post(form).header("location").to_owned()
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn each_post_is_judged_once_and_as_on_one_machine_though_a_worker_and_the_broker_die() {
    const SETS: usize = 10;
    let mut cluster = Cluster::new();
    let services = [cluster.service("east"), cluster.service("west")];
    let post = |number: usize| post_without_waiting(&services[number % 2], &form(number));
    let mut paths: Vec<String> = (0..SETS - 2).map(post).collect();

    let doomed = cluster.worker("first");
    eventually(|| cluster.log().contains("inspected").then_some(()));
    drop(doomed);
    assert!(!services[0].serials("status=queued").is_empty(), "the worker died in mid-run");
    let _worker = cluster.worker("second");
    cluster.kill_broker();
    paths.extend((SETS - 2..SETS).map(post));
    cluster.start_broker();

    let alone = Site::on_sqlite();
    let alone = alone.serve("");
    for (number, path) in paths.iter().enumerate() {
        let (shared, local) = (services[1].outcome(path), alone.post(&form(number)).json(201));
        assert_eq!(judged(&shared), judged(&local));
        eventually(|| (services[0].get(&format!("{path}/map")).status == 200).then_some(()));
    }
    let events = services[0].with("last-event-id", "0").open("GET", "/api/v1/events", Vec::new()).unwrap();
    let lines = BufReader::new(events.into_body().into_reader()).lines().map(Result::unwrap);
    // A further post shows that no second event of the others is still to come.
    services[0].inspect(&passing("last"));
    let told = lines.filter(|line| line.starts_with("data")).take_while(|line| !line.contains("\"last\""));
    assert_eq!(told.count(), SETS);
    assert!(
        services[1].get(&format!("{}/frames/white", paths[0])).bytes(200) == file(&PASSING, "white.tiff")
    );
    assert_eq!(
        cluster.json(&format!("verify {}", cluster.store_options("east")), 0)["inspections"],
        SETS + 1
    );
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_broker_that_lost_its_disk_is_told_of_the_waiting_sets_again() {
    let mut cluster = Cluster::new();
    let service = cluster.service("east");
    let path = post_without_waiting(&service, &passing("A"));
    cluster.kill_broker();
    std::fs::remove_dir_all(cluster.path("broker")).unwrap();
    cluster.start_broker();
    let _worker = cluster.worker("first");
    assert_eq!(service.outcome(&path)["verdict"], "pass");
    let counted = "panelproof_inspections_total{verdict=\"pass\"} 1";
    eventually(|| service.get("/metrics").text(200).contains(counted).then_some(()));
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_set_that_keeps_failing_is_set_aside_with_its_error() {
    let cluster = Cluster::new();
    let service = cluster.service("east");
    let broken = post_without_waiting(&service, &passing("A"));
    run_sql(&cluster.database, "UPDATE files SET hash = 'lost' WHERE name = 'white.tiff'");
    let _worker = cluster.worker("first");
    service.inspect(&failing("B"));
    let message = service.outcome(&broken)["error"]["message"].to_string();
    assert!(message.contains("10 times") && message.contains("the file lost is missing"), "{message}");
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_process_with_another_bucket_or_without_keys_is_refused() {
    let cluster = Cluster::new();
    cluster.service("east").stop();
    let elsewhere = cluster.store_options("west").replace("/store", "/other");
    let error = &cluster.json(&format!("verify {elsewhere}"), 2)["error"];
    assert!(error["message"].as_str().unwrap().contains("files lie elsewhere"), "{error}");

    let mut keyless = cluster.command(&format!("verify {}", cluster.store_options("west")));
    // Were the guard to fail, the client would still stay on loopback.
    keyless.env_remove("AWS_ACCESS_KEY_ID").env("AWS_METADATA_ENDPOINT", "http://127.0.0.1:9");
    let told = String::from_utf8(keyless.output().unwrap().stderr).unwrap();
    assert!(told.contains("there are no credentials for S3"), "{told}");
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_standard_adopted_through_one_service_is_applied_by_every_process() {
    let cluster = Cluster::new();
    let (east, west, _worker) = (cluster.service("east"), cluster.service("west"), cluster.worker("one"));
    assert_eq!(west.post(&passing("A")).json(201)["verdict"], "pass");
    let earlier = in_force(&west);
    let adopted = adopt(&east, &with_bright_singles(0), &earlier).json(201);
    assert_eq!(in_force(&west), adopted["version"]);
    assert_eq!(west.post(&passing("B")).json(201)["verdict"], "fail");
    adopt(&west, &with_bright_singles(1), &earlier).error(409, "conflict");
}
