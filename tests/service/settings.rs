use serde_json::json;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::client::Client;
use crate::sets::{PANEL, passing};
use crate::site::Site;

#[test]
fn a_flag_goes_before_the_environment_and_that_before_the_file() {
    let site = Site::new();
    site.write("etc/settings.toml", "listen = '127.0.0.1:0'\ndata = 'store'\nqueue = 3");
    for (flag, variable, capacity) in [("", None, 3), ("", Some("4"), 4), ("--queue 5", Some("4"), 5)] {
        let mut command = site.command(&format!("serve --json --config etc/settings.toml {flag}"));
        command.envs(variable.map(|value| ("PANELPROOF_QUEUE", value)));
        let metrics = site.start(command).get("/metrics");
        assert!(metrics.text(200).contains(&format!("queue_capacity_sets {capacity}\n")));
    }
    site.json("verify --data etc/store", 0);
    site.json("verify --config etc/settings.toml", 0);
}

#[test]
fn wrong_settings_are_explained_before_anything_is_written() {
    let site = Site::new();
    site.write("short", "secret");
    for (toml, cause) in [
        ("\nqeue = 3", "line 2: unknown key `qeue`; did you mean `queue`?"),
        ("queue = 0", "queue is 0, and not between 1 and"),
        ("keep_pass_frames_days = -1", "not between 0 and"),
        ("listen = '8080'", "not an address with a port"),
        ("tls_key = 'short'", "go together"),
        ("tls_key = 'short'\ntls_cert = 'short'", "for TLS"),
        ("public_url = 'https://panels.example/qa'", "has a path"),
        ("webhook_url = 'http://127.0.0.1:1'\nwebhook_secret_file = 'short'", "16 bytes or more"),
    ] {
        site.write("settings.toml", toml);
        let error = &site.json("serve --config settings.toml", 2)["error"];
        assert!(error["message"].as_str().unwrap().contains(cause), "{error}");
    }
    assert!(!site.path("panelproof-data").exists());
}

#[test]
fn with_a_certificate_it_speaks_https_and_marks_its_cookie() {
    let site = Site::new();
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    site.write("cert.pem", identity.cert.pem());
    site.write("key.pem", identity.signing_key.serialize_pem());
    let server = site.serve("--tls-cert cert.pem --tls-key key.pem");
    assert!(server.url.starts_with("https://"));

    let mut client = Client::clone(&server);
    let roots = RootCerts::new_with_certs(&[Certificate::from_der(identity.cert.der()).to_owned()]);
    #[expect(deprecated, reason = "it is the provider that the program is built with")]
    let provider = rustls::crypto::ring::default_provider().into();
    client.tls = TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(provider).build();
    client.inspect(&passing("A"));
    site.json_with_input("user add mei", "four plain words", 0);
    let reply = client.post_json("/api/v1/session", &json!({"name": "mei", "password": "four plain words"}));
    assert!(reply.header("set-cookie").ends_with("; Secure"));
}

#[test]
fn a_station_posts_over_https_with_its_token() {
    let site = Site::new();
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    site.write("cert.pem", identity.cert.pem());
    site.write("key.pem", identity.signing_key.serialize_pem());
    site.write("token", site.token("east", "station") + "\n");
    let server = site.serve("--tls-cert cert.pem --tls-key key.pem");
    let settings = "patterns = ['gray']\ncamera.kind = 'virtual'\nvirtual = { scale = 3.3, defect_rate = 0 }\n\
        server = { token_file = 'token', ca_file = 'cert.pem' }";
    site.write("station.toml", settings);
    let options = format!("--standards standards --panel {PANEL} --count 1 --server {}", server.url);
    site.json(&format!("station --config station.toml {options}"), 0);
    assert_eq!(site.json("verify", 0)["inspections"], 1);
}

#[test]
fn counters_are_there_before_their_first_event() {
    let site = Site::new();
    let metrics = site.serve("").get("/metrics");
    let posts = r#"http_requests_total{route="/api/v1/inspections",status="500"}"#;
    for series in [r#"inspections_total{verdict="fail"}"#, r#"refusals_total{code="out_of_focus"}"#, posts] {
        assert!(metrics.text(200).contains(&format!("panelproof_{series} 0\n")), "{series}");
    }
}

#[test]
fn the_deployment_files_build_once_and_never_give_the_service_up() {
    let (compose, unit) = (include_str!("../../compose.yaml"), include_str!("../../panelproof.service"));
    let (shared, services) = compose.split_once("\nservices:").unwrap();
    assert_eq!((shared.matches("build:").count(), services.matches("build:").count()), (0, 1));
    assert!(unit.split("[Service]").next().unwrap().contains("\nStartLimitIntervalSec=0\n"));
}
