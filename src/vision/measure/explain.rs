//! Explains a window one mark at a time, the strongest first, until only noise is left.

use super::Measured;
use super::dots::fit_dots;
use super::mark::{Form, Mark};
use super::round::fit_round;
use super::sensor_faults::interpolated_fault;
use super::sketch::Sketch;
use super::spine::Spine;
use super::stroke::fit_stroke;
use super::window::{Effect, View, Window};
use crate::panel::Pattern;
use crate::vision::math::{Cell, Plane};

/// One explanation of a sketch.
struct Answer {
    /// `None` for a fault of the camera.
    form: Option<Form>,
    effect: Effect,
    /// What it explains in squared deviations, less the price of its freedom.
    score: f32,
}

struct Explained {
    best: Answer,
    rival: Option<(Form, bool)>,
    lead: Pattern,
}

const MOST_MARKS: usize = 12;
/// A peak stands out by this many deviations of the smoothed noise.
const PEAK_DEVIATIONS: f32 = 5.0;
/// Beside a mark, what is left must reach this share of the mark to be another one and not its model's error.
const LEFTOVER_SHARE: f32 = 0.3;
/// The same in `black` beside a dark mark, which leaks and reflects only a little.
const LEFTOVER_SHARE_IN_BLACK: f32 = 0.08;

/// Shares of the peak: down to which cells belong to a mark, its outline, and its strongest part.
const SKIRT: f32 = 0.3;
const OUTLINE: f32 = 0.5;
const CORE: f32 = 0.7;
/// An answer must explain this much, in squared deviations, to be a mark.
const LEAST_SCORE: f32 = 40.0;
/// A shape can mimic any few dots, but seldom does by chance. It pays this much, and this share of what it explains.
const SHAPE_PRICE: (f32, f32) = (30.0, 0.025);
/// Many dots at levels of their own can mimic any shape. Each such dot but one pays likewise.
const PARTIAL_DOT_PRICE: (f32, f32) = (30.0, 0.02);
/// A stroke has more freedom than a round shape, and pays this many times as much.
const STROKE_PRICES: f32 = 1.2;
/// An ellipse that comes out this many times as long as wide is tried as a stroke as well.
const STROKE_STRETCH: f32 = 2.2;
/// A rival that is behind by less than this, and this share of the score, cannot be ruled out.
const CLOSE_CALL: (f32, f32) = (15.0, 0.005);

pub fn explain(mut window: Window) -> Measured {
    let mut found: Vec<Explained> = Vec::new();
    let mut next = strongest_left(&window, &found);
    if next.is_some() {
        window.allow_for_model_error();
    }
    while let Some(sketch) = next.take_if(|_| found.len() < MOST_MARKS) {
        let explained = best_answer(&window, &sketch);
        window.subtract(&explained.best.effect, 1.0);
        found.push(explained);
        next = strongest_left(&window, &found);
    }
    found.retain(|explained| explained.best.score > LEAST_SCORE || put_back(&mut window, explained));
    if found.len() > 1 {
        refit_each(&mut window, &mut found);
    }
    let mark = |Explained { best, rival, lead }| {
        Some(Mark { footprint: window.footprint(&best.effect), form: best.form?, rival, lead })
    };
    Measured { marks: found.into_iter().filter_map(mark).collect(), cut: next.is_some() }
}

fn put_back(window: &mut Window, explained: &Explained) -> bool {
    window.subtract(&explained.best.effect, -1.0);
    false
}

/// The first marks were fitted with the later ones still in the picture.
fn refit_each(window: &mut Window, found: &mut [Explained]) {
    for explained in found {
        window.subtract(&explained.best.effect, -1.0);
        let cover = window.plane(|pixel| explained.best.effect.cover[pixel]);
        let covered = cover.values.iter().copied().fold(0.0, f32::max) / 2.0;
        let view = window.views.iter().find(|view| view.pattern == explained.lead);
        let sketch = view.and_then(|view| {
            sketch_in(window, view, |(x, y), _| if cover.at(x, y) > covered { 0.0 } else { f32::MAX })
        });
        if let Some(again) =
            sketch.map(|sketch| best_answer(window, &sketch)).filter(|again| again.best.score > LEAST_SCORE)
        {
            *explained = again;
        }
        window.subtract(&explained.best.effect, 1.0);
    }
}

fn strongest_left(window: &Window, found: &[Explained]) -> Option<Sketch> {
    let nearby: Vec<(Pattern, Plane)> =
        found.iter().map(|explained| (explained.lead, strength_nearby(window, explained))).collect();
    let sketch_of = |pattern: Pattern| {
        let share = |lead: Pattern| {
            if pattern == Pattern::Black && lead != pattern {
                LEFTOVER_SHARE_IN_BLACK
            } else {
                LEFTOVER_SHARE
            }
        };
        let leftover = |(x, y): Cell, contrast: f32| {
            let (mut by_one, mut strongest) = (0.0_f32, 0.0_f32);
            for (lead, strength) in &nearby {
                let strength = strength.at(x, y);
                by_one = by_one.max(share(*lead) * strength);
                strongest = strongest.max(strength);
            }
            // Light that is left over in a dark mark is a gap in it, or where two overlap and it was taken twice.
            if pattern != Pattern::Black && contrast > 0.0 { strongest } else { by_one }
        };
        sketch_in(window, window.views.iter().find(|view| view.pattern == pattern)?, leftover)
    };
    let [first, black, gray] = [window.views[0].pattern, Pattern::Black, Pattern::Gray].map(sketch_of);
    // Gray shows nearly everything, and leads only for what the other two frames hardly show.
    const GRAY_WORTH: f32 = 0.4;
    const BLACK_WORTH: f32 = 3.0;
    const CLEAR_LEAK: f32 = 0.04;
    let gray = gray.filter(|_| black.as_ref().is_none_or(|black| black.peak_strength() < CLEAR_LEAK));
    let worths = [(first, 1.0), (black, BLACK_WORTH), (gray, GRAY_WORTH)];
    let sketches = worths
        .into_iter()
        .filter_map(|(sketch, worth)| sketch.map(|sketch| (worth * sketch.peak_strength(), sketch)));
    sketches.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, sketch)| sketch)
}

/// The strongest change that an explained mark makes near each cell, in any frame.
fn strength_nearby(window: &Window, explained: &Explained) -> Plane {
    let strongest = |pixel: usize| {
        explained.best.effect.changes.iter().map(|changes| changes[pixel].abs()).fold(0.0, f32::max)
    };
    let mut strength = window.contrast(&window.views[0], strongest);
    if explained.best.score <= LEAST_SCORE {
        // Nothing explained it, and it is not to be tried again.
        strength =
            window.plane(|pixel| if explained.best.effect.cover[pixel] > 0.0 { f32::MAX } else { 0.0 });
    }
    let reach = (1.5 * window.blur.hypot(window.smoothing()) / window.pixel_size).ceil() as usize;
    (0..reach).fold(strength, |strength, _| strength.dilated())
}

/// The strongest peak in a view that passes the view's threshold by `margin`.
fn sketch_in(window: &Window, view: &View, margin: impl Fn(Cell, f32) -> f32) -> Option<Sketch> {
    let least = view.threshold?;
    let contrast = window.contrast(view, |pixel| view.known(pixel));
    let threshold = least.max(PEAK_DEVIATIONS * window.margin_noise(&contrast));
    let size = |&(x, y): &Cell| {
        if view.pattern == Pattern::Black { contrast.at(x, y) } else { contrast.at(x, y).abs() }
    };
    let cells = window.pixels.iter().filter(|pixel| !pixel.in_margin).map(|pixel| pixel.cell);
    let peak = cells
        .filter(|cell| {
            size(cell) > threshold && size(cell) - threshold > margin(*cell, contrast.at(cell.0, cell.1))
        })
        .max_by(|a, b| size(a).total_cmp(&size(b)))?;
    let sign = contrast.at(peak.0, peak.1).signum();
    let strength = contrast.map(|_, _, contrast| sign * contrast);
    Some(Sketch {
        area: window.area,
        lead: view.pattern,
        sign,
        strength,
        peak,
        least: 0.6 * threshold,
        cell_size: window.pixel_size,
    })
}

fn best_answer(window: &Window, sketch: &Sketch) -> Explained {
    let mut answers = answers(window, sketch);
    answers.sort_by(|a, b| a.score.total_cmp(&b.score));
    let mut best = answers.pop().unwrap_or(Answer { form: None, effect: window.no_effect(), score: 0.0 });
    if best.score <= LEAST_SCORE {
        best.effect.cover = window
            .pixels
            .iter()
            .map(|pixel| f32::from(sketch.strength.at(pixel.cell.0, pixel.cell.1) > sketch.least))
            .collect();
    }
    let close_call = CLOSE_CALL.0 + CLOSE_CALL.1 * best.score;
    let same_form = |answer: &Answer| {
        answer.form.as_ref().map(std::mem::discriminant) == best.form.as_ref().map(std::mem::discriminant)
    };
    let rival = answers
        .into_iter()
        .rev()
        .filter(|answer| !same_form(answer))
        .find_map(|answer| Some((answer.form?, best.score - answer.score < close_call)));
    Explained { best, rival, lead: sketch.lead }
}

fn answers(window: &Window, sketch: &Sketch) -> Vec<Answer> {
    let priced = |form: Form, effect: Effect, gain: f32, (price, share): (f32, f32), times: f32| Answer {
        form: Some(form),
        effect,
        score: gain - times * (price + share * gain),
    };
    let mut answers = Vec::new();
    if let Some((dots, effect, gain)) = fit_dots(window, sketch, &sketch.region(SKIRT, 0.0)) {
        const PARTIAL: std::ops::Range<f32> = 0.15..0.85;
        let partial = dots
            .dots
            .iter()
            .filter(|(_, level)| PARTIAL.contains(level) || (dots.bright && *level < PARTIAL.start))
            .count();
        const ALIKE: f32 = 0.1;
        let change = |level: f32| if dots.bright { level } else { 1.0 - level };
        let alike =
            dots.dots.windows(2).all(|pair| (pair[0].1 - pair[1].1).abs() < ALIKE * change(pair[0].1));
        let times = if alike { 0 } else { partial.min(dots.dots.len() - 1) };
        answers.push(priced(Form::Dots(dots), effect, gain, PARTIAL_DOT_PRICE, times as f32));
    }
    if window.developed {
        let effect = interpolated_fault(window, sketch.peak);
        answers.push(Answer { form: None, score: window.gain_from(&effect), effect });
    }
    let whole = sketch.region(SKIRT, window.bridged_gap);
    let is_long = sketch.extent(&whole).may_be_a_stroke();
    let mut spine = is_long.then(|| Spine::trace(sketch, &whole, window.bridged_gap)).flatten();
    // Where a stroke may run through a round mark, only the strongest part is taken for the latter.
    let start = sketch.extent(&sketch.region(if is_long { CORE } else { OUTLINE }, window.blur));
    const MOST_STRETCH: f32 = 4.0;
    if spine.is_none() || start.major < MOST_STRETCH * start.minor {
        let (round, effect, gain) = fit_round(window, sketch, &start);
        let answer = priced(Form::Round(round.clone()), effect, gain, SHAPE_PRICE, 1.0);
        let is_best = answers.iter().all(|other| other.score < answer.score);
        if spine.is_none() && is_best && round.major > STROKE_STRETCH * round.minor {
            spine = Some(Spine::along(sketch, &round, start.minor));
        }
        answers.push(answer);
    }
    if let Some(spine) = spine {
        let (linear, effect, gain) = fit_stroke(window, sketch, &spine);
        answers.push(priced(Form::Linear(linear), effect, gain, SHAPE_PRICE, STROKE_PRICES));
    }
    answers
}
