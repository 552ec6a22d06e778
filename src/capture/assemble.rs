//! Makes one set of decoded frames and what the manifest says about them.

use rayon::prelude::*;

use super::decode::Picture;
use super::manifest::{Entry, Manifest, StatedCamera};
use super::{Camera, CaptureSet, Frame, Image, Transfer};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

/// Whether a set's frames must have one size and depth.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Frames {
    Alike,
    Any,
}

/// `pictures` are in the order of the manifest's frames. There is at least one, and it is `white` if that is there.
pub(super) fn capture_set(manifest: &Manifest, pictures: Vec<Picture>, frames: Frames) -> Result<CaptureSet> {
    let entries = &manifest.frames;
    let mut assumptions = Vec::new();
    let exposures = exposures(entries, &pictures, &mut assumptions);
    let hashes =
        entries.iter().zip(&pictures).map(|(entry, picture)| (entry.pattern, picture.hash)).collect();
    let images = with_one_layout(entries, pictures.into_iter().map(|picture| picture.image).collect());
    if frames == Frames::Alike {
        check_alike(entries, &images)?;
    }
    let camera = camera(&manifest.camera, &images[0], &mut assumptions)?;
    let frames = (entries.iter().zip(images).zip(exposures))
        .map(|((entry, image), exposure_ms)| Frame { pattern: entry.pattern, image, exposure_ms })
        .collect();
    Ok(CaptureSet {
        panel: manifest.panel.clone(),
        serial: manifest.serial.clone(),
        simulated: manifest.simulated,
        origin: manifest.origin.clone(),
        camera,
        calibration: manifest.calibration.clone(),
        frames,
        assumptions,
        hashes,
    })
}

fn exposures(entries: &[Entry], pictures: &[Picture], assumptions: &mut Vec<String>) -> Vec<Option<f64>> {
    let mut exposures = Vec::new();
    let mut from_exif = Vec::new();
    for (entry, picture) in entries.iter().zip(pictures) {
        let noted = picture.exif.exposure_ms_at(&pictures[0].exif);
        if entry.exposure_ms.is_none() && noted.is_some() {
            from_exif.push(entry.pattern.name());
        }
        exposures.push(entry.exposure_ms.or(noted));
    }
    if !from_exif.is_empty() {
        assumptions.push(format!("Exposures are taken from EXIF for {}.", from_exif.join(", ")));
    }
    exposures
}

/// Gray saved as RGB becomes gray. In a color set, a frame that merely looks gray stays color.
fn with_one_layout(entries: &[Entry], images: Vec<Image>) -> Vec<Image> {
    let color = !images.par_iter().all(Image::is_neutral);
    let convert = |(entry, image): (&Entry, Image)| {
        // An encoder may drop the color of a frame with no light in it, but not of a lit panel.
        let lightless = matches!(entry.pattern, Pattern::Black | Pattern::Dark);
        if !color || lightless { image.with_color(color) } else { image }
    };
    entries.par_iter().zip(images).map(convert).collect()
}

fn check_alike(entries: &[Entry], images: &[Image]) -> Result<()> {
    let shape = |image: &Image| (image.width, image.height, image.layout());
    match entries.iter().zip(images).find(|(_, image)| shape(image) != shape(&images[0])) {
        Some((entry, image)) => Err(Error::new(
            ErrorCode::UnreadableFrame,
            format!("{}, but {}", describe(entry, image), describe(&entries[0], &images[0])),
            "Capture and save all frames of a set with one camera and the same settings.",
        )),
        None => Ok(()),
    }
}

fn describe(entry: &Entry, image: &Image) -> String {
    format!("{} has {} × {} pixels of {}", entry.path.display(), image.width, image.height, image.layout())
}

fn camera(stated: &StatedCamera, white: &Image, assumptions: &mut Vec<String>) -> Result<Camera> {
    let layout = white.layout();
    let contradiction = |claim: String| {
        let message = format!("the manifest states {claim}, but the frames are {layout}");
        Err(Error::new(ErrorCode::InvalidManifest, message, "Correct \"camera\" in capture.json."))
    };
    if stated.bayer.is_some() && layout.color {
        return contradiction("a raw Bayer mosaic".into());
    }
    if let Some(bits) = stated.bits.filter(|bits| *bits > layout.bits()) {
        return contradiction(format!("{bits} bits"));
    }
    if let Some(level) = stated.black_level.filter(|level| *level >= f64::from(1 << (layout.bits() - 1))) {
        return contradiction(format!("a black level of {level}"));
    }
    let transfer = stated.transfer.unwrap_or_else(|| {
        let usual = Transfer::usual_for(white);
        let files = if white.lossy { "JPEG".to_owned() } else { layout.to_string() };
        let name = if usual == Transfer::Srgb { "sRGB" } else { "linear" };
        assumptions.push(format!("The transfer is not stated, and is taken as {name} for {files} frames."));
        usual
    });
    let StatedCamera { bayer, bits, black_level, mm_per_pixel, .. } = *stated;
    Ok(Camera { transfer, bayer, bits, black_level, mm_per_pixel })
}
