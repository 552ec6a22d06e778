//! A site with a database, a bucket and a broker of its own.

use std::net::{TcpListener, TcpStream};
use std::ops::Deref;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::postgres;
use crate::site::{Process, Server, Site, eventually};

pub struct Cluster {
    pub site: Site,
    pub database: String,
    pub bucket: String,
    pub s3: String,
    broker_port: u16,
    broker: Option<Process>,
}

impl Cluster {
    pub fn new() -> Self {
        let s3 = std::env::var("PANELPROOF_TEST_S3").expect("the address of an S3 server on loopback");
        let database = postgres::new_database().expect("PANELPROOF_TEST_POSTGRES");
        let bucket = format!("test-{}", uuid::Uuid::now_v7().simple());
        let broker_port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let mut site = Site::on_sqlite();
        site.set_variable("AWS_ENDPOINT", &s3);
        for (name, value) in
            [("AWS_ACCESS_KEY_ID", "test"), ("AWS_SECRET_ACCESS_KEY", "test"), ("AWS_ALLOW_HTTP", "true")]
        {
            site.set_variable(name, value);
        }
        let mut cluster = Self { site, database, bucket, s3, broker_port, broker: None };
        cluster.ask_s3("PUT", "", Vec::new());
        cluster.start_broker();
        cluster
    }

    /// A request about the bucket, or about a key in it.
    pub fn ask_s3(&self, method: &str, key: &str, body: Vec<u8>) -> String {
        let request = ureq::http::Request::builder()
            .method(method)
            .uri(format!("{}/{}{key}", self.s3, self.bucket))
            .header("content-type", "application/octet-stream")
            .header("authorization", "AWS test:unchecked");
        let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
        agent.run(request.body(body).unwrap()).unwrap().body_mut().read_to_string().unwrap()
    }

    pub fn start_broker(&mut self) {
        let mut command = Command::new("nats-server");
        command.args(["--jetstream", "--addr", "127.0.0.1", "--port", &self.broker_port.to_string()]);
        command.args(["--user", "qa", "--pass", "p@ss", "--store_dir"]).arg(self.path("broker"));
        self.broker = Some(Process(command.stderr(Stdio::null()).spawn().unwrap()));
        eventually(|| TcpStream::connect(("127.0.0.1", self.broker_port)).ok());
    }

    pub fn kill_broker(&mut self) {
        self.broker = None;
    }

    /// Each process has a scratch folder of its own, as it would on a machine of its own.
    pub fn store_options(&self, machine: &str) -> String {
        format!("--data {machine} --database {} --bucket s3://{}/store", self.database, self.bucket)
    }

    pub fn options(&self, machine: &str) -> String {
        format!("{} --broker nats://qa:p%40ss@127.0.0.1:{}", self.store_options(machine), self.broker_port)
    }

    pub fn service(&self, machine: &str) -> Server {
        self.serve(&self.options(machine))
    }

    pub fn worker(&self, machine: &str) -> Process {
        let arguments = "worker --json --standards standards --sets-at-once 1 --lease-seconds 3";
        let (worker, greeting) = self.launch(self.command(&format!("{arguments} {}", self.options(machine))));
        assert_eq!(greeting["ready"], Value::Bool(true), "{greeting}");
        worker
    }
}

impl Deref for Cluster {
    type Target = Site;

    fn deref(&self) -> &Site {
        &self.site
    }
}

/// A result without what differs between two inspections of one set.
pub fn judged(result: &Value) -> Vec<&Value> {
    ["panel", "serial", "verdict", "reason", "rows", "findings", "frames", "error"]
        .map(|key| &result[key])
        .into()
}
