//! Counters for Prometheus. Labels hold only our own words, never a caller's.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::Histogram;

use crate::jobs::Outcome;
use crate::store::word;

const BUCKETS_SECONDS: [f64; 9] = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0];

type Counters = Family<Vec<(&'static str, String)>, Counter>;

pub(super) struct Metrics {
    pub requests: Counters,
    pub verdicts: Counters,
    pub refusals: Counters,
    pub analysis: Histogram,
}

impl Metrics {
    pub fn new() -> Self {
        let [requests, verdicts, refusals] = std::array::from_fn(|_| Counters::default());
        Self { requests, verdicts, refusals, analysis: Histogram::new(BUCKETS_SECONDS) }
    }

    pub fn count(&self, outcome: &Outcome) {
        match outcome {
            Outcome::Judged { verdict, seconds } => {
                self.verdicts.get_or_create(&vec![("verdict", word(verdict))]).inc();
                self.analysis.observe(*seconds);
            }
            Outcome::Refused { code } => _ = self.refusals.get_or_create(&vec![("code", word(code))]).inc(),
        }
    }
}
