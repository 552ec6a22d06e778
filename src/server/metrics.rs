//! Counters for Prometheus. Labels hold only our own words, never a caller's.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::Histogram;

use crate::error::ErrorCode;
use crate::jobs::Outcome;
use crate::judge::Verdict;
use crate::store::word;

const BUCKETS_SECONDS: [f64; 9] = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0];
const POSTS: &str = "/api/v1/inspections";
const ANSWERS_TO_POSTS: [u16; 12] = [201, 202, 400, 401, 403, 408, 409, 413, 422, 500, 503, 507];
/// Why a posted set can be refused.
const REFUSALS: [ErrorCode; 17] = [
    ErrorCode::UnknownPanel,
    ErrorCode::MissingFrame,
    ErrorCode::TooLarge,
    ErrorCode::UnreadableFrame,
    ErrorCode::PanelNotFound,
    ErrorCode::Underexposed,
    ErrorCode::PanelNotInView,
    ErrorCode::ResolutionTooLow,
    ErrorCode::WrongPattern,
    ErrorCode::Overexposed,
    ErrorCode::OutOfFocus,
    ErrorCode::WrongPanel,
    ErrorCode::PanelMoved,
    ErrorCode::InvalidManifest,
    ErrorCode::InvalidCalibration,
    ErrorCode::InvalidFindings,
    ErrorCode::Internal,
];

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
        // A series that first appears at 1 shows no increase, so an alert would miss its first event.
        for verdict in [Verdict::Pass, Verdict::Review, Verdict::Fail] {
            drop(verdicts.get_or_create(&vec![("verdict", word(verdict))]));
        }
        for code in REFUSALS {
            drop(refusals.get_or_create(&vec![("code", word(code))]));
        }
        for status in ANSWERS_TO_POSTS {
            drop(requests.get_or_create(&vec![("route", POSTS.to_owned()), ("status", status.to_string())]));
        }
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
