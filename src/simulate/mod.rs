//! Photographs of panels that do not exist, with defects whose true sizes are known.
//!
//! A [`Specimen`] is the panel and a [`Rig`] is the camera, the lens and the room. [`Rig::photograph`]
//! gives a capture set and [`Specimen::findings`] what a perfect inspection would find in it. The same
//! seeds give the same frames on any number of threads. Nothing here is shared with `vision`, so that
//! a mistake cannot cancel itself.
//!
//! The panel has its standard's layout, a black matrix, transistor corners, dot-to-dot spread and an uneven backlight.
//! The camera has rotation,
//! keystone, distortion, blur that grows outward, a disc or halo around it, pixel aperture, vignetting, glare, shot and
//! read noise, and hot and weak pixels. Tests hold the planted d and W to 1 µm. The model has no parallax between the
//! panel's layers.
//!
//! The accuracy run adds flaws by chance, each on about half of its stations and panels:
//!
//! | Where | Flaws | Also in `--camera imperfect` |
//! | --- | --- | --- |
//! | Lens | Up to 0.7 camera pixels of lateral color, a blur for each color, tilted focus, a mirror | Yes |
//! | Sensor | Column stripes, blooming, and a black exposure of 4 to 30 times white's | Yes |
//! | Processing | Saturation, an S-shaped tone curve, denoising and sharpening | Yes |
//! | Room | Room light, a lamp, flicker, drift, a fixture and shake | Yes |
//! | Panel | Barred and chevron dots, sparkle, the angle of view, bleed and LED ripple | No |
//! | Defects | Angular, ragged, translucent and defocused particles, and curled fibers | No |

mod blur;
mod brush;
mod chance;
mod defect;
mod develop;
mod dots;
mod flaws;
mod lattice;
mod lot;
mod marks;
mod optics;
mod outline;
mod photograph;
mod plane;
mod population;
mod presets;
mod response;
mod rig;
mod scene;
mod sensor;
mod shading;
mod specimen;
mod view;

pub(crate) use defect::Defect;
pub(crate) use population::{KINDS, Population};
pub(crate) use presets::Preset;
pub(crate) use rig::{Readout, Rig, Shot};
pub(crate) use specimen::Specimen;
#[cfg(test)]
pub(crate) use specimen::small_panel;
pub(crate) use view::View;

#[cfg(test)]
pub(crate) use rig::{Lamp, Processing, Speck, Spread};

#[cfg(test)]
mod tests;
