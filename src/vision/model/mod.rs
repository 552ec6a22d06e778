//! The forward model: predicts what a flawless panel would look like to this camera, in each lit frame.
//!
//! `light(x, y) = shading(x, y) * lattice(u, v)`, where `(u, v)` is the panel pixel that the camera pixel sees.
//! [`shading`] is a smooth surface, and [`lattice`] a Fourier series that is fitted to each frame. [`optics`] adds what a
//! defect's fit needs: the PSF and the dots' apertures. It assumes linear light, and that most of the panel is sound.

mod calibrate;
mod fit;
mod harmonics;
mod lattice;
mod optics;
mod shading;
mod stripes;
mod strips;
mod tuning;

pub(super) use self::fit::Start;
pub(super) use harmonics::{Harmonics, TABLE_STEPS};
pub(super) use lattice::{Design, Grid, Lattice};
pub(super) use optics::{ApertureArray, Halo, LensModel, Profiles, Psf, whole_part};
pub(super) use shading::smooth_light;

use super::math::Binned;
use super::register::Motion;
use crate::panel::Pattern;

pub(super) struct Model {
    pub optics: LensModel,
    /// The smooth light of the white frame, which every lattice is a fraction of.
    pub shading: Binned,
    /// White comes first.
    pub frames: Vec<LitFrame>,
}

pub(super) struct LitFrame {
    pub pattern: Pattern,
    pub motion: Motion,
    /// As a multiple of the white frame's.
    pub exposure: f32,
    /// Whether that is only a guess.
    pub exposure_is_guessed: bool,
    /// The light of a sound dot of each color, as a fraction of the dot fully lit.
    pub drive: [f32; 3],
    /// One for each kind of camera pixel.
    pub lattices: Vec<Lattice>,
}

/// The light of gray 128 on a panel with the usual curve.
pub(super) const USUAL_GRAY: f32 = 0.22;

impl Model {
    pub fn white(&self) -> &LitFrame {
        &self.frames[0]
    }

    pub fn frame(&self, pattern: Pattern) -> Option<&LitFrame> {
        self.frames.iter().find(|frame| frame.pattern == pattern)
    }

    /// Each color's fraction of white, over all kinds of camera pixel.
    pub fn color_fractions(&self) -> [f32; 3] {
        let channels = || self.white().lattices.iter().zip(&self.optics.response);
        calibrate::fractions(
            [0, 1, 2].map(|color| channels().map(|(white, fractions)| white.mean() * fractions[color]).sum()),
        )
    }
}

impl LitFrame {
    /// The light at the panel's middle, over all kinds of camera pixel.
    pub fn mean(&self) -> f32 {
        self.lattices.iter().map(Lattice::mean).sum::<f32>() / self.lattices.len() as f32
    }
}
