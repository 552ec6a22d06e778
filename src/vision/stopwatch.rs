//! Times the stages.

use std::time::Instant;

use super::observation::StageTiming;
use crate::finding::rounded;

pub struct Stopwatch {
    lap_start: Instant,
    laps: Vec<StageTiming>,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { lap_start: Instant::now(), laps: Vec::new() }
    }

    /// Ends a stage and starts the next.
    pub fn lap(&mut self, stage: &str) {
        let start = std::mem::replace(&mut self.lap_start, Instant::now());
        let ms = rounded((self.lap_start - start).as_secs_f64() * 1000.0);
        self.laps.push(StageTiming { stage: stage.to_owned(), ms });
    }

    /// Takes over stages that another watch has timed, and starts the next.
    pub fn resume_after(&mut self, laps: Vec<StageTiming>) {
        self.laps.extend(laps);
        self.lap_start = Instant::now();
    }

    pub fn laps(self) -> Vec<StageTiming> {
        self.laps
    }
}
