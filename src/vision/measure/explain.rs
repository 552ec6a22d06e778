//! Explains a window by matching pursuit.
//!
//! It takes the strongest peak that is left, finds the hypothesis that explains it best, and subtracts that from
//! every frame. That repeats until only noise is left. Then each mark is fitted again without the others.

use super::choice::{Explanation, explain_seed};
use super::mark::{Form, Mark, Measured};
use super::peaks::{seed_under, strongest_seed};
use super::window::Window;

const MAX_MARKS_PER_WINDOW: usize = 12;
/// A pixel belongs to a mark from this fraction of its light.
const MIN_COVER: f32 = 0.1;

/// Leaves the window with the marks taken out.
pub fn explain(window: &mut Window) -> Measured {
    let (tried, cut) = pursue(window);
    let (mut found, noise): (Vec<_>, Vec<_>) = tried.into_iter().partition(Explanation::is_significant);
    for explanation in &noise {
        window.put_back(&explanation.best.effect);
    }
    if found.len() > 1 {
        for explanation in &mut found {
            refit(window, explanation);
        }
        drop_color_fringes(window, &mut found);
    }
    let marks = found.into_iter().filter_map(|explanation| into_mark(window, explanation)).collect();
    Measured { marks, cut }
}

/// An explanation of each peak in turn, and whether peaks were left over.
fn pursue(window: &mut Window) -> (Vec<Explanation>, bool) {
    let mut tried = Vec::new();
    while let Some(seed) = strongest_seed(window, &tried) {
        if tried.len() == MAX_MARKS_PER_WINDOW {
            return (tried, true);
        }
        if tried.is_empty() {
            window.allow_for_model_error();
        }
        let explanation = explain_seed(window, &seed);
        window.subtract(&explanation.best.effect);
        tried.push(explanation);
    }
    (tried, false)
}

/// The first marks were fitted with the later ones still in the picture.
fn refit(window: &mut Window, explanation: &mut Explanation) {
    window.put_back(&explanation.best.effect);
    let again = seed_under(window, explanation).map(|seed| explain_seed(window, &seed));
    if let Some(again) = again.filter(Explanation::is_significant) {
        *explanation = again;
    }
    window.subtract(&explanation.best.effect);
}

/// Each color has a blur of its own, so a strong mark leaves a residual in one of them that no hypothesis explains.
fn drop_color_fringes(window: &Window, found: &mut Vec<Explanation>) {
    let may_be_a_fringe = |mark: &Explanation| {
        mark.lead.color().is_some() && matches!(mark.best.form, Some(Form::Unexplained(_)))
    };
    let mut is_covered = vec![false; window.pixels.len()];
    for mark in found.iter().filter(|mark| mark.best.form.is_some() && !may_be_a_fringe(mark)) {
        for (is_covered, cover) in is_covered.iter_mut().zip(&mark.best.effect.cover) {
            *is_covered |= *cover > MIN_COVER;
        }
    }
    let lies_mostly_on_others = |mark: &Explanation| {
        let own_pixels = || (0..window.pixels.len()).filter(|&pixel| mark.best.effect.cover[pixel] > 0.0);
        2 * own_pixels().filter(|&pixel| is_covered[pixel]).count() > own_pixels().count()
    };
    found.retain(|mark| !(may_be_a_fringe(mark) && lies_mostly_on_others(mark)));
}

/// `None` for a fault of the camera.
fn into_mark(window: &Window, Explanation { best, rival, lead }: Explanation) -> Option<Mark> {
    Some(Mark { footprint: window.footprint(&best.effect), form: best.form?, rival, lead })
}
