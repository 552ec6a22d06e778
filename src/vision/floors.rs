//! The least that is listed. A standard that counts less than this counts marks that no record holds.

/// The faintest bright dot that detection is set to find, as a fraction of the dot fully lit.
pub(crate) const BRIGHT_DOT_LEVEL: f64 = 0.02;
/// The least light that a listed black dot has lost, as a fraction of the dot fully lit.
pub(crate) const BLACK_DOT_DIMMING: f64 = 0.25;
/// Smaller specks can hide under the black matrix, or pass for faulty camera pixels.
pub(crate) const ROUND_MM: f64 = 0.16;
/// A thinner fiber dims a block of the search by about as much as the backlight's grain does.
pub(crate) const WIDTH_MM: f64 = 0.02;
/// What the eye just notices is listed, and less is not.
pub(crate) const MURA_SEMU: f64 = 1.0;
/// A narrower patch is a mark or a dot's own spread, and no mura.
pub(crate) const MURA_MM: f64 = 0.6;
/// The forms of mura that have a setting of their own are listed from these values, in the setting's unit.
pub(crate) const LIGHT_LEAK_RATIO: f64 = 3.0;
pub(crate) const COLOR_MURA: f64 = 0.035;
pub(crate) const EDGE_MURA: f64 = 0.12;
pub(crate) const GRADIENT: f64 = 0.2;
