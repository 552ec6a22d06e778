use std::collections::BTreeMap;
use std::process::Stdio;

use serde_json::Value;

use super::cluster::{Cluster, judged};
use crate::sets::{FAILING, PASSING, failing, passing};
use crate::site::{Process, eventually};

const SETS: usize = 10;

/// By their path, which must not repeat.
fn results(cluster: &Cluster, out: &str) -> BTreeMap<String, Value> {
    let text = std::fs::read_to_string(cluster.path(out).join("results.jsonl")).unwrap_or_default();
    let lines: Vec<Value> = text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
    let by_path: BTreeMap<_, _> = lines.iter().map(|line| (line["path"].to_string(), line.clone())).collect();
    assert_eq!(by_path.len(), lines.len());
    by_path
}

/// The same sets in a folder and in the bucket. The last lacks its black frame.
fn fill_archive(cluster: &Cluster) {
    for number in 0..SETS {
        for (name, bytes) in [&*PASSING, &*FAILING][number % 2] {
            if (number, name.as_str()) != (SETS - 1, "black.tiff") {
                cluster.write(&format!("archive/{number}/{name}"), bytes);
                cluster.ask_s3("PUT", &format!("/archive/{number}/{name}"), bytes.clone());
            }
        }
    }
}

fn start(cluster: &Cluster, archive: &str) -> Process {
    let arguments =
        format!("rejudge {archive} --standards standards --out queued {}", cluster.options("desk"));
    Process(cluster.command(&arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn each_set_gets_the_local_result_once_though_a_worker_the_broker_and_the_run_die() {
    let mut cluster = Cluster::new();
    fill_archive(&cluster);
    let archive = format!("s3://{}/archive", cluster.bucket);
    let (first_run, doomed) = (start(&cluster, &archive), cluster.worker("first"));
    eventually(|| (!results(&cluster, "queued").is_empty()).then_some(()));
    drop(doomed);
    let done = results(&cluster, "queued").len();
    assert!(done < SETS - 2, "the worker died in mid-run");

    let _worker = cluster.worker("second");
    cluster.kill_broker();
    cluster.start_broker();
    eventually(|| (results(&cluster, "queued").len() > done + 1).then_some(()));
    drop(first_run);
    let mut second_run = start(&cluster, &archive);
    assert!(eventually(|| second_run.0.try_wait().unwrap()).success());

    cluster.json("rejudge archive --standards standards --out local", 0);
    let (queued, local) = (results(&cluster, "queued"), results(&cluster, "local"));
    assert_eq!(queued.len(), SETS);
    for (path, result) in &local {
        assert_eq!(judged(&queued[path]), judged(result), "{path}");
    }
    assert_eq!(local.values().filter(|result| result["verdict"] == "fail").count(), SETS / 2 - 1);
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_live_post_overtakes_a_rejudgement_of_the_shared_store() {
    let cluster = Cluster::new();
    let alone = cluster.serve(&cluster.store_options("east"));
    (0..SETS).for_each(|number| drop(alone.inspect(&failing(&number.to_string()))));
    alone.stop();

    let (mut run, service) = (start(&cluster, "shared:"), cluster.service("east"));
    let _worker = cluster.worker("first");
    eventually(|| (!results(&cluster, "queued").is_empty()).then_some(()));
    service.post(&passing("live")).json(201);
    assert!(results(&cluster, "queued").len() < SETS);
    assert!(eventually(|| run.0.try_wait().unwrap()).success());
    let results = results(&cluster, "queued");
    assert_eq!(results.values().filter(|result| result["verdict"] == "fail").count(), SETS);
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_set_that_no_worker_can_read_is_set_aside_with_its_error() {
    let cluster = Cluster::new();
    for (name, bytes) in PASSING.iter() {
        cluster.write(&format!("archive/A/{name}"), bytes);
    }
    let mut run = start(&cluster, "archive");
    // Its results are begun once the sets are listed.
    eventually(|| cluster.path("queued/results.jsonl").exists().then_some(()));
    std::fs::rename(cluster.path("archive"), cluster.path("unmounted")).unwrap();
    let _worker = cluster.worker("first");
    assert!(eventually(|| run.0.try_wait().unwrap()).success());
    assert_eq!(results(&cluster, "queued")["\"A\""]["error"]["code"], "io");
    assert_eq!(cluster.log().matches("will be tried again").count(), 4);
}

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_set_with_more_files_than_a_job_can_name_gets_an_error_and_the_run_ends() {
    let cluster = Cluster::new();
    let mut pack = tar::Builder::new(Vec::new());
    let names = (0..9000).map(|number| format!("A/{number:090}.png"));
    for name in names.chain(["A/white.png".to_owned(), "A/black.png".to_owned()]) {
        let mut header = tar::Header::new_gnu();
        header.set_size(0);
        pack.append_data(&mut header, name, std::io::empty()).unwrap();
    }
    cluster.write("archive.tar", pack.into_inner().unwrap());
    let mut run = start(&cluster, "archive.tar");
    assert!(eventually(|| run.0.try_wait().unwrap()).success());
    let lines: Vec<Value> = results(&cluster, "queued").into_values().collect();
    assert!(matches!(&lines[..], [only] if only["error"]["code"] == "too_large"), "{lines:?}");
}
