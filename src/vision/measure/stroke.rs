//! A linear mark: a band of even width along a free curve, with round ends and perhaps gaps.

use multiversion::multiversion;

use super::canvas::Canvas;
use super::centerline::{Centerline, length_of};
use super::fitter::{Fitter, Scanned, Shape, ShapeFit, inside};
use super::mark::{Linear, SIGMAS_IN_INTERVAL};
use super::seed::Seed;
use super::tuning::{
    END_REACH, GAP_FRACTION, MAX_HIDDEN_LENGTH, MAX_HIDDEN_WIDTH, MAX_SIGMA_OF_A_SEEN_END,
    MIN_LENGTH_RELATIVE_SIGMA, MIN_LENGTH_SIGMA_MM, MIN_WIDTH_RELATIVE_SIGMA, MIN_WIDTH_SIGMA_MM,
};
use super::window::{Effect, Window};
use crate::vision::math::{Cell, Parameter, Vec2, median};

/// Its values are, in order: its two ends along the centerline, its width, each node's offset, and each gap's two ends.
///
/// A cell's coordinates are its distances along and across the centerline.
struct Stroke {
    nodes: usize,
    node_spacing: f32,
}

const START: usize = 0;
const END: usize = 1;
const WIDTH: usize = 2;
const FIRST_NODE: usize = 3;
/// Between nodes at the least, in millimetres. The centerline has the curve, and they only mend it.
const NODE_SPACING: f32 = 0.5;
const MAX_NODES: usize = 24;
const MAX_GAPS: usize = 4;

pub fn fit_stroke(window: &Window, seed: &Seed, centerline: &Centerline) -> (Linear, Effect, f32) {
    let blurred = window.blur.hypot(window.smoothing());
    let strength = median(centerline.strengths.iter().copied());
    const BLURS_IN_PROFILE: f32 = 2.2;
    let width =
        (centerline.width.powi(2) - (BLURS_IN_PROFILE * blurred).powi(2)).max(window.blur.powi(2)).sqrt();
    // The fit looks this many widths from the centerline: the whole skirt, and few neighbors.
    const STROKE_REACH_WIDTHS: f32 = 0.7;
    // It looks this many sigmas of the blur farther.
    const STROKE_REACH_BLURS: f32 = 2.0;
    let reach = STROKE_REACH_WIDTHS * width + STROKE_REACH_BLURS * blurred;
    let beyond = if width * strength < MAX_HIDDEN_WIDTH { reach.max(END_REACH) } else { reach };
    let canvas = Canvas::around(&centerline.points, reach + beyond, window.blur);
    let (cells, coordinates) = cells_along(&canvas, centerline, reach, beyond);

    let nodes =
        ((centerline.length() / NODE_SPACING.max(2.0 * width)).round() as usize + 1).clamp(2, MAX_NODES);
    let stroke = Stroke { nodes, node_spacing: centerline.length() / (nodes - 1) as f32 };
    let (step, length, reach) =
        (f64::from(canvas.step) / 10.0, f64::from(centerline.length()), f64::from(reach));
    let ends =
        [(START, [-f64::from(beyond), length / 2.0]), (END, [length / 2.0, length + f64::from(beyond)])];
    let mut unknowns = vec![
        Parameter::new(0.0, 3.0 * step).within(-reach, length / 2.0),
        Parameter::new(length, 3.0 * step).within(length / 2.0, length + reach),
        Parameter::new(width.into(), step).within(step, 2.0 * reach),
    ];
    unknowns.extend(vec![Parameter::new(0.0, step).within(-reach, reach).near(0.0, reach); nodes]);
    unknowns.extend(
        gap_ends(centerline, GAP_FRACTION * strength)
            .map(|end| Parameter::new(end.into(), 3.0 * step).near(end.into(), reach)),
    );
    let mut fitter = Fitter::new(window, seed.lead, &canvas, &cells, coordinates);
    let mut fit = fitter.fit(&stroke, &unknowns, seed.sign * strength);
    let ends = ends.map(|(end, bounds)| fitter.scan(&stroke, &fit, end, bounds));
    (fit.values[START], fit.values[END]) = (ends[0].mean, ends[1].mean);
    (described(&fit, &ends, &stroke, centerline, window, seed), fit.effect, fit.gain)
}

/// The cells within `reach` of the centerline and `beyond` its ends, each with its distances along and across it.
fn cells_along(canvas: &Canvas, centerline: &Centerline, reach: f32, beyond: f32) -> (Vec<Cell>, Vec<Vec2>) {
    let mut nearest: Vec<(f32, Vec2)> = vec![(f32::MAX, Vec2::zeros()); canvas.width * canvas.height];
    let beyond = (beyond / centerline.spacing) as i32;
    for piece in -beyond..centerline.points.len() as i32 - 1 + beyond {
        let distance = (piece as f32 + 0.5) * centerline.spacing;
        let (middle, normal) = centerline.at(distance);
        for cell in canvas.cells_near(middle, reach) {
            let offset = canvas.place_of(cell) - middle;
            let best = &mut nearest[cell.1 * canvas.width + cell.0];
            if offset.norm_squared() < best.0.min(reach * reach) {
                *best =
                    (offset.norm_squared(), Vec2::new(distance + offset.perp(&normal), offset.dot(&normal)));
            }
        }
    }
    let reached = nearest.into_iter().enumerate().filter(|(_, (distance, _))| *distance < f32::MAX);
    reached
        .map(|(index, (_, coordinates))| ((index % canvas.width, index / canvas.width), coordinates))
        .unzip()
}

/// The start and end of each of the longest weak stretches between strong ones.
fn gap_ends(centerline: &Centerline, level: f32) -> impl Iterator<Item = f32> {
    let indices: Vec<usize> = (0..centerline.points.len()).collect();
    let is_weak = |index: usize| centerline.strengths[index] < level;
    let runs = indices.chunk_by(|&a, &b| is_weak(a) == is_weak(b)).map(|run| (run[0], run[0] + run.len()));
    let mut gaps: Vec<_> =
        runs.filter(|&(start, end)| is_weak(start) && start > 0 && end < indices.len()).collect();
    gaps.sort_by_key(|(start, end)| std::cmp::Reverse(end - start));
    gaps.into_iter()
        .take(MAX_GAPS)
        .flat_map(|(start, end)| [start, end])
        .map(|index| (index as f32 - 0.5) * centerline.spacing)
}

fn described(
    fit: &ShapeFit,
    ends: &[Scanned; 2],
    stroke: &Stroke,
    centerline: &Centerline,
    window: &Window,
    seed: &Seed,
) -> Linear {
    const PATH_SPACING: f32 = 0.15;
    let values: Vec<f32> = fit.values.iter().map(|&value| value as f32).collect();
    let (start, end, width) = (values[START], values[END], values[WIDTH]);
    let steps = (((end - start) / PATH_SPACING).ceil() as usize).max(1);
    let point = |step: usize| {
        let distance = start + (end - start) * step as f32 / steps as f32;
        let (point, normal) = centerline.at(distance);
        point + normal * stroke.offset(&values, distance)
    };
    let path: Vec<Vec2> = (0..=steps).map(point).collect();
    let length = length_of(&path);
    // A band's variance, W squared over 12, and the blur's add up, so an error in one goes into the other.
    let variance = window.blur * window.blur;
    let by_blur = 12.0 * window.blur_relative_sigma * variance * width / (width * width + variance);
    let combined = |errors: &[f32]| errors.iter().map(|error| error * error).sum::<f32>().sqrt();
    let if_opaque = width * fit.change.in_frame(seed.lead).abs();
    let error_at = |scanned: &Scanned, end: Vec2, before: Vec2| {
        let hidden = if scanned.sigma > MAX_SIGMA_OF_A_SEEN_END {
            hidden_length(window, end, before, if_opaque)
        } else {
            0.0
        };
        scanned.sigma.hypot(hidden / SIGMAS_IN_INTERVAL)
    };
    Linear {
        length_error: combined(&[
            error_at(&ends[0], path[0], path[1]),
            error_at(&ends[1], path[steps], path[steps - 1]),
            MIN_LENGTH_SIGMA_MM,
            MIN_LENGTH_RELATIVE_SIGMA * length,
        ]),
        width_error: combined(&[
            fit.errors[WIDTH].min(window.blur + width),
            by_blur,
            MIN_WIDTH_SIGMA_MM,
            MIN_WIDTH_RELATIVE_SIGMA * width,
        ]),
        light_error: combined(&[
            fit.change_error * width,
            MIN_WIDTH_SIGMA_MM * fit.change.in_frame(seed.lead),
        ]),
        path,
        length,
        width,
        change: fit.change,
    }
}

/// How far a stroke of this width could go on beyond `end`, in the black matrix between two rows.
fn hidden_length(window: &Window, end: Vec2, before: Vec2, width: f32) -> f32 {
    // A curved fiber may lose this much of its slope while it is hidden.
    const LEVELING: f32 = 0.2;
    let Some((optics, pitch)) = window.lattice else { return 0.0 };
    let matrix = (1.0 - optics.opening[1]) * pitch.y;
    let from_its_middle = (end.y - (end.y / pitch.y).round() * pitch.y).abs();
    let slope = ((end.y - before.y) / (end.x - before.x)).abs();
    let slope = (slope - LEVELING).max(f32::EPSILON);
    if width < matrix && from_its_middle < matrix { (matrix / slope).min(MAX_HIDDEN_LENGTH) } else { 0.0 }
}

impl Stroke {
    #[inline]
    fn offset(&self, values: &[f32], distance: f32) -> f32 {
        let position = distance / self.node_spacing;
        let node = (position as u32 as usize).min(self.nodes - 2);
        let (from, to) = (values[FIRST_NODE + node], values[FIRST_NODE + node + 1]);
        from + (to - from) * (position - node as f32)
    }
}

impl Shape for Stroke {
    fn draw(&self, values: &[f64], cells: &[Vec2], step: f32, cover: &mut [f32]) {
        let values: Vec<f32> = values.iter().map(|&value| value as f32).collect();
        draw_stroke(self, &values, cells, step, cover);
    }
}

#[multiversion(targets = "simd")]
fn draw_stroke(stroke: &Stroke, values: &[f32], cells: &[Vec2], step: f32, cover: &mut [f32]) {
    // The offsets are looked up first, so that the rest runs in vectors.
    for (offset, cell) in cover.iter_mut().zip(cells) {
        *offset = stroke.offset(values, cell.x);
    }
    let (half_width, in_cells) = (values[WIDTH] / 2.0, 1.0 / step);
    let (first, last) = (values[START] + half_width, values[END] - half_width);
    for (cover, cell) in cover.iter_mut().zip(cells) {
        let (beyond, across) = ((first - cell.x).max(cell.x - last).max(0.0), cell.y - *cover);
        let distance = (beyond * beyond + across * across).sqrt();
        // Both edges, since a thin stroke has both in one cell.
        *cover = inside((half_width - distance) * in_cells) - inside((-half_width - distance) * in_cells);
    }
    for gap in values[FIRST_NODE + stroke.nodes..].chunks_exact(2) {
        for (cover, cell) in cover.iter_mut().zip(cells) {
            *cover *=
                1.0 - (inside((cell.x - gap[0]) * in_cells) - inside((cell.x - gap[1]) * in_cells)).max(0.0);
        }
    }
}
