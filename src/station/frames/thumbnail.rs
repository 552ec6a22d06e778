//! A few thousand of a frame's pixels: enough to tell what it shows, in a few milliseconds.

use rayon::prelude::*;

use crate::capture::{Camera, Image, Levels, Light};
use crate::numeric::quantile;

/// Enough that about ninety fall on the marks of `align`.
const SPOTS: usize = 16_384;
const DARKEST_FRACTION: f64 = 0.01;
const SAMPLES_PER_ROW: usize = 96;
/// Steps of the R2 sequence, which covers a frame evenly and keeps time with no lattice or mosaic.
const STEPS: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

/// Light is linear and a fraction of full scale, with the camera's black level still in it.
#[derive(Debug, Clone)]
pub struct Thumbnail {
    /// At the same places in every frame of one size.
    pub spots: Vec<f32>,
    /// The mean of each row, since frames tear between rows.
    pub rows: Vec<f32>,
    /// The light of one count.
    pub count_step: f32,
    floor: f32,
}

impl Thumbnail {
    pub fn of(image: &Image, camera: &Camera) -> Self {
        let levels = Levels::survey(&[image], &Camera { black_level: None, ..*camera });
        let light = Light::new(image, &levels);
        let along = |index: usize, axis: usize, length: usize| {
            (((index as f64 * STEPS[axis]).fract() * length as f64) as usize).min(length - 1)
        };
        let spot = |index| light.at(along(index, 0, image.width), along(index, 1, image.height));
        let spots: Vec<f32> = (0..SPOTS).map(spot).collect();
        let columns: Vec<usize> = (0..SAMPLES_PER_ROW).map(|index| along(index, 0, image.width)).collect();
        let row = |y| columns.iter().map(|&x| light.at(x, y)).sum::<f32>() / SAMPLES_PER_ROW as f32;
        let rows = (0..image.height).into_par_iter().map(row).collect();
        Self {
            floor: quantile(spots.iter().copied(), DARKEST_FRACTION),
            spots,
            rows,
            count_step: levels.count_step(),
        }
    }

    /// The light that this fraction of the frame does not exceed.
    pub fn quantile(&self, fraction: f64) -> f32 {
        quantile(self.spots.iter().copied(), fraction)
    }

    /// What stands for no light: the darkest of the frame, faulty pixels aside.
    pub fn floor(&self) -> f32 {
        self.floor
    }

    pub fn mean(&self) -> f32 {
        self.spots.iter().sum::<f32>() / SPOTS as f32
    }

    /// The mean difference from `other`, after each of this frame's spots went through `adjust`.
    pub fn distance(&self, other: &Self, adjust: impl Fn(f32) -> f32) -> f32 {
        let differences =
            self.spots.iter().zip(&other.spots).map(|(&own, other)| (adjust(own) - other).abs());
        differences.sum::<f32>() / SPOTS as f32
    }
}
