//! A rule-based classifier: names each mark's kind, and states its error.
//!
//! The form tells dots from round and linear marks. The frames with the panel off tell the [`layer`]: what shows in `unlit`
//! lies in the polarizer, and what glints in `sidelit` on the surface. A reading that cannot be ruled out stays in
//! `also_possible`, for the judge to weigh.

mod dots;
mod faint;
mod layer;
mod shapes;
mod tuning;
mod uncertainty;

use rayon::iter::Either;
use rayon::prelude::*;

use self::layer::{Layer, Seen};
use self::tuning::{FAULTY_PIXELS, MAX_SLIVER_DEPTH, MAX_SLIVER_LEAK, MAX_SLIVER_LIGHT};
use self::uncertainty::{allow_for, interval};
use super::frames::Frames;
use super::measure::{Form, Mark, Round};
use super::model::Model;
use super::register::Registration;
use crate::finding::{Finding, Kind};
use crate::panel::{Pattern, PointMm};
use crate::vision::math::Vec2;

pub(super) struct Classifier<'a> {
    /// `None` for a lone picture.
    panel: Option<Panel<'a>>,
    /// The blur's standard deviation in millimetres.
    blur: f32,
    linear_ratio: f32,
}

struct Panel<'a> {
    frames: &'a Frames<'a>,
    map: &'a Registration,
    /// The light of a sound dot that is off, as a fraction of one that is on.
    black_level: f32,
}

impl<'a> Classifier<'a> {
    pub fn of_panel(frames: &'a Frames, map: &'a Registration, model: &Model, linear_ratio: f32) -> Self {
        let black_level = model.frame(Pattern::Black).map_or(0.0, |black| black.drive[0]);
        let blur = model.optics.blur_at(map.projection.middle()) * map.geometry.pixel_pitch().height as f32;
        Self { panel: Some(Panel { frames, map, black_level }), blur, linear_ratio }
    }

    pub fn of_picture(blur: f32, linear_ratio: f32) -> Self {
        Self { panel: None, blur, linear_ratio }
    }

    pub fn findings(&self, marks: &[Mark]) -> Vec<Finding> {
        self.findings_and_reflections(marks).0
    }

    /// The panel's marks, and the places of those that are the room's.
    pub fn findings_and_reflections(&self, marks: &[Mark]) -> (Vec<Finding>, Vec<Vec2>) {
        let (findings, reflections): (Vec<Vec<Finding>>, _) = marks.par_iter().partition_map(|mark| {
            let layer =
                self.panel.as_ref().map_or(Layer::UNKNOWN, |panel| Layer::of(mark, panel.frames, panel.map));
            match &mark.form {
                Form::Round(round) if shapes::is_a_reflection(round, layer) => Either::Right(round.center),
                _ => Either::Left(self.classify(mark, layer)),
            }
        });
        (findings.concat(), reflections)
    }

    fn classify(&self, mark: &Mark, layer: Layer) -> Vec<Finding> {
        // Dots do not show with the panel off, so what does is a shape that happens to cover some.
        let is_ruled_out = |form: &Form| match form {
            Form::Dots(set) if set.bright => layer.unlit_in_place,
            Form::Dots(_) => layer.unlit == Seen::Yes,
            _ => false,
        };
        // An ellipse that is long enough to be linear only mimics the stroke.
        let is_elongated = |form: &Form| match form {
            Form::Round(round) => round.major >= self.linear_ratio * round.minor,
            _ => false,
        };
        let (form, close_rival) = match &mark.rival {
            Some((rival, _)) if is_ruled_out(&mark.form) => (rival, None),
            Some((rival @ Form::Linear(_), _)) if is_elongated(&mark.form) => (rival, None),
            Some((rival, true)) if !is_ruled_out(rival) => (&mark.form, Some(rival)),
            _ => (&mark.form, None),
        };
        let mut findings = self.read_as(form, mark.lead, layer);
        let rivals = close_rival.map(|rival| self.read_as(rival, mark.lead, layer)).unwrap_or_default();
        if let ([finding], [rival]) = (&mut findings[..], &rivals[..]) {
            allow_for(finding, rival);
        }
        findings.retain(|finding| !self.is_the_edges_error(finding, layer));
        findings
    }

    /// The model places the edge's light least well, which leaves slivers along it that no defect's kind fits.
    fn is_the_edges_error(&self, finding: &Finding, layer: Layer) -> bool {
        let Some(Panel { map, .. }) = self.panel else { return false };
        // An outline is read with the blur in it, so one that is centered on the edge may be two pixels wide.
        let depth = map.depth(map.geometry.in_pixels(finding.center()));
        let max_width = map.geometry.pixel_pitch().height * (2.0 - depth.max(0.0));
        let is_of_no_kind = matches!(finding.kind, Kind::ContrastVariation | Kind::Unexplained)
            && finding.b_mm < Some(max_width)
            && depth < 1.0;
        is_of_no_kind || (layer.unlit != Seen::Yes && !layer.glints && is_a_sliver(finding, map))
    }

    /// Two faulty pixels side by side pass for a speck, far under any limit.
    fn may_be_the_sensors(&self, round: &Round) -> bool {
        let most = |panel: &Panel| FAULTY_PIXELS * panel.map.mm_per_pixel();
        self.panel.as_ref().is_some_and(|panel| f64::from(round.diameter()) < most(panel))
    }

    fn read_as(&self, form: &Form, lead: Pattern, layer: Layer) -> Vec<Finding> {
        match form {
            Form::Dots(set) => self
                .panel
                .iter()
                .flat_map(|panel| dots::joins(set, &panel.map.geometry, panel.black_level))
                .collect(),
            Form::Round(round) | Form::Unexplained(round) if self.may_be_the_sensors(round) => Vec::new(),
            Form::Unexplained(round) => vec![shapes::of_kinds(&[Kind::Unexplained], round, lead, layer)],
            Form::Round(round) => {
                let finding = shapes::round(round, lead, layer, self.linear_ratio);
                finding
                    .or_else(|| faint::round(round, lead, self.panel.as_ref()?.black_level))
                    .into_iter()
                    .collect()
            }
            Form::Linear(linear) => {
                let finding = shapes::linear(linear, lead, layer, self.blur, self.linear_ratio);
                finding.or_else(|| self.panel.as_ref().and(faint::linear(linear, lead))).into_iter().collect()
            }
        }
    }
}

/// A stroke that keeps to the very edge, and has less light than stuck dots there would have.
fn is_a_sliver(stroke: &Finding, map: &Registration) -> bool {
    let (Some(width), Some(contrast)) = (stroke.width_mm, stroke.contrast) else { return false };
    let is_on_the_edge =
        |&[x, y]: &[f64; 2]| map.depth(map.geometry.in_pixels(PointMm { x, y })).abs() < MAX_SLIVER_DEPTH;
    let light = width * contrast / map.geometry.dot_pitch_mm.width;
    let is_faint = match stroke.seen_in {
        Some(Pattern::Black) => light < MAX_SLIVER_LEAK,
        // No dot gives more than its full light.
        Some(Pattern::White) => light > -MAX_SLIVER_LIGHT,
        Some(Pattern::Unlit | Pattern::Sidelit) => false,
        // Stuck dots would lead in white or black.
        _ => true,
    };
    is_faint && 2 * stroke.path_mm.iter().filter(|point| is_on_the_edge(point)).count() > stroke.path_mm.len()
}
