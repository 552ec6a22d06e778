//! Tells waves from marks in a tile's spectrum.
//!
//! A wave is a lone peak. A round mark is a hill about the origin, and a straight one a ridge through it.

use super::tuning::{FLANK_PROMINENCE, MAX_FLANK_BINS, MAX_FLANK_FRACTION, MIN_CYCLES, MIN_PROMINENCE};
use crate::vision::math::median;

/// Cycles per tile, across and down.
type Bin = (i32, i32);

/// Bins to either side of a peak that tell the power around it.
const SURROUNDINGS: i32 = 12;

/// The indices of the bins that belong to waves.
pub fn peak_bins(power: &[f32], with_flanks: bool) -> Vec<usize> {
    const SAMPLING: usize = 37;
    let usual = median(power.iter().step_by(SAMPLING).copied());
    let half = TILE as i32 / 2;
    let at = |bin: Bin| power[index_of(bin)];
    let mut taken = vec![false; power.len()];
    // The spectrum of a real picture is the same at opposite bins, so half of it is searched.
    for bin in (0..=half).flat_map(|down| (-half..half).map(move |across| (across, down))) {
        let is_summit = at(bin) > MIN_PROMINENCE * usual
            && cycles(bin) >= MIN_CYCLES
            && neighbors(bin).all(|near| at(near) <= at(bin));
        if !is_summit {
            continue;
        }
        let floor = power_around(power, bin);
        if at(bin) > MIN_PROMINENCE * floor {
            let least = if with_flanks { FLANK_PROMINENCE * floor } else { f32::MAX };
            take_peak(power, bin, least, &mut taken);
        }
    }
    (0..taken.len()).filter(|&index| taken[index]).collect()
}

/// The greater of the medians along the ray from the origin and along the circle about it.
fn power_around(power: &[f32], bin: Bin) -> f32 {
    let (radius, angle) = (cycles(bin), (bin.1 as f32).atan2(bin.0 as f32));
    let at = |radius: f32, angle: f32| {
        power[index_of(((radius * angle.cos()).round() as i32, (radius * angle.sin()).round() as i32))]
    };
    let steps = || (-SURROUNDINGS..=SURROUNDINGS).map(|step| step as f32);
    let along_ray = median(steps().map(|step| at(radius + step, angle)));
    along_ray.max(median(steps().map(|step| at(radius, angle + step / radius))))
}

/// Takes a summit, its neighbors, and what hangs together with it above `least`.
fn take_peak(power: &[f32], summit: Bin, least: f32, taken: &mut [bool]) {
    // Near the origin, a peak is cut out to this many bins, which spares the mura.
    const MIN_WINDOW_BINS: f32 = 1.5;
    // The window spreads a steady wave over this many.
    const MAX_WINDOW_BINS: f32 = 2.3;
    let reach = (MAX_FLANK_FRACTION * cycles(summit)).clamp(MIN_WINDOW_BINS, MAX_FLANK_BINS);
    let mut open = vec![summit];
    while let Some(bin) = open.pop() {
        for near in neighbors(bin) {
            let distance = cycles((near.0 - summit.0, near.1 - summit.1));
            let belongs = distance <= reach && (distance <= MAX_WINDOW_BINS || power[index_of(near)] > least);
            if belongs && !taken[index_of(near)] {
                taken[index_of(near)] = true;
                taken[index_of((-near.0, -near.1))] = true;
                open.push(near);
            }
        }
    }
}

/// The bin and the eight around it.
fn neighbors((across, down): Bin) -> impl Iterator<Item = Bin> {
    (down - 1..=down + 1).flat_map(move |down| (across - 1..=across + 1).map(move |across| (across, down)))
}

fn cycles((across, down): Bin) -> f32 {
    ((across * across + down * down) as f32).sqrt()
}

#[inline]
fn index_of((across, down): Bin) -> usize {
    let wrapped = |cycles: i32| cycles.rem_euclid(TILE as i32) as usize;
    wrapped(down) * TILE + wrapped(across)
}

/// Pixels along a tile. A larger one tells slower waves from marks, and a smaller one follows their changes.
pub const TILE: usize = 128;
