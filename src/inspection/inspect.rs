//! Frames in, a record out.

use std::time::{Duration, Instant};

use super::CalibrationUse;
use super::optics::optics;
use super::record::{Evidence, FrameHash, Record};
use crate::capture::CaptureSet;
use crate::error::Result;
use crate::finding::rounded;
use crate::panel::{CameraPoint, Pattern, PointMm};
#[cfg(feature = "cli")]
use crate::simulate::View;
use crate::standard::Standard;
use crate::vision::{self, DebugPicture, HeadStart, Poses, Registration, StageTiming, Subject};

/// What a caller may add to an inspection.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Recorded in place of the set's own serial number.
    pub serial: Option<String>,
    /// How long the frames took to load, to be recorded as the first stage.
    pub load_time: Option<Duration>,
    pub(crate) debug_pictures: bool,
    /// Only `inspect_folder` heeds it.
    pub(crate) best_effort: bool,
}

/// A record, with what it takes to draw its pictures from the frames.
#[derive(Debug)]
pub struct Inspection {
    /// The result.
    pub record: Record,
    pub(super) placement: Placement,
    pub(crate) debug_pictures: Vec<DebugPicture>,
}

/// Where the panel lies in the frames.
#[derive(Debug)]
pub(super) enum Placement {
    AllFrames(Box<Registration>),
    EachFrame(Poses),
    #[cfg(feature = "cli")]
    Simulated(View),
}

impl Inspection {
    /// Finds again where a record's panel lies in its frames. `None` where only a whole inspection can tell.
    pub(crate) fn placed_again(record: &Record, set: &CaptureSet) -> Option<Self> {
        let map =
            vision::locate_panel(set, &subject(&record.standard)).ok().filter(Registration::is_on_lattice)?;
        Some(Self {
            record: record.clone(),
            placement: Placement::AllFrames(Box::new(map)),
            debug_pictures: Vec::new(),
        })
    }

    /// For frames that the simulator is to take, which knows where it puts the panel.
    #[cfg(feature = "cli")]
    pub(crate) fn simulated(record: Record, view: View) -> Self {
        Self { record, placement: Placement::Simulated(view), debug_pictures: Vec::new() }
    }

    /// Where a point of the panel is in a frame.
    pub(crate) fn locate(&self, pattern: Pattern, point: PointMm) -> CameraPoint {
        match &self.placement {
            Placement::AllFrames(registration) => registration.locate(point),
            Placement::EachFrame(poses) => poses.locate(pattern, point),
            #[cfg(feature = "cli")]
            Placement::Simulated(view) => view.in_frame(point),
        }
    }

    /// The frames that best effort registered, each by itself. An ordinary inspection has none.
    pub(crate) fn frames_registered_apart(&self) -> Vec<Pattern> {
        match &self.placement {
            Placement::EachFrame(poses) => poses.patterns().collect(),
            _ => Vec::new(),
        }
    }
}

/// Finds the defects in a capture set and applies a standard to them.
///
/// # Errors
///
/// When the capture cannot be judged. An error says nothing about the panel.
pub fn inspect(set: &CaptureSet, standard: &Standard, options: &Options) -> Result<Inspection> {
    inspect_after(None, set, standard, options)
}

/// The same result, and sooner with a head start on the lit frames.
pub(crate) fn inspect_after(
    head_start: Option<HeadStart>,
    set: &CaptureSet,
    standard: &Standard,
    options: &Options,
) -> Result<Inspection> {
    let seen = vision::observe_after(head_start, set, &subject(standard), options.debug_pictures)?;

    let judging = Instant::now();
    let (calibration, applied) = CalibrationUse::of(set, &seen).unzip();
    let optics = optics(&seen.photometry, standard, applied.flatten().as_ref());
    let evidence = Evidence {
        findings: seen.findings,
        findings_cut: seen.findings_cut,
        sensitivity: seen.sensitivity,
        optics: optics.values,
        readings: set.origin.readings.clone(),
        assumptions: [set.assumptions.clone(), set.tuning.notes(), seen.notes.assumptions].concat(),
        unchecked: [seen.notes.unchecked, optics.absent].concat(),
        reservations: seen.notes.reservations,
    };
    let judged = Record::new(evidence, standard)?;

    let mut timings = seen.timings;
    timings.push(timing("judge", judging.elapsed()));
    let (capture, tuning) = (Some(seen.capture), set.tuning.if_changed());
    let record = with_origin(Record { capture, calibration, tuning, timings, ..judged }, set, options);
    let placement = Placement::AllFrames(Box::new(seen.registration));
    Ok(Inspection { record, placement, debug_pictures: seen.debug_pictures })
}

/// Adds where the frames came from, and how long they took to load.
pub(super) fn with_origin(mut record: Record, set: &CaptureSet, options: &Options) -> Record {
    record.timings.splice(..0, options.load_time.map(|time| timing("load", time)));
    let origin = set.origin.clone();
    Record {
        serial: options.serial.clone().or_else(|| set.serial.clone()),
        lot: origin.lot,
        station: origin.station,
        captured_at: origin.captured_at,
        simulated: set.simulated,
        frames: set.hashes().map(|(pattern, blake3)| FrameHash { pattern, blake3 }).collect(),
        ..record
    }
}

/// What vision may know of a standard, which is none of its limits.
pub(crate) fn subject(standard: &Standard) -> Subject {
    let terms = standard.terms();
    Subject {
        geometry: terms.geometry,
        typical_contrast: terms.optics.typical_contrast(),
        needs_gray: terms.settings.needs_gray,
        linear_ratio: terms.settings.linear_ratio,
        bridged_gap_mm: terms.settings.bridged_gap_mm,
    }
}

fn timing(stage: &str, time: Duration) -> StageTiming {
    StageTiming { stage: stage.to_owned(), ms: rounded(time.as_secs_f64() * 1000.0) }
}
