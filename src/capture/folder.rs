//! A capture set on disk.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use rayon::prelude::*;

use super::assemble::{FrameSizes, RawFrame, assemble};
use super::decode::{Metadata, Picture, PictureFile};
use super::manifest::{self, Manifest, StatedCamera};
use super::names::{Entry, Naming};
use super::{Calibration, CaptureSet, Description, Image, Origin, Transfer, limits, names};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

const LEFT_OUT: &str = "Left out, as ";

/// A folder of frames whose manifest or file names have been read, but none of its pictures.
///
/// The two steps let a caller look up the panel's standard before it spends time on the frames.
#[derive(Debug)]
pub struct CaptureFolder {
    path: PathBuf,
    manifest: Manifest,
    /// Empty where the manifest lists the frames.
    naming: Naming,
}

impl CaptureFolder {
    /// Reads the folder's `capture.json` or, without one, its file names. `path` may also be the manifest.
    ///
    /// # Errors
    ///
    /// When the folder cannot be read, the manifest is malformed, or the file names are ambiguous.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_described(path.as_ref(), &Description::default())
    }

    pub(crate) fn open_described(path: &Path, description: &Description) -> Result<Self> {
        let (folder, named_manifest) = folder_and_manifest(path)?;
        let files = names::visible_files(folder)?;
        let is_manifest = |file: &&PathBuf| names::file_name(file).eq_ignore_ascii_case(manifest::FILE_NAME);
        let mut manifest = match named_manifest.or(files.iter().find(is_manifest).map(PathBuf::as_path)) {
            Some(file) => Manifest::read(file, folder, &files)?,
            None => Manifest::default(),
        };
        let mut naming = Naming::default();
        if manifest.frames.is_empty() {
            naming = Naming::of(&files, &description.aliases)?;
            manifest.frames = std::mem::take(&mut naming.frames);
        }
        description.complete(&mut manifest);
        manifest.frames.sort_by_key(|entry| entry.pattern);
        Ok(Self { path: folder.to_owned(), manifest, naming })
    }

    /// The part number that the manifest states.
    pub fn panel(&self) -> Option<&str> {
        self.manifest.panel.as_deref()
    }

    /// The serial number that the manifest states.
    pub fn serial(&self) -> Option<&str> {
        self.manifest.serial.as_deref()
    }

    pub(crate) fn asks_for_best_effort(&self) -> bool {
        self.manifest.best_effort
    }

    pub(crate) fn has_a_lit_frame(&self) -> bool {
        self.files().any(|(pattern, path)| pattern.is_lit_evenly() && path.is_file())
    }

    /// Takes the place of the manifest's.
    pub(crate) fn set_calibration(&mut self, calibration: Calibration) {
        self.manifest.calibration = Some(Box::new(calibration));
    }

    /// For a message that goes into a record, where the folder's place means nothing.
    pub(crate) fn without_path(&self, error: Error) -> Error {
        with_folder_named(error, &self.path, "the set")
    }

    /// Each frame's file.
    pub(crate) fn files(&self) -> impl Iterator<Item = (Pattern, &Path)> {
        self.manifest.frames.iter().map(|entry| (entry.pattern, entry.path.as_path()))
    }

    pub(crate) fn exposure_ms(&self, pattern: Pattern) -> Option<f64> {
        self.manifest.frames.iter().find(|entry| entry.pattern == pattern)?.exposure_ms
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.manifest.origin
    }

    /// What a result says about how the names were read, as sentences.
    pub(crate) fn notes(&self) -> Vec<String> {
        let levels = self.manifest.frames.iter().filter_map(|entry| {
            Some(format!(
                "A frame at level {} serves as {}, in place of one at 128.",
                entry.level?, entry.pattern
            ))
        });
        let left_out = self.naming.left_out().map(|(reason, files)| format!("{LEFT_OUT}{reason}: {files}."));
        self.naming.choices.iter().cloned().chain(levels).chain(left_out).collect()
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
        let files: Vec<PictureFile> = self.open_frames()?.into_iter().collect::<Result<_>>()?;
        // Collected before the first error is taken, so that it is the same one on every run.
        let pictures: Vec<Result<Picture>> =
            files.par_iter().with_max_len(1).map(PictureFile::decode).collect();
        self.assemble(&self.manifest, pictures.into_iter().collect::<Result<_>>()?, FrameSizes::Alike)
    }

    /// Every frame that can be read, of whatever size. The others are named in the set's assumptions.
    pub(crate) fn load_what_is_there(&self) -> Result<CaptureSet> {
        let decode = |file: Result<PictureFile>| file?.decode();
        let decoded: Vec<Result<Picture>> = self.open_frames()?.into_par_iter().map(decode).collect();
        let mut manifest = Manifest { frames: Vec::new(), ..self.manifest.clone() };
        let (mut pictures, mut left_out) = (Vec::new(), Vec::new());
        for (entry, picture) in self.manifest.frames.iter().zip(decoded) {
            match picture {
                Ok(picture) => {
                    manifest.frames.push(entry.clone());
                    pictures.push(picture);
                }
                Err(error) => left_out.push((entry.pattern, error)),
            }
        }
        if !manifest.frames.iter().any(|entry| entry.pattern.is_lit_evenly()) {
            let unreadable = left_out.into_iter().find(|(pattern, _)| pattern.is_lit_evenly());
            return Err(unreadable.map_or_else(|| self.lacks(Pattern::White), |(_, error)| error));
        }
        let mut set = self.assemble(&manifest, pictures, FrameSizes::Any)?;
        for (pattern, error) in left_out {
            set.assumptions.push(format!("The {pattern} frame is left out: {}.", self.without_path(error)));
        }
        Ok(set)
    }

    fn assemble(
        &self,
        manifest: &Manifest,
        pictures: Vec<Picture>,
        frames: FrameSizes,
    ) -> Result<CaptureSet> {
        let raw = |(entry, Picture { image, metadata, hash }): (&Entry, Picture)| {
            let name = entry.path.display().to_string();
            RawFrame {
                pattern: entry.pattern,
                name,
                image,
                metadata,
                exposure_ms: entry.exposure_ms,
                hash: Some(hash),
            }
        };
        let raw = manifest.frames.iter().zip(pictures).map(raw).collect();
        let mut set = CaptureSet {
            panel: manifest.panel.clone(),
            serial: manifest.serial.clone(),
            simulated: manifest.simulated,
            origin: manifest.origin.clone(),
            calibration: manifest.calibration.clone(),
            tuning: manifest.tuning,
            ..assemble(raw, &manifest.camera, frames)?
        };
        set.assumptions.extend(self.notes());
        Ok(set)
    }

    fn lacks(&self, needed: Pattern) -> Error {
        let mut message = format!("{} has no {needed} frame", self.path.display());
        message.extend(
            self.naming.left_out().map(|(reason, files)| format!("; left out, as {reason}: {files}")),
        );
        let hint = format!(
            "Capture it, or rename its file to {needed}.png or the like, or list it in capture.json."
        );
        Error::new(ErrorCode::MissingFrame, message, hint)
    }

    pub(crate) fn check_presence(&self) -> Result<()> {
        let frames = &self.manifest.frames;
        for needed in [Pattern::White, Pattern::Black] {
            if frames.iter().all(|entry| entry.pattern != needed) {
                return Err(self.lacks(needed));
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
    fn open_frames(&self) -> Result<Vec<Result<PictureFile>>> {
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
        Ok(opened)
    }
}

/// Whether one of a result's assumptions says that a picture of its set was not inspected.
pub(crate) fn tells_of_unused_picture(assumption: &str) -> bool {
    let is_of_a_frame =
        [" frame is left out: ", " frame was not used: "].iter().any(|words| assumption.contains(words));
    is_of_a_frame || assumption.starts_with(LEFT_OUT)
}

/// Puts a name in the place of a folder's path, and leaves its files with their bare names.
pub(crate) fn with_folder_named(error: Error, folder: &Path, name: &str) -> Error {
    let folder = folder.display().to_string();
    let message = error.message.replace(&format!("{folder}{MAIN_SEPARATOR}"), "");
    // A short path such as `.` or `set` also occurs within other words.
    let message = match Path::new(&folder).is_absolute() {
        true => message.replace(&folder, name),
        false => message
            .strip_prefix(&format!("{folder} "))
            .map(|rest| format!("{name} {rest}"))
            .unwrap_or(message),
    };
    Error { message, ..error }
}

/// Reads one photograph, and tells the transfer that is assumed for such a file.
pub(crate) fn load_picture(path: &Path) -> Result<(Image, Transfer)> {
    if !path.is_file() {
        let message = format!("there is no file {}", path.display());
        return Err(Error::new(ErrorCode::MissingFrame, message, "Give the path of a photograph."));
    }
    let (image, metadata) = load_frame(path)?;
    let color = !image.is_neutral();
    let image = image.turned(metadata.orientation).with_color(color);
    let transfer = StatedCamera::default().completed_by(&image, &metadata).transfer;
    Ok((image, transfer))
}

/// Reads one frame as it is stored, for [`assemble`].
pub(crate) fn load_frame(path: &Path) -> Result<(Image, Metadata)> {
    let Picture { image, metadata, .. } = PictureFile::open(path)?.decode()?;
    Ok((image, metadata))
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
