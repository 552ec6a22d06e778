//! The few values of the search that a plant may set for its own panels, lens and lamps.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::text::Problem;

/// What a plant may change in the search. A result keeps it, and its detection limits allow for it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Tuning {
    /// Multiplies the least contrast that is searched for in the lit frames.
    pub lit_threshold_factor: f64,
    /// The same in `unlit` and `sidelit`.
    pub unlit_threshold_factor: f64,
    /// A mark lies on the surface if it adds this many times the glass's own light in `sidelit`.
    pub min_surface_glint: f64,
    /// A capture whose PSF has a larger sigma is refused as out of focus.
    pub max_blur_panel_pixels: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            lit_threshold_factor: 1.0,
            unlit_threshold_factor: 1.0,
            // Particles under the polarizer scatter a few times the glass's side light, and dust tens of times.
            min_surface_glint: 8.0,
            // Neighboring pixels merge here. A lens that is softened against moire has 0.3 to 0.5.
            max_blur_panel_pixels: 0.65,
        }
    }
}

impl Tuning {
    /// Each value with its key and its allowed range.
    fn values(&self) -> [(&'static str, f64, RangeInclusive<f64>); 4] {
        [
            ("lit_threshold_factor", self.lit_threshold_factor, 0.5..=5.0),
            ("unlit_threshold_factor", self.unlit_threshold_factor, 0.5..=5.0),
            ("min_surface_glint", self.min_surface_glint, 4.0..=100.0),
            ("max_blur_panel_pixels", self.max_blur_panel_pixels, 0.2..=0.8),
        ]
    }

    pub(crate) fn check(&self) -> Result<(), Problem> {
        let check =
            |(key, value, allowed)| Problem::unless_within(&format!("tuning.{key}"), Some(value), allowed);
        self.values().into_iter().try_for_each(check)
    }

    /// `None` if it has only the defaults, which files leave out.
    pub(crate) fn if_changed(self) -> Option<Self> {
        (self != Self::default()).then_some(self)
    }

    /// A sentence for each value that is not the default.
    pub(crate) fn notes(&self) -> Vec<String> {
        let pairs = self.values().into_iter().zip(Self::default().values());
        let changed = pairs.filter(|(own, usual)| own.1 != usual.1);
        changed
            .map(|((key, value, _), (_, usual, _))| format!("The setting {key} is {value}, and not {usual}."))
            .collect()
    }
}
