//! Makes one set of decoded frames and what is stated about them. Folders and cameras both come through here.

use rayon::prelude::*;

use super::decode::Metadata;
use super::manifest::StatedCamera;
use super::{Camera, CaptureSet, Frame, Image, Origin, Pixels, Transfer, Tuning, orientation};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

/// A frame as a file or a camera gave it.
pub(crate) struct RawFrame {
    pub pattern: Pattern,
    /// What a message calls it.
    pub name: String,
    pub image: Image,
    pub metadata: Metadata,
    /// A stated exposure goes before the one in the metadata.
    pub exposure_ms: Option<f64>,
    /// A station hashes a frame once it is a file.
    pub hash: Option<blake3::Hash>,
}

/// Whether a set's frames must have one size and depth.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FrameSizes {
    Alike,
    Any,
}

/// The set has no labels yet. Its first frame, which is `white` if that is there, speaks for the camera.
pub(crate) fn assemble(
    mut raw: Vec<RawFrame>,
    stated: &StatedCamera,
    frames: FrameSizes,
) -> Result<CaptureSet> {
    raw.sort_by_key(|frame| frame.pattern);
    let reference = raw.first().ok_or_else(|| Error::internal("a set has no frame"))?.metadata;
    let mut assumptions = Vec::new();
    fill_in_exposures(&mut raw, &reference, &mut assumptions);
    let stated = &share_one_scale(&mut raw, stated, &mut assumptions);
    if frames == FrameSizes::Alike {
        drop_false_orientations(&mut raw, &mut assumptions);
    }
    let raw = upright_with_one_layout(raw, stated.lossy.unwrap_or(false));
    if frames == FrameSizes::Alike {
        check_alike(&raw)?;
    }
    let camera = camera(stated, &raw[0], &mut assumptions)?;
    let frame = |RawFrame { pattern, image, exposure_ms, .. }| Frame { pattern, image, exposure_ms };
    Ok(CaptureSet {
        panel: None,
        serial: None,
        simulated: false,
        origin: Origin::default(),
        camera,
        calibration: None,
        tuning: Tuning::default(),
        hashes: raw.iter().filter_map(|frame| Some((frame.pattern, frame.hash?))).collect(),
        frames: raw.into_iter().map(frame).collect(),
        assumptions,
    })
}

fn fill_in_exposures(frames: &mut [RawFrame], reference: &Metadata, assumptions: &mut Vec<String>) {
    let mut from_exif = Vec::new();
    for frame in frames.iter_mut().filter(|frame| frame.exposure_ms.is_none()) {
        frame.exposure_ms = frame.metadata.exposure_ms_at(reference);
        from_exif.extend(frame.exposure_ms.map(|_| frame.pattern.name()));
    }
    if !from_exif.is_empty() {
        assumptions.push(format!("Exposures are taken from EXIF for {}.", from_exif.join(", ")));
    }
}

/// Each float or 32-bit frame was scaled to 16 bits by itself. Gives the camera as it then is, in those counts.
fn share_one_scale(
    frames: &mut [RawFrame],
    stated: &StatedCamera,
    assumptions: &mut Vec<String>,
) -> StatedCamera {
    if frames.iter().all(|frame| frame.metadata.scale.is_none()) {
        return *stated;
    }
    let scale_of = |frame: &RawFrame| frame.metadata.scale.unwrap_or(1.0);
    let shared = frames.iter().map(scale_of).fold(f64::INFINITY, f64::min);
    for frame in frames.iter_mut().filter(|frame| scale_of(frame) > shared) {
        let (factor, image) = (shared / scale_of(frame), &frame.image);
        if let Pixels::Gray16(counts) | Pixels::Rgb16(counts) = image.pixels() {
            let counts = counts.par_iter().map(|count| (f64::from(*count) * factor + 0.5) as u16).collect();
            frame.image = Image::from_words(image.width, image.height, counts);
        }
    }
    assumptions.push(format!(
        "The samples are floating point, signed or over 16 bits wide. They are multiplied by {shared} and rounded to \
         16 bits, and negative ones are taken as 0."
    ));
    let black_level = stated.black_level.map(|level| level * shared);
    StatedCamera { bits: Some(u16::BITS), black_level, ..*stated }
}

/// A camera that looks straight down cannot tell which way is up, and may tag each frame differently.
fn drop_false_orientations(frames: &mut [RawFrame], assumptions: &mut Vec<String>) {
    let Some((white, others)) = frames.split_first_mut() else { return };
    for frame in others {
        let (tag, whites_tag) = (frame.metadata.orientation, white.metadata.orientation);
        if orientation::is_false((&frame.image, tag), (&white.image, whites_tag)) {
            frame.metadata.orientation = whites_tag;
            assumptions.push(format!(
                "The {} frame's orientation tag was ignored, because its picture lies as the white frame's does.",
                frame.pattern
            ));
        }
    }
}

/// Gray saved as RGB becomes gray. In a color set, a frame that merely looks gray stays color.
fn upright_with_one_layout(frames: Vec<RawFrame>, were_lossy: bool) -> Vec<RawFrame> {
    let color = !frames.par_iter().all(|frame| frame.image.is_neutral());
    let convert = |frame: RawFrame| {
        let mut image = frame.image.turned(frame.metadata.orientation);
        image.lossy |= were_lossy;
        // An encoder may drop the color of a frame with no light in it, but not of a lit panel.
        let lightless = matches!(frame.pattern, Pattern::Black | Pattern::Dark);
        RawFrame { image: if !color || lightless { image.with_color(color) } else { image }, ..frame }
    };
    frames.into_par_iter().map(convert).collect()
}

fn check_alike(frames: &[RawFrame]) -> Result<()> {
    let shape = |RawFrame { image, .. }: &RawFrame| (image.width, image.height, image.layout());
    match frames.iter().find(|frame| shape(frame) != shape(&frames[0])) {
        Some(frame) => Err(Error::new(
            ErrorCode::UnreadableFrame,
            format!("{}, but {}", describe(frame), describe(&frames[0])),
            "Capture and save all frames of a set with one camera and the same settings.",
        )),
        None => Ok(()),
    }
}

fn describe(RawFrame { name, image, .. }: &RawFrame) -> String {
    format!("{name} has {} × {} pixels of {}", image.width, image.height, image.layout())
}

fn camera(stated: &StatedCamera, white: &RawFrame, assumptions: &mut Vec<String>) -> Result<Camera> {
    let layout = white.image.layout();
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
    let camera = stated.completed_by(&white.image, &white.metadata);
    if stated.transfer.is_none() {
        let files = match (white.image.lossy, white.metadata.is_srgb) {
            (true, _) => "JPEG".to_owned(),
            (false, true) => "sRGB-tagged PNG".to_owned(),
            (false, false) => layout.to_string(),
        };
        let name = if camera.transfer == Transfer::Srgb { "sRGB" } else { "linear" };
        assumptions.push(format!("The transfer is not stated, and is taken as {name} for {files} frames."));
    }
    Ok(camera)
}

impl StatedCamera {
    /// With the transfer that such a frame usually has, if none is stated.
    pub fn completed_by(&self, image: &Image, metadata: &Metadata) -> Camera {
        let Self { bayer, bits, black_level, mm_per_pixel, .. } = *self;
        // Some programs tag every PNG as sRGB, but a raw mosaic never is.
        let is_tagged = metadata.is_srgb && bayer.is_none();
        let assumed = || if is_tagged { Transfer::Srgb } else { Transfer::usual_for(image) };
        Camera { transfer: self.transfer.unwrap_or_else(assumed), bayer, bits, black_level, mm_per_pixel }
    }
}
