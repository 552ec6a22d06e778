//! Explains a window one mark at a time, the strongest first, until only noise is left.

use super::Measured;
use super::answers::{Answer, answers};
use super::coarse::coarse_mark;
use super::mark::{Change, Form, Mark, Rim, Round};
use super::sketch::{Extent, Sketch};
use super::window::{View, Window};
use crate::panel::{Color, Pattern};
use crate::vision::floors;
use crate::vision::math::{Cell, Mask, Plane};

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

/// A mark is beyond doubt from this contrast, and in `black` from this share of white.
const CLEAR_CONTRAST: f32 = 0.25;
const CLEAR_LEAK: f32 = 0.04;
/// An answer that accounts for less than this share of such a mark has missed it.
const UNEXPLAINED_SHARE: f32 = 0.3;
/// An answer must explain this much, in squared deviations, to be a mark.
const LEAST_SCORE: f32 = 40.0;
/// An outline is followed below the threshold that its peak had to pass, but not into the noise.
const FOLLOWED_SHARE: f32 = 0.6;
/// A peak of this many thresholds is no noise, even if nothing explains it.
const UNEXPLAINED_THRESHOLDS: f32 = 2.0;
/// A rival that is behind by less than this, and this share of the score, cannot be ruled out.
const CLOSE_CALL: (f32, f32) = (12.0, 0.004);
const CLOSE_CALL_OF_UNEVEN_DOTS: f32 = 0.1;

/// Leaves the window with the marks taken out.
pub fn explain(window: &mut Window) -> Measured {
    let mut found: Vec<Explained> = Vec::new();
    let mut next = strongest_left(window, &found);
    if next.is_some() {
        window.allow_for_model_error();
    }
    while let Some(sketch) = next.take_if(|_| found.len() < MOST_MARKS) {
        let explained = best_answer(window, &sketch);
        window.subtract(&explained.best.effect, 1.0);
        found.push(explained);
        next = strongest_left(window, &found);
    }
    found.retain(|explained| explained.best.score > LEAST_SCORE || put_back(window, explained));
    if found.len() > 1 {
        refit_each(window, &mut found);
        drop_color_fringes(window, &mut found);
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

/// Each color has a blur of its own, so a strong mark leaves a rest in one of them that no answer explains.
fn drop_color_fringes(window: &Window, found: &mut Vec<Explained>) {
    const MIN_COVER: f32 = 0.1;
    let is_a_rest = |mark: &Explained| {
        mark.lead.color().is_some() && matches!(mark.best.form, Some(Form::Unexplained(_)))
    };
    let is_covered = |pixel: usize| {
        found.iter().any(|other| {
            !is_a_rest(other) && other.best.form.is_some() && other.best.effect.cover[pixel] > MIN_COVER
        })
    };
    let covered: Vec<bool> = (0..window.pixels.len()).map(is_covered).collect();
    let lies_on_another = |mark: &Explained| {
        let own = || mark.best.effect.cover.iter().zip(&covered).filter(|(cover, _)| **cover > 0.0);
        2 * own().filter(|(_, covered)| **covered).count() > own().count()
    };
    found.retain(|mark| !(is_a_rest(mark) && lies_on_another(mark)));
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

    // A long exposure clips a leak at a small share of white, however strong it is.
    let is_clear =
        |black: &Sketch| black.peak_strength() >= CLEAR_LEAK || window.is_clipped(Pattern::Black, black.peak);
    let gray = gray.filter(|_| !black.as_ref().is_some_and(is_clear));
    let worths = [(first, 1.0), (black, BLACK_WORTH), (gray, GRAY_WORTH)];
    let sketches = worths
        .into_iter()
        .filter_map(|(sketch, worth)| sketch.map(|sketch| (worth * sketch.peak_strength(), sketch)));
    let strongest = sketches.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, sketch)| sketch);
    // A color leads for what the others hide: a blue dot under grain, or a dot that is wrong in that color only.
    let in_color = || Color::ALL.map(Pattern::of_color).into_iter().filter_map(sketch_of);
    strongest.or_else(|| in_color().max_by(|a, b| a.peak_strength().total_cmp(&b.peak_strength())))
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
    // A mark's skirt reaches this many blurs.
    const SKIRT: f32 = 1.5;
    let reach = (SKIRT * window.blur.hypot(window.smoothing()) / window.pixel_size).ceil() as usize;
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
        least: FOLLOWED_SHARE * threshold,
        cell_size: window.pixel_size,
    })
}

fn best_answer(window: &Window, sketch: &Sketch) -> Explained {
    let mut answers = answers(window, sketch);
    answers.sort_by(|a, b| a.score.total_cmp(&b.score));
    let mut best = answers.pop().unwrap_or(Answer { form: None, effect: window.no_effect(), score: 0.0 });
    if let Some(outlined) = by_outline_alone(window, sketch, &best) {
        return Explained { best: outlined, rival: None, lead: sketch.lead };
    }
    if best.score <= LEAST_SCORE {
        if let Some(unexplained) = unexplained(window, sketch) {
            return Explained { best: unexplained, rival: None, lead: sketch.lead };
        }
        best.effect.cover = window
            .pixels
            .iter()
            .map(|pixel| f32::from(sketch.strength.at(pixel.cell.0, pixel.cell.1) > sketch.least))
            .collect();
    }
    let may_mimic = matches!(&best.form, Some(Form::Dots(set)) if set.may_mimic_a_shape());
    let share = if may_mimic { CLOSE_CALL_OF_UNEVEN_DOTS } else { CLOSE_CALL.1 };
    let is_close = |rival: &Answer| best.score - rival.score < CLOSE_CALL.0 + share * best.score;
    let same_form = |answer: &Answer| {
        answer.form.as_ref().map(std::mem::discriminant) == best.form.as_ref().map(std::mem::discriminant)
    };
    let rival = answers
        .into_iter()
        .rev()
        .filter(|answer| !same_form(answer))
        .map(|answer| (is_close(&answer), answer.form))
        .find_map(|(close, form)| Some((form?, close)));
    Explained { best, rival, lead: sketch.lead }
}

/// A clear mark that no answer accounts for, as when the frames disagree about it, is still reported.
fn by_outline_alone(window: &Window, sketch: &Sketch, best: &Answer) -> Option<Answer> {
    let lead = window.views.iter().position(|view| view.pattern == sketch.lead)?;
    if sketch.peak_strength() < clear_contrast(sketch.lead) || best.form.is_none() && best.score > LEAST_SCORE
    {
        return None;
    }
    let inside = outline(window, sketch);
    let (view, changes) = (&window.views[lead], &best.effect.changes[lead]);
    let pixels = || (0..window.pixels.len()).filter(|&pixel| inside.has(window.pixels[pixel].cell));
    let seen: f32 = pixels().map(|pixel| sketch.sign * view.known(pixel)).sum();
    let explained: f32 = pixels().map(|pixel| sketch.sign * changes[pixel]).sum();
    if best.score > LEAST_SCORE && explained > UNEXPLAINED_SHARE * seen {
        return None;
    }
    let strength = sketch.strength.map(|x, y, strength| if inside.has((x, y)) { strength } else { 0.0 });
    let mark = coarse_mark(
        &strength,
        &window.area,
        window.pixel_size,
        window.bridged_gap,
        (sketch.lead, sketch.sign),
    );
    Some(taking_all(window, &inside, mark.form))
}

/// A peak that no answer explains is noise if it barely passed its threshold. A higher one is listed as it is.
fn unexplained(window: &Window, sketch: &Sketch) -> Option<Answer> {
    if sketch.peak_strength() * FOLLOWED_SHARE < UNEXPLAINED_THRESHOLDS * sketch.least {
        return None;
    }
    let Extent { center, major, minor, angle, .. } = sketch.extent(&sketch.region(0.5, 0.0));
    // A faint point is less than any dot or speck that counts, and is what a faulty camera pixel leaves.
    let is_point = major < floors::MURA_MM as f32;
    if is_point && sketch.peak_strength() < clear_contrast(sketch.lead) / 2.0 {
        return None;
    }
    let change = Change::only_in(sketch.lead, sketch.sign * sketch.peak_strength());
    let round = Round { center, major, minor, angle, error: window.blur, rim: Rim::Unresolved, change };
    Some(taking_all(window, &outline(window, sketch), Form::Unexplained(round)))
}

fn clear_contrast(lead: Pattern) -> f32 {
    if lead == Pattern::Black { CLEAR_LEAK } else { CLEAR_CONTRAST }
}

fn outline(window: &Window, sketch: &Sketch) -> Mask {
    let mut inside = Mask::empty(window.area.width, window.area.height);
    inside.cover(sketch.region(UNEXPLAINED_SHARE, 0.0), 0);
    inside
}

/// An answer that takes for its own whatever is left `inside`, in every frame.
fn taking_all(window: &Window, inside: &Mask, form: Form) -> Answer {
    let mut effect = window.no_effect();
    for pixel in (0..window.pixels.len()).filter(|&pixel| inside.has(window.pixels[pixel].cell)) {
        effect.cover[pixel] = 1.0;
        for (changes, view) in effect.changes.iter_mut().zip(&window.views) {
            changes[pixel] = view.residual[pixel];
        }
    }
    Answer { form: Some(form), effect, score: f32::MAX }
}
