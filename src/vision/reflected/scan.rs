//! Scans the active area in a frame of reflected light, and measures what stands out in crops of it.

use rayon::prelude::*;

use super::faulty_pixel::is_a_faulty_pixel;
use super::sampling::{BLUR_RELATIVE_SIGMA, MIN_CONTRAST, blur_when_sampled, light_at};
use super::tuning::{
    CLEAR_OF_THE_EDGE, KNOWN_REACH_MM, MIN_CONTRAST_SIDELIT, MIN_CONTRAST_UNLIT, THRESHOLD_SIGMAS,
};
use crate::capture::Light;
use crate::finding::{Finding, Kind};
use crate::panel::{CameraPoint, Pattern};
use crate::vision::classify::Classifier;
use crate::vision::detect::{Detection, SMOOTHING, Scan};
use crate::vision::math::{Binned, Cell, Mask, Plane, Vec2, median, robust_sigma};
use crate::vision::measure::{Measured, Picture};
use crate::vision::nearness::distance;
use crate::vision::register::Registration;
use crate::vision::scene::Scene;

pub struct ReflectedScan {
    pub pattern: Pattern,
    /// Each block over its background, less one, smoothed. It is zero outside the active area.
    pub contrast: Binned,
    /// The standard deviation of that where there is no mark.
    pub noise: f32,
    /// The threshold that it would have without noise.
    pub min_threshold: f32,
    background: Binned,
}

/// Blocks along a tile of the background: about 4 mm, so that no mark of a countable size fills half of one.
const TILE: usize = 24;
/// Only every so many blocks go into a median.
const SAMPLING: usize = 5;
/// Pixels of background around a candidate.
const MARGIN: usize = 14;
/// A surface with more candidates needs wiping, and measuring them would only take time.
const MAX_CANDIDATES: usize = 500;

impl ReflectedScan {
    pub fn of(light: &Light, pattern: Pattern, scene: Scene) -> Self {
        let Scene { frames, map, detection, .. } = scene;
        let blocks = inside_blocks(light, map, detection);
        let inside = &blocks.plane;
        let background =
            Binned { plane: tile_medians(inside, light.levels.count_step()), side: TILE * blocks.side };
        let contrast = inside.zip_enlarged(&background.plane, TILE, |light, background| {
            if light.is_nan() { 0.0 } else { light / background - 1.0 }
        });
        let contrast = Binned { plane: contrast.convolved(&SMOOTHING), side: blocks.side };
        // A prime, so that the samples fall in with no lattice.
        const NOISE_SAMPLING: usize = 53;
        let samples = contrast.plane.values().iter().zip(inside.values()).step_by(NOISE_SAMPLING);
        let noise = robust_sigma(samples.filter(|(_, light)| !light.is_nan()).map(|(contrast, _)| *contrast));
        let usual = if pattern == Pattern::Sidelit { MIN_CONTRAST_SIDELIT } else { MIN_CONTRAST_UNLIT };
        let min_threshold = frames.tuning().unlit_threshold_factor as f32 * usual;
        Self { pattern, contrast, noise, min_threshold, background }
    }

    pub fn threshold(&self) -> f32 {
        self.min_threshold.max(THRESHOLD_SIGMAS * self.noise)
    }

    /// The marks that are not among the `known` findings, or reach beyond them.
    pub(super) fn marks(&self, search: &Search, known: &[Finding]) -> Measured {
        let Some(light) = search.scene.frames.light(self.pattern) else { return Measured::default() };
        let mut candidates = self.candidates(search);
        candidates.retain(|blocks| {
            !is_hot_pixel(blocks, search.scene.detection) && !self.is_known(blocks, search.scene.map, known)
        });
        candidates.sort_by_key(|blocks| std::cmp::Reverse(blocks.len()));
        let cut = candidates.len() > MAX_CANDIDATES;
        candidates.truncate(MAX_CANDIDATES);

        let each: Vec<Measured> =
            candidates.par_iter().map(|blocks| self.measure(blocks, &light, search)).collect();
        let mut all: Measured = each.into_iter().collect();
        all.marks.retain(|mark| !is_a_faulty_pixel(mark, &light, search.scene.map.mm_per_pixel() as f32));
        Measured { cut: all.cut || cut, ..all }
    }

    fn candidates(&self, search: &Search) -> Vec<Vec<Cell>> {
        let (plane, threshold) = (&self.contrast.plane, self.threshold());
        // Only what glints is a mark in grazing light.
        let strength =
            |contrast: f32| if self.pattern == Pattern::Sidelit { contrast } else { contrast.abs() };
        let block_mm = self.contrast.side as f32 * search.scene.map.mm_per_pixel() as f32;
        let reach = (search.bridged_gap / block_mm).ceil() as usize;
        let mut regions =
            Mask::of(plane, |contrast| strength(contrast) > 0.6 * threshold).into_regions(reach.max(1));
        regions.retain(|blocks| blocks.iter().any(|&(x, y)| strength(plane.at(x, y)) > threshold));
        regions
    }

    fn is_known(&self, blocks: &[Cell], map: &Registration, known: &[Finding]) -> bool {
        let places: Vec<Vec2> =
            blocks.iter().map(|&(x, y)| in_mm(map, self.contrast.center_of(x, y))).collect();
        let marks = known.iter().filter(|mark| mark.dots.is_empty() && mark.kind != Kind::Mura);
        let reach = |mark: &Finding| {
            KNOWN_REACH_MM
                + mark.length_mm.map_or(0.0, |length| length as f32 / mark.path_mm.len().max(1) as f32 / 2.0)
        };
        let near: Vec<&Finding> = marks
            .filter(|mark| places.iter().step_by(SAMPLING).any(|place| distance(mark, *place) < reach(mark)))
            .collect();
        places.iter().all(|place| near.iter().any(|mark| distance(mark, *place) < reach(mark)))
    }

    fn measure(&self, blocks: &[Cell], light: &Light, search: &Search) -> Measured {
        let (map, side, period) = (search.scene.map, self.contrast.side, search.scene.frames.mosaic_period());
        let span = |coordinate: fn(&Cell) -> usize, length: usize| {
            let (first, last) = (blocks.iter().map(coordinate).min(), blocks.iter().map(coordinate).max());
            let start = (first.unwrap_or(0) * side).saturating_sub(MARGIN);
            (start, ((last.unwrap_or(0) + 1) * side + MARGIN).min(length) - start)
        };
        let ((left, width), (top, height)) =
            (span(|cell| cell.0, light.width), span(|cell| cell.1, light.height));
        let pixel = |x: usize, y: usize| CameraPoint { x: (left + x) as f64, y: (top + y) as f64 };
        let contrast = Plane::from_fn(width, height, |x, y| {
            let pixel = pixel(x, y);
            if map.depth(map.to_panel(pixel)) <= CLEAR_OF_THE_EDGE / 2.0 {
                return f32::NAN;
            }
            light_at(light, Vec2::new(pixel.x as f32, pixel.y as f32), period) / self.background.sample(pixel)
                - 1.0
        });
        let origin = in_mm(map, pixel(0, 0));
        let steps = [
            (in_mm(map, pixel(width, 0)) - origin) / width as f32,
            (in_mm(map, pixel(0, height)) - origin) / height as f32,
        ];
        let lens = search.scene.model.optics.blur_at(map.to_panel(pixel(width / 2, height / 2)));
        let blur =
            blur_when_sampled(lens * map.geometry.pixel_pitch().height as f32, steps[0].norm(), period);
        let min_contrast = MIN_CONTRAST.max(self.threshold());
        let picture = Picture {
            contrast,
            origin,
            steps,
            blur,
            blur_relative_sigma: BLUR_RELATIVE_SIGMA,
            min_contrast,
            pattern: self.pattern,
        };
        let mut measured = picture.marks(search.bridged_gap);
        for ((x, y), _) in measured.marks.iter_mut().flat_map(|mark| &mut mark.footprint) {
            (*x, *y) = (left + *x, top + *y);
        }
        measured
    }
}

/// The frame in blocks, without the shadows of dust in the camera. It is NaN outside the active area.
fn inside_blocks(light: &Light, map: &Registration, detection: &Detection) -> Binned {
    let side = detection.block_side();
    let plane = Plane::from_rows(light.width / side, light.height / side, |y, row| {
        light.block_means(y, side, row);
        if let Some(shadows) = &detection.shadows {
            row.iter_mut().zip(shadows.plane.row(y)).for_each(|(light, shadow)| *light /= shadow);
        }
        for (light, place) in row.iter_mut().zip(map.along_blocks(side, y)) {
            if !map.is_inside(place, CLEAR_OF_THE_EDGE) {
                *light = f32::NAN;
            }
        }
    });
    Binned { plane, side }
}

/// A hot pixel shows in `black` too, where the lit frames have already been asked what it is.
fn is_hot_pixel(blocks: &[Cell], detection: &Detection) -> bool {
    // A JPEG smears one over a block of 8 pixels.
    const MAX_BLOCKS: usize = 36;
    let shows = |black: &Scan| blocks.iter().any(|&(x, y)| black.contrast.plane.at(x, y) > black.threshold());
    blocks.len() <= MAX_BLOCKS && detection.scan(Pattern::Black).is_some_and(shows)
}

fn in_mm(map: &Registration, pixel: CameraPoint) -> Vec2 {
    let point = map.geometry.in_mm(map.to_panel(pixel));
    Vec2::new(point.x as f32, point.y as f32)
}

/// Tiles that lie outside the panel take the median of those beside them, so that its edge has a background too.
fn tile_medians(blocks: &Plane, darkest: f32) -> Plane {
    const MIN_SAMPLES: usize = 8;
    let own =
        Plane::from_fn(blocks.width().div_ceil(TILE), blocks.height().div_ceil(TILE), |tile_x, tile_y| {
            let columns = tile_x * TILE..((tile_x + 1) * TILE).min(blocks.width());
            let mut values: Vec<f32> = Vec::with_capacity(TILE * TILE / SAMPLING + TILE);
            for (step, y) in (tile_y * TILE..blocks.height()).take(TILE).enumerate() {
                let samples = blocks.row(y)[columns.clone()].iter().skip(step % SAMPLING).step_by(SAMPLING);
                values.extend(samples.filter(|value| !value.is_nan()));
            }
            if values.len() < MIN_SAMPLES { f32::NAN } else { median(values) }
        });
    own.map(|x, y, level| if level.is_nan() { median(own.around(x, y, 2)) } else { level }.max(darkest))
}

pub struct Search<'a> {
    pub scene: Scene<'a>,
    pub classifier: &'a Classifier<'a>,
    pub bridged_gap: f32,
}
