//! The least that is listed. A standard that counts less than this counts marks that no record holds.

/// The faintest bright dot that detection is set to find, as a share of the dot fully lit.
pub(crate) const BRIGHT_DOT_LEVEL: f64 = 0.02;
/// The least light that a listed black dot has lost, as a share of the dot fully lit.
pub(crate) const BLACK_DOT_DIMMING: f64 = 0.25;
/// Smaller specks can hide under the black matrix, or pass for faulty camera pixels.
pub(crate) const ROUND_MM: f64 = 0.16;
/// A thinner fiber dims a block of the search by about as much as the backlight's grain does.
pub(crate) const WIDTH_MM: f64 = 0.02;
/// What the eye just notices is listed, and less is not.
pub(crate) const MURA_SEMU: f64 = 1.0;
