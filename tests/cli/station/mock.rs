//! A stand-in for the service that fails on request.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, PartialEq)]
pub enum Mood {
    Storing,
    /// Closes each connection unread.
    Away,
    /// Stores the set, and closes the connection without a word.
    LosingAnswers,
    Answering(u16, &'static str),
}

#[derive(Clone)]
pub struct Mock {
    pub url: String,
    state: Arc<Mutex<State>>,
}

struct State {
    mood: Mood,
    /// The serial under each idempotency key.
    stored: BTreeMap<String, String>,
}

impl Mock {
    pub fn start(mood: Mood) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = Arc::new(Mutex::new(State { mood, stored: BTreeMap::new() }));
        let mock = Self { url: format!("http://{}", listener.local_addr().unwrap()), state };
        let server = mock.clone();
        // A station that is killed in mid-request breaks its connection, which is no fault here.
        std::thread::spawn(move || {
            listener.incoming().for_each(|stream| drop(server.answer(stream.unwrap())))
        });
        mock
    }

    pub fn turn(&self, mood: Mood) {
        self.state.lock().unwrap().mood = mood;
    }

    /// Oldest first.
    pub fn serials(&self) -> Vec<String> {
        self.state.lock().unwrap().stored.values().cloned().collect()
    }

    fn answer(&self, mut stream: TcpStream) -> io::Result<()> {
        let mood = self.state.lock().unwrap().mood;
        if mood == Mood::Away {
            return Ok(());
        }
        let (key, serial) = read_post(&mut stream)?;
        let (status, body) = match mood {
            Mood::Answering(status, body) => (status, body.to_owned()),
            _ => {
                self.state.lock().unwrap().stored.insert(key.clone(), serial);
                (201, format!(r#"{{"id": "{key}", "verdict": "review", "reason": "as told"}}"#))
            }
        };
        if mood == Mood::LosingAnswers {
            return Ok(());
        }
        write!(
            stream,
            "HTTP/1.1 {status} Mock\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
            body.len()
        )
    }
}

/// The idempotency key and the manifest's serial.
fn read_post(stream: &mut TcpStream) -> io::Result<(String, String)> {
    let mut reader = BufReader::new(stream.try_clone()?);
    let head: Vec<String> =
        (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let header = |name: &str| {
        let found = head.iter().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        found.ok_or(io::ErrorKind::UnexpectedEof)
    };
    stream.write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
    let mut body = vec![0; header("content-length")?.parse().unwrap()];
    reader.read_exact(&mut body)?;
    let manifest = &body[body.iter().position(|&byte| byte == b'{').unwrap()..];
    let manifest: serde_json::Value =
        serde_json::Deserializer::from_slice(manifest).into_iter().next().unwrap()?;
    assert_eq!(manifest["simulated"], true);
    Ok((header("idempotency-key")?.to_owned(), manifest["serial"].as_str().unwrap().to_owned()))
}
