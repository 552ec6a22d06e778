//! Nonlinear least squares for a shape that ignores the lattice: its outline, and its change in each kind of frame.

use multiversion::multiversion;

use super::canvas::{Canvas, Imager};
use super::mark::Change;
use super::tuning::{MAX_GRAIN, SHARED_ERROR};
use super::window::{Effect, View, Window};
use crate::panel::Pattern;
use crate::vision::math::{Cell, Parameter, Solution, Vec2, dot, minimize};

/// Draws a shape: from its values and each cell's coordinates, the fraction of the cell that it covers.
pub trait Shape {
    fn draw(&self, values: &[f64], cells: &[Vec2], step: f32, cover: &mut [f32]);
}

pub struct Fitter<'a> {
    window: &'a Window<'a>,
    lead: Pattern,
    step: f32,
    /// The cells that the shape may reach: where they are in `cover`, and in the shape's own coordinates.
    indices: Vec<usize>,
    coordinates: Vec<Vec2>,
    cover: Vec<f32>,
    /// The pixels that see those cells.
    pixels: Vec<usize>,
    images: Vec<ShapeImage>,
    views: Vec<WeightedView>,
}

pub struct ShapeFit {
    /// The shape's values and their standard deviations.
    pub values: Vec<f64>,
    pub errors: Vec<f32>,
    /// How many times the stated noise the errors allow for.
    noise_factor: f32,
    pub change: Change,
    /// The standard deviation of the change in the lead frame, were the shape known.
    pub change_error: f32,
    pub effect: Effect,
    pub gain: f32,
}

/// What the frames tell of one value.
pub struct Scanned {
    pub mean: f64,
    pub sigma: f32,
}

/// The shape as the camera sees it at one motion.
struct ShapeImage {
    shift: Vec2,
    imager: Imager,
    /// The values that `light` was drawn for.
    drawn: Vec<f64>,
    light: [Vec<f32>; 3],
}

/// A view's pixels near the shape, in standard deviations and without the light of the lens's halo.
struct WeightedView {
    pattern: Pattern,
    image: usize,
    /// For each color, which of the three changes applies.
    changes: [usize; 3],
    residual: Vec<f32>,
    gain: Vec<f32>,
    floor: Vec<f32>,
}

/// The changes follow the shape's values, in the order on, off, gray.
const CHANGES: usize = 3;
const CHANGE_STEP: f64 = 0.01;

impl<'a> Fitter<'a> {
    pub fn new(
        window: &'a Window<'a>,
        lead: Pattern,
        canvas: &Canvas,
        cells: &[Cell],
        coordinates: Vec<Vec2>,
    ) -> Self {
        let pixels = canvas.pixels_seeing(cells, window);
        let mut images: Vec<ShapeImage> = Vec::new();
        let mut views = Vec::new();
        for view in &window.views {
            // Motions that differ by a tenth of the blur look the same.
            let alike =
                images.iter().position(|image| (image.shift - view.shift).norm() < window.blur / 10.0);
            if alike.is_none() {
                let imager = Imager::new(canvas, window, &pixels, view);
                images.push(ShapeImage {
                    shift: view.shift,
                    imager,
                    drawn: Vec::new(),
                    light: Default::default(),
                });
            }
            views.push(WeightedView::new(window, view, &pixels, alike.unwrap_or(images.len() - 1)));
        }
        let indices = cells.iter().map(|(x, y)| y * canvas.width + x).collect();
        let cover = vec![0.0; canvas.width * canvas.height];
        Self { window, lead, step: canvas.step, indices, coordinates, cover, pixels, images, views }
    }

    /// `change` is about what the shape does in the lead frame.
    pub fn fit(&mut self, shape: &impl Shape, unknowns: &[Parameter], change: f32) -> ShapeFit {
        self.images.iter_mut().for_each(|image| image.drawn.clear());
        let (all, telling): (Vec<usize>, _) = ((0..self.views.len()).collect(), self.telling_views());
        let start = Change::only_in(self.lead, change);
        let held: Vec<Parameter> = unknowns.iter().map(|unknown| unknown.held()).collect();
        let first = self.solve(shape, &held, [start.on, start.off, start.gray].map(f64::from), &telling);
        let outline = self.solve(shape, unknowns, changes_of(&first), &telling);
        let (values, _) = outline.values.split_at(unknowns.len());
        let held: Vec<Parameter> = values.iter().map(|&value| Parameter::fixed(value)).collect();
        let last = self.solve(shape, &held, changes_of(&outline), &all);

        let misfit =
            (outline.cost as f32 / (telling.len() * self.pixels.len()).max(1) as f32).max(1.0).sqrt();
        let noise_factor = misfit * SHARED_ERROR;
        let error = |sigma: &f64| *sigma as f32 * noise_factor;
        let [on, off, gray] = changes_of(&last).map(|change| change as f32);
        let effect = self.effect(shape, &last.values);
        let gain = if self.lead == Pattern::Black && on.abs() < MAX_GRAIN {
            let mut without_grain = last.values.clone();
            without_grain[unknowns.len() + change_index(Pattern::White)] = 0.0;
            self.window.gain_from(&self.effect(shape, &without_grain))
        } else {
            self.window.gain_from(&effect)
        };
        ShapeFit {
            values: values.to_vec(),
            errors: outline.sigmas.iter().take(unknowns.len()).map(error).collect(),
            noise_factor,
            change: Change { on, off, gray },
            change_error: error(&last.sigmas[unknowns.len() + change_index(self.lead)]),
            gain,
            effect,
        }
    }

    /// Steps one of the fit's values both ways with the others held, and weighs each step by its likelihood.
    ///
    /// It holds where the fit's own error does not, as where the black matrix hides an end and the cost is flat.
    pub fn scan(&mut self, shape: &impl Shape, fit: &ShapeFit, index: usize, bounds: [f64; 2]) -> Scanned {
        // A cost that has risen by this many squared sigmas does not come down again.
        const MAX_RISE: f64 = 25.0;
        let (views, step) = (self.telling_views(), f64::from(self.step));
        let changes = [fit.change.on, fit.change.off, fit.change.gray].map(f64::from);
        let mut cost_at = |value: f64| {
            let (mut outline, mut residuals) = (fit.values.clone(), Vec::new());
            outline[index] = value;
            self.append_misfit(shape, &outline, &changes, &views, &mut residuals);
            dot(&residuals, &residuals) / f64::from(fit.noise_factor).powi(2)
        };
        let start = fit.values[index];
        let mut least = cost_at(start);
        let mut costs = vec![(start, least)];
        for step in [-step, step] {
            let values = (1..).map(|count| start + f64::from(count) * step);
            for value in values.take_while(|value| (bounds[0]..bounds[1]).contains(value)) {
                let cost = cost_at(value);
                costs.push((value, cost));
                least = least.min(cost);
                if cost > least + MAX_RISE {
                    break;
                }
            }
        }
        let moment = |power: i32| -> f64 {
            costs.iter().map(|(value, cost)| (value - start).powi(power) * ((least - cost) / 2.0).exp()).sum()
        };
        let mean = moment(1) / moment(0);
        Scanned { mean: start + mean, sigma: (moment(2) / moment(0) - mean * mean).max(0.0).sqrt() as f32 }
    }

    /// Those that tell the outline. A leak is clipped in `black`, and then the colors must tell its strength.
    fn telling_views(&self) -> Vec<usize> {
        let tells = |pattern: Pattern| match self.lead {
            Pattern::Black => !matches!(pattern, Pattern::White | Pattern::Gray),
            Pattern::White => matches!(pattern, Pattern::White | Pattern::Gray),
            lead => pattern == lead,
        };
        (0..self.views.len()).filter(|&view| tells(self.views[view].pattern)).collect()
    }

    fn solve(
        &mut self,
        shape: &impl Shape,
        unknowns: &[Parameter],
        changes: [f64; CHANGES],
        views: &[usize],
    ) -> Solution {
        // A mark takes no more than all the light, and a leak gives little more than a lit dot.
        const RANGES: [(f64, f64); CHANGES] = [(-1.0, 5.0), (-0.1, 1.5), (-1.0, 8.0)];
        let mut parameters = unknowns.to_vec();
        for (index, (change, (low, high))) in changes.into_iter().zip(RANGES).enumerate() {
            let is_seen = views.iter().any(|&view| self.views[view].changes.contains(&index));
            parameters
                .push(Parameter::new(change, if is_seen { CHANGE_STEP } else { 0.0 }).within(low, high));
        }
        minimize(&parameters, |values, residuals| {
            let (outline, changes) = values.split_at(unknowns.len());
            self.append_misfit(shape, outline, changes, views, residuals);
        })
    }

    fn append_misfit(
        &mut self,
        shape: &impl Shape,
        outline: &[f64],
        changes: &[f64],
        views: &[usize],
        residuals: &mut Vec<f32>,
    ) {
        for &view in views {
            self.draw(shape, outline, self.views[view].image);
            let view = &self.views[view];
            let changes = view.changes.map(|index| changes[index] as f32);
            append_residuals(view, &self.images[view.image].light, changes, residuals);
        }
    }

    fn draw(&mut self, shape: &impl Shape, outline: &[f64], image: usize) {
        if self.images[image].drawn == outline {
            return;
        }
        let mut fractions = vec![0.0; self.indices.len()];
        shape.draw(outline, &self.coordinates, self.step, &mut fractions);
        self.indices.iter().zip(fractions).for_each(|(&index, fraction)| self.cover[index] = fraction);
        let image = &mut self.images[image];
        image.imager.see(&self.cover, &mut image.light);
        image.drawn = outline.to_vec();
    }

    fn effect(&mut self, shape: &impl Shape, values: &[f64]) -> Effect {
        let (outline, changes) = values.split_at(values.len() - CHANGES);
        (0..self.images.len()).for_each(|image| self.draw(shape, outline, image));
        let mut effect = self.window.no_effect();
        for (index, (weighted, view)) in self.views.iter().zip(&self.window.views).enumerate() {
            let light = &self.images[weighted.image].light;
            for (near, &pixel) in self.pixels.iter().enumerate() {
                let colors = [0, 1, 2].map(|color| view.gain[pixel] * light[color][near]);
                effect.changes[[index, pixel]] =
                    (0..3).map(|color| colors[color] * changes[weighted.changes[color]] as f32).sum();
                if index == 0 {
                    effect.cover[pixel] = view.fraction_of_white(pixel, colors.iter().sum());
                }
            }
            let halo = self.window.halo_of(|pixel| effect.changes[[index, pixel]]);
            for (change, halo) in effect.changes.row_mut(index).iter_mut().zip(halo) {
                *change = (1.0 - self.window.halo.fraction) * *change + halo;
            }
        }
        effect
    }
}

impl WeightedView {
    fn new(window: &Window, view: &View, pixels: &[usize], image: usize) -> Self {
        // To first order the halo is the picture itself, blurred.
        let halo = window.halo_of(|pixel| view.known(pixel));
        let weighted = |value: &dyn Fn(usize) -> f32| {
            pixels.iter().map(|&pixel| value(pixel) * view.weight[pixel]).collect()
        };
        let change_of = |color: usize| match view.pattern {
            Pattern::Gray => change_index(Pattern::Gray),
            _ => change_index(if view.drives(color) { Pattern::White } else { Pattern::Black }),
        };
        Self {
            pattern: view.pattern,
            image,
            changes: [0, 1, 2].map(change_of),
            residual: weighted(&|pixel| view.residual[pixel] - halo[pixel]),
            gain: weighted(&|pixel| view.gain[pixel] * (1.0 - window.halo.fraction)),
            floor: pixels.iter().map(|&pixel| view.floor[pixel]).collect(),
        }
    }
}

fn change_index(pattern: Pattern) -> usize {
    match pattern {
        Pattern::Black => 1,
        Pattern::Gray => 2,
        _ => 0,
    }
}

fn changes_of(solution: &Solution) -> [f64; CHANGES] {
    std::array::from_fn(|index| solution.values[solution.values.len() - CHANGES + index])
}

#[multiversion(targets = "simd")]
fn append_residuals(view: &WeightedView, light: &[Vec<f32>; 3], changes: [f32; 3], residuals: &mut Vec<f32>) {
    let count = view.residual.len();
    let (red, green, blue) = (&light[0][..count], &light[1][..count], &light[2][..count]);
    let (gain, floor) = (&view.gain[..count], &view.floor[..count]);
    let start = residuals.len();
    residuals.extend_from_slice(&view.residual);
    let residuals = &mut residuals[start..][..count];
    for pixel in 0..count {
        let change = changes[0] * red[pixel] + changes[1] * green[pixel] + changes[2] * blue[pixel];
        residuals[pixel] = (residuals[pixel] - gain[pixel] * change).max(floor[pixel]);
    }
}

/// The fraction of a cell that lies inside an edge, from the distance of its center inside it, in cells.
#[inline]
pub fn inside(distance: f32) -> f32 {
    (distance + 0.5).clamp(0.0, 1.0)
}
