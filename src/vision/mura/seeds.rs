//! Places that stand out from the light around them, at several sizes.

use super::tuning::{MIN_PATCH_DEPTH, MIN_SEED_FRACTION, PATCH_SIGMAS};
use crate::vision::math::{Cell, Mask, Plane, robust_sigma};

pub struct Seeds {
    /// The deepest come first. One patch may give several.
    pub found: Vec<Seed>,
    /// For each background, its blur and the light less it. The narrowest comes first.
    contrasts: Vec<(f32, Plane)>,
}

pub struct Seed {
    pub peak: Cell,
    /// At the peak, negative for darker.
    pub depth: f32,
    /// Those over half that depth.
    pub cells: Vec<Cell>,
}

/// The backgrounds are blurred over these many cells. A narrow one finds small patches on uneven light.
const BACKGROUNDS: [usize; 3] = [4, 10, 26];
/// A background is blurred on a grid this many times finer than its blur.
const STEPS_IN_BLUR: usize = 2;
/// A background takes half the depth of a patch that is this many of its blurs wide.
const WIDEST_IN_BLURS: f32 = 2.4;
const NOISE_SAMPLING: usize = 11;

impl Seeds {
    pub fn of(unevenness: &Plane) -> Self {
        let mut seeds = Self { found: Vec::new(), contrasts: Vec::new() };
        for blur in BACKGROUNDS {
            let side = blur / STEPS_IN_BLUR;
            let background = unevenness.shrunk(side).blurred_over_gaps(STEPS_IN_BLUR as f32);
            let contrast = unevenness.zip_enlarged(&background, side, |light, background| light - background);
            seeds.add(contrast, blur as f32);
        }
        seeds.add(unevenness.clone(), f32::INFINITY);
        seeds.found.sort_by(|a, b| b.depth.abs().total_cmp(&a.depth.abs()));
        seeds
    }

    /// How uneven the light in `cells` is over the size of a patch `width` cells wide. It strays more over more.
    pub fn noise_for(&self, width: f32, cells: impl Iterator<Item = Cell>) -> f32 {
        let fitting = self.contrasts.iter().find(|(blur, _)| width <= WIDEST_IN_BLURS * blur);
        fitting.map_or(0.0, |(_, contrast)| robust_sigma(cells.map(|(x, y)| contrast.at(x, y))))
    }

    fn add(&mut self, contrast: Plane, blur: f32) {
        let noise = robust_sigma(contrast.values().iter().step_by(NOISE_SAMPLING).copied());
        self.found.extend(standing_out(&contrast, noise));
        self.contrasts.push((blur, contrast));
    }
}

fn standing_out(contrast: &Plane, noise: f32) -> Vec<Seed> {
    let threshold = (MIN_SEED_FRACTION * MIN_PATCH_DEPTH).max(PATCH_SIGMAS * noise);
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
