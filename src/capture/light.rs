//! A frame read as linear light, one value a pixel, without a copy of it.

use std::ops::Range;

use multiversion::multiversion;

use super::{Image, Levels, Pixels};
use crate::numeric::bilinear;

/// An image and the meaning of its counts. Light is a fraction of full scale.
#[derive(Clone, Copy)]
pub(crate) struct Light<'a> {
    pub width: usize,
    pub height: usize,
    pub levels: &'a Levels,
    pixels: Pixels<'a>,
}

/// The light in a rectangle of pixels.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RegionStats {
    pub sum: f32,
    pub brightest: f32,
    /// How many of them are clipped.
    pub clipped: usize,
}

/// Weighs the colors as a mosaic has them, which keeps blue dots visible and the noise least.
const BLEND: [f32; 3] = [0.25, 0.5, 0.25];

impl<'a> Light<'a> {
    pub fn new(image: &'a Image, levels: &'a Levels) -> Self {
        Self { width: image.width, height: image.height, levels, pixels: image.pixels() }
    }

    /// Whether each pixel has three colors, which the camera interpolated from its neighbors.
    pub fn is_demosaiced(&self) -> bool {
        matches!(self.pixels, Pixels::Rgb8(_) | Pixels::Rgb16(_))
    }

    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> f32 {
        let index = y * self.width + x;
        match self.pixels {
            Pixels::Gray8(counts) => self.levels.light(counts[index].into()),
            Pixels::Gray16(counts) => self.levels.light(counts[index]),
            Pixels::Rgb8(counts) => self.blend(color_at(counts, index)),
            Pixels::Rgb16(counts) => self.blend(color_at(counts, index)),
        }
    }

    /// Interpolates from a pixel toward those to its right and below it, by fractions from 0 to 1.
    #[inline(always)]
    pub fn between(&self, x: usize, y: usize, across: f32, down: f32) -> f32 {
        let index = |right: usize, below: usize| (y + below) * self.width + x + right;
        let count = match self.pixels {
            Pixels::Gray8(counts) if self.levels.is_linear() => {
                bilinear(across, down, |right, below| f32::from(counts[index(right, below)]))
            }
            Pixels::Gray16(counts) if self.levels.is_linear() => {
                bilinear(across, down, |right, below| f32::from(counts[index(right, below)]))
            }
            _ => return bilinear(across, down, |right, below| self.at(x + right, y + below)),
        };
        self.levels.linear_light(count)
    }

    /// Red, green and blue. A pixel with one value has it three times.
    #[inline]
    pub fn colors(&self, x: usize, y: usize) -> [f32; 3] {
        self.counts(x, y).map(|count| self.levels.light(count))
    }

    /// The same, as the file has them.
    #[inline]
    pub fn counts(&self, x: usize, y: usize) -> [u16; 3] {
        let index = y * self.width + x;
        match self.pixels {
            Pixels::Gray8(counts) => [counts[index].into(); 3],
            Pixels::Gray16(counts) => [counts[index]; 3],
            Pixels::Rgb8(counts) => color_at(counts, index),
            Pixels::Rgb16(counts) => color_at(counts, index),
        }
    }

    /// Whether the pixel may have seen more light than [`Self::at`] gives.
    #[inline]
    pub fn is_clipped(&self, x: usize, y: usize) -> bool {
        let [red, green, blue] = self.counts(x, y);
        red.max(green).max(blue) >= self.levels.clipped_from
    }

    pub fn region_stats(&self, columns: Range<usize>, rows: Range<usize>) -> RegionStats {
        match self.pixels {
            Pixels::Gray8(counts) if self.levels.is_linear() => self.linear_patch(counts, columns, rows),
            Pixels::Gray16(counts) if self.levels.is_linear() => self.linear_patch(counts, columns, rows),
            _ => self.patch_by_pixel(columns, rows),
        }
    }

    fn linear_patch<T: Copy + Into<u16>>(
        &self,
        counts: &[T],
        columns: Range<usize>,
        rows: Range<usize>,
    ) -> RegionStats {
        let pixels = (columns.len() * rows.len()).max(1) as f32;
        let (mut sum, mut highest, mut clipped) = (0_u64, 0, 0_u32);
        for y in rows {
            for count in counts[y * self.width..][columns.clone()].iter().map(|&count| count.into()) {
                (sum, highest) = (sum + u64::from(count), highest.max(count));
                clipped += u32::from(count >= self.levels.clipped_from);
            }
        }
        let sum = self.levels.linear_light(sum as f32 / pixels) * pixels;
        RegionStats { sum, brightest: self.levels.light(highest).max(0.0), clipped: clipped as usize }
    }

    fn patch_by_pixel(&self, columns: Range<usize>, rows: Range<usize>) -> RegionStats {
        let mut patch = RegionStats::default();
        for y in rows {
            for x in columns.clone() {
                let light = self.at(x, y);
                (patch.sum, patch.brightest) = (patch.sum + light, patch.brightest.max(light));
                patch.clipped += usize::from(self.is_clipped(x, y));
            }
        }
        patch
    }

    /// Fills `means` with the mean light of the `row`th row of square blocks, each `side` pixels wide.
    pub fn block_means(&self, row: usize, side: usize, means: &mut [f32]) {
        let rows = row * side * self.width..(row + 1) * side * self.width;
        let colors = 3 * rows.start..3 * rows.end;
        match (self.pixels, self.levels.curve()) {
            (Pixels::Gray8(counts), None) => sum_blocks(&counts[rows], side, means),
            (Pixels::Gray16(counts), None) => sum_blocks(&counts[rows], side, means),
            (Pixels::Gray8(counts), Some(curve)) => {
                return curved_means(&counts[rows], curve, [1.0], side, means);
            }
            (Pixels::Rgb8(counts), Some(curve)) => {
                return curved_means(&counts[colors], curve, BLEND, side, means);
            }
            _ => return self.block_means_by_pixel(row, side, means),
        }
        let fraction = 1.0 / (side * side) as f32;
        for mean in means {
            *mean = self.levels.linear_light(*mean * fraction);
        }
    }

    fn block_means_by_pixel(&self, row: usize, side: usize, means: &mut [f32]) {
        means.fill(0.0);
        let fraction = 1.0 / (side * side) as f32;
        for y in row * side..(row + 1) * side {
            for (block, mean) in means.iter_mut().enumerate() {
                *mean += fraction * (block * side..(block + 1) * side).map(|x| self.at(x, y)).sum::<f32>();
            }
        }
    }

    #[inline]
    fn blend(&self, [red, green, blue]: [u16; 3]) -> f32 {
        BLEND[0] * self.levels.light(red)
            + BLEND[2] * self.levels.light(blue)
            + BLEND[1] * self.levels.light(green)
    }
}

#[inline]
fn color_at<T: Copy + Into<u16>>(counts: &[T], index: usize) -> [u16; 3] {
    [counts[3 * index].into(), counts[3 * index + 1].into(), counts[3 * index + 2].into()]
}

/// Adds up `side` rows first, which vectorizes, and then `side` columns.
#[multiversion(targets = "simd")]
fn sum_blocks<T: Copy + Into<u32>>(rows: &[T], side: usize, sums: &mut [f32]) {
    let mut columns = vec![0_u32; rows.len() / side];
    for row in rows.chunks_exact(columns.len()) {
        for (column, &count) in columns.iter_mut().zip(row) {
            *column += count.into();
        }
    }
    match side {
        2 => sum_runs(&columns, 2, sums),
        4 => sum_runs(&columns, 4, sums),
        _ => sum_runs(&columns, side, sums),
    }
}

/// The means of blocks of bytes that are read through a curve, with a weight for each sample of a pixel.
fn curved_means<const SAMPLES: usize>(
    rows: &[u8],
    curve: &[f32],
    weights: [f32; SAMPLES],
    side: usize,
    means: &mut [f32],
) {
    let (curve, mut columns) = (&curve[..=usize::from(u8::MAX)], vec![0.0; rows.len() / side]);
    for row in rows.chunks_exact(columns.len()) {
        for (column, &count) in columns.iter_mut().zip(row) {
            *column += curve[usize::from(count)];
        }
    }
    let blend = |pixel: &[f32]| pixel.iter().zip(weights).map(|(light, weight)| light * weight).sum::<f32>();
    let fraction = 1.0 / (side * side) as f32;
    for (mean, block) in means.iter_mut().zip(columns.chunks_exact(side * SAMPLES)) {
        *mean = fraction * block.chunks_exact(SAMPLES).map(blend).sum::<f32>();
    }
}

/// Inlined so that the usual lengths are known when it is compiled.
#[inline(always)]
fn sum_runs(columns: &[u32], length: usize, sums: &mut [f32]) {
    for (sum, run) in sums.iter_mut().zip(columns.chunks_exact(length)) {
        *sum = run.iter().sum::<u32>() as f32;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::capture::{Camera, Transfer};

    const SIDE: usize = 12;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..ProptestConfig::with_cases(64) })]

        #[test]
        fn curved_blocks_match_their_slow_twin(
            counts in prop::collection::vec(any::<u8>(), 3 * SIDE * SIDE),
            (samples, block) in (prop_oneof![Just(1_usize), Just(3)], 1..7_usize),
        ) {
            let image = Image::from_bytes(SIDE, SIDE, counts[..samples * SIDE * SIDE].to_vec());
            let levels = Levels::survey(&[&image], &Camera::with_transfer(Transfer::Srgb));
            let light = Light::new(&image, &levels);

            let (mut fast, mut slow) = (vec![0.0; SIDE / block], vec![0.0; SIDE / block]);
            light.block_means(1, block, &mut fast);
            light.block_means_by_pixel(1, block, &mut slow);
            prop_assert!(fast.iter().zip(&slow).all(|(fast, slow)| (fast - slow).abs() < 1e-5));
        }

        #[test]
        fn blocks_and_patches_match_their_slow_twins(
            counts in prop::collection::vec(0..4096_u16, SIDE * SIDE),
            block in 1..7_usize,
        ) {
            let image = Image::from_words(SIDE, SIDE, counts);
            let (transfer, black_level) = (Transfer::Linear, Some(60.0));
            let camera = Camera { transfer, bayer: None, bits: None, black_level, mm_per_pixel: None };
            let levels = Levels::survey(&[&image], &camera);
            let light = Light::new(&image, &levels);

            let (mut fast, mut slow) = (vec![0.0; SIDE / block], vec![0.0; SIDE / block]);
            light.block_means(1, block, &mut fast);
            light.block_means_by_pixel(1, block, &mut slow);
            prop_assert!(fast.iter().zip(&slow).all(|(fast, slow)| (fast - slow).abs() < 1e-5));

            let slow = bilinear(0.3, 0.8, |right, below| light.at(block + right, 4 + below));
            prop_assert!((light.between(block, 4, 0.3, 0.8) - slow).abs() < 1e-5);

            let (fast, slow) = (light.region_stats(block..SIDE, 2..9), light.patch_by_pixel(block..SIDE, 2..9));
            prop_assert!((fast.sum - slow.sum).abs() < 1e-3);
            prop_assert_eq!((fast.brightest, fast.clipped), (slow.brightest, slow.clipped));
        }
    }
}
