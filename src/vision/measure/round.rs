//! A round mark: an ellipse, perhaps with a rim, whose outline may be ragged and out of focus.
//!
//! The outline is a Fourier descriptor on the ellipse: r(t) = 1 + sum of (a cos kt + b sin kt), for k from 3 to 6.
//! Its axes are read as with calipers: the longest extent, and the extent across that.

use std::f32::consts::TAU;

use multiversion::multiversion;

use super::canvas::Canvas;
use super::fitter::{Fitter, Shape, ShapeFit, inside};
use super::mark::{Rim, Round, SIGMAS_IN_INTERVAL, sigma_by_the_square};
use super::seed::{Extent, Seed};
use super::tuning::{
    HARMONIC_NOISE, HARMONIC_SIGMA, HIDDEN_CORNERS_MEAN, HIDDEN_CORNERS_SIGMA, HOLLOW_MEAN, HOLLOW_SIGMA,
    MAX_BUBBLE_ELLIPTICITY, MAX_ELLIPTICITY, MAX_HARMONIC, MAX_HOLLOW, MAX_RAGGEDNESS, MIDDLE_MEAN,
    MIDDLE_SIGMA, MIN_D_RELATIVE_SIGMA, MIN_D_SIGMA_MM, MIN_OPACITY, OPAQUE, RESOLVED_BLURS, RIM_FROM_HOLLOW,
    RIM_GAIN, RIM_RESOLVED_BLURS, SOFTNESS_SIGMA_MM, STRETCH_SIGMA,
};
use super::window::{Effect, Window};
use crate::panel::Pattern;
use crate::vision::math::{Cell, Parameter, Vec2};

/// Its values are, in order: the center's x and y, d, two of stretch, how hollow it is and how far out, the width of
/// its soft edge, and a cosine and a sine for each harmonic.
struct Blob;

const DIAMETER: usize = 2;
const STRETCH: usize = 3;
const HOLLOW: usize = 5;
const SOFTNESS: usize = 7;
const FIRST_HARMONIC: usize = 8;
const HARMONICS: usize = 4;
const VALUES: usize = FIRST_HARMONIC + 2 * HARMONICS;

/// The fit looks this many major axes from the center: the whole skirt, and few neighbors.
const ROUND_REACH_AXES: f32 = 0.65;
/// It looks this many sigmas of the blur farther.
const ROUND_REACH_BLURS: f32 = 1.5;

/// `start` is the outline at about half depth. Details are fitted only if the ellipse explains more than `to_beat`.
pub fn fit_round(window: &Window, seed: &Seed, start: &Extent, to_beat: f32) -> (Round, Effect, f32) {
    let reach = ROUND_REACH_AXES * start.major + ROUND_REACH_BLURS * window.blur;
    let canvas = Canvas::around(&[start.center], reach, window.blur);
    let within_reach = |cell: &Cell| (canvas.place_of(*cell) - start.center).norm() < reach;
    let cells: Vec<Cell> = canvas.cells_near(start.center, reach).filter(within_reach).collect();
    let coordinates = cells.iter().map(|&cell| canvas.place_of(cell) - start.center).collect();
    let mut fitter = Fitter::new(window, seed.lead, &canvas, &cells, coordinates);

    let mut unknowns = ellipse(window, start, canvas.step, reach);
    let mut fit = fitter.fit(&Blob, &unknowns, seed.sign * seed.peak_strength());
    let mut refit =
        |unknowns: &mut [Parameter; VALUES], from: &ShapeFit, first: usize, free: &[Parameter]| {
            unknowns
                .iter_mut()
                .zip(&from.values)
                .for_each(|(unknown, &value)| *unknown = unknown.starting_at(value));
            unknowns[first..][..free.len()].copy_from_slice(free);
            fitter.fit(&Blob, unknowns, from.change.in_frame(seed.lead))
        };
    let in_blurs = fit.values[DIAMETER] as f32 / window.blur;
    if fit.gain > to_beat && in_blurs > RESOLVED_BLURS {
        fit = refit(&mut unknowns, &fit, SOFTNESS, &details(canvas.step, fit.values[DIAMETER]));
    }
    let mut rim = if -fit.change.on < OPAQUE { Rim::Unresolved } else { Rim::Absent };
    if seed.lead == Pattern::White && (0.0..OPAQUE).contains(&-fit.change.on) {
        let free = [(HOLLOW_MEAN, HOLLOW_SIGMA), (MIDDLE_MEAN, MIDDLE_SIGMA)]
            .map(|(usual, sigma)| Parameter::new(usual, 0.01).within(0.0, MAX_HOLLOW).near(usual, sigma));
        let hollow = refit(&mut unknowns, &fit, HOLLOW, &free);
        let has_a_middle = hollow.values[HOLLOW] > RIM_FROM_HOLLOW;
        let is_compact = hollow.values[STRETCH].hypot(hollow.values[STRETCH + 1]) < MAX_BUBBLE_ELLIPTICITY;
        if has_a_middle && is_compact && hollow.gain > fit.gain + RIM_GAIN {
            (fit, rim) = (hollow, Rim::Seen);
        } else if in_blurs > RIM_RESOLVED_BLURS && (!has_a_middle || hollow.gain < fit.gain) {
            rim = Rim::Absent;
        }
    }
    (described(&fit, window, start.center, rim), fit.effect, fit.gain)
}

/// A solid ellipse with a sharp edge.
fn ellipse(window: &Window, start: &Extent, step: f32, reach: f32) -> [Parameter; VALUES] {
    // The outline of a small mark is mostly that of the blur.
    const BLURS_IN_OUTLINE: f32 = 1.9;
    let blurred = BLURS_IN_OUTLINE * window.blur.hypot(window.smoothing());
    let [major, minor] = [start.major, start.minor]
        .map(|axis| (axis * axis - blurred * blurred).max(axis * axis / 4.0).sqrt());
    let (sin, cos) = f64::from(2.0 * start.angle).sin_cos();
    let (length_step, reach) = (f64::from(step) / 10.0, f64::from(reach));
    let shift = Parameter::new(0.0, length_step).within(-reach, reach);
    let stretch = |value: f64| {
        Parameter::new(value, 0.01).within(-MAX_ELLIPTICITY, MAX_ELLIPTICITY).near(0.0, STRETCH_SIGMA)
    };
    let diameter =
        Parameter::new(f64::from(major + minor) / 2.0, length_step).within(step.into(), 2.0 * reach);
    let amount = f64::from((major - minor) / (major + minor));
    let mut unknowns = [Parameter::fixed(0.0); VALUES];
    unknowns[..HOLLOW].copy_from_slice(&[
        shift,
        shift,
        diameter,
        stretch(amount * cos),
        stretch(amount * sin),
    ]);
    unknowns
}

/// The soft edge and the harmonics.
fn details(step: f32, diameter: f64) -> [Parameter; VALUES - SOFTNESS] {
    // Mura fades over much of its radius.
    const SOFTNESS_PER_DIAMETER: f64 = 0.1;
    let usual_softness = SOFTNESS_SIGMA_MM.max(SOFTNESS_PER_DIAMETER * diameter);
    let harmonic = Parameter::new(0.0, 0.01).within(-MAX_HARMONIC, MAX_HARMONIC).near(0.0, HARMONIC_SIGMA);
    let mut details = [harmonic; VALUES - SOFTNESS];
    details[0] = Parameter::new(0.0, f64::from(step) / 10.0)
        .within(0.0, 6.0 * usual_softness)
        .near(0.0, usual_softness);
    details
}

fn described(fit: &ShapeFit, window: &Window, origin: Vec2, rim: Rim) -> Round {
    let mut values: [f32; VALUES] = std::array::from_fn(|index| fit.values[index] as f32);
    let harmonics = &mut values[FIRST_HARMONIC..];
    if rim == Rim::Seen {
        // Surface tension keeps a bubble smooth, so its harmonics only make up for its rim's profile.
        harmonics.fill(0.0);
    }
    let (raggedness, corners) = (above_noise(harmonics), above_noise(&harmonics[2..]));
    // Calipers find the outermost bumps, so harmonics that are noise would only add to d.
    let credible = raggedness / amplitude(harmonics).max(f32::EPSILON);
    harmonics.iter_mut().for_each(|harmonic| *harmonic *= credible);
    let (chord, minor) = calipers(&outline(&values));
    let (diameter, blur) = (values[DIAMETER], window.blur);
    // A disc's variance, d squared over 16, and the blur's add up, so an error in one goes into the other.
    let by_blur = 16.0 * window.blur_relative_sigma * blur * blur * diameter
        / (diameter * diameter + 16.0 * blur * blur);
    let hidden = corners.min(MAX_RAGGEDNESS) * diameter;
    let (added, by_corners) = (HIDDEN_CORNERS_MEAN * hidden, HIDDEN_CORNERS_SIGMA * hidden);
    let by_fit = sigma_by_the_square(diameter, fit.errors[DIAMETER].min(2.0 * diameter).hypot(by_blur));
    // Were a speck larger than it reads, it would be fainter for the same light.
    let opacity = -fit.change.on;
    let if_faintest = diameter * ((opacity / MIN_OPACITY).sqrt() - 1.0) / SIGMAS_IN_INTERVAL;
    let by_fit = if opacity >= OPAQUE { by_fit.min(if_faintest) } else { by_fit };
    let errors = [by_fit, by_corners, MIN_D_SIGMA_MM, MIN_D_RELATIVE_SIGMA * diameter];
    Round {
        center: origin + Vec2::new(values[0], values[1]),
        major: chord.norm() + added,
        minor: minor + added,
        angle: chord.y.atan2(chord.x),
        error: errors.iter().map(|error| error * error).sum::<f32>().sqrt(),
        rim,
        change: fit.change,
    }
}

fn amplitude(harmonics: &[f32]) -> f32 {
    harmonics.iter().map(|value| value * value).sum::<f32>().sqrt()
}

/// `harmonics` holds a cosine and a sine for each.
fn above_noise(harmonics: &[f32]) -> f32 {
    let noise = (harmonics.len() / 2) as f32 * HARMONIC_NOISE * HARMONIC_NOISE;
    (amplitude(harmonics).powi(2) - noise).max(0.0).sqrt()
}

/// Points on the outline, from its center.
fn outline(values: &[f32; VALUES]) -> Vec<Vec2> {
    const POINTS: u8 = 72;
    let [_, _, diameter, across, diagonal, ..] = *values;
    let point = |step: u8| {
        let (sin, cos) = (TAU * f32::from(step) / f32::from(POINTS)).sin_cos();
        let on_ellipse =
            Vec2::new((1.0 + across) * cos + diagonal * sin, (1.0 - across) * sin + diagonal * cos);
        on_ellipse * diameter / 2.0 * radius_toward(cos, sin, values)
    };
    (0..POINTS).map(point).collect()
}

/// The longest chord, and the extent across it.
fn calipers(points: &[Vec2]) -> (Vec2, f32) {
    let chords = points.iter().flat_map(|from| points.iter().map(move |to| to - from));
    let longest = chords.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or_default();
    let aside = || points.iter().map(|point| point.perp(&longest) / longest.norm().max(f32::EPSILON));
    (longest, aside().fold(0.0, f32::max) - aside().fold(0.0, f32::min))
}

/// Of the outline, where the ellipse is the unit circle.
#[inline(always)]
fn radius_toward(cos: f32, sin: f32, values: &[f32; VALUES]) -> f32 {
    let (mut radius, mut wave) = (1.0, (cos * cos - sin * sin, 2.0 * cos * sin));
    for harmonic in 0..HARMONICS {
        wave = (wave.0 * cos - wave.1 * sin, wave.1 * cos + wave.0 * sin);
        radius += values[FIRST_HARMONIC + 2 * harmonic] * wave.0
            + values[FIRST_HARMONIC + 2 * harmonic + 1] * wave.1;
    }
    radius
}

impl Shape for Blob {
    fn draw(&self, values: &[f64], cells: &[Vec2], step: f32, cover: &mut [f32]) {
        draw_blob(std::array::from_fn(|index| values[index] as f32), cells, step, cover);
    }
}

#[multiversion(targets = "simd")]
fn draw_blob(values: [f32; VALUES], cells: &[Vec2], step: f32, cover: &mut [f32]) {
    let [x, y, diameter, across, diagonal, hollow, middle, softness, ..] = values;
    let scale = 2.0 / (diameter * (1.0 - across * across - diagonal * diagonal));
    let to_circle = |x: f32, y: f32| {
        (scale * ((1.0 - across) * x - diagonal * y), scale * ((1.0 + across) * y - diagonal * x))
    };
    for (cover, cell) in cover.iter_mut().zip(cells) {
        let (p, q) = to_circle(cell.x - x + f32::EPSILON, cell.y - y);
        let radius = (p * p + q * q).sqrt().max(f32::EPSILON);
        let (cos, sin) = (p / radius, q / radius);
        let (outline, slope) = (radius_toward(cos, sin, &values), to_circle(cos, sin));
        let edges_per_radius =
            1.0 / ((step + softness) * (slope.0 * slope.0 + slope.1 * slope.1).sqrt().max(f32::EPSILON));
        *cover = inside((outline - radius) * edges_per_radius)
            - hollow * inside((middle * outline - radius) * edges_per_radius);
    }
}
