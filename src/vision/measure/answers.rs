//! The explanations on offer for one sketch, each scored so that they can be compared.

use super::dots::{Fault, fit_dots};
use super::mark::{Form, Linear, Round};
use super::round::fit_round;
use super::sensor_faults::interpolated_fault;
use super::sketch::{Extent, Sketch};
use super::spine::Spine;
use super::stroke::fit_stroke;
use super::window::{Effect, Window};

pub struct Answer {
    /// `None` for a fault of the camera.
    pub form: Option<Form>,
    pub effect: Effect,
    /// What it explains in squared deviations, less the price of its freedom.
    pub score: f32,
}

/// What an answer pays for its freedom: squared deviations, and a share of what it explains.
#[derive(Clone, Copy)]
struct Price(f32, f32);

const ROUND_PRICE: Price = Price(25.0, 0.0);
const STROKE_PRICE: Price = Price(35.0, 0.004);
/// Many dots at levels of their own can mimic any shape, so each that is clearly fainter than another pays.
const FAINTER_DOT_PRICE: Price = Price(30.0, 0.015);
/// Dead dots are more alike than bright ones, and a curled fiber dims a cluster of them unevenly.
const FAINTER_BLACK_DOT_PRICE: Price = Price(30.0, 0.035);
/// A leak that gives this share of a lit dot's light is likelier lit dots, whose clipped and bloomed picture no model
/// fits well. As a shape it pays this share of what it explains.
const FULL_LEAK: (f32, f32) = (0.45, 0.12);
/// Dots that are wrong in one frame only are rare, so the other frames must speak against stuck ones by this much.
const ONE_FRAME_PRICE: f32 = 25.0;
/// A mark that spans more panel pixels, blur and all, is no part of one dot.
const MAX_PART_PIXELS: f32 = 2.0;
/// A shape mimics one, two or more dots, and with its freedom also makes up for this share of their model's error.
const MIMICRY: [f32; 3] = [0.03, 0.014, 0.005];
/// An ellipse that explains less than this share of what dots do is not worth a ragged outline.
const DETAILS_FROM: f32 = 0.97;
/// Shares of the peak: down to which cells belong to a mark, its outline, and its strongest part.
const SKIRT: f32 = 0.3;
const OUTLINE: f32 = 0.5;
const CORE: f32 = 0.7;
/// An ellipse that comes out this many times as long as wide is tried as a stroke as well.
const STROKE_STRETCH: f32 = 2.2;
/// A mark of up to this many panel pixels, whose outline is this many times as long as wide, is tried as straight.
const MAX_SHORT_PIXELS: f32 = 6.0;
const MIN_SHORT_STRETCH: f32 = 1.5;
/// An outline that is this many times as long as wide is not tried as an ellipse.
const MOST_STRETCH: f32 = 4.0;

pub fn answers(window: &Window, sketch: &Sketch) -> Vec<Answer> {
    let as_fault = |fault| as_dots(window, sketch, fault);
    let mut answers: Vec<Answer> = Fault::of_whole_dots(sketch).into_iter().filter_map(as_fault).collect();
    if window.developed {
        let effect = interpolated_fault(window, sketch.peak);
        answers.push(Answer { form: None, score: window.gain_from(&effect) * (1.0 + MIMICRY[0]), effect });
    }
    let whole = sketch.region(SKIRT, window.bridged_gap);
    let extent = sketch.extent(&whole);
    let is_long = extent.may_be_a_stroke();
    let traced = is_long.then(|| Spine::trace(sketch, &whole, window.bridged_gap)).flatten();
    // Where a stroke may run through a round mark, only the strongest part is taken for the latter.
    let start = sketch.extent(&sketch.region(if is_long { CORE } else { OUTLINE }, window.blur));
    let mut straight = None;
    if traced.is_none() || start.major < MOST_STRETCH * start.minor {
        let to_beat = DETAILS_FROM * answers.iter().map(|answer| answer.score).fold(0.0, f32::max);
        let (round, effect, gain) = fit_round(window, sketch, &start, to_beat);
        if traced.is_none() && gain > to_beat && round.major > STROKE_STRETCH * round.minor {
            straight = Some(Spine::straight(
                sketch,
                &Extent { center: round.center, major: round.major, angle: round.angle, ..start },
            ));
        }
        answers.push(priced(Form::Round(round), effect, gain, ROUND_PRICE));
    }
    // The dots that a short stroke crosses pull its traced path aside.
    let is_short = window.lattice.is_some_and(|(_, pitch)| extent.major < MAX_SHORT_PIXELS * pitch.y);
    if is_short && extent.major > MIN_SHORT_STRETCH * extent.minor && !is_one_dot(&answers) {
        straight.get_or_insert_with(|| Spine::straight(sketch, &Extent { minor: start.minor, ..extent }));
    }
    let curled = if is_long { None } else { curl(window, sketch) };
    for spine in traced.iter().chain(&straight).chain(&curled) {
        let (linear, effect, gain) = fit_stroke(window, sketch, spine);
        let form = match linear.length > MIN_SHORT_STRETCH * linear.width {
            true => Form::Linear(linear),
            false => Form::Round(linear.as_round(linear.width, linear.width_error)),
        };
        answers.push(priced(form, effect, gain, STROKE_PRICE));
    }
    prefer_lit_dots(&mut answers);
    let best = answers.iter().max_by(|a, b| a.score.total_cmp(&b.score));
    let is_small = window.lattice.is_some_and(|(_, pitch)| start.major < MAX_PART_PIXELS * pitch.y);
    if is_small && best.is_some_and(|best| matches!(best.form, Some(Form::Round(_) | Form::Linear(_)))) {
        answers.extend(Fault::of_parts(sketch).into_iter().filter_map(as_fault));
    }
    answers
}

/// The blur fills a tight curl in, so that only its strongest part is shaped like a stroke.
fn curl(window: &Window, sketch: &Sketch) -> Option<Spine> {
    const MAX_FILL: f32 = 0.75;
    const MIN_BLURS_ACROSS: f32 = 6.0;
    let ridge = sketch.region(OUTLINE, window.bridged_gap);
    let extent = sketch.extent(&ridge);
    let may_be_a_curl = extent.fill < MAX_FILL && extent.major > MIN_BLURS_ACROSS * window.blur;
    may_be_a_curl.then(|| Spine::trace(sketch, &ridge, window.blur)).flatten()
}

fn is_one_dot(answers: &[Answer]) -> bool {
    let best = answers.iter().max_by(|a, b| a.score.total_cmp(&b.score));
    best.is_some_and(|best| matches!(&best.form, Some(Form::Dots(set)) if set.dots.len() == 1))
}

fn as_dots(window: &Window, sketch: &Sketch, fault: Fault) -> Option<Answer> {
    let (set, effect, gain) = fit_dots(window, sketch, &sketch.region(SKIRT, 0.0), fault)?;
    let (fainter, mimicry) = (set.fainter_ones() as f32, MIMICRY[set.dots.len().clamp(1, MIMICRY.len()) - 1]);
    let rarity = if set.only_in.is_some() { ONE_FRAME_PRICE } else { 0.0 };
    let Price(fixed, share) = if set.bright { FAINTER_DOT_PRICE } else { FAINTER_BLACK_DOT_PRICE };
    let price = Price(rarity + fainter * fixed, fainter * share - mimicry);
    Some(priced(Form::Dots(set), effect, gain, price))
}

/// Shapes pay for a strong leak, by their own strength or by that of the dots that would give the same light.
fn prefer_lit_dots(answers: &mut [Answer]) {
    let are_lit = |answer: &Answer| match &answer.form {
        Some(Form::Dots(set)) if set.bright && set.only_in.is_none() => {
            set.dots.iter().all(|(_, level)| *level >= FULL_LEAK.0)
        }
        _ => false,
    };
    let dots_are_lit = answers.iter().any(are_lit);
    for answer in answers {
        if let Some(Form::Round(Round { change, .. }) | Form::Linear(Linear { change, .. })) = &answer.form
            && (dots_are_lit || change.off >= FULL_LEAK.0)
        {
            answer.score -= FULL_LEAK.1 * answer.score.abs();
        }
    }
}

fn priced(form: Form, effect: Effect, gain: f32, Price(fixed, share): Price) -> Answer {
    Answer { form: Some(form), effect, score: gain - fixed - share * gain }
}
