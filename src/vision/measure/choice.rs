//! Model selection for one peak: the hypothesis with the best penalized likelihood, and its closest rival.
//!
//! A peak that no hypothesis explains is still reported if it is clear, by its outline or as unexplained.

use std::mem::discriminant;

use super::coarse::coarse_mark;
use super::hypotheses::{Hypothesis, hypotheses};
use super::mark::{Change, Form, Rim, Round};
use super::seed::{Extent, Seed};
use super::tuning::{
    CLEAR_CONTRAST, CLEAR_LEAK, CLOSE_CALL_FRACTION, CLOSE_CALL_FRACTION_OF_UNEVEN_DOTS, CLOSE_CALL_SCORE,
    MIN_SCORE, UNEXPLAINED_FRACTION, UNEXPLAINED_THRESHOLDS,
};
use super::window::Window;
use crate::panel::Pattern;
use crate::vision::floors;
use crate::vision::math::Mask;

pub struct Explanation {
    pub best: Hypothesis,
    /// The best of another form, and whether it is nearly as good.
    pub rival: Option<(Form, bool)>,
    /// The frame that shows the peak best.
    pub lead: Pattern,
}

impl Explanation {
    /// Whether it explains more than noise would let it.
    pub fn is_significant(&self) -> bool {
        self.best.score > MIN_SCORE
    }
}

pub fn explain_seed(window: &Window, seed: &Seed) -> Explanation {
    let mut others = hypotheses(window, seed);
    others.sort_by(|a, b| a.score.total_cmp(&b.score));
    let nothing = || Hypothesis { form: None, effect: window.no_effect(), score: 0.0 };
    let mut best = others.pop().unwrap_or_else(nothing);
    let is_noise = best.score <= MIN_SCORE;

    let without_a_model =
        by_outline_alone(window, seed, &best).or_else(|| is_noise.then(|| unexplained(window, seed))?);
    if let Some(best) = without_a_model {
        return Explanation { best, rival: None, lead: seed.lead };
    }
    if is_noise {
        // The cover marks the peak's pixels, so that it is not tried again.
        best.effect.cover = window.pixels.iter().map(|pixel| f32::from(seed.holds(pixel.cell))).collect();
    }
    Explanation { rival: rival_of(&best, others), best, lead: seed.lead }
}

/// The contrast from which a mark is beyond doubt in a frame.
pub fn clear_contrast(lead: Pattern) -> f32 {
    if lead == Pattern::Black { CLEAR_LEAK } else { CLEAR_CONTRAST }
}

/// `others` run from the worst to the best.
fn rival_of(best: &Hypothesis, others: Vec<Hypothesis>) -> Option<(Form, bool)> {
    let fraction = match &best.form {
        Some(Form::Dots(set)) if set.may_mimic_a_shape() => CLOSE_CALL_FRACTION_OF_UNEVEN_DOTS,
        _ => CLOSE_CALL_FRACTION,
    };
    let is_another = |form: &Form| Some(discriminant(form)) != best.form.as_ref().map(discriminant);
    others.into_iter().rev().find_map(|other| {
        let is_close = best.score - other.score < CLOSE_CALL_SCORE + fraction * best.score;
        Some((other.form.filter(is_another)?, is_close))
    })
}

/// A clear mark that the best hypothesis does not account for, as when the frames disagree about it.
fn by_outline_alone(window: &Window, seed: &Seed, best: &Hypothesis) -> Option<Hypothesis> {
    let is_the_cameras = best.form.is_none() && best.score > MIN_SCORE;
    if is_the_cameras || seed.peak_strength() < clear_contrast(seed.lead) {
        return None;
    }
    let lead = window.views.iter().position(|view| view.pattern == seed.lead)?;
    let inside = outline(window, seed);
    let seen: f32 = pixels_in(window, &inside).map(|pixel| seed.sign * window.views[lead].known(pixel)).sum();
    let explained: f32 =
        pixels_in(window, &inside).map(|pixel| seed.sign * best.effect.changes[[lead, pixel]]).sum();
    if best.score > MIN_SCORE && explained > UNEXPLAINED_FRACTION * seen {
        return None;
    }
    let strength = seed.strength.map(|x, y, strength| if inside.has((x, y)) { strength } else { 0.0 });
    let mark =
        coarse_mark(&strength, &window.area, window.pixel_size, window.bridged_gap, (seed.lead, seed.sign));
    Some(taking_all(window, &inside, mark.form))
}

/// A peak that no hypothesis explains is noise if it barely passed its threshold. A higher one is listed as it is.
fn unexplained(window: &Window, seed: &Seed) -> Option<Hypothesis> {
    if seed.peak_strength() < UNEXPLAINED_THRESHOLDS * seed.threshold {
        return None;
    }
    let Extent { center, major, minor, angle, .. } = seed.extent(&seed.region(0.5, 0.0));
    // A faint point is less than any dot or speck that counts, and is what a faulty camera pixel leaves.
    let is_point = major < floors::MURA_MM as f32;
    if is_point && seed.peak_strength() < clear_contrast(seed.lead) / 2.0 {
        return None;
    }
    let change = Change::only_in(seed.lead, seed.sign * seed.peak_strength());
    let round = Round { center, major, minor, angle, error: window.blur, rim: Rim::Unresolved, change };
    Some(taking_all(window, &outline(window, seed), Form::Unexplained(round)))
}

fn outline(window: &Window, seed: &Seed) -> Mask {
    let mut inside = Mask::empty(window.area.width, window.area.height);
    inside.cover(seed.region(UNEXPLAINED_FRACTION, 0.0), 0);
    inside
}

fn pixels_in(window: &Window, mask: &Mask) -> impl Iterator<Item = usize> {
    (0..window.pixels.len()).filter(move |&pixel| mask.has(window.pixels[pixel].cell))
}

/// A hypothesis that takes for its own whatever is left `inside`, in every frame.
fn taking_all(window: &Window, inside: &Mask, form: Form) -> Hypothesis {
    let mut effect = window.no_effect();
    for pixel in pixels_in(window, inside) {
        effect.cover[pixel] = 1.0;
        for (index, view) in window.views.iter().enumerate() {
            effect.changes[[index, pixel]] = view.residual[pixel];
        }
    }
    Hypothesis { form: Some(form), effect, score: f32::MAX }
}
