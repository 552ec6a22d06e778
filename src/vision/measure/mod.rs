//! Asks, in a small window around each candidate, what explains all the frames best.
//!
//! A mark changes a pixel by `PSF * (cover x apertures x change)`, where `cover` is its shape. Three hypotheses are fitted
//! by weighted least squares: whole [`dots`], a [`round`] shape and a [`stroke`]. [`choice`] takes the one with the best
//! penalized likelihood, and [`explain`] repeats that for each peak. A clipped pixel counts as a lower bound.
//!
//! It assumes that the marks of a window add up. Lengths are in millimetres.

mod canvas;
mod centerline;
mod choice;
mod coarse;
mod dots;
mod explain;
mod fitter;
mod flawless;
mod hypotheses;
mod lit_window;
mod margin;
mod mark;
mod peaks;
mod picture;
mod pieces;
mod round;
mod seed;
mod selection;
mod sensor_faults;
mod stroke;
mod tuning;
mod window;

use rayon::prelude::*;

pub(super) use mark::{
    Change, DotSet, Footprint, Form, Linear, Mark, Measured, Rim, Round, SIGMAS_IN_INTERVAL,
    sigma_by_the_square,
};
pub(super) use picture::Picture;

use self::lit_window::LitScene;
use self::tuning::{MAX_CLUMP_CHANGE, MIN_CLUMP_WIDTH_MM};
use super::detect::{Candidate, Detection, Scan};
use super::frames::Frames;
use super::model::Model;
use super::register::Registration;
use crate::finding::Finding;
use crate::panel::{Geometry, Pattern};

/// A panel with this many marks has long failed, and measuring more would only take time.
const MAX_MARKS: usize = 2000;
/// Candidates are mostly marks or faults of the sensor, and no usable sensor has this many.
const MAX_CANDIDATES: usize = 50_000;
/// Candidates measured between looks at the count. It is fixed, so that the threads do not change the result.
const BATCH: usize = 200;

pub(super) fn measure(
    frames: &Frames,
    map: &Registration,
    model: &Model,
    detection: &Detection,
    bridged_gap: f32,
) -> Measured {
    let scene = LitScene { frames, map, model, detection, bridged_gap };
    let mut measured =
        measure_each(&detection.candidates, |candidate: &Candidate| match scene.window(candidate) {
            Some(mut window) if candidate.is_weak => without_grain(explain::explain(&mut window)),
            Some(mut window) => explain::explain(&mut window),
            None => Measured { marks: scene.coarse_marks(candidate), cut: false },
        });
    measured
        .marks
        .retain(|mark| !detection.lines.iter().any(|line| is_part_of(line, &mark.form, &map.geometry)));
    let cut = measured.cut || detection.scans.iter().any(Scan::is_shattered);
    Measured { marks: pieces::join_pieces(measured.marks, bridged_gap), cut }
}

/// A weak candidate is a small, strong mark or a clump of grain. Grain is faint, and does not show in `black`.
fn without_grain(mut measured: Measured) -> Measured {
    measured.marks.retain(|mark| match &mark.form {
        Form::Dots(_) => true,
        Form::Linear(linear) if linear.width < MIN_CLUMP_WIDTH_MM => true,
        Form::Round(Round { change, .. }) | Form::Linear(Linear { change, .. }) => {
            mark.lead == Pattern::Black || change.in_frame(mark.lead).abs() >= MAX_CLUMP_CHANGE
        }
        Form::Unexplained(_) => mark.lead == Pattern::Black,
    });
    measured
}

/// A window around a mark near a stuck line holds a piece of that line too.
fn is_part_of(line: &Finding, form: &Form, geometry: &Geometry) -> bool {
    let (Some(start), Some(end)) = (line.path_mm.first(), line.path_mm.last()) else { return false };
    let reach = geometry.pixel_pitch().height;
    let is_on_it =
        |point: [f64; 2]| (0..2).all(|axis| (start[axis] - reach..end[axis] + reach).contains(&point[axis]));
    match form {
        Form::Dots(set) => {
            set.dots.iter().map(|dot| geometry.dot_center(dot.0)).all(|dot| is_on_it([dot.x, dot.y]))
        }
        Form::Linear(linear) => linear.path.iter().all(|point| is_on_it([point.x.into(), point.y.into()])),
        Form::Round(_) | Form::Unexplained(_) => false,
    }
}

fn measure_each<T: Sync>(candidates: &[T], measure: impl Fn(&T) -> Measured + Sync) -> Measured {
    let mut all = Measured::default();
    for (index, batch) in candidates.chunks(BATCH).enumerate() {
        if all.marks.len() >= MAX_MARKS || index * BATCH >= MAX_CANDIDATES {
            all.cut = true;
            break;
        }
        for measured in batch.par_iter().with_max_len(1).map(&measure).collect::<Vec<_>>() {
            all.marks.extend(measured.marks);
            all.cut |= measured.cut;
        }
    }
    all
}
