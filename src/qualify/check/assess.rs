//! An inspection of the drawn defects, and a calibration, give a check's items.

use serde::Deserialize;

use super::matching::Matching;
use super::{CheckItem, Drawing, ItemName};
use crate::capture::Calibration;
use crate::error::Result;
use crate::finding::Finding;
use crate::inspection::Record;
use crate::vision::CaptureFigures;

/// A reason names this many defects or findings.
const MAX_NAMED: usize = 4;

/// The table `[check]` of a station's file.
#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct CheckLimits {
    pub blur_percent: f64,
    pub exposure_percent: f64,
    pub scale_percent: f64,
    pub level_error: f64,
    pub neglected_marks: u32,
    pub valid_hours: u16,
}

impl Default for CheckLimits {
    fn default() -> Self {
        Self {
            // Sizes allow for the blur that they find, so this is an early warning of a slipping focus.
            blur_percent: 15.0,
            // Setup leaves a quarter of room before white clips.
            exposure_percent: 10.0,
            // A millimetre of seating, at a camera's least distance, moves the scale by half of this.
            scale_percent: 0.5,
            // Half of the way from a dead dot to the level at which it no longer counts.
            level_error: 0.25,
            // A good panel has a few specks, and a dirty station many.
            neglected_marks: 3,
            // A day, and two hours for a late start of the shift.
            valid_hours: 26,
        }
    }
}

/// A value, and what to tell if it fails.
type Reading = (f64, String);

/// Every item, in order. After a refusal, all but the first are not measured.
pub(crate) fn assess(
    inspected: &Result<Record>,
    drawing: &Drawing,
    calibration: &Calibration,
    limits: &CheckLimits,
) -> Vec<CheckItem> {
    let evidence = inspected.as_ref().map(|record| Evidence {
        record,
        calibration,
        matching: Matching::of(drawing, record),
    });
    let item = |name| {
        let reading = match &evidence {
            Ok(evidence) => evidence.read(name),
            Err(refusal) => (name == ItemName::RefusedCaptures)
                .then(|| (1.0, format!("The capture was refused: {}. {}", refusal.message, refusal.hint))),
        };
        match reading {
            Some((value, reason)) => limits.item(name).measured(value, reason),
            None => limits.item(name),
        }
    };
    ItemName::ALL.map(item).into()
}

impl CheckLimits {
    /// With its limits, and no value yet.
    pub fn item(&self, name: ItemName) -> CheckItem {
        let (min, max) = match name {
            // A picture that has become sharper harms nothing.
            ItemName::BlurPercent => (None, self.blur_percent),
            ItemName::ExposurePercent => (Some(-self.exposure_percent), self.exposure_percent),
            ItemName::ScalePercent => (Some(-self.scale_percent), self.scale_percent),
            ItemName::LevelError => (None, self.level_error),
            ItemName::NeglectedMarks => (None, self.neglected_marks.into()),
            ItemName::RefusedCaptures
            | ItemName::CalibrationFlags
            | ItemName::MissedDefects
            | ItemName::MissizedDefects
            | ItemName::StrayFindings => (None, 0.0),
        };
        CheckItem::unmeasured(name, min, max)
    }
}

struct Evidence<'a> {
    record: &'a Record,
    calibration: &'a Calibration,
    matching: Matching<'a>,
}

impl Evidence<'_> {
    fn read(&self, name: ItemName) -> Option<Reading> {
        const SEE_TO_THE_PICTURE: &str = "Check the focus, and that the display shows its picture unscaled.";
        let (reference, matching) = (&self.calibration.reference, &self.matching);
        match name {
            ItemName::RefusedCaptures => Some((0.0, String::new())),
            ItemName::CalibrationFlags => self.flags(),
            ItemName::BlurPercent => self.change(
                "The blur in camera pixels",
                (|now| now.blur_pixels, reference.blur_pixels),
                "Focus the lens with `station setup`.",
            ),
            ItemName::ExposurePercent => self.change(
                "White's share of full scale",
                (|now| now.white_level, reference.white_level),
                "Let the backlight warm up, and check the aperture, the gain and the exposure.",
            ),
            ItemName::ScalePercent => self.change(
                "A camera pixel in mm",
                (|now| now.mm_per_pixel, reference.mm_per_pixel),
                "Seat the panel flat. If the camera or the lens has moved, calibrate again.",
            ),
            ItemName::MissedDefects => Some(counted("Not found", &matching.missed, SEE_TO_THE_PICTURE)),
            ItemName::MissizedDefects => {
                Some(counted("Found with other dots", &matching.missized, SEE_TO_THE_PICTURE))
            }
            ItemName::LevelError => matching.level_error.map(|error| {
                (error, "A drawn dot's level is misread. Check the exposures and `transfer`.".to_owned())
            }),
            ItemName::StrayFindings => Some(undrawn(&matching.stray)),
            ItemName::NeglectedMarks => Some(undrawn(&matching.neglected)),
        }
    }

    fn flags(&self) -> Option<Reading> {
        let mut flags = self.record.calibration.as_ref()?.flags.clone();
        if self.calibration.panel != self.record.panel {
            flags.push(format!("The calibration was made with another part, {}.", self.calibration.panel));
        }
        Some((flags.len() as f64, format!("{} Calibrate this station again.", flags.join(" "))))
    }

    /// Another camera's figures are nothing to compare with.
    fn change(&self, what: &str, figure: (fn(&CaptureFigures) -> f64, f64), hint: &str) -> Option<Reading> {
        self.record.calibration.as_ref().filter(|used| used.applied)?;
        let (read, then) = figure;
        let now = read(self.record.capture.as_ref()?);
        Some((100.0 * (now / then - 1.0), format!("{what} is {now}, and was {then} at calibration. {hint}")))
    }
}

fn undrawn(findings: &[&Finding]) -> Reading {
    let place = |each: &&Finding| format!("{} at ({:.1}, {:.1}) mm", each.kind.name(), each.x_mm, each.y_mm);
    let hint = "Wipe the panel. What stays in place with another panel is dirt in the camera.";
    counted("Not drawn", &findings.iter().map(place).collect::<Vec<_>>(), hint)
}

fn counted(what: &str, things: &[impl ToString], hint: &str) -> Reading {
    let mut named: Vec<String> = things.iter().take(MAX_NAMED).map(ToString::to_string).collect();
    if things.len() > MAX_NAMED {
        named.push(format!("and {} more", things.len() - MAX_NAMED));
    }
    (things.len() as f64, format!("{what}: {}. {hint}", named.join("; ")))
}
