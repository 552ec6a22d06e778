//! Finds and sizes marks in a picture of an even surface.

use super::coarse::coarse_mark;
use super::explain::explain;
use super::window::{Area, Pixel, View, Window};
use super::{Measured, Place, measure_each};
use crate::panel::Pattern;
use crate::vision::math::{Cell, Mask, Plane, spread};

/// A picture with its background taken out.
pub struct Picture {
    /// Seen over flawless, less one.
    pub contrast: Plane,
    /// Where the center of the first cell is, and the steps to the next cell across and down.
    pub origin: Place,
    pub steps: [Place; 2],
    /// The blur's standard deviation, and that of its estimate as a share of it.
    pub blur: f32,
    pub blur_doubt: f32,
    /// The least contrast of a mark, however little the noise.
    pub least_contrast: f32,
    /// What the marks are to be reported as seen in.
    pub pattern: Pattern,
}

/// Cells over which the contrast is smoothed before marks are looked for.
const SMOOTHING: f32 = 1.2;
/// A mark stands out by this many deviations of the smoothed noise.
const DEVIATIONS: f32 = 6.5;
/// Cells of background around a mark.
const MARGIN: usize = 6;
/// A mark of more cells is many times the blur's size, and is measured from its outline.
const MOST_CELLS: usize = 2500;
const MOST_CELLS_ALONG: usize = 500;

impl Picture {
    pub fn marks(&self, bridged_gap: f32) -> Measured {
        const SAMPLING: usize = 7;
        let smooth = self.contrast.blurred(SMOOTHING);
        let noise_of = |plane: &Plane| {
            spread(plane.values.iter().step_by(SAMPLING).copied().filter(|&value| value != 0.0))
        };
        let threshold = self.least_contrast.max(DEVIATIONS * noise_of(&smooth));
        let strength = |&(x, y): &Cell| smooth.at(x, y).abs();
        let regions = Mask::of(&smooth, |contrast| contrast.abs() > threshold / 2.0).into_regions(1);
        let mut flagged = Mask::empty(smooth.width, smooth.height);
        flagged.cover(
            regions
                .into_iter()
                .filter(|region| region.iter().any(|cell| strength(cell) > threshold))
                .flatten(),
            0,
        );
        const MOST_REACH: usize = 12;
        let regions = flagged.into_regions(((bridged_gap / self.cell_size()) as usize + 1).min(MOST_REACH));
        let mut candidates: Vec<(f32, Vec<Cell>)> =
            regions.into_iter().map(|cells| (cells.iter().map(strength).sum(), cells)).collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        // The smoothed noise, spread over single cells as if they were independent: grain and moire are not.
        let noise = noise_of(&self.contrast)
            .max(noise_of(&smooth) * SMOOTHING * std::f32::consts::PI.sqrt())
            .max(f32::EPSILON);
        measure_each(&candidates, |(_, cells)| {
            let area = Area::around(cells, MARGIN, (smooth.width, smooth.height), |cell| self.place_of(cell));
            if cells.len() <= MOST_CELLS && area.width.max(area.height) <= MOST_CELLS_ALONG {
                return explain(self.window(cells, area, noise, threshold, bridged_gap));
            }
            let sign = cells.iter().map(|&(x, y)| smooth.at(x, y)).sum::<f32>().signum();
            let near = area.mask(cells, 1);
            let strength =
                |x, y| if near.has((x, y)) { sign * smooth.at(area.left + x, area.top + y) } else { 0.0 };
            let strength = Plane::from_fn(area.width, area.height, strength);
            Measured {
                marks: vec![coarse_mark(
                    &strength,
                    &area,
                    self.cell_size(),
                    bridged_gap,
                    (self.pattern, sign),
                )],
                cut: false,
            }
        })
    }

    pub fn place_of(&self, (x, y): Cell) -> Place {
        self.origin + self.steps[0] * x as f32 + self.steps[1] * y as f32
    }

    fn cell_size(&self) -> f32 {
        self.steps[0].norm()
    }

    fn window(
        &self,
        cells: &[Cell],
        area: Area,
        noise: f32,
        threshold: f32,
        bridged_gap: f32,
    ) -> Window<'static> {
        let core = area.mask(cells, 1);
        let pixel = |cell: Cell| Pixel {
            cell,
            place: self.place_of((area.left + cell.0, area.top + cell.1)),
            channel: 0,
            in_margin: !core.has(cell),
        };
        let pixels: Vec<Pixel> = area.mask(cells, MARGIN).cells().map(pixel).collect();
        let same = |value: f32| vec![value; pixels.len()];
        let view = View {
            pattern: self.pattern,
            shift: Place::zeros(),
            residual: pixels
                .iter()
                .map(|pixel| self.contrast.at(area.left + pixel.cell.0, area.top + pixel.cell.1))
                .collect(),
            weight: same(1.0 / noise),
            floor: same(f32::MIN),
            white: same(1.0),
            gain: same(1.0),
            threshold: Some(threshold),
            exposure_error: 0.0,
        };
        let (blur, blur_doubt, pixel_size) = (self.blur, self.blur_doubt, self.cell_size());
        let mut window = Window {
            area,
            pixels,
            views: vec![view],
            lattice: None,
            blur,
            blur_doubt,
            pixel_size,
            bridged_gap,
            developed: false,
        };
        super::sensor_faults::mask_spikes(&mut window, 1);
        window
    }
}
