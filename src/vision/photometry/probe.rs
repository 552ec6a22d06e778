//! The mean counts around one place, as a luminance meter's spot would take them.

use std::ops::Range;

use crate::capture::{Bayer, Light};
use crate::panel::CameraPoint;
use crate::vision::frames::Frames;

/// From the center to the rim, as a share of the panel's height: about 5 mm, and tens of its pixels.
const REACH: f64 = 1.0 / 32.0;
/// On a small panel it still spans enough dots to average them out.
const LEAST_REACH_PIXELS: f64 = 32.0;
/// With a larger share of its pixels at an end of the range, a reading is bent.
const MOST_CLIPPED: f64 = 0.03;

/// Noise of 0.6 counts repeats so often, and leaves 0.2% of rounding's error. Two counts alone give a half or more.
const MOST_REPEATED: f64 = 0.42;

pub(super) struct Probe {
    pub center: CameraPoint,
    reach: f64,
    bayer: Option<Bayer>,
}

pub(super) struct Reading {
    /// Red, green and blue above the black level. Without color they are equal.
    pub counts: [f64; 3],
    clipped: f64,
    /// The share of pixels that have just the count of the last one of their color.
    repeated: f64,
}

impl Probe {
    /// `height` is the panel's, in camera pixels.
    pub fn new(frames: &Frames, center: CameraPoint, height: f64) -> Self {
        Self { center, reach: (REACH * height).max(LEAST_REACH_PIXELS), bayer: frames.bayer() }
    }

    /// Weights fall toward the rim, so that it does not matter where the rim cuts the lattice.
    pub fn read(&self, light: &Light) -> Reading {
        let (mut sums, mut weights, mut clipped) = ([0.0; 3], [f64::MIN_POSITIVE; 3], 0);
        let (columns, rows) = (self.span(self.center.x, light.width), self.span(self.center.y, light.height));
        let mut repeated = 0;
        let lowest = light.levels.light(0);
        for y in rows.clone() {
            let down = self.weight(y, self.center.y);
            for x in columns.clone() {
                let (weight, seen) = (down * self.weight(x, self.center.x), light.colors(x, y));
                clipped += usize::from(light.is_clipped(x, y) || seen.contains(&lowest));
                repeated += usize::from(seen[1] == light.colors(x.abs_diff(2), y)[1]);
                for color in self.bayer.map_or(0..3, |order| order.color_at(x, y)..order.color_at(x, y) + 1) {
                    sums[color] += weight * f64::from(seen[color]);
                    weights[color] += weight;
                }
            }
        }
        let pixels = (columns.len() * rows.len()).max(1) as f64;
        Reading {
            counts: [0, 1, 2].map(|color| f64::from(light.levels.full_scale) * sums[color] / weights[color]),
            clipped: clipped as f64 / pixels,
            repeated: repeated as f64 / pixels,
        }
    }

    fn span(&self, center: f64, pixels: usize) -> Range<usize> {
        (center - self.reach).ceil() as usize..((center + self.reach).ceil() as usize).min(pixels)
    }

    fn weight(&self, pixel: usize, center: f64) -> f64 {
        1.0 - (pixel as f64 - center).abs() / self.reach
    }
}

impl Reading {
    pub fn is_clipped(&self) -> bool {
        self.clipped > MOST_CLIPPED
    }

    /// Whether the light varies by too little of a count for rounding to average out.
    pub fn is_coarse(&self) -> bool {
        self.repeated > MOST_REPEATED
    }
}

/// Weighs the colors as a mosaic has them.
pub(super) fn blend([red, green, blue]: [f64; 3]) -> f64 {
    (red + 2.0 * green + blue) / 4.0
}
