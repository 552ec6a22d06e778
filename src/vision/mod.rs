//! Frames give findings. [`observe`] is the whole pipeline, and reads from top to bottom.
//!
//! The method is analysis by synthesis: predict the picture of a flawless panel, and explain the difference.
//!
//! | Stage | Module | It gives |
//! | --- | --- | --- |
//! | gate | [`gate`] | The panel's outline, or a refusal |
//! | register | [`register`] | The map from camera pixels to panel pixels |
//! | model | [`model`] | The PSF, and the flawless picture of each lit frame |
//! | detect | [`detect`] | Candidates and lines |
//! | measure | [`mod@measure`] | Marks: dots, round shapes and strokes, with their sizes |
//! | classify | [`classify`] | Findings: a kind and an interval for each mark |
//! | border | [`reflected`] | Findings that show only with the panel off |
//! | mura | [`mura`] | Findings that are faint and wide |
//! | photometry | [`photometry`] | Brightness, contrast and color |
//! | sensitivity | [`limits`] | The weakest defects that would have been found |
//!
//! A panel that is too broken for them goes to [`broken`]. Each stage keeps its thresholds in its `tuning.rs`.

mod best_effort;
mod broken;
mod camera;
mod classify;
mod corroborate;
mod coverage;
mod debug;
mod detect;
pub(crate) mod floors;
mod frames;
mod gate;
mod grid;
mod limits;
mod math;
mod measure;
mod model;
mod mosaic;
mod mura;
mod nearness;
mod notes;
mod observation;
mod photo;
mod photometry;
mod pose;
mod reflected;
mod refusal;
mod register;
mod scene;
mod spike;
mod stopwatch;
mod subject;
mod tone;

pub(crate) use self::pose::PanelPose;
pub(crate) use self::subject::Subject;
pub(crate) use best_effort::{Poses, SmallestMarks, best_effort};
pub(crate) use camera::survey_camera;
pub use observation::{CaptureFigures, StageTiming};
pub(crate) use observation::{DebugPicture, Observation};
pub(crate) use photo::measure;
pub(crate) use photometry::{Estimate, Obstacle, Photometry, Spot};
pub(crate) use register::Registration;

use self::classify::Classifier;
use self::detect::Detection;
use self::frames::Frames;
use self::model::{Model, Start};
use self::mura::LightMaps;
use self::notes::Notes;
use self::reflected::ReflectedScan;
use self::register::Projection;
use self::scene::Scene;
use self::stopwatch::Stopwatch;
use crate::capture::{CaptureSet, ToneCurve, Transfer};
use crate::error::Result;
use crate::finding::{Finding, Kind};
use crate::panel::PointMm;

/// Finds, measures and names the defects that a capture set shows.
pub(crate) fn observe(set: &CaptureSet, subject: &Subject, debug_pictures: bool) -> Result<Observation> {
    let as_broken = || {
        let seen = broken::observe(set, &subject.geometry)?;
        Some(Observation { findings: in_reading_order(seen.findings), ..seen })
    };
    let fails = |seen: &Observation| seen.findings.iter().any(|finding| finding.kind == Kind::AreaDefect);
    match against_the_model(set, subject, debug_pictures) {
        Err(refusal) if broken::may_cause(refusal.code) => as_broken().ok_or(refusal),
        // The lattice is lost through a soft lens, but also on a panel with a large dead part.
        Ok(seen) if seen.registration.error.is_none() => Ok(as_broken().filter(fails).unwrap_or(seen)),
        other => other,
    }
}

fn against_the_model(set: &CaptureSet, subject: &Subject, debug_pictures: bool) -> Result<Observation> {
    let (mut watch, mut notes) = (Stopwatch::start(), Notes::default());

    let (mut frames, mut thumbnails) = Frames::survey(set)?;
    let mut outline = gate::find_panel(&frames, &thumbnails, &subject.geometry)?;
    if let Some(transfer) = tone::other_transfer(&frames, &outline.projection) {
        (frames, thumbnails) = Frames::survey_as(set, transfer)?;
        outline = gate::find_panel(&frames, &thumbnails, &subject.geometry)?;
        notes.assumptions.push(transfer_note(transfer));
    }
    correct_mosaic(&mut frames, &outline.projection, &mut notes);
    let white_level =
        gate::admit(&mut frames, &outline, &subject.geometry, set.camera.mm_per_pixel, &mut notes)?;
    coverage::note_missing_frames(&frames, subject, &mut notes);
    let another_camera = camera::adopt_calibration(set, &mut frames);
    let tone_curve = correct_tone_curve(&mut frames, &outline.projection, &mut notes);
    if tone_curve.is_some() {
        thumbnails.white = frames::thumbnail(&frames.white());
    }
    watch.lap("gate");

    let mut map = register::register(&frames, &outline, &subject.geometry, &mut notes)?;
    watch.lap("register");

    let typical_contrast = subject.typical_contrast as f32;
    let start = Start { white: &thumbnails.white, rough_blur: outline.blur, typical_contrast };
    let model = Model::fit(&frames, &mut map, &start, &mut notes)?;
    watch.lap("model");

    let detection = Detection::run(&frames, &map, &model, subject.bridged_gap_mm)?;
    watch.lap("detect");

    let scene = Scene { frames: &frames, map: &map, model: &model, detection: &detection };
    let Found { findings, cut: findings_cut, reflected, maps } = find(scene, subject, &mut watch, &mut notes);

    let photometry = photometry::measure(&frames, &map, &model);
    watch.lap("photometry");

    let sensitivity =
        limits::detection_limits(&limits::Searches { scene, reflected: &reflected, maps: &maps }, &findings);
    watch.lap("sensitivity");

    Ok(Observation {
        findings: in_reading_order(findings),
        findings_cut,
        sensitivity,
        photometry,
        another_camera,
        tone_curve,
        notes,
        capture: figures(&map, &model, white_level),
        timings: watch.laps(),
        debug_pictures: if debug_pictures {
            debug::pictures(&thumbnails, &map, &model, &detection, &reflected, &maps)
        } else {
            Vec::new()
        },
        registration: map,
    })
}

fn transfer_note(transfer: Transfer) -> String {
    let (found, stated) = if transfer == Transfer::Linear { ("linear", "sRGB") } else { ("sRGB", "linear") };
    format!(
        "The frames' brightness shows that they are {found} and not {stated}, so they were read as {found}. \
         State \"transfer\": \"{}\" for this camera.",
        found.to_lowercase()
    )
}

fn correct_mosaic(frames: &mut Frames, projection: &Projection, notes: &mut Notes) {
    if let Some(order) = mosaic::correction(frames, projection) {
        frames.use_bayer(order);
        notes.assumptions.push(format!(
            "The frames show a raw Bayer mosaic that is not the stated one, so they were read as {}. \
             Set \"bayer\" to the order in the camera's manual.",
            format!("{order:?}").to_uppercase()
        ));
    }
}

/// The curve that the frames are read through from now on, if it is not the stated one.
fn correct_tone_curve(frames: &mut Frames, projection: &Projection, notes: &mut Notes) -> Option<ToneCurve> {
    let (curve, source) = match tone::estimate(frames, projection) {
        Some(curve) => (curve, "the frames show"),
        None => (frames.camera?.tone_curve?, "the calibration has"),
    };
    (curve != ToneCurve::AS_STATED).then(|| {
        frames.use_tone_curve(curve);
        notes.assumptions.push(format!(
            "The camera's tone curve is not the stated one, so the curve that {source} was used. \
             Switch off the camera's gamma and contrast settings if you can."
        ));
        curve
    })
}

/// The findings, and the searches that the detection limits are read from.
struct Found {
    findings: Vec<Finding>,
    /// Whether there was more than was measured.
    cut: bool,
    reflected: Vec<ReflectedScan>,
    maps: LightMaps,
}

/// From the smallest to the widest, since each search leaves out what those before it have found.
fn find(scene: Scene, subject: &Subject, watch: &mut Stopwatch, notes: &mut Notes) -> Found {
    let (Scene { frames, map, model, detection }, bridged_gap) = (scene, subject.bridged_gap_mm as f32);
    let measured = measure::measure(frames, map, model, detection, bridged_gap);
    watch.lap("measure");

    let classifier = Classifier::of_panel(frames, map, model, subject.linear_ratio as f32);
    let (mut findings, reflections) = classifier.findings_and_reflections(&measured.marks);
    findings.extend(detection.lines.iter().cloned());
    for place in reflections {
        notes.reflection_at(PointMm { x: place.x.into(), y: place.y.into() });
    }
    watch.lap("classify");

    let search = reflected::Search { scene, classifier: &classifier, bridged_gap };
    let reflected = search.scans();
    corroborate::lines(&scene, &reflected, &mut findings);
    let cut = search.add_findings(&reflected, &mut findings) || measured.cut;
    // Programs may read this stage's time by its released name.
    watch.lap("border");

    let maps = LightMaps::of(map, model, detection);
    mura::on_panel(&scene, &maps, &mut findings, notes);
    watch.lap("mura");
    Found { findings, cut, reflected, maps }
}

fn in_reading_order(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by(|a, b| a.y_mm.total_cmp(&b.y_mm).then(a.x_mm.total_cmp(&b.x_mm)));
    findings
}

fn figures(map: &Registration, model: &Model, white_level: f32) -> CaptureFigures {
    let largest_motion = model.frames.iter().map(|frame| frame.motion.distance()).fold(0.0, f64::max);
    CaptureFigures::of(map, model.optics.blur_at(map.projection.middle()).into(), white_level, largest_motion)
}

#[cfg(test)]
mod tests;
