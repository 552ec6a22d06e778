//! A round mark: an ellipse, a little lumpy, and perhaps hollow.

use multiversion::multiversion;

use super::Place;
use super::canvas::Canvas;
use super::fitter::{Fitter, Shape, ShapeFit, inside};
use super::mark::Round;
use super::sketch::{Extent, Sketch};
use super::window::{Effect, Window};
use crate::panel::Pattern;
use crate::vision::math::{Cell, Parameter};

/// Its values are, in order: the center's x and y, d, two of stretch, two of lumps, how hollow it is, and how far out.
struct Ellipse;

const DIAMETER: usize = 2;
const HOLLOW: usize = 7;
/// What is believed of a shape that the blur hides: its stretch, and its lumps as a share of its radius.
const USUAL_STRETCH: f64 = 0.3;
const USUAL_LUMPS: f64 = 0.05;
/// The same of a bubble: the share of its strength that the middle lacks, and the share of the radius that this spans.
const USUAL_HOLLOW: (f64, f64) = (0.7, 0.2);
const USUAL_MIDDLE: (f64, f64) = (0.7, 0.08);
/// A rim must explain this much more than a solid mark to count as seen.
const RIM_GAIN: f32 = 30.0;
/// A mark that takes less of the light than this is fitted with a rim unless the frames speak against one.
const TRANSLUCENT: f32 = 0.45;
/// One that takes more has no room for a stronger rim.
const OPAQUE: f32 = 0.8;
/// What no capture tells of an outline that is not quite an ellipse: a length, and a share of d.
const LEAST_ERROR: (f32, f32) = (0.003, 0.005);
/// The fit looks this far from the center, in major axes and in blurs: the whole skirt, and few neighbors.
const REACH: (f32, f32) = (0.6, 1.5);
/// How hollow a mark must be for its rim to count as seen, and how hollow it can be and keep an outline.
const RIM_FROM_HOLLOW: f64 = 0.3;
const MOST_HOLLOW: f64 = 0.95;
/// The frames speak against a rim when it explains this much less than a solid mark.
const RIM_LOSS: f32 = RIM_GAIN / 10.0;
/// Of (a - b) / (a + b): past four times as long as wide, a mark is a stroke.
const MOST_STRETCH: f64 = 0.62;
/// Of the radius. Deeper lumps would let one outline swallow two marks.
const MOST_LUMPS: f64 = 0.2;

/// `start` is the outline at about half depth.
pub fn fit_round(window: &Window, sketch: &Sketch, start: &Extent) -> (Round, Effect, f32) {
    let reach = REACH.0 * start.major + REACH.1 * window.blur;
    let canvas = Canvas::around(&[start.center], reach, window.blur);
    let within_reach = |cell: &Cell| (canvas.place_of(*cell) - start.center).norm() < reach;
    let cells: Vec<Cell> = canvas.cells_near(start.center, reach).filter(within_reach).collect();
    let coordinates = cells.iter().map(|&cell| canvas.place_of(cell) - start.center).collect();
    let mut fitter = Fitter::new(window, sketch.lead, &canvas, &cells, coordinates);

    let mut unknowns = unknowns(window, start, canvas.step, reach);
    let solid = fitter.fit(&Ellipse, &unknowns, sketch.sign * sketch.peak_strength());
    let opacity = -solid.change.on;
    let hollow = (sketch.lead == Pattern::White && (0.0..OPAQUE).contains(&opacity)).then(|| {
        unknowns
            .iter_mut()
            .zip(&solid.values)
            .for_each(|(unknown, &value)| *unknown = unknown.starting_at(value));
        for (unknown, (usual, spread)) in unknowns[HOLLOW..].iter_mut().zip([USUAL_HOLLOW, USUAL_MIDDLE]) {
            *unknown = Parameter::new(usual, 0.01).within(0.0, MOST_HOLLOW).near(usual, spread);
        }
        fitter.fit(&Ellipse, &unknowns, -opacity)
    });
    let has_rim = hollow
        .as_ref()
        .is_some_and(|hollow| hollow.gain > solid.gain + RIM_GAIN && hollow.values[HOLLOW] > RIM_FROM_HOLLOW);
    let plausible =
        |hollow: &ShapeFit| has_rim || (opacity < TRANSLUCENT && hollow.gain > solid.gain - RIM_LOSS);
    let fit = hollow.filter(plausible).unwrap_or(solid);
    (described(&fit, window, start.center, has_rim), fit.effect, fit.gain)
}

fn unknowns(window: &Window, start: &Extent, step: f32, reach: f32) -> [Parameter; 9] {
    // The outline of a small mark is mostly that of the blur.
    const BLURS_IN_OUTLINE: f32 = 1.9;
    let blurred = BLURS_IN_OUTLINE * window.blur.hypot(window.smoothing());
    let [major, minor] = [start.major, start.minor]
        .map(|axis| (axis * axis - blurred * blurred).max(axis * axis / 4.0).sqrt());
    let (sin, cos) = f64::from(2.0 * start.angle).sin_cos();
    let (length_step, reach) = (f64::from(step) / 10.0, f64::from(reach));
    let shift = Parameter::new(0.0, length_step).within(-reach, reach);
    let stretch =
        |value: f64| Parameter::new(value, 0.01).within(-MOST_STRETCH, MOST_STRETCH).near(0.0, USUAL_STRETCH);
    let lumps = Parameter::new(0.0, 0.01).within(-MOST_LUMPS, MOST_LUMPS).near(0.0, USUAL_LUMPS);
    let diameter =
        Parameter::new(f64::from(major + minor) / 2.0, length_step).within(step.into(), 2.0 * reach);
    let amount = f64::from((major - minor) / (major + minor));
    [
        shift,
        shift,
        diameter,
        stretch(amount * cos),
        stretch(amount * sin),
        lumps,
        lumps,
        Parameter::fixed(0.0),
        Parameter::fixed(0.5),
    ]
}

fn described(fit: &ShapeFit, window: &Window, origin: Place, has_rim: bool) -> Round {
    let [x, y, diameter, across, diagonal] = std::array::from_fn(|index| fit.values[index] as f32);
    let stretch = across.hypot(diagonal);
    // A disc's variance, d squared over 16, and the blur's add up, so an error in one goes into the other.
    let blur = window.blur;
    let by_blur =
        16.0 * window.blur_doubt * blur * blur * diameter / (diameter * diameter + 16.0 * blur * blur);
    let errors = [fit.errors[DIAMETER].min(diameter), by_blur, LEAST_ERROR.0, LEAST_ERROR.1 * diameter];
    Round {
        center: origin + Place::new(x, y),
        major: diameter * (1.0 + stretch),
        minor: diameter * (1.0 - stretch),
        angle: diagonal.atan2(across) / 2.0,
        error: errors.iter().map(|error| error * error).sum::<f32>().sqrt(),
        has_rim,
        change: fit.change,
    }
}

impl Shape for Ellipse {
    fn draw(&self, values: &[f64], cells: &[Place], step: f32, cover: &mut [f32]) {
        draw_ellipse(std::array::from_fn(|index| values[index] as f32), cells, step, cover);
    }
}

#[multiversion(targets = "simd")]
fn draw_ellipse(values: [f32; 9], cells: &[Place], step: f32, cover: &mut [f32]) {
    let [x, y, diameter, across, diagonal, lumps_cos, lumps_sin, hollow, middle] = values;
    let scale = 2.0 / (diameter * (1.0 - across * across - diagonal * diagonal));
    let to_circle = |x: f32, y: f32| {
        (scale * ((1.0 - across) * x - diagonal * y), scale * ((1.0 + across) * y - diagonal * x))
    };
    for (cover, cell) in cover.iter_mut().zip(cells) {
        let (p, q) = to_circle(cell.x - x + f32::EPSILON, cell.y - y);
        let radius = (p * p + q * q).sqrt().max(f32::EPSILON);
        let (cos, sin) = (p / radius, q / radius);
        // Three lobes are the simplest departure from an ellipse that leaves its center and axes alone.
        let outline =
            1.0 + lumps_cos * cos * (4.0 * cos * cos - 3.0) + lumps_sin * sin * (3.0 - 4.0 * sin * sin);
        let slope = to_circle(cos, sin);
        let cells_a_radius = 1.0 / (step * (slope.0 * slope.0 + slope.1 * slope.1).sqrt().max(f32::EPSILON));
        *cover = inside((outline - radius) * cells_a_radius)
            - hollow * inside((middle * outline - radius) * cells_a_radius);
    }
}
