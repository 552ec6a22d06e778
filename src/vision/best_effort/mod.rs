//! Inspects frames that the ordinary pipeline refuses: hand-held, unequal, coarse, clipped or too few.
//!
//! Each frame is registered by its own outline and searched as a photograph. What the frames then agree on
//! is the panel's. The dot lattice is never fitted, so no dot is addressed or counted for sure.

mod agreement;
mod extent;
mod naming;
mod notes;
mod pose;
mod tuning;
mod view;

pub(crate) use self::pose::Poses;

use self::agreement::{Standing, compare};
use self::pose::Pose;
use self::view::{Role, View};
use super::notes::Notes;
use super::stopwatch::Stopwatch;
use super::{CaptureFigures, StageTiming, Subject};
use crate::capture::CaptureSet;
use crate::error::{Error, ErrorCode, Result};
use crate::finding::{Finding, rounded};
use crate::panel::Pattern;

/// What the frames tell, as far as they allow.
#[derive(Debug)]
pub(crate) struct BestEffort {
    /// In reading order.
    pub findings: Vec<Finding>,
    pub findings_cut: bool,
    pub notes: Notes,
    pub limits: SmallestMarks,
    pub capture: CaptureFigures,
    pub timings: Vec<StageTiming>,
    pub poses: Poses,
}

/// The smallest marks of [`SmallestMarks::OPACITY`] that the best frame shows everywhere.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SmallestMarks {
    pub d_mm: f64,
    pub width_mm: f64,
}

impl SmallestMarks {
    /// The fraction of the light that such a mark takes.
    pub const OPACITY: f32 = 0.5;
}

pub(crate) fn best_effort(set: &CaptureSet, subject: &Subject) -> Result<BestEffort> {
    let (mut watch, mut notes) = (Stopwatch::start(), Notes::default());
    let mut views = lit_views(set, subject, &mut notes)?;
    add_dark_views(&mut views, set, subject, &mut notes);
    watch.lap("search");

    let (mut kept, mut set_aside) = (Vec::new(), Vec::new());
    for group in compare(&views, &subject.geometry) {
        let finding = naming::finding(&group, &subject.geometry);
        match group.standing {
            Standing::Contradicted => set_aside.push(finding),
            standing => kept.push((finding, standing)),
        }
    }
    kept.sort_by(|(a, _), (b, _)| a.y_mm.total_cmp(&b.y_mm).then(a.x_mm.total_cmp(&b.x_mm)));
    // A sentence names only the first few, and those should be the ones that a reader can see.
    let depth = |mark: &Finding| mark.contrast.unwrap_or(0.0).abs();
    set_aside.sort_by(|a, b| depth(b).total_cmp(&depth(a)));
    notes::on_frames(&views, set, &mut notes);
    notes::on_findings(&kept, &set_aside, &mut notes);
    watch.lap("compare");

    Ok(BestEffort {
        findings: kept.into_iter().map(|(finding, _)| finding).collect(),
        findings_cut: views.iter().any(|view| view.marks.findings_cut),
        notes,
        limits: limits(&views),
        capture: figures(&views[0], subject),
        timings: watch.laps(),
        poses: Poses::new(views.into_iter().map(|view| (view.pattern, view.pose)).collect()),
    })
}

/// There is at least one. If no frame can serve, the error is the first frame's.
fn lit_views<'a>(set: &'a CaptureSet, subject: &Subject, notes: &mut Notes) -> Result<Vec<View<'a>>> {
    let (mut views, mut first_error) = (Vec::new(), None);
    for frame in set.frames.iter().filter(|frame| frame.pattern.is_lit_evenly()) {
        match View::of_lit_frame(set, frame, subject) {
            Ok(view) => views.push(view),
            Err(error) => {
                notes.unchecked.push(format!("The {} frame was not used: {}.", frame.pattern, error.message));
                first_error.get_or_insert(error);
            }
        }
    }
    if !views.is_empty() {
        return Ok(views);
    }
    Err(first_error.unwrap_or_else(|| {
        let hint = "Add a photograph of the panel while it shows white, gray, red, green or blue.";
        Error::new(ErrorCode::MissingFrame, "no frame shows the panel lit", hint)
    }))
}

/// A dark frame may show no outline. It then takes the first lit frame's, if it has that frame's size.
fn add_dark_views<'a>(views: &mut Vec<View<'a>>, set: &'a CaptureSet, subject: &Subject, notes: &mut Notes) {
    let first = views[0].pose.clone();
    let is_steady = views.iter().all(|view| view.pose.is_same_as(&first));
    for (pattern, role) in [(Pattern::Black, Role::Black), (Pattern::Sidelit, Role::Sidelit)] {
        let Some(frame) = set.frame(pattern) else { continue };
        let own = if role == Role::Black { view::own_pose(set, frame, subject).ok() } else { None };
        let may_borrow = first.fits_frame(&frame.image) && (is_steady || role == Role::Black);
        if own.is_none() && may_borrow {
            notes.assumptions.push(notes::borrowed_pose(pattern, views[0].pattern, is_steady));
        }
        let pose: Option<Pose> = own.or_else(|| may_borrow.then(|| first.clone()));
        match pose {
            Some(pose) => views.push(View::of_dark_frame(set, frame, pose, role, subject)),
            None => notes.unchecked.push(format!("The {pattern} frame was not used: it shows no outline.")),
        }
    }
}

/// A clipped frame hides what is faint, so it counts only if there is no other.
fn limits(views: &[View]) -> SmallestMarks {
    let lit = views.iter().filter(|view| view.role == Role::Lit);
    let limits =
        lit.map(|view| (view.is_clipped(), view.surface.detection_limits_mm(SmallestMarks::OPACITY)));
    let best = limits.min_by(|a, b| a.0.cmp(&b.0).then(a.1.0.total_cmp(&b.1.0)));
    let (d_mm, width_mm) = best.map_or((f32::INFINITY, f32::INFINITY), |(_, limits)| limits);
    SmallestMarks { d_mm: d_mm.into(), width_mm: width_mm.into() }
}

/// It has no corners, since they would place the findings on a sensor that the frames do not share.
fn figures(first: &View, subject: &Subject) -> CaptureFigures {
    let pose = &first.pose;
    CaptureFigures {
        pixels_per_panel_pixel: rounded(subject.geometry.pixel_pitch().height / pose.mm_per_pixel),
        mm_per_pixel: rounded(100.0 * pose.mm_per_pixel) / 100.0,
        rotation_deg: rounded(pose.rotation_deg()),
        blur_pixels: rounded(pose.blur_pixels),
        white_level: rounded(first.highlights.into()),
        registration_error_pixels: rounded(pose.error_pixels),
        ..CaptureFigures::default()
    }
}

#[cfg(test)]
mod tests;
