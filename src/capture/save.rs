//! Writes a capture set as a folder that [`CaptureFolder`](super::CaptureFolder) reads back.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use rayon::prelude::*;
use tiff::encoder::{TiffEncoder, colortype};

use super::manifest::{self, Document, StatedCamera, StatedFrame};
use super::{CaptureSet, Frame, Image, Pixels};
use crate::error::{Error, Result};
use crate::panel::Pattern;

/// How the frames are saved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileFormat {
    /// Uncompressed, which is the fastest to write and read.
    Tiff,
    Png,
    /// For 8-bit frames only. The quality runs from 1 to 100.
    Jpeg {
        quality: u8,
    },
}

impl CaptureSet {
    /// The manifest is written last, so a folder that has one is complete.
    pub(crate) fn save(&self, folder: &Path, format: FileFormat) -> Result<()> {
        std::fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))?;
        self.frames.par_iter().try_for_each(|frame| frame.save(folder, format).map(drop))?;
        self.save_manifest(folder, format)
    }

    pub(crate) fn save_manifest(&self, folder: &Path, format: FileFormat) -> Result<()> {
        let stated = |frame: &Frame| StatedFrame {
            pattern: frame.pattern,
            file: format.file_name(frame.pattern),
            exposure_ms: frame.exposure_ms,
            level: None,
        };
        let document = self.document(self.frames.iter().map(stated).collect());
        let path = folder.join(manifest::FILE_NAME);
        let json =
            serde_json::to_string_pretty(&document).map_err(|cause| Error::io("write", &path, cause))?;
        std::fs::write(&path, json + "\n").map_err(|cause| Error::io("write", &path, cause))
    }

    fn document(&self, frames: Vec<StatedFrame>) -> Document {
        let lossy = self.frames.iter().any(|frame| frame.image.lossy).then_some(true);
        Document {
            panel: self.panel.clone(),
            serial: self.serial.clone(),
            simulated: Some(self.simulated),
            camera: Some(StatedCamera { lossy, ..self.camera.into() }),
            frames: Some(frames),
            calibration: self.calibration.clone(),
            tuning: self.tuning.if_changed(),
            ..self.origin.clone().into()
        }
    }
}

impl FileFormat {
    pub fn file_name(self, pattern: Pattern) -> String {
        let ending = match self {
            Self::Tiff => "tiff",
            Self::Png => "png",
            Self::Jpeg { .. } => "jpg",
        };
        format!("{pattern}.{ending}")
    }
}

impl Frame {
    /// Makes a new file, and tells its path.
    pub fn save(&self, folder: &Path, format: FileFormat) -> Result<PathBuf> {
        let path = folder.join(format.file_name(self.pattern));
        write_image(&self.image, &path, format).map_err(|cause| Error::io("write", &path, cause))?;
        Ok(path)
    }
}

fn write_image(image: &Image, path: &Path, format: FileFormat) -> anyhow::Result<()> {
    let mut file = BufWriter::new(File::create_new(path)?);
    match format {
        FileFormat::Tiff => write_tiff(image, &mut file)?,
        FileFormat::Png => {
            let encoder =
                PngEncoder::new_with_quality(&mut file, CompressionType::Default, FilterType::Adaptive);
            image.to_dynamic().write_with_encoder(encoder)?;
        }
        FileFormat::Jpeg { quality } => {
            anyhow::ensure!(!image.layout().wide, "JPEG cannot hold {} frames", image.layout());
            image.to_dynamic().write_with_encoder(JpegEncoder::new_with_quality(&mut file, quality))?;
        }
    }
    Ok(file.flush()?)
}

fn write_tiff(image: &Image, file: &mut BufWriter<File>) -> tiff::TiffResult<()> {
    let mut encoder = TiffEncoder::new(file)?;
    let (width, height) = (image.width as u32, image.height as u32);
    match image.pixels() {
        Pixels::Gray8(samples) => encoder.write_image::<colortype::Gray8>(width, height, samples),
        Pixels::Gray16(samples) => encoder.write_image::<colortype::Gray16>(width, height, samples),
        Pixels::Rgb8(samples) => encoder.write_image::<colortype::RGB8>(width, height, samples),
        Pixels::Rgb16(samples) => encoder.write_image::<colortype::RGB16>(width, height, samples),
    }
}
