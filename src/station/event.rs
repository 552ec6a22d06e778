//! What a station tells its operator, and its tally.

use std::time::Duration;

use serde::Serialize;

use crate::error::Error;
use crate::finding::rounded;
use crate::judge::Verdict;

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
pub(crate) enum Event {
    /// The fixture is free, and a person or a machine is to name the next panel.
    Ready,
    Capturing {
        serial: String,
    },
    Judged(Judged),
    /// It says nothing about the panel.
    Failed {
        serial: Option<String>,
        error: Error,
    },
    Notice(String),
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Judged {
    pub serial: String,
    pub verdict: Verdict,
    pub reason: String,
    /// The server's record. A verdict without one is the station's own.
    pub id: Option<String>,
    pub simulated: bool,
}

pub(super) type Tell<'a> = &'a (dyn Fn(Event) + Sync);

/// What one run of the station did.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Summary {
    pub simulated: bool,
    pub pass: u64,
    pub fail: u64,
    pub review: u64,
    pub station_errors: u64,
    /// Sets that the server took, those from earlier runs included.
    pub delivered: u64,
    pub refused: u64,
    pub waiting: u64,
    /// The mean time that a pattern took beyond showing, settling and exposing it, spooling included.
    pub overhead_ms_per_pattern: Option<f64>,
    /// The mean time from a panel's last frame to its verdict.
    pub verdict_delay_ms: Option<f64>,
}

impl Summary {
    pub fn judged(&self) -> u64 {
        self.pass + self.fail + self.review
    }

    /// Call it before the verdict is counted.
    pub(super) fn add_delay(&mut self, delay: Duration) {
        let earlier = self.judged() as f64;
        let total_ms = earlier * self.verdict_delay_ms.unwrap_or(0.0) + 1000.0 * delay.as_secs_f64();
        self.verdict_delay_ms = Some(rounded(total_ms / (earlier + 1.0)));
    }

    pub(super) fn count(&mut self, event: &Event) {
        match event {
            Event::Judged(Judged { verdict: Verdict::Pass, .. }) => self.pass += 1,
            Event::Judged(Judged { verdict: Verdict::Fail, .. }) => self.fail += 1,
            Event::Judged(Judged { verdict: Verdict::Review, .. }) => self.review += 1,
            Event::Failed { .. } => self.station_errors += 1,
            Event::Ready | Event::Capturing { .. } | Event::Notice(_) => {}
        }
    }
}
