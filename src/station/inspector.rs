//! The station's own inspection of a panel, which begins while the last frames are still being taken.

use std::thread::{JoinHandle, spawn};

use super::plan::Step;
use crate::capture::CaptureSet;
use crate::error::{Error, Result};
use crate::inspection::{FrameHash, Options, Record, inspect_after, subject};
use crate::standard::Standard;
use crate::vision::HeadStart;

pub(super) struct Inspector {
    standard: Standard,
    head_start: Option<JoinHandle<Option<HeadStart>>>,
}

/// An inspection that runs beside the writing of its set.
pub(super) struct Running(JoinHandle<Result<Record>>);

impl Inspector {
    pub fn new(standard: &Standard) -> Self {
        Self { standard: standard.clone(), head_start: None }
    }

    /// Takes the frames so far, and begins on them once it can do without the steps that are left.
    pub fn offer(&mut self, set: &CaptureSet, steps_left: &[Step]) {
        if self.head_start.is_none() && steps_left.iter().all(|step| HeadStart::can_do_without(step.pattern))
        {
            let (set, subject) = (set.clone(), subject(&self.standard));
            self.head_start = Some(spawn(move || HeadStart::of(set, subject)));
        }
    }

    pub fn finish(self, set: &CaptureSet) -> Running {
        // The saved set states all that had to be assumed for this one.
        let mut set = set.clone();
        set.assumptions.clear();
        Running(spawn(move || {
            let head_start = self.head_start.and_then(|thread| thread.join().ok().flatten());
            Ok(inspect_after(head_start, &set, &self.standard, &Options::default())?.record)
        }))
    }
}

impl Running {
    /// What `inspect` gives on the saved set, whose files have these hashes.
    pub fn wait(self, frames: Vec<FrameHash>) -> Result<Record> {
        let record = self.0.join().map_err(|_| Error::internal("the inspection was cut short"))??;
        Ok(Record { frames, ..record })
    }
}
