//! An HTTP client that holds every error to the one shape.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::time::Duration;

use serde_json::Value;
use ureq::http::{HeaderMap, Request, Response};
use ureq::tls::TlsConfig;

use crate::sets::Form;
use crate::site::eventually;

pub const INSPECTIONS: &str = "/api/v1/inspections";
/// Only keeps a broken build from hanging.
const TIMEOUT: Option<Duration> = Some(Duration::from_secs(300));

#[derive(Clone)]
pub struct Client {
    pub url: String,
    pub tls: TlsConfig,
    headers: Vec<(String, String)>,
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Client {
    pub fn new(url: &str) -> Self {
        Self { url: url.replace("0.0.0.0", "127.0.0.1"), tls: TlsConfig::default(), headers: Vec::new() }
    }

    pub fn with(&self, header: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.push((header.to_owned(), value.to_owned()));
        client
    }

    pub fn with_token(&self, token: &str) -> Self {
        self.with("authorization", &format!("Bearer {token}"))
    }

    pub fn with_key(&self, key: &str) -> Self {
        self.with("idempotency-key", key)
    }

    pub fn without_waiting(&self) -> Self {
        self.with("prefer", "respond-async")
    }

    pub fn open(&self, method: &str, path: &str, body: Vec<u8>) -> Result<Response<ureq::Body>, ureq::Error> {
        let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        let agent = config.timeout_global(TIMEOUT).tls_config(self.tls.clone()).build().new_agent();
        let request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        if method == "POST" { agent.run(request.body(body)?) } else { agent.run(request.body(())?) }
    }

    pub fn send(&self, method: &str, path: &str, body: Vec<u8>) -> Result<Reply, ureq::Error> {
        let (head, mut body) = self.open(method, path, body)?.into_parts();
        Ok(Reply { status: head.status.as_u16(), headers: head.headers, body: body.read_to_vec()? })
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, Vec::new()).unwrap()
    }

    pub fn post_json(&self, path: &str, body: &Value) -> Reply {
        self.with("content-type", "application/json").send("POST", path, body.to_string().into()).unwrap()
    }

    pub fn try_post(&self, form: &Form) -> Result<Reply, ureq::Error> {
        self.with("content-type", &Form::content_type()).send("POST", INSPECTIONS, form.body())
    }

    pub fn post(&self, form: &Form) -> Reply {
        self.try_post(form).unwrap()
    }

    /// Posts a set that gets a verdict, waits for its pictures, and tells its path.
    #[track_caller]
    pub fn inspect(&self, form: &Form) -> String {
        let path = path_of(&self.post(form).json(201));
        eventually(|| (self.get(&format!("{path}/map")).status != 503).then_some(()));
        path
    }

    /// Polls an inspection until it is no longer queued.
    pub fn outcome(&self, path: &str) -> Value {
        eventually(|| Some(self.get(path)).filter(|reply| reply.status != 202)).json(200)
    }

    #[track_caller]
    pub fn serials(&self, query: &str) -> Vec<String> {
        let page = self.get(&format!("{INSPECTIONS}?{query}")).json(200);
        page["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["serial"].as_str().unwrap().to_owned())
            .collect()
    }

    /// Sends a post's head, and returns once the service has given it a place and asked for the body.
    pub fn begin_post(&self, length: usize) -> BufReader<TcpStream> {
        let mut stream = BufReader::new(TcpStream::connect(self.url.trim_start_matches("http://")).unwrap());
        stream.get_ref().set_read_timeout(TIMEOUT).unwrap();
        let kind = Form::content_type();
        let head = format!("Host: localhost\r\nExpect: 100-continue\r\nContent-Type: {kind}");
        write!(stream.get_mut(), "POST {INSPECTIONS} HTTP/1.1\r\n{head}\r\nContent-Length: {length}\r\n\r\n")
            .unwrap();
        assert_eq!(read_head(&mut stream)[0], "HTTP/1.1 100 Continue");
        stream
    }
}

/// The lines up to the next empty one.
pub fn read_head(stream: &mut impl BufRead) -> Vec<String> {
    stream.lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect()
}

pub fn path_of(inspection: &Value) -> String {
    format!("{INSPECTIONS}/{}", inspection["id"].as_str().unwrap())
}

impl Reply {
    #[track_caller]
    pub fn bytes(&self, status: u16) -> &[u8] {
        assert_eq!(self.status, status, "{}", String::from_utf8_lossy(&self.body));
        &self.body
    }

    #[track_caller]
    pub fn text(&self, status: u16) -> &str {
        std::str::from_utf8(self.bytes(status)).unwrap()
    }

    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        serde_json::from_slice(self.bytes(status)).unwrap()
    }

    /// Asserts the status, the code and the shape, and tells the message.
    #[track_caller]
    pub fn error(&self, status: u16, code: &str) -> String {
        let error = &self.json(status)["error"];
        assert_eq!(error["code"], code, "{error}");
        assert!(!error["hint"].as_str().unwrap().is_empty());
        error["message"].as_str().unwrap().to_owned()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers[name].to_str().unwrap()
    }
}
