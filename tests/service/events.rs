use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ring::hmac;
use serde_json::{Value, json};

use crate::client::{Client, read_head};
use crate::sets::{passing, unusable};
use crate::site::{Site, eventually};

const KEY: &[u8] = b"a key for this test only";

fn fields(lines: &[String]) -> HashMap<String, String> {
    let pairs = lines.iter().filter_map(|line| line.split_once(':'));
    pairs.map(|(name, value)| (name.to_lowercase(), value.trim().to_owned())).collect()
}

fn follow(client: &Client) -> impl BufRead + use<> {
    BufReader::new(client.open("GET", "/api/v1/events", Vec::new()).unwrap().into_body().into_reader())
}

/// Its id, its name and its serial.
fn next_event(stream: &mut impl BufRead) -> [String; 3] {
    let event = eventually(|| Some(fields(&read_head(stream))).filter(|event| event.contains_key("data")));
    let data: Value = serde_json::from_str(&event["data"]).unwrap();
    [event["id"].clone(), event["event"].clone(), data["serial"].as_str().unwrap().to_owned()]
}

#[test]
fn a_stream_tells_what_is_new_resumes_and_ends_with_its_credentials() {
    let site = Site::new();
    let server = site.serve("");
    server.post(&unusable("before")).json(422);
    let mut stream = follow(&server);
    let path = server.inspect(&passing("A"));
    server.post_json(&format!("{path}/rejudge"), &json!({})).json(201);
    assert_eq!(next_event(&mut stream), ["2", "inspection", "A"]);
    assert_eq!(next_event(&mut stream), ["3", "rejudgement", "A"]);
    assert_eq!(next_event(&mut follow(&server.with("last-event-id", "0"))), ["1", "refusal", "before"]);

    server.with_token(&site.token("east", "station")).post(&unusable("private")).json(422);
    assert!(!std::io::read_to_string(stream).unwrap().contains("private"));
}

/// Takes one call, checks its signature, and tells its id and its body.
fn receive(listener: &TcpListener, status: &str) -> (String, Value) {
    let (stream, _) = eventually(|| listener.accept().ok());
    stream.set_nonblocking(false).unwrap();
    let mut stream = BufReader::new(stream);
    let headers = fields(&read_head(&mut stream));
    let body =
        std::io::read_to_string(stream.by_ref().take(headers["content-length"].parse().unwrap())).unwrap();
    write!(stream.get_mut(), "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n").unwrap();

    let signed = format!("{}.{}.{body}", headers["webhook-id"], headers["webhook-timestamp"]);
    let signature = STANDARD.decode(headers["webhook-signature"].strip_prefix("v1,").unwrap()).unwrap();
    hmac::verify(&hmac::Key::new(hmac::HMAC_SHA256, KEY), signed.as_bytes(), &signature).unwrap();
    (headers["webhook-id"].clone(), serde_json::from_str(&body).unwrap())
}

#[test]
fn the_webhook_is_signed_and_retried_in_order_across_a_kill() {
    let site = Site::new();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    site.write("secret", format!("whsec_{}\n", STANDARD.encode(KEY)));
    let options =
        format!("--webhook-url http://{}/mes --webhook-secret-file secret", listener.local_addr().unwrap());

    let server = site.serve(&options);
    server.without_waiting().post(&unusable("A")).json(202);
    let first = receive(&listener, "500 Internal Server Error");
    assert_eq!((&first.1["type"], &first.1["data"]["serial"]), (&json!("refusal"), &json!("A")));
    assert_eq!(receive(&listener, "302 Found"), first);
    drop(server);
    while listener.accept().is_ok() {}

    let server = site.serve(&options);
    server.without_waiting().post(&passing("B")).json(202);
    assert_eq!(receive(&listener, "200 OK"), first);
    assert_eq!(receive(&listener, "204 No Content").1["data"]["verdict"], "pass");
    eventually(|| server.get("/metrics").text(200).contains("webhook_backlog_events 0").then_some(()));
}
