//! One side of the border, straightened.

use super::sampling::{BLUR_RELATIVE_SIGMA, MIN_CONTRAST, blur_when_sampled, light_at};
use super::tuning::{BEZEL_BLURS, INSIDE_MM, STRETCH_MM};
use crate::capture::Light;
use crate::panel::{Pattern, PointMm, SizeMm};
use crate::vision::math::{Cell, Plane, Vec2, median};
use crate::vision::measure::{Measured, Picture};
use crate::vision::register::{Registration, Side};

const STRETCH_SAMPLES: usize = 48;
/// Cells along a strip over which the map is taken as straight.
const RUN: usize = 32;

/// A grid of camera pixel size, whose rows run along a side and whose first row is the outermost.
pub struct Strip<'a> {
    map: &'a Registration,
    origin: Vec2,
    steps: [Vec2; 2],
    width: usize,
    height: usize,
    /// The columns of each corner and the rows that lie outside the active area.
    outside: Cell,
}

impl<'a> Strip<'a> {
    pub fn along(side: Side, map: &'a Registration, viewing: SizeMm, blur: f32) -> Self {
        let size = |area: SizeMm| Vec2::new(area.width as f32, area.height as f32);
        let (active, step) = (size(map.geometry.active_area()), map.mm_per_pixel() as f32);
        let border = ((size(viewing) - active) / 2.0).map(|border| (border - BEZEL_BLURS * blur).max(0.0));
        let (across, along) = (side.axis(), 1 - side.axis());
        let (mut origin, mut steps) = (-border, [Vec2::zeros(); 2]);
        if side.inward() < 0.0 {
            origin[across] = active[across] + border[across];
        }
        (steps[0][along], steps[1][across]) = (step, step * side.inward() as f32);
        let cells = |length: f32| (length / step) as usize + 1;
        let (width, height) = (cells(active[along] + 2.0 * border[along]), cells(border[across] + INSIDE_MM));
        Self { map, origin, steps, width, height, outside: (cells(border[along]), cells(border[across])) }
    }

    pub fn marks(&self, unlit: &Light, mosaic_period: usize, lens_blur: f32, bridged_gap: f32) -> Measured {
        let picture = Picture {
            contrast: self.contrast(unlit, mosaic_period),
            origin: self.origin,
            steps: self.steps,
            blur: blur_when_sampled(lens_blur, self.steps[0].norm(), mosaic_period),
            blur_relative_sigma: BLUR_RELATIVE_SIGMA,
            min_contrast: MIN_CONTRAST,
            pattern: Pattern::Unlit,
        };
        let mut measured = picture.marks(bridged_gap);
        for (cell, _) in measured.marks.iter_mut().flat_map(|mark| &mut mark.footprint) {
            let pixel = self.in_frame(*cell).map(f32::round);
            *cell = ((pixel.x as usize).min(unlit.width - 1), (pixel.y as usize).min(unlit.height - 1));
        }
        measured
    }

    /// Each row over its own background, which takes out all that runs along the side.
    fn contrast(&self, unlit: &Light, mosaic_period: usize) -> Plane {
        let ends: Vec<[Vec2; 2]> = (0..=self.width.div_ceil(RUN))
            .map(|run| [0, self.height].map(|y| self.in_frame((run * RUN, y))))
            .collect();
        let stretch = ((STRETCH_MM / self.steps[0].norm()) as usize).max(1);
        Plane::from_rows(self.width, self.height, |y, row| {
            for (run, values) in row.chunks_mut(RUN).enumerate() {
                let [from, to] = [ends[run], ends[run + 1]]
                    .map(|[outer, inner]| outer.lerp(&inner, y as f32 / self.height as f32));
                for (step, value) in values.iter_mut().enumerate() {
                    *value = light_at(unlit, from.lerp(&to, step as f32 / RUN as f32), mosaic_period);
                }
            }
            if y >= self.outside.1 {
                // These rows end in the next side's border, which has another background.
                row[..self.outside.0].fill(f32::NAN);
                row[self.width - self.outside.0..].fill(f32::NAN);
            }
            over_background(row, stretch, unlit.levels.count_step());
        })
    }

    fn in_frame(&self, (x, y): Cell) -> Vec2 {
        let place = self.origin + self.steps[0] * x as f32 + self.steps[1] * y as f32;
        let pixel = self.map.locate(PointMm { x: place.x.into(), y: place.y.into() });
        Vec2::new(pixel.x as f32, pixel.y as f32)
    }
}

fn over_background(row: &mut [f32], stretch: usize, darkest: f32) {
    let stretch = row.len().div_ceil(row.len().div_ceil(stretch));
    let level = |values: &[f32]| median(values.iter().copied().step_by(stretch.div_ceil(STRETCH_SAMPLES)));
    let values: Vec<f32> = row.chunks(stretch).map(level).collect();
    let levels = Plane::from_values(values.len(), values);
    let mut background = vec![0.0; row.len()];
    levels.enlarge_row(stretch, 0, &mut background);
    for (light, level) in row.iter_mut().zip(background) {
        *light = (*light - level) / level.max(darkest);
    }
}
