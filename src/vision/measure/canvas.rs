//! A fine grid on the panel that shapes are drawn on, and its separable convolution with the apertures and the PSF.

use std::ops::Range;

use multiversion::multiversion;

use super::window::{View, Window};
use crate::vision::math::{Cell, Mask, Vec2, gaussian};
use crate::vision::model::{ApertureArray, whole_part};

pub struct Canvas {
    origin: Vec2,
    pub step: f32,
    pub width: usize,
    pub height: usize,
}

/// How some of a window's pixels see a canvas.
pub struct Imager {
    width: usize,
    /// One list for all colors, or one for each where the lens draws them apart.
    taps: Vec<Vec<PsfTaps>>,
}

/// The cells that one pixel sees, each way. With the step they span the blur's reach.
const TAPS: usize = 8;
const STEP_IN_BLURS: f32 = 0.8;

/// Weights such that a pixel under a shape that covers everything gets just what the optics predict.
struct PsfTaps {
    first_cell: usize,
    down: [f32; TAPS],
    /// For each color.
    across: [[f32; TAPS]; 3],
}

impl Canvas {
    /// Holds all within `reach` of the points.
    pub fn around(points: &[Vec2], reach: f32, blur: f32) -> Self {
        let step = STEP_IN_BLURS * blur;
        let margin = Vec2::repeat(reach + (TAPS + 1) as f32 * step);
        let low = points.iter().fold(Vec2::repeat(f32::MAX), |low, point| low.inf(point)) - margin;
        let high = points.iter().fold(Vec2::repeat(f32::MIN), |high, point| high.sup(point)) + margin;
        Self {
            origin: low,
            step,
            width: ((high.x - low.x) / step) as usize + 1,
            height: ((high.y - low.y) / step) as usize + 1,
        }
    }

    pub fn place_of(&self, (x, y): Cell) -> Vec2 {
        self.origin + Vec2::new(x as f32, y as f32) * self.step
    }

    /// The cells of a square about a place.
    pub fn cells_near(&self, place: Vec2, reach: f32) -> impl Iterator<Item = Cell> + use<> {
        let span = |from_origin: f32, length: usize| {
            ((from_origin - reach) / self.step) as usize
                ..(((from_origin + reach) / self.step) as usize + 2).min(length)
        };
        let columns = span(place.x - self.origin.x, self.width);
        span(place.y - self.origin.y, self.height).flat_map(move |y| columns.clone().map(move |x| (x, y)))
    }

    /// The window's pixels that see any of `cells`.
    pub fn pixels_seeing(&self, cells: &[Cell], window: &Window) -> Vec<usize> {
        let mut near = Mask::empty(self.width, self.height);
        near.cover(cells.iter().copied(), TAPS / 2 - 1);
        let sees = |place: Vec2, shift: Vec2| {
            let cell = (place + shift - self.origin) / self.step + Vec2::repeat(0.5);
            cell.min() >= 0.0
                && (cell.x as usize) < self.width
                && (cell.y as usize) < self.height
                && near.has((cell.x as usize, cell.y as usize))
        };
        let mut shifts: Vec<Vec2> = window.views.iter().map(|view| view.shift).collect();
        shifts.dedup();
        (0..window.pixels.len())
            .filter(|&pixel| shifts.iter().any(|&shift| sees(window.pixels[pixel].place, shift)))
            .collect()
    }
}

impl Imager {
    pub fn new(canvas: &Canvas, window: &Window, pixels: &[usize], view: &View) -> Self {
        // Shifts under this fraction of the blur only widen it by a few percent.
        const NEGLIGIBLE_SHIFT: f32 = 0.25;
        let axis = |axis: usize, apertures: Option<(ApertureArray, Range<i32>)>| {
            let pitch = window.lattice.map_or(1.0, |(_, pitch)| pitch[axis]);
            Axis::new(
                canvas.origin[axis],
                canvas.step,
                [canvas.width, canvas.height][axis],
                window.blur,
                pitch,
                apertures,
            )
        };
        let optics = window.lattice.map(|(optics, _)| optics);
        let down = axis(1, optics.map(|optics| (optics.row(), optics.rows())));
        let across =
            [0, 1, 2].map(|color| axis(0, optics.map(|optics| (optics.stripe(color), optics.columns()))));
        let pixel_taps = |pixel: usize, color_shift: Vec2| {
            let place = window.pixels[pixel].place + view.shift + color_shift;
            PsfTaps {
                first_cell: down.first_cell(place.y) * canvas.width + across[0].first_cell(place.x),
                down: down.weights(place.y, 1.0),
                across: [0, 1, 2].map(|color| across[color].weights(place.x, view.response[pixel][color])),
            }
        };
        let are_apart = window.color_shifts.iter().any(|shift| shift.norm() > NEGLIGIBLE_SHIFT * window.blur);
        let shifts = if are_apart { window.color_shifts.to_vec() } else { vec![Vec2::zeros()] };
        let taps = |shift: Vec2| pixels.iter().map(|&pixel| pixel_taps(pixel, shift)).collect();
        Self { width: canvas.width, taps: shifts.into_iter().map(taps).collect() }
    }

    /// For each color and pixel, the light from under the shape. `cover` is the fraction of each cell that it covers.
    pub fn see(&self, cover: &[f32], light: &mut [Vec<f32>; 3]) {
        light.iter_mut().for_each(|light| light.resize(self.taps[0].len(), 0.0));
        see(&self.taps[0], self.width, cover, light);
        for (color, taps) in self.taps.iter().enumerate().skip(1) {
            let mut own = light.clone();
            see(taps, self.width, cover, &mut own);
            std::mem::swap(&mut light[color], &mut own[color]);
        }
    }
}

#[multiversion(targets = "simd")]
fn see(taps: &[PsfTaps], width: usize, cover: &[f32], light: &mut [Vec<f32>; 3]) {
    for (pixel, pixel_taps) in taps.iter().enumerate() {
        let mut columns = [0.0; TAPS];
        for (row, weight) in pixel_taps.down.iter().enumerate() {
            let cells = &cover[pixel_taps.first_cell + row * width..][..TAPS];
            for tap in 0..TAPS {
                columns[tap] += weight * cells[tap];
            }
        }
        for (light, across) in light.iter_mut().zip(&pixel_taps.across) {
            let halves: [f32; TAPS / 2] = std::array::from_fn(|tap| {
                columns[tap] * across[tap] + columns[tap + TAPS / 2] * across[tap + TAPS / 2]
            });
            light[pixel] = (halves[0] + halves[2]) + (halves[1] + halves[3]);
        }
    }
}

/// The canvas along one axis, for one color.
struct Axis {
    origin: f32,
    step: f32,
    blur: f32,
    pitch: f32,
    apertures: Option<(ApertureArray, Range<i32>)>,
    /// The open fraction of each cell, and the middle of what is open.
    cells: Vec<(f32, f32)>,
}

impl Axis {
    fn new(
        origin: f32,
        step: f32,
        count: usize,
        blur: f32,
        pitch: f32,
        apertures: Option<(ApertureArray, Range<i32>)>,
    ) -> Self {
        let cell = |index: usize| {
            let center = origin + index as f32 * step;
            let Some((apertures, pixels)) = &apertures else { return (1.0, center) };
            let (from, to) = ((center - step / 2.0) / pitch, (center + step / 2.0) / pitch);
            let (mut open, mut moment) = (0.0, 0.0);
            for pixel in (whole_part(from)..=whole_part(to)).filter(|pixel| pixels.contains(pixel)) {
                let middle = pixel as f32 + apertures.center;
                let (start, end) =
                    (from.max(middle - apertures.width / 2.0), to.min(middle + apertures.width / 2.0));
                let length = (end - start).max(0.0);
                (open, moment) = (open + length, moment + length * ((start + end) / 2.0 * pitch - center));
            }
            (open * pitch / step, if open > 0.0 { center + moment / open } else { center })
        };
        Self { origin, step, blur, pitch, cells: (0..count).map(cell).collect(), apertures }
    }

    fn first_cell(&self, position: f32) -> usize {
        (((position - self.origin) / self.step) as usize + 1)
            .saturating_sub(TAPS / 2)
            .min(self.cells.len() - TAPS)
    }

    fn weights(&self, position: f32, factor: f32) -> [f32; TAPS] {
        // Drawing a shape on cells blurs it by their width already.
        let sharpness = (self.blur * self.blur - self.step * self.step / 12.0).sqrt().recip();
        let cells = &self.cells[self.first_cell(position)..][..TAPS];
        let weights: [f32; TAPS] =
            std::array::from_fn(|tap| cells[tap].0 * gaussian((cells[tap].1 - position) * sharpness));
        let light = self.apertures.as_ref().map_or(1.0, |(apertures, pixels)| {
            apertures.light(position / self.pitch, self.blur / self.pitch, pixels)
        });
        let scale = factor * light / weights.iter().sum::<f32>().max(f32::EPSILON);
        weights.map(|weight| weight * scale)
    }
}
