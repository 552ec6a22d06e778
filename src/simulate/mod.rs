//! Photographs of panels that do not exist, with defects whose true sizes are known.
//!
//! A [`Specimen`] is the panel and a [`Rig`] is the camera, the lens and the room. [`Rig::photograph`]
//! gives a capture set and [`Specimen::findings`] what a perfect inspection would find in it. The same
//! seeds give the same frames on any number of threads. Nothing here is shared with `vision`, so that
//! a mistake cannot cancel itself.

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
