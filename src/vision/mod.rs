//! Frames give findings, in named stages: gate, register, model, detect, measure, classify, border, mura,
//! photometry.

mod best_effort;
mod border;
mod camera;
mod classify;
mod coverage;
mod debug;
mod detect;
pub(crate) mod floors;
mod frames;
mod gate;
mod math;
mod measure;
mod model;
mod mura;
mod nearness;
mod observation;
mod photo;
mod photometry;
mod refusal;
mod register;
mod seating;
mod stopwatch;

pub(crate) use best_effort::{SmallestMarks, Poses, best_effort};
pub(crate) use camera::survey_camera;
pub use observation::{CaptureFigures, StageTiming};
pub(crate) use observation::{DebugPicture, Observation};
pub(crate) use photo::measure;
pub(crate) use photometry::{Estimate, Obstacle, Photometry, Spot};
pub(crate) use register::Registration;
pub(crate) use seating::Seating;

use self::classify::Classifier;
use self::detect::Detection;
use self::frames::Frames;
use self::model::{Model, Start};
use self::observation::Notes;
use self::stopwatch::Stopwatch;
use crate::capture::CaptureSet;
use crate::error::Result;
use crate::finding::{Finding, rounded};
use crate::panel::Geometry;

/// What vision knows of the panel before it looks, which is none of its limits.
#[derive(serde::Serialize)]
pub(crate) struct Subject {
    pub geometry: Geometry,
    /// White over black. It stands in for exposures that are not stated.
    pub typical_contrast: f64,
    /// Whether the standard asks for inspection at gray.
    pub needs_gray: bool,
    /// A mark is linear when it is at least this many times as long as wide.
    pub linear_ratio: f64,
    /// Pieces in line with smaller gaps are one mark.
    pub bridged_gap_mm: f64,
}

/// Finds, measures and names the defects that a capture set shows.
pub(crate) fn observe(set: &CaptureSet, subject: &Subject, debug_pictures: bool) -> Result<Observation> {
    let (mut watch, mut notes) = (Stopwatch::start(), Notes::default());

    let (mut frames, thumbnails) = Frames::survey(set)?;
    let admitted =
        gate::admit(&mut frames, &thumbnails, &subject.geometry, set.camera.mm_per_pixel, &mut notes)?;
    coverage::note_missing_frames(&frames, subject, &mut notes);
    let another_camera = frames.adopt_calibration();
    watch.lap("gate");

    let mut map = register::register(&frames, &admitted.outline, &subject.geometry, &mut notes)?;
    watch.lap("register");

    let typical_contrast = subject.typical_contrast as f32;
    let start = Start { white: &thumbnails.white, rough_blur: admitted.outline.blur, typical_contrast };
    let model = Model::fit(&frames, &mut map, &start, &mut notes)?;
    watch.lap("model");

    let detection = Detection::run(&frames, &map, &model, subject.bridged_gap_mm)?;
    watch.lap("detect");

    let measured = measure::measure(&frames, &map, &model, &detection, subject.bridged_gap_mm as f32);
    watch.lap("measure");

    let classifier = Classifier::of_panel(&frames, &map, &model, subject.linear_ratio as f32);
    let mut findings = classifier.findings(&measured.marks);
    findings.extend(detection.lines.iter().cloned());
    watch.lap("classify");

    let gap = subject.bridged_gap_mm as f32;
    findings.extend(border::findings(&frames, &map, &model, &classifier, &findings, gap));
    watch.lap("border");

    findings.extend(mura::on_panel(&frames, &map, &model, &detection, &findings, &mut notes));
    watch.lap("mura");

    let photometry = photometry::measure(&frames, &map, &model);
    watch.lap("photometry");

    Ok(Observation {
        findings: in_reading_order(findings),
        findings_cut: measured.cut,
        photometry,
        another_camera,
        notes,
        capture: figures(&map, &model, admitted.white_level),
        timings: watch.laps(),
        debug_pictures: if debug_pictures {
            debug::pictures(&thumbnails, &map, &model, &detection)
        } else {
            Vec::new()
        },
        registration: map,
    })
}

fn in_reading_order(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by(|a, b| a.y_mm.total_cmp(&b.y_mm).then(a.x_mm.total_cmp(&b.x_mm)));
    findings
}

fn figures(map: &Registration, model: &Model, white_level: f32) -> CaptureFigures {
    let farthest_slip = model.frames.iter().map(|frame| frame.slip.distance()).fold(0.0, f64::max);
    CaptureFigures {
        pixels_per_panel_pixel: rounded(map.scale),
        mm_per_pixel: (1e5 * map.mm_per_pixel()).round() / 1e5,
        rotation_deg: rounded(map.projection.rotation_deg()),
        blur_pixels: rounded(f64::from(model.optics.blur_at(map.projection.middle())) * map.scale),
        white_level: rounded(white_level.into()),
        registration_error_pixels: rounded(map.error.unwrap_or(0.5) * map.scale),
        slip_mm: rounded(farthest_slip * map.scale * map.mm_per_pixel()),
        corners_pixels: Some(map.projection.corners().map(|corner| [corner.x, corner.y].map(rounded))),
    }
}

#[cfg(test)]
mod tests;
