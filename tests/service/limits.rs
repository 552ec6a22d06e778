use std::io::Write;

use crate::client::{INSPECTIONS, read_head};
use crate::sets::{Form, passing};
use crate::site::{Site, eventually};

#[test]
fn past_the_queue_a_post_gets_503_until_a_place_is_free() {
    let site = Site::new();
    let server = site.serve("--queue 1");
    let holder = server.begin_post(1000);
    // Larger than a socket's buffers, so that the answer arrives only if the body is read.
    let reply = server.post(&passing("A").file("red", "red.tiff", &vec![0; 30 << 20]));
    reply.error(503, "busy");
    assert!(reply.header("retry-after").parse::<u32>().is_ok());
    server.get("/healthz").json(200);
    drop(holder);
    eventually(|| Some(server.post(&passing("B"))).filter(|reply| reply.status != 503)).json(201);
    assert_eq!(server.serials("status=any"), ["B"]);
}

#[test]
fn a_post_past_a_limit_is_refused_and_leaves_nothing() {
    let site = Site::new();
    let server = site.serve("--max-upload-mb 1");
    server.post(&passing("A")).error(413, "too_large");
    server.with("transfer-encoding", "chunked").post(&passing("A")).error(413, "too_large");
    let many = (0..40).fold(Form::default(), |form, _| form.file("file", "white.png", b"1"));
    server.post(&many).error(413, "too_large");
    server.post(&Form::default().text("serial", &"x".repeat(5000))).error(413, "too_large");
    assert!(server.serials("status=any").is_empty() && site.files("incoming").is_empty());
}

#[test]
fn a_body_without_parts_is_not_collected_in_memory() {
    let site = Site::new();
    let server = site.serve("");
    let reply =
        server.with("content-type", &Form::content_type()).send("POST", INSPECTIONS, vec![b'x'; 10 << 20]);
    assert!(reply.unwrap().error(400, "invalid_request").contains("failed to read stream"));
}

#[test]
fn an_upload_that_stalls_is_cut_off() {
    let site = Site::new();
    let server = site.serve("--upload-timeout-seconds 1");
    let body = passing("A").body();
    let mut upload = server.begin_post(body.len());
    upload.get_mut().write_all(&body[..5000]).unwrap();
    assert_eq!(read_head(&mut upload)[0], "HTTP/1.1 408 Request Timeout");
    assert!(site.files("incoming").is_empty());
}
