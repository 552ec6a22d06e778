//! A capture set on disk.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::decode::{Picture, PictureFile};
use super::manifest::{self, Manifest};
use super::{CaptureSet, Image, Transfer, assemble, limits, names};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

/// A folder of frames whose manifest or file names have been read, but none of its pictures.
///
/// The two steps let a caller look up the panel's standard before it spends time on the frames.
#[derive(Debug)]
pub struct CaptureFolder {
    path: PathBuf,
    manifest: Manifest,
    /// Pictures that are left out because their names tell no pattern.
    unnamed: Vec<String>,
}

impl CaptureFolder {
    /// Reads the folder's `capture.json` or, without one, its file names. `path` may also be the manifest.
    ///
    /// # Errors
    ///
    /// When the folder cannot be read, the manifest is malformed, or the file names are ambiguous.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (folder, named_manifest) = folder_and_manifest(path.as_ref())?;
        let files = names::visible_files(folder)?;
        let is_manifest = |file: &&PathBuf| names::file_name(file).eq_ignore_ascii_case(manifest::FILE_NAME);
        let mut manifest = match named_manifest.or(files.iter().find(is_manifest).map(PathBuf::as_path)) {
            Some(file) => Manifest::read(file, folder, &files)?,
            None => Manifest::default(),
        };
        let mut unnamed = Vec::new();
        if manifest.frames.is_empty() {
            (manifest.frames, unnamed) = names::frames_by_name(&files)?;
        }
        manifest.frames.sort_by_key(|entry| entry.pattern);
        Ok(Self { path: folder.to_owned(), manifest, unnamed })
    }

    /// The part number that the manifest states.
    pub fn panel(&self) -> Option<&str> {
        self.manifest.panel.as_deref()
    }

    /// The serial number that the manifest states.
    pub fn serial(&self) -> Option<&str> {
        self.manifest.serial.as_deref()
    }

    /// Each frame's file.
    pub(crate) fn files(&self) -> impl Iterator<Item = (Pattern, &Path)> {
        self.manifest.frames.iter().map(|entry| (entry.pattern, entry.path.as_path()))
    }

    /// The memory that the frames will take, by their headers. One that cannot be read counts for nothing.
    pub(crate) fn decoded_bytes(&self) -> u64 {
        let present = self.files().filter(|(_, path)| path.is_file());
        present.filter_map(|(_, path)| PictureFile::open(path).ok()).map(|file| file.decoded_bytes()).sum()
    }

    /// Reads, hashes and decodes the frames, in parallel.
    ///
    /// # Errors
    ///
    /// The first that applies of [`ErrorCode::MissingFrame`], [`ErrorCode::TooLarge`] and
    /// [`ErrorCode::UnreadableFrame`]; then [`ErrorCode::InvalidManifest`] if the frames contradict it.
    pub fn load(&self) -> Result<CaptureSet> {
        self.check_presence()?;
        let files = self.open_frames()?;
        // Collected before the first error is taken, so that it is the same one on every run.
        let pictures: Vec<Result<Picture>> =
            files.par_iter().with_max_len(1).map(PictureFile::decode).collect();
        let mut set = assemble::capture_set(&self.manifest, pictures.into_iter().collect::<Result<_>>()?)?;
        if !self.unnamed.is_empty() {
            set.assumptions.push(format!("Left out, as no pattern is in the name: {}.", self.unnamed_list()));
        }
        Ok(set)
    }

    fn check_presence(&self) -> Result<()> {
        let frames = &self.manifest.frames;
        for needed in [Pattern::White, Pattern::Black] {
            if frames.iter().all(|entry| entry.pattern != needed) {
                let mut message = format!("{} has no {needed} frame", self.path.display());
                if !self.unnamed.is_empty() {
                    message += &format!("; no pattern is in the name of {}", self.unnamed_list());
                }
                let hint = format!("Capture it, and name it as in {needed}.png or list it in capture.json.");
                return Err(Error::new(ErrorCode::MissingFrame, message, hint));
            }
        }
        match frames.iter().find(|entry| !entry.path.is_file()) {
            Some(entry) => Err(Error::new(
                ErrorCode::MissingFrame,
                format!("the {} frame, {}, is not there", entry.pattern, entry.path.display()),
                "Copy the file into the folder, or correct its name in capture.json.",
            )),
            None => Ok(()),
        }
    }

    /// Reads every header, so that a set past the limits is refused before any frame takes memory.
    fn open_frames(&self) -> Result<Vec<PictureFile>> {
        let opened: Vec<_> =
            self.manifest.frames.iter().map(|entry| PictureFile::open(&entry.path)).collect();
        let mut errors = opened.iter().filter_map(|file| file.as_ref().err());
        if let Some(error) = errors.find(|error| error.code == ErrorCode::TooLarge) {
            return Err(error.clone());
        }
        let bytes: u64 = opened.iter().flatten().map(PictureFile::decoded_bytes).sum();
        if bytes > limits::SET_BYTES {
            let (folder, limit) = (self.path.display(), limits::SET_BYTES);
            return Err(Error::new(
                ErrorCode::TooLarge,
                format!("the frames in {folder} decode to {bytes} bytes, and the limit is {limit}"),
                "Crop the frames to the panel, or save them as gray or as raw mosaics.",
            ));
        }
        opened.into_iter().collect()
    }

    fn unnamed_list(&self) -> String {
        const SHOWN: usize = 5;
        let list = self.unnamed[..self.unnamed.len().min(SHOWN)].join(", ");
        match self.unnamed.len().saturating_sub(SHOWN) {
            0 => list,
            more => format!("{list} and {more} more"),
        }
    }
}

/// Reads one photograph, and tells the transfer that is assumed for such a file.
pub(crate) fn load_picture(path: &Path) -> Result<(Image, Transfer)> {
    if !path.is_file() {
        let message = format!("there is no file {}", path.display());
        return Err(Error::new(ErrorCode::MissingFrame, message, "Give the path of a photograph."));
    }
    let image = PictureFile::open(path)?.decode()?.image;
    let color = !image.is_neutral();
    let image = image.with_color(color);
    let transfer = Transfer::usual_for(&image);
    Ok((image, transfer))
}

/// Reads one frame with all its channels, its assumed transfer, and the exposure in ms that its EXIF states.
pub(crate) fn load_frame(path: &Path) -> Result<(Image, Transfer, Option<f64>)> {
    let Picture { image, exif, .. } = PictureFile::open(path)?.decode()?;
    let transfer = Transfer::usual_for(&image);
    Ok((image, transfer, exif.exposure_ms))
}

fn folder_and_manifest(path: &Path) -> Result<(&Path, Option<&Path>)> {
    if !path.is_file() {
        return Ok((path, None));
    }
    if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json")) {
        return Err(Error::new(
            ErrorCode::MissingFrame,
            format!("{} is one file, and a capture set is a folder of frames", path.display()),
            "Name the folder that holds the white and the black frame.",
        ));
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    Ok((folder.unwrap_or(Path::new(".")), Some(path)))
}
