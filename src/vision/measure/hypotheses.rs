//! The explanations on offer for one seed, each scored so that they can be compared.

use super::centerline::Centerline;
use super::dots::{DotFault, fit_dots};
use super::mark::{Form, Linear, Round};
use super::round::fit_round;
use super::seed::{Extent, Seed};
use super::sensor_faults::interpolated_fault;
use super::stroke::fit_stroke;
use super::tuning::{
    DETAILS_FROM, FAINTER_BLACK_DOT_PENALTY, FAINTER_DOT_PENALTY, FULL_LEAK_PENALTY, MAX_CURL_FILL,
    MAX_ELLIPSE_STRETCH, MAX_PART_PIXELS, MAX_SHORT_PIXELS, MIMICRY, MIN_CURL_BLURS, MIN_FULL_LEAK,
    MIN_SHORT_STRETCH, ONE_FRAME_PENALTY, Penalty, ROUND_PENALTY, STROKE_PENALTY, STROKE_STRETCH,
};
use super::window::{Effect, Window};

pub struct Hypothesis {
    /// `None` for a fault of the camera.
    pub form: Option<Form>,
    pub effect: Effect,
    /// What it explains in squared sigmas, less the penalty of its freedom.
    pub score: f32,
}

/// Fractions of the peak: down to which cells belong to a mark, its outline, and its strongest part.
const SKIRT: f32 = 0.3;
const OUTLINE: f32 = 0.5;
const CORE: f32 = 0.7;

pub fn hypotheses(window: &Window, seed: &Seed) -> Vec<Hypothesis> {
    let as_fault = |fault| as_dots(window, seed, fault);
    let mut hypotheses: Vec<Hypothesis> =
        DotFault::of_whole_dots(seed).into_iter().filter_map(as_fault).collect();
    if window.demosaiced {
        let effect = interpolated_fault(window, seed.peak);
        hypotheses.push(Hypothesis {
            form: None,
            score: window.gain_from(&effect) * (1.0 + MIMICRY[0]),
            effect,
        });
    }
    let whole = seed.region(SKIRT, window.bridged_gap);
    let extent = seed.extent(&whole);
    let is_long = extent.may_be_a_stroke();
    let traced = is_long.then(|| Centerline::trace(seed, &whole, window.bridged_gap)).flatten();
    // Where a stroke may run through a round mark, only the strongest part is taken for the latter.
    let start = seed.extent(&seed.region(if is_long { CORE } else { OUTLINE }, window.blur));
    let mut straight = None;
    if traced.is_none() || start.major < MAX_ELLIPSE_STRETCH * start.minor {
        let to_beat = DETAILS_FROM * hypotheses.iter().map(|hypothesis| hypothesis.score).fold(0.0, f32::max);
        let (round, effect, gain) = fit_round(window, seed, &start, to_beat);
        if traced.is_none() && gain > to_beat && round.major > STROKE_STRETCH * round.minor {
            straight = Some(Centerline::straight(
                seed,
                &Extent { center: round.center, major: round.major, angle: round.angle, ..start },
            ));
        }
        hypotheses.push(penalized(Form::Round(round), effect, gain, ROUND_PENALTY));
    }
    // The dots that a short stroke crosses pull its traced path aside.
    let is_short = window.lattice.is_some_and(|(_, pitch)| extent.major < MAX_SHORT_PIXELS * pitch.y);
    if is_short && extent.major > MIN_SHORT_STRETCH * extent.minor && !is_one_dot(&hypotheses) {
        straight.get_or_insert_with(|| Centerline::straight(seed, &Extent { minor: start.minor, ..extent }));
    }
    let curled = if is_long { None } else { curl(window, seed) };
    for centerline in traced.iter().chain(&straight).chain(&curled) {
        let (linear, effect, gain) = fit_stroke(window, seed, centerline);
        let form = match linear.length > MIN_SHORT_STRETCH * linear.width {
            true => Form::Linear(linear),
            false => Form::Round(linear.as_round(linear.width, linear.width_error)),
        };
        hypotheses.push(penalized(form, effect, gain, STROKE_PENALTY));
    }
    prefer_lit_dots(&mut hypotheses);
    let best = hypotheses.iter().max_by(|a, b| a.score.total_cmp(&b.score));
    let is_small = window.lattice.is_some_and(|(_, pitch)| start.major < MAX_PART_PIXELS * pitch.y);
    if is_small && best.is_some_and(|best| matches!(best.form, Some(Form::Round(_) | Form::Linear(_)))) {
        hypotheses.extend(DotFault::of_parts(seed).into_iter().filter_map(as_fault));
    }
    hypotheses
}

/// The blur fills a tight curl in, so that only its strongest part is shaped like a stroke.
fn curl(window: &Window, seed: &Seed) -> Option<Centerline> {
    let ridge = seed.region(OUTLINE, window.bridged_gap);
    let extent = seed.extent(&ridge);
    let may_be_a_curl = extent.fill < MAX_CURL_FILL && extent.major > MIN_CURL_BLURS * window.blur;
    may_be_a_curl.then(|| Centerline::trace(seed, &ridge, window.blur)).flatten()
}

fn is_one_dot(hypotheses: &[Hypothesis]) -> bool {
    let best = hypotheses.iter().max_by(|a, b| a.score.total_cmp(&b.score));
    best.is_some_and(|best| matches!(&best.form, Some(Form::Dots(set)) if set.dots.len() == 1))
}

fn as_dots(window: &Window, seed: &Seed, fault: DotFault) -> Option<Hypothesis> {
    let (set, effect, gain) = fit_dots(window, seed, &seed.region(SKIRT, 0.0), fault)?;
    let (fainter, mimicry) = (set.fainter_ones() as f32, MIMICRY[set.dots.len().clamp(1, MIMICRY.len()) - 1]);
    let rarity = if set.only_in.is_some() { ONE_FRAME_PENALTY } else { 0.0 };
    let Penalty { fixed, fraction } =
        if set.bright { FAINTER_DOT_PENALTY } else { FAINTER_BLACK_DOT_PENALTY };
    let penalty = Penalty { fixed: rarity + fainter * fixed, fraction: fainter * fraction - mimicry };
    Some(penalized(Form::Dots(set), effect, gain, penalty))
}

/// Shapes pay for a strong leak, by their own strength or by that of the dots that would give the same light.
fn prefer_lit_dots(hypotheses: &mut [Hypothesis]) {
    let are_lit = |hypothesis: &Hypothesis| match &hypothesis.form {
        Some(Form::Dots(set)) if set.bright && set.only_in.is_none() => {
            set.dots.iter().all(|(_, level)| *level >= MIN_FULL_LEAK)
        }
        _ => false,
    };
    let dots_are_lit = hypotheses.iter().any(are_lit);
    for hypothesis in hypotheses {
        if let Some(Form::Round(Round { change, .. }) | Form::Linear(Linear { change, .. })) =
            &hypothesis.form
            && (dots_are_lit || change.off >= MIN_FULL_LEAK)
        {
            hypothesis.score -= FULL_LEAK_PENALTY * hypothesis.score.abs();
        }
    }
}

fn penalized(form: Form, effect: Effect, gain: f32, Penalty { fixed, fraction }: Penalty) -> Hypothesis {
    Hypothesis { form: Some(form), effect, score: gain - fixed - fraction * gain }
}
