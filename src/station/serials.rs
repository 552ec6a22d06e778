//! Where the next panel's serial comes from: a scanner or keyboard, or a trigger over HTTP.

use std::io::{BufRead, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::{Event, locked};
use crate::error::{Error, ErrorCode, Result};

const MAX_CHARACTERS: usize = 128;
const POLL: Duration = Duration::from_millis(10);

/// Takes a serial only while the fixture is free. One that was queued would be given to another panel.
#[derive(Default)]
pub(super) struct Intake {
    state: Mutex<State>,
    has_ended: AtomicBool,
    /// The latest verdict or error, for a machine that asks.
    pub last_outcome: Mutex<Option<Event>>,
}

#[derive(Default)]
enum State {
    #[default]
    Busy,
    Ready,
    Offered(String),
}

impl Intake {
    /// Tells whether the station took it.
    pub fn offer(&self, serial: &str) -> bool {
        let mut state = locked(&self.state);
        let is_ready = matches!(*state, State::Ready);
        if is_ready {
            *state = State::Offered(serial.to_owned());
        }
        is_ready
    }

    pub fn is_ready(&self) -> bool {
        matches!(*locked(&self.state), State::Ready)
    }

    pub fn open(&self) {
        *locked(&self.state) = State::Ready;
    }

    /// Waits for an offer and closes again. Gives `None` at the end of the input or on `stop`.
    pub fn next(&self, stop: &AtomicBool) -> Option<String> {
        while self.is_ready() && !self.has_ended.load(SeqCst) && !stop.load(SeqCst) {
            std::thread::sleep(POLL);
        }
        match std::mem::take(&mut *locked(&self.state)) {
            State::Offered(serial) => Some(serial),
            State::Busy | State::Ready => None,
        }
    }

    /// A line at a terminal names the panel in the fixture now. Lines from a pipe wait their turn.
    pub fn read_standard_input(self: Arc<Self>) {
        std::thread::spawn(move || {
            let input = std::io::stdin().lock();
            let is_live = input.is_terminal();
            for line in input.split(b'\n').map_while(std::io::Result::ok) {
                let line = String::from_utf8_lossy(&line);
                while !line.trim().is_empty() && !self.offer(&line) && !is_live {
                    std::thread::sleep(POLL);
                }
            }
            self.has_ended.store(true, SeqCst);
        });
    }
}

/// Without the spaces and control characters that scanners put around it.
pub(super) fn checked_serial(typed: &str) -> Result<String> {
    let is_framing = |letter: char| letter.is_whitespace() || letter.is_control() || letter == '\u{feff}';
    let serial = typed.trim_matches(is_framing);
    let flaw = if serial.is_empty() {
        "is empty".to_owned()
    } else if serial.chars().count() > MAX_CHARACTERS {
        format!("has more than {MAX_CHARACTERS} characters")
    } else if serial.contains(|letter: char| letter.is_control() || letter == char::REPLACEMENT_CHARACTER) {
        "holds a control character, or is not UTF-8".to_owned()
    } else {
        return Ok(serial.to_owned());
    };
    let hint = "Scan it again, and set the scanner to send plain text and Enter.";
    Err(Error::new(ErrorCode::InvalidArguments, format!("the serial {flaw}"), hint))
}
