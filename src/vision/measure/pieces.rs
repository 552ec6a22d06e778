//! Joins the pieces of a linear mark that were measured apart.
//!
//! A thin fiber vanishes where it runs along the black matrix, for much longer than the gap that is bridged.

use super::centerline::length_of;
use super::tuning::{
    ALONG_THE_MATRIX, MAX_CRUMB_MM, MAX_CURL_CHORD, MAX_HIDDEN_LENGTH, MAX_HIDDEN_WIDTH, MAX_LIGHT_RATIO,
    MAX_STREAK_WIDTH_MM, MAX_TOUCHING_GAP_MM, MAX_TURN, PATH_ERROR_MM,
};
use super::{Form, Linear, Mark, SIGMAS_IN_INTERVAL};
use crate::vision::math::Vec2;

/// Points of a path over which the direction at its end is taken.
const END_POINTS: usize = 4;

pub fn join_pieces(marks: Vec<Mark>, bridged_gap: f32) -> Vec<Mark> {
    let marks = join_where(marks, overlapping);
    let marks = join_where(marks, |one, other| in_line(one, other, bridged_gap));
    without_crumbs(join_where(marks, touching))
}

/// A stroke's fit leaves specks and faint streaks on its path where the black matrix cuts across it.
fn without_crumbs(marks: Vec<Mark>) -> Vec<Mark> {
    let stroke_of =
        |mark: &Mark| if let Form::Linear(linear) = &mark.form { Some(linear.clone()) } else { None };
    let strokes: Vec<Linear> = marks.iter().filter_map(stroke_of).collect();
    let is_on_a_stroke = |place: Vec2| strokes.iter().any(|stroke| lies_on(stroke, place));
    let is_a_crumb = |mark: &Mark| match &mark.form {
        Form::Round(round) => round.diameter() < MAX_CRUMB_MM && is_on_a_stroke(round.center),
        Form::Unexplained(round) => round.minor < MAX_STREAK_WIDTH_MM && is_on_a_stroke(round.center),
        Form::Dots(_) | Form::Linear(_) => false,
    };
    marks.into_iter().filter(|mark| !is_a_crumb(mark)).collect()
}

fn lies_on(stroke: &Linear, place: Vec2) -> bool {
    let distance = |piece: &[Vec2]| {
        let (step, offset) = (piece[1] - piece[0], place - piece[0]);
        let fraction = (offset.dot(&step) / step.norm_squared().max(f32::EPSILON)).clamp(0.0, 1.0);
        (offset - step * fraction).norm()
    };
    stroke.path.windows(2).any(|piece| distance(piece) < stroke.width / 2.0 + PATH_ERROR_MM)
}

/// The two as one mark, if the shorter runs on the longer, and leaves it only past an end.
///
/// A fiber that changes sides of the black matrix is often fitted once on each side.
fn overlapping(one: &Linear, other: &Linear) -> Option<Linear> {
    let (longer, shorter) = if one.length > other.length { (one, other) } else { (other, one) };
    if (one.path[0] - other.path[0]).norm() > one.length + other.length {
        return None;
    }
    let is_on = |point: &Vec2| lies_on(longer, *point);
    let mut piece = shorter.path.clone();
    if !is_on(&piece[0]) {
        piece.reverse();
    }
    let shared = piece.iter().take_while(|point| is_on(point)).count();
    if shared < 2 {
        return None;
    }
    let mut path = longer.path.clone();
    let beyond = &piece[shared..];
    if let Some(next) = beyond.first() {
        if (path[0] - next).norm() < (path[path.len() - 1] - next).norm() {
            path.reverse();
        }
        let step = (piece[shared] - piece[shared - 1]).norm();
        let reach = step + longer.width / 2.0 + PATH_ERROR_MM;
        if (path[path.len() - 1] - next).norm() > reach {
            return None;
        }
        path.extend(beyond);
    }
    let light = |linear: &Linear| linear.length * linear.width * (linear.change.on + linear.change.off).abs();
    let stronger = if light(one) > light(other) { one } else { other };
    let length_error =
        if beyond.is_empty() { longer.length_error } else { one.length_error.max(other.length_error) };
    Some(Linear { length: length_of(&path), length_error, path, ..stronger.clone() })
}

/// `as_one` gives two strokes as one mark, if they are.
fn join_where(marks: Vec<Mark>, as_one: impl Fn(&Linear, &Linear) -> Option<Linear>) -> Vec<Mark> {
    let (mut strokes, mut joined): (Vec<Mark>, Vec<Mark>) =
        marks.into_iter().partition(|mark| as_stroke(mark).is_some());
    while let Some(mut mark) = strokes.pop() {
        let whole = |(index, other): (usize, &Mark)| match (as_stroke(&mark), as_stroke(other)) {
            (Some(one), Some(next)) if mark.lead == other.lead => {
                as_one(one, next).map(|whole| (index, whole))
            }
            _ => None,
        };
        match strokes.iter().enumerate().find_map(whole) {
            Some((index, whole)) => {
                mark.footprint.append(&mut strokes[index].footprint);
                strokes[index] = Mark { form: Form::Linear(whole), rival: None, ..mark };
            }
            None => joined.push(mark),
        }
    }
    joined
}

/// A short piece may have been fitted as well by a long ellipse.
fn as_stroke(mark: &Mark) -> Option<&Linear> {
    match (&mark.form, &mark.rival) {
        (Form::Linear(linear), _) => Some(linear),
        (Form::Round(round), Some((Form::Linear(linear), _))) if round.major > 2.0 * round.minor => {
            Some(linear)
        }
        _ => None,
    }
}

/// The two as one mark, if one goes on where the other ends.
fn in_line(one: &Linear, other: &Linear, bridged_gap: f32) -> Option<Linear> {
    let reach = one.length + other.length + MAX_HIDDEN_LENGTH.max(bridged_gap);
    if (one.path[0] - other.path[0]).norm() > reach {
        return None;
    }
    let both_ways = |linear: &Linear| [linear.path.clone(), linear.path.iter().rev().copied().collect()];
    let is_thin = |linear: &Linear| linear.width * linear.change.on.abs() < MAX_HIDDEN_WIDTH;
    let longest_hidden = if is_thin(one) || is_thin(other) { MAX_HIDDEN_LENGTH } else { 0.0 };
    let mut pairs =
        both_ways(one).into_iter().flat_map(|first| both_ways(other).map(|next| (first.clone(), next)));
    let (first, next) = pairs.find(|(first, next)| leads_on(first, next, bridged_gap, longest_hidden))?;
    let path = [first, next].concat();
    let longer = if one.length > other.length { one } else { other };
    let length_error = one.length_error.max(other.length_error);
    Some(Linear { length: length_of(&path), length_error, path, ..longer.clone() })
}

/// A fiber that curls over itself is traced as pieces that touch, and so are a curl and another fiber.
///
/// They are taken as one, whose interval of L reaches down to the longer piece alone.
fn touching(one: &Linear, other: &Linear) -> Option<Linear> {
    let (longer, shorter) = if one.length > other.length { (one, other) } else { (other, one) };
    let light = |linear: &Linear| linear.width * (linear.change.on + linear.change.off);
    let is_alike = (1.0 / MAX_LIGHT_RATIO..MAX_LIGHT_RATIO).contains(&(light(one) / light(other)));
    let is_near = |point: &Vec2| other.path.iter().any(|own| (own - point).norm() < MAX_TOUCHING_GAP_MM);
    let is_in_reach = (one.path[0] - other.path[0]).norm() < one.length + other.length + MAX_TOUCHING_GAP_MM;
    let is_curled = |linear: &Linear| {
        (linear.path[0] - linear.path[linear.path.len() - 1]).norm() < MAX_CURL_CHORD * linear.length
    };
    (is_alike && is_in_reach && (is_curled(one) || is_curled(other)) && one.path.iter().any(is_near)).then(
        || Linear {
            path: [longer.path.as_slice(), &shorter.path].concat(),
            length: longer.length + shorter.length,
            length_error: longer.length_error.hypot(shorter.length / SIGMAS_IN_INTERVAL),
            ..longer.clone()
        },
    )
}

/// Whether `next` starts where `first` would go on.
fn leads_on(first: &[Vec2], next: &[Vec2], bridged_gap: f32, longest_hidden: f32) -> bool {
    // Over a gap this short, in millimetres, the ends' own errors set its direction.
    const TOO_SHORT_TO_TELL: f32 = 0.15;
    let end = first[first.len() - 1];
    let leaving = end - first[first.len().saturating_sub(END_POINTS)];
    let entering = next[(END_POINTS - 1).min(next.len() - 1)] - next[0];
    let gap = next[0] - end;
    let along_the_matrix = gap.abs().min() < ALONG_THE_MATRIX * gap.abs().max();
    let is_near = gap.norm() < bridged_gap || (along_the_matrix && gap.norm() < longest_hidden);
    let is_ahead = gap.norm() < TOO_SHORT_TO_TELL || gap.angle(&leaving).max(gap.angle(&entering)) < MAX_TURN;
    is_near && is_ahead && leaving.angle(&entering) < 2.0 * MAX_TURN
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vision::measure::Change;

    fn piece(from: [f32; 2], to: [f32; 2], width: f32) -> Linear {
        let path = vec![Vec2::from(from), Vec2::from(to)];
        let (length, change) = (length_of(&path), Change { on: -1.0, ..Change::default() });
        Linear { path, length, width, length_error: 0.03, width_error: 0.01, light_error: 0.01, change }
    }

    #[test]
    fn only_a_thin_mark_along_the_matrix_is_joined_across_a_long_gap() {
        let length = |slope: f32, width| {
            let point = |x: f32| [x, slope * x];
            let (one, other) = (piece(point(0.0), point(2.0), width), piece(point(4.0), point(2.8), width));
            in_line(&one, &other, 0.3).map(|whole| whole.length)
        };
        assert_eq!(length(0.0, 0.04), Some(4.0));
        assert_eq!(length(0.0, 0.1), None);
        assert_eq!(length(0.5, 0.04), None);
    }

    #[test]
    fn a_fiber_that_was_fitted_twice_is_one_and_marks_that_cross_are_two() {
        let along = |from: f32, to: f32, y: f32| {
            let path: Vec<Vec2> =
                (0..=10).map(|step| Vec2::new(from + (to - from) * step as f32 / 10.0, y)).collect();
            Linear { path, ..piece([from, y], [to, y], 0.04) }
        };
        let length = |other: &Linear| overlapping(&along(0.0, 1.8, 0.0), other).map(|whole| whole.length);
        assert!((length(&along(2.5, 1.0, 0.03)).unwrap() - 2.5).abs() < 0.01);
        assert!((length(&along(0.5, 1.0, 0.03)).unwrap() - 1.8).abs() < 0.01);
        assert_eq!(length(&along(0.5, 1.0, 0.2)), None);
        assert_eq!(length(&piece([0.5, -0.3], [1.5, 0.3], 0.04)), None);
    }

    #[test]
    fn marks_side_by_side_stay_apart() {
        assert!(
            in_line(&piece([0.0, 0.0], [2.0, 0.0], 0.04), &piece([0.0, 0.2], [2.0, 0.2], 0.04), 0.3)
                .is_none()
        );
    }
}
