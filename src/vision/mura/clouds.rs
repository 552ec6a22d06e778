//! What is too wide or too ragged to be a patch with clear surroundings, and the slope of the light as a whole.

use super::field::form_of;
use super::rim::{RIM_FRACTION, take_out_rim};
use super::tuning::{
    CLOUD_SIGMAS, LENS_FALL_OFF, MAX_CLOUD_THRESHOLD, MIN_CLOUD_THRESHOLD, MIN_DARK_MIDDLE,
    MIN_DEPTH_AT_EDGE, MIN_STEP_HEIGHT, WAVE_SIGMAS,
};
use super::{LightMaps, semu};
use crate::finding::{Finding, Kind, MuraForm, rounded};
use crate::panel::{CameraPoint, Pattern};
use crate::vision::floors;
use crate::vision::frames::{Frames, thumbnail};
use crate::vision::grid::PanelGrid;
use crate::vision::math::{Cell, Mask, Plane, median, quantile, robust_sigma};
use crate::vision::model::smooth_light;
use crate::vision::register::Registration;

/// The light is smoothed over this many cells.
const SMOOTHING: f32 = 1.5;
/// A side is the outer part of the panel, as a fraction of its width or height.
const SIDE: f32 = 0.2;

/// Cells that lie together and stray one way, down to half of the farthest.
pub struct Region {
    pub cells: Vec<Cell>,
    /// Those that it may still change, its own among them.
    pub skirt: Vec<Cell>,
    pub peak: Cell,
    /// The map's value at the peak, and its mean over the cells.
    pub depth: f32,
    pub mean: f32,
}

/// `light` is a logarithm. Each cloud is taken out of it, since it bends the quadratic that the next is held against.
pub fn take_clouds(light: &mut Plane, pattern: Pattern, grid: &PanelGrid) -> Vec<Finding> {
    /// A panel with more is uneven all over, and the deepest tell that.
    const MAX_CLOUDS: usize = 8;
    let mut clouds = Vec::new();
    while let Some(region) = deepest(light).filter(|_| clouds.len() < MAX_CLOUDS) {
        clouds.push(rated(grid, &region.cells, region.mean, pattern));
        region.skirt.into_iter().for_each(|(x, y)| light.set(x, y, f32::NAN));
    }
    clouds
}

fn deepest(light: &Plane) -> Option<Region> {
    let mut rest = less_trend(light);
    take_out_rim(&mut rest);
    let rim = RIM_FRACTION * light.width().min(light.height()) as f32;
    let min_depth = (WAVE_SIGMAS * robust_sigma(rest.values().iter().copied()))
        .clamp(MIN_CLOUD_THRESHOLD, MAX_CLOUD_THRESHOLD);
    let threshold = |(x, y): Cell| {
        let depth = light.depth(x, y) as f32;
        min_depth + (MIN_DEPTH_AT_EDGE - min_depth) * (1.0 - depth / rim).max(0.0)
    };
    standing_out(&rest, threshold).into_iter().next()
}

/// Outlines across which the light steps, as around a burnt-in picture. No backlight or lens is so sharp.
///
/// `flicker` is the depth of the bands that were taken out of the camera's rows.
pub fn steps(light: &Plane, pattern: Pattern, grid: &PanelGrid, flicker: f32) -> Vec<Finding> {
    // A step is taken over this many cells to either side. It is this high, and runs on for this many cells.
    const REACH: usize = 2;
    const MIN_CELLS: usize = 40;
    let smooth = less_trend(light).blurred_within(1.0, light);
    let rim = ((RIM_FRACTION * light.width().min(light.height()) as f32) as usize).max(REACH);
    let heights = light.map(|x, y, _| {
        if light.depth(x, y) < rim {
            return f32::NAN;
        }
        (smooth.at(x + REACH, y) - smooth.at(x - REACH, y))
            .hypot(smooth.at(x, y + REACH) - smooth.at(x, y - REACH))
    });
    let threshold = (MIN_STEP_HEIGHT + flicker).max(WAVE_SIGMAS * median(heights.values().iter().copied()));
    let outlines = Mask::of(&heights, |height| height > threshold).into_regions(REACH);
    let step = |cells: Vec<Cell>| {
        let height = quantile(cells.iter().map(|&(x, y)| heights.at(x, y)), 0.75);
        rated(grid, &cells, height, pattern)
    };
    outlines.into_iter().filter(|cells| cells.len() >= MIN_CELLS).map(step).collect()
}

/// A map less the quadratic that most of it agrees on.
pub fn less_trend(map: &Plane) -> Plane {
    map.less(&map.trend(2))
}

/// The regions whose smoothed peak passes its threshold and the map's grain. The deepest come first.
pub fn standing_out(map: &Plane, threshold: impl Fn(Cell) -> f32) -> Vec<Region> {
    /// A panel with more is uneven all over, and the deepest tell that.
    const MAX_REGIONS: usize = 50;
    let mut smooth = map.blurred_within(SMOOTHING, map);
    // Smoothing white noise leaves this fraction of it.
    let kept = 1.0 / (2.0 * std::f32::consts::PI.sqrt() * SMOOTHING);
    let grain = CLOUD_SIGMAS
        * kept
        * robust_sigma(map.values().iter().zip(smooth.values()).map(|(value, smooth)| value - smooth));
    let depth = |&(x, y): &Cell| smooth.at(x, y).abs();
    let mut peaks: Vec<Cell> = Mask::of(&smooth, |value| value.abs() > grain)
        .cells()
        .filter(|cell| depth(cell) > threshold(*cell))
        .collect();
    peaks.sort_by(|a, b| depth(b).total_cmp(&depth(a)));

    let mut regions = Vec::new();
    for peak in peaks {
        let depth = smooth.at(peak.0, peak.1);
        if depth.is_nan() || regions.len() == MAX_REGIONS {
            continue;
        }
        let over = |fraction: f32| Mask::of(&smooth, |value| value / depth > fraction).take_region(peak, 1);
        let (cells, skirt) = (over(0.5), over(0.25 * threshold(peak) / depth.abs()));
        let mean = cells.iter().map(|&(x, y)| smooth.at(x, y)).sum::<f32>() / cells.len() as f32;
        skirt.iter().for_each(|&(x, y)| smooth.set(x, y, f32::NAN));
        regions.push(Region { cells, skirt, peak, depth, mean });
    }
    regions
}

/// Mura over `cells` with its SEMU. `level` is the logarithm of its light over the background's.
fn rated(grid: &PanelGrid, cells: &[Cell], level: f32, pattern: Pattern) -> Finding {
    let (cloud, contrast) = (grid.finding(Kind::Mura, cells), f64::from(level.exp_m1()));
    Finding {
        form: Some(form_of(cloud.a_mm.unwrap_or(0.0), cloud.b_mm.unwrap_or(0.0))),
        semu: Some(rounded(semu(contrast, cells.len() as f64 * f64::from(grid.cell_mm().powi(2))))),
        contrast: Some(rounded(contrast)),
        seen_in: Some(pattern),
        ..cloud
    }
}

/// The cells of the left, right, top and bottom sides and of the middle, each with the median of a map over them.
fn zones(map: &Plane) -> [(Vec<Cell>, f32); 5] {
    let (low, middle, high, all) = (0.0..SIDE, 0.5 - SIDE..0.5 + SIDE, 1.0 - SIDE..1.0, 0.0..1.0);
    [(&low, &all), (&high, &all), (&all, &low), (&all, &high), (&middle, &middle)].map(|(across, down)| {
        let lines = |span: &std::ops::Range<f32>, count: usize| {
            (span.start * count as f32) as usize..(span.end * count as f32) as usize
        };
        let cells: Vec<Cell> =
            lines(down, map.height()).flat_map(|y| lines(across, map.width()).map(move |x| (x, y))).collect();
        let level = median(cells.iter().map(|&(x, y)| map.at(x, y)));
        (cells, level)
    })
}

/// What the quadratic of white takes for its own: one side darker than the other, a dark middle, or dark sides.
pub fn gradient(frames: &Frames, map: &Registration, maps: &LightMaps) -> Option<Finding> {
    let (white, lens) = (maps.absolute(Pattern::White)?, lens_fall_off(frames, map, &maps.grid));
    let light = white.map(|x, y, light| light - lens.as_ref().map_or(0.0, |lens| lens.at(x, y)));
    let [left, right, top, bottom, middle] = zones(&light);
    let sides = (left.1 + right.1 + top.1 + bottom.1) / 4.0;
    if middle.1 - sides < -MIN_DARK_MIDDLE {
        return Some(rated(&maps.grid, &middle.0, middle.1 - sides, Pattern::White));
    }
    let dimmed_middle = middle.1 + if lens.is_some() { 0.0 } else { (1.0 - LENS_FALL_OFF).ln() };
    let pairs = [(&left, &right), (&right, &left), (&top, &bottom), (&bottom, &top)];
    let falls = pairs.map(|(side, opposite)| (&side.0, side.1 - opposite.1.max(dimmed_middle)));
    let (cells, fall) = falls.into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let ratio = rounded(fall.exp().into());
    (1.0 - ratio >= floors::GRADIENT).then(|| Finding {
        form: Some(MuraForm::Gradient),
        semu: None,
        light_ratio: Some(ratio),
        ..rated(&maps.grid, cells, fall, Pattern::White)
    })
}

/// The logarithm of what the lens lets through, from a flat frame or a calibration.
fn lens_fall_off(frames: &Frames, map: &Registration, grid: &PanelGrid) -> Option<Plane> {
    if let Some(flat) = frames.light(Pattern::Flat) {
        let smooth = smooth_light(&thumbnail(&flat), map);
        return Some(grid.tabulate(|point| smooth.sample(point).ln()));
    }
    let vignetting = &frames.camera?.vignetting;
    Some(grid.tabulate(|point: CameraPoint| vignetting.at(point).unwrap_or(1.0).ln()))
}
