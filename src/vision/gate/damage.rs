//! Pieces of a frame that were lost on the way from the camera. They follow the sensor's rows, and no lens drew them.

use std::ops::Range;

use rayon::prelude::*;

use super::tuning::{MAX_NATURAL_ZEROS, MAX_STALE_FRACTION, MIN_LIGHT_BESIDE_A_LOST_ROW, MIN_RUN_LIGHT};
use crate::capture::Light;
use crate::error::{Error, ErrorCode, Result};
use crate::panel::{CameraPoint, Pattern};
use crate::vision::frames::Frames;

/// Each row is probed in runs of this many pixels, this many pixels apart. A packet holds more than that.
const RUN: usize = 48;
const STRIDE: usize = 256;
/// Rows that stand for the light further on.
const FURTHER_ROWS: usize = 12;

/// `corners` are those of the lit area.
pub fn check(frames: &Frames, corners: &[CameraPoint; 4]) -> Result<()> {
    let lights: Vec<(Pattern, Light)> =
        Pattern::ALL.into_iter().filter_map(|pattern| Some((pattern, frames.light(pattern)?))).collect();
    let (white, period) = (frames.white(), frames.mosaic_period());
    let rows = inner_span(corners.map(|corner| corner.y), white.height);
    let columns = inner_span(corners.map(|corner| corner.x), white.width);
    let starts: Vec<usize> = columns.step_by(STRIDE).collect();
    let in_row = |y: usize| {
        // One pixel of each frame rules out nearly every run. Read together, their cache misses overlap.
        let mut firsts = vec![[0.0; Pattern::ALL.len()]; starts.len()];
        for (index, (_, light)) in lights.iter().enumerate() {
            for (firsts, &x) in firsts.iter_mut().zip(&starts) {
                firsts[index] = light.at(x, y);
            }
        }
        let mut runs = starts.iter().map(|&x| x..(x + RUN).min(white.width)).zip(&firsts);
        runs.find_map(|(run, firsts)| Some((y, damage_in(&lights, firsts, run, y, period)?)))
    };
    let damaged: Vec<(usize, String)> = rows.clone().into_par_iter().filter_map(in_row).collect();
    match damaged.first() {
        Some((row, what)) if (damaged.len() as f64) < MAX_STALE_FRACTION * rows.len() as f64 => {
            Err(Error::new(
                ErrorCode::UnreadableFrame,
                format!("a frame was damaged on its way from the camera: in row {row}, {what}"),
                "Capture the set again. If this repeats, check the camera's cable, and lower its frame rate or packet size.",
            ))
        }
        _ => Ok(()),
    }
}

/// Between the two middle ones of four corners, and clear of the frame's border.
fn inner_span(mut positions: [f64; 4], length: usize) -> Range<usize> {
    positions.sort_by(f64::total_cmp);
    let margin = FURTHER_ROWS + 2;
    (positions[1] as usize).max(margin)..(positions[2] as usize).min(length.saturating_sub(margin))
}

/// `firsts` holds each frame's light at the start of the run.
fn damage_in(
    lights: &[(Pattern, Light)],
    firsts: &[f32],
    run: Range<usize>,
    y: usize,
    period: usize,
) -> Option<String> {
    for (index, ((pattern, light), &first)) in lights.iter().zip(firsts).enumerate() {
        if first == light.levels.light(0) && is_blank(light, run.clone(), y, period) {
            return Some(format!("the {pattern} frame has only zeros"));
        }
        let mut alike = lights[..index].iter().zip(firsts).filter(|(_, other)| **other == first);
        if let Some(((other, _), _)) = alike.find(|((_, other), _)| is_copy(light, other, run.clone(), y)) {
            return Some(format!("the {pattern} frame and the {other} frame have the same pixels"));
        }
    }
    None
}

fn is_blank(light: &Light, run: Range<usize>, y: usize, period: usize) -> bool {
    let zero = light.levels.light(0);
    let is_lit_beside = |beside: usize, further: Range<usize>| {
        let beside = mean(light, run.clone(), beside..beside + 1);
        let zeros = further.clone().map(|y| run.clone().filter(|&x| light.at(x, y) == zero).count());
        beside > MIN_RUN_LIGHT
            && beside > MIN_LIGHT_BESIDE_A_LOST_ROW * mean(light, run.clone(), further.clone())
            && (zeros.sum::<usize>() as f32) < MAX_NATURAL_ZEROS * (further.len() * run.len()) as f32
    };
    run.clone().all(|x| light.at(x, y) == zero)
        && (is_lit_beside(y - period, y - FURTHER_ROWS..y)
            || is_lit_beside(y + period, y + 1..y + 1 + FURTHER_ROWS))
}

/// Noise never repeats, so two frames cannot agree in a run of light that varies.
fn is_copy(light: &Light, other: &Light, run: Range<usize>, y: usize) -> bool {
    let changes = || run.clone().skip(1).filter(|&x| light.at(x, y) != light.at(x - 1, y)).count();
    run.clone().all(|x| light.at(x, y) == other.at(x, y))
        && 2 * changes() > run.len()
        && mean(light, run.clone(), y..y + 1) > MIN_RUN_LIGHT
}

fn mean(light: &Light, columns: Range<usize>, rows: Range<usize>) -> f32 {
    let pixels = columns.len() * rows.len();
    light.region_stats(columns, rows).sum / pixels as f32
}
