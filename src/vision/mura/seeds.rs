//! Places that stand out from the light around them, at several sizes.

use super::{DEVIATIONS, LEAST_DEPTH};
use crate::vision::math::{Cell, Mask, Plane, spread};

pub struct Seed {
    pub peak: Cell,
    /// At the peak, negative for darker.
    pub depth: f32,
    /// Those over half that depth.
    pub cells: Vec<Cell>,
}

/// The backgrounds are blurred over these many cells. A narrow one finds small patches on uneven light.
const BACKGROUNDS: [usize; 2] = [5, 14];
/// A background is blurred on a grid this many times finer than its blur.
const STEPS_IN_BLUR: usize = 2;
/// A background follows a patch part of the way, so a seed may have only this share of the least depth.
const LEAST_SHARE: f32 = 0.6;
const NOISE_SAMPLING: usize = 11;

/// The deepest come first. One patch may give several.
pub fn seeds(unevenness: &Plane) -> Vec<Seed> {
    let mut seeds = standing_out(unevenness);
    for blur in BACKGROUNDS {
        let side = blur / STEPS_IN_BLUR;
        let background = unevenness.shrunk(side).blurred_over_gaps(blur as f32 / side as f32);
        seeds.extend(standing_out(&unevenness.map(|x, y, light| light - background.enlarged_at(side, x, y))));
    }
    seeds.sort_by(|a, b| b.depth.abs().total_cmp(&a.depth.abs()));
    seeds
}

fn standing_out(contrast: &Plane) -> Vec<Seed> {
    let noise = spread(contrast.values.iter().step_by(NOISE_SAMPLING).copied());
    let threshold = (LEAST_SHARE * LEAST_DEPTH).max(DEVIATIONS * noise);
    let mut seeds = Vec::new();
    for sign in [-1.0, 1.0] {
        let strength = |&(x, y): &Cell| sign * contrast.at(x, y);
        for region in Mask::of(contrast, |value| sign * value > threshold).into_regions(1) {
            let Some(&peak) = region.iter().max_by(|a, b| strength(a).total_cmp(&strength(b))) else {
                continue;
            };
            let cells = Mask::of(contrast, |value| sign * value > strength(&peak) / 2.0).take_region(peak, 1);
            seeds.push(Seed { peak, depth: sign * strength(&peak), cells });
        }
    }
    seeds
}
