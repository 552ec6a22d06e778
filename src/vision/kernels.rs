//! The inner loops that every frame passes through, on fixed inputs, for `benches/kernels.rs`. Not a stable interface.

use super::math::{Binned, Mask, Plane, median};
use crate::capture::{Camera, Image, Levels, Light, Transfer};

/// Frames and a plane of one size, filled with a fixed texture.
pub struct Kernels {
    mono: (Image, Levels),
    color: (Image, Levels),
    plane: Plane,
}

impl Kernels {
    /// Pixels along each side of the inputs.
    pub const SIDE: usize = 1024;

    /// Makes the inputs.
    pub fn prepare() -> Self {
        const TWELVE_BITS: u16 = 0xfff;
        // Multiplying by a large odd number scatters the values, so that no branch can be predicted.
        let texture = |index: usize| ((index as u32).wrapping_mul(2_654_435_761) >> 16) as u16 & TWELVE_BITS;
        let surveyed = |image: Image, transfer| {
            let levels = Levels::survey(&[&image], &Camera::with_transfer(transfer));
            (image, levels)
        };
        let (side, pixels) = (Self::SIDE, Self::SIDE.pow(2));
        let mono = Image::from_words(side, side, (0..pixels).map(texture).collect());
        let color =
            Image::from_bytes(side, side, (0..3 * pixels).map(|index| texture(index) as u8).collect());
        Self {
            mono: surveyed(mono, Transfer::Linear),
            color: surveyed(color, Transfer::Srgb),
            plane: Plane::from_fn(side, side, |x, y| {
                f32::from(texture(y * side + x)) / f32::from(TWELVE_BITS)
            }),
        }
    }

    /// Bins a linear frame of 12 bits into blocks of `side` pixels.
    pub fn bin_mono(&self, side: usize) -> impl Sized + use<> {
        Binned::of(&Light::new(&self.mono.0, &self.mono.1), side)
    }

    /// Bins an sRGB frame into blocks of `side` pixels.
    pub fn bin_color(&self, side: usize) -> impl Sized + use<> {
        Binned::of(&Light::new(&self.color.0, &self.color.1), side)
    }

    /// A Gaussian blur.
    pub fn blur(&self, sigma: f32) -> impl Sized + use<> {
        self.plane.blurred(sigma)
    }

    /// The median of the plane.
    pub fn median(&self) -> f32 {
        median(self.plane.values().iter().copied())
    }

    /// A robust polynomial fit of the plane.
    pub fn trend(&self, degree: usize) -> impl Sized + use<> {
        self.plane.trend(degree)
    }

    /// The connected regions among the brightest `fraction` of the plane.
    pub fn regions(&self, fraction: f32) -> impl Sized + use<> {
        Mask::of(&self.plane, |value| value > 1.0 - fraction).into_regions(1)
    }
}
