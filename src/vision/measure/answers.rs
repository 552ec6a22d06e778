//! The explanations on offer for one sketch, each scored so that they can be compared.

use super::dots::{Fault, fit_dots};
use super::mark::Form;
use super::round::fit_round;
use super::sensor_faults::interpolated_fault;
use super::sketch::Sketch;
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
/// Dots that are wrong in one frame only are rare, so the other frames must speak against stuck ones by this much.
const ONE_FRAME_PRICE: f32 = 25.0;
/// A mark that spans more panel pixels, blur and all, is no part of one dot.
const MAX_PART_PIXELS: f32 = 2.0;
/// A shape mimics one, two or more dots, and with its freedom also makes up for this share of their model's error.
const MIMICRY: [f32; 3] = [0.03, 0.014, 0.005];
/// Shares of the peak: down to which cells belong to a mark, its outline, and its strongest part.
const SKIRT: f32 = 0.3;
const OUTLINE: f32 = 0.5;
const CORE: f32 = 0.7;
/// An ellipse that comes out this many times as long as wide is tried as a stroke as well.
const STROKE_STRETCH: f32 = 2.2;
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
    let is_long = sketch.extent(&whole).may_be_a_stroke();
    let mut spine = is_long.then(|| Spine::trace(sketch, &whole, window.bridged_gap)).flatten();
    // Where a stroke may run through a round mark, only the strongest part is taken for the latter.
    let start = sketch.extent(&sketch.region(if is_long { CORE } else { OUTLINE }, window.blur));
    if spine.is_none() || start.major < MOST_STRETCH * start.minor {
        let (round, effect, gain) = fit_round(window, sketch, &start);
        let answer = priced(Form::Round(round.clone()), effect, gain, ROUND_PRICE);
        let is_best = answers.iter().all(|other| other.score < answer.score);
        if spine.is_none() && is_best && round.major > STROKE_STRETCH * round.minor {
            spine = Some(Spine::along(sketch, &round, start.minor));
        }
        answers.push(answer);
    }
    if let Some(spine) = spine {
        let (linear, effect, gain) = fit_stroke(window, sketch, &spine);
        answers.push(priced(Form::Linear(linear), effect, gain, STROKE_PRICE));
    }
    let best = answers.iter().max_by(|a, b| a.score.total_cmp(&b.score));
    let is_small = window.lattice.is_some_and(|(_, pitch)| start.major < MAX_PART_PIXELS * pitch.y);
    if is_small && best.is_some_and(|best| matches!(best.form, Some(Form::Round(_) | Form::Linear(_)))) {
        answers.extend(Fault::of_parts(sketch).into_iter().filter_map(as_fault));
    }
    answers
}

fn as_dots(window: &Window, sketch: &Sketch, fault: Fault) -> Option<Answer> {
    let (set, effect, gain) = fit_dots(window, sketch, &sketch.region(SKIRT, 0.0), fault)?;
    let (fainter, mimicry) = (set.fainter_ones() as f32, MIMICRY[set.dots.len().clamp(1, MIMICRY.len()) - 1]);
    let rarity = if set.only_in.is_some() { ONE_FRAME_PRICE } else { 0.0 };
    let price = Price(rarity + fainter * FAINTER_DOT_PRICE.0, fainter * FAINTER_DOT_PRICE.1 - mimicry);
    Some(priced(Form::Dots(set), effect, gain, price))
}

fn priced(form: Form, effect: Effect, gain: f32, Price(fixed, share): Price) -> Answer {
    Answer { form: Some(form), effect, score: gain - fixed - share * gain }
}
