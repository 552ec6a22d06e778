//! The physical side of the model: rectangular openings, seen through a normal blur.
//!
//! It is never exact, so it only ever says what share of the light comes from where.

use std::ops::Range;

use crate::panel::PanelPoint;
use crate::vision::math::{Plane, normal_cdf};

#[derive(Debug, Clone)]
pub struct Optics {
    /// The open share of a dot, across and down.
    pub opening: [f32; 2],
    /// For each kind of camera pixel, the shares of its white that red, green and blue give.
    pub response: Vec<[f32; 3]>,
    /// The blur's standard deviation in panel pixels, on a grid that spans the panel.
    pub(super) blur: Plane,
    /// The standard deviation of that estimate, as a share of it.
    pub blur_doubt: f32,
    /// Columns and rows.
    pub(super) size: [i32; 2],
}

/// A row of equal openings, one in each pixel.
#[derive(Debug, Clone, Copy)]
pub struct Comb {
    /// From the pixel's start, in pixels.
    pub center: f32,
    pub width: f32,
}

/// The pixels of a panel without edges.
pub const ENDLESS: Range<i32> = i32::MIN..i32::MAX;
/// An opening's light is followed this many deviations of the blur.
pub const BLUR_REACH: f32 = 3.7;

impl Optics {
    pub fn blur_at(&self, point: PanelPoint) -> f32 {
        let cell = |place: f64, size: i32, cells: usize| place as f32 / size as f32 * (cells - 1) as f32;
        self.blur.sample(
            cell(point.u, self.size[0], self.blur.width),
            cell(point.v, self.size[1], self.blur.height),
        )
    }

    /// The blur where it is widest.
    pub fn worst_blur(&self) -> f32 {
        self.blur.values.iter().copied().fold(0.0, f32::max)
    }

    pub fn stripe(&self, color: usize) -> Comb {
        Comb::stripe(color, self.opening[0])
    }

    pub fn row(&self) -> Comb {
        Comb { center: 0.5, width: self.opening[1] }
    }

    pub fn columns(&self) -> Range<i32> {
        0..self.size[0]
    }

    pub fn rows(&self) -> Range<i32> {
        0..self.size[1]
    }

    /// The mean of [`Self::light`] over a lit panel.
    pub fn mean_light(&self) -> f32 {
        self.opening[0] / 3.0 * self.opening[1]
    }

    /// The light at a point when the colors weigh as given: on a panel without edges, and on this one.
    pub fn light(&self, point: PanelPoint, weights: [f32; 3], blur: f32) -> (f32, f32) {
        let (u, v) = (point.u as f32, point.v as f32);
        let within = |columns: Range<i32>, rows: Range<i32>| {
            let across: f32 =
                (0..3).map(|color| weights[color] * self.stripe(color).light(u, blur, &columns)).sum();
            across * self.row().light(v, blur, &rows)
        };
        let endless = within(ENDLESS, ENDLESS);
        let depth = u.min(v).min(self.size[0] as f32 - u).min(self.size[1] as f32 - v);
        (endless, if depth > BLUR_REACH * blur { endless } else { within(self.columns(), self.rows()) })
    }
}

/// One pixel of a panel without edges through one blur, tabulated: the red, green and blue stripes, and the row.
pub struct Profiles([[f32; PROFILE_STEPS + 2]; 4]);

/// The sharpest blur spans three of them.
const PROFILE_STEPS: usize = 96;

impl Profiles {
    pub fn new(optics: &Optics, blur: f32) -> Self {
        let combs = [optics.stripe(0), optics.stripe(1), optics.stripe(2), optics.row()];
        Self(combs.map(|comb| {
            std::array::from_fn(|step| comb.light(step as f32 / PROFILE_STEPS as f32, blur, &ENDLESS))
        }))
    }

    /// The first value of [`Optics::light`].
    #[inline]
    pub fn light(&self, point: PanelPoint, weights: [f32; 3]) -> f32 {
        let at = |profile: usize, position: f64| {
            let steps = (position - f64::from(whole_part(position as f32))) as f32 * PROFILE_STEPS as f32;
            let (profile, step) = (&self.0[profile], (steps as usize).min(PROFILE_STEPS));
            profile[step] + (profile[step + 1] - profile[step]) * (steps - step as f32)
        };
        (weights[0] * at(0, point.u) + weights[1] * at(1, point.u) + weights[2] * at(2, point.u))
            * at(3, point.v)
    }
}

impl Comb {
    pub fn stripe(color: usize, open_share: f32) -> Self {
        Self { center: (color as f32 + 0.5) / 3.0, width: open_share / 3.0 }
    }

    /// The blurred light of the openings in `pixels`, where an unbroken surface would give 1.
    #[inline]
    pub fn light(&self, position: f32, blur: f32, pixels: &Range<i32>) -> f32 {
        let reach = self.width / 2.0 + BLUR_REACH * blur;
        let first = (whole_part(position - self.center - reach) + 1).max(pixels.start);
        let end = (whole_part(position - self.center + reach) + 1).min(pixels.end);
        (first..end).map(|pixel| self.light_of(pixel, position, blur)).sum()
    }

    /// The blurred light of one pixel's opening.
    #[inline]
    pub fn light_of(&self, pixel: i32, position: f32, blur: f32) -> f32 {
        let (offset, sharpness) = (position - pixel as f32 - self.center, 1.0 / blur);
        normal_cdf((offset + self.width / 2.0) * sharpness)
            - normal_cdf((offset - self.width / 2.0) * sharpness)
    }
}

/// `floor`, without the call that it costs on processors' baseline.
#[inline]
pub fn whole_part(value: f32) -> i32 {
    let truncated = value as i32;
    truncated.saturating_sub(i32::from(value < truncated as f32))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::vision::tests::seeded())]

        #[test]
        fn profiles_match_their_slow_twin(u in -5.0..800.0_f64, v in -5.0..600.0_f64, blur in 0.06..0.6_f32) {
            let (opening, size) = ([0.75, 0.85], [800, 600]);
            let optics = Optics { opening, response: Vec::new(), blur: Plane::zeros(1, 1), blur_doubt: 0.0, size };
            let (point, weights) = (PanelPoint { u, v }, [0.3, 0.5, 0.2]);
            let (slow, _) = optics.light(point, weights, blur);
            prop_assert!((Profiles::new(&optics, blur).light(point, weights) - slow).abs() < 2e-3);
        }
    }
}
