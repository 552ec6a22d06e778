//! Cameras that only their maker's tool can drive: it is run for each frame, or its folder is watched.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::{Camera, Picture, failure};
use crate::capture::{StatedCamera, load_frame};
use crate::error::{Error, Result};
use crate::station::hook::{Call, Hook};
use crate::station::plan::{Step, milliseconds};
use crate::station::settings::CameraSettings;

/// A file is read once it has not changed from one look to the next.
const POLL: Duration = Duration::from_millis(50);

struct CommandCamera {
    command: Hook,
    file_ending: String,
    timeout: Duration,
}

struct FolderCamera {
    folder: PathBuf,
    timeout: Duration,
}

/// A file as it was at one look.
type Version = (SystemTime, PathBuf, u64);

pub fn by_command(command: &Hook, settings: &CameraSettings) -> Box<dyn Camera> {
    let timeout = Duration::from_secs_f64(settings.timeout_seconds);
    Box::new(CommandCamera { command: command.clone(), file_ending: settings.file_ending.clone(), timeout })
}

pub fn from_folder(folder: &Path, settings: &CameraSettings) -> Result<Box<dyn Camera>> {
    let camera = FolderCamera {
        folder: folder.to_owned(),
        timeout: Duration::from_secs_f64(settings.timeout_seconds),
    };
    camera.look()?;
    Ok(Box::new(camera))
}

impl Camera for CommandCamera {
    fn take(&mut self, step: &Step, serial: &str) -> Result<Picture> {
        // A new folder for each frame, so that an earlier frame can never stand in for this one.
        let folder =
            tempfile::tempdir().map_err(|cause| Error::io("write to", &std::env::temp_dir(), cause))?;
        let file = folder.path().join(format!("frame.{}", self.file_ending));
        let values = [
            ("pattern", step.pattern.to_string()),
            ("exposure_ms", step.exposure_ms.to_string()),
            ("exposure_us", (1000.0 * step.exposure_ms).round().to_string()),
            ("file", file.to_string_lossy().into_owned()),
        ];
        let timeout = self.timeout + milliseconds(step.exposure_ms);
        self.command.run(&Call { values: &values, serial, timeout })?;
        if !file.is_file() {
            return Err(failure("command ended well, but wrote nothing to {file}"));
        }
        read(&file, step)
    }
}

impl Camera for FolderCamera {
    fn take(&mut self, step: &Step, _: &str) -> Result<Picture> {
        let (started, earlier) = (Instant::now(), self.look()?);
        let (mut last_look, mut unreadable) = (earlier.clone(), None);
        while started.elapsed() < self.timeout {
            std::thread::sleep(POLL);
            let look = self.look()?;
            for (_, file, _) in look.intersection(&last_look).filter(|file| !earlier.contains(file)) {
                // A writer may pause in mid-file, so one that does not decode gets more time.
                match read(file, step) {
                    Ok(picture) => return Ok(picture),
                    Err(error) => unreadable = Some(error.message),
                }
            }
            last_look = look;
        }
        let (folder, seconds) = (self.folder.display(), self.timeout.as_secs_f64());
        let detail = unreadable.map(|message| format!(": {message}")).unwrap_or_default();
        Err(failure(format!("put no whole picture in {folder} within {seconds} s{detail}")))
    }
}

impl FolderCamera {
    fn look(&self) -> Result<BTreeSet<Version>> {
        let entries = self.folder.read_dir().map_err(|cause| Error::io("read", &self.folder, cause))?;
        // Tools rename and delete their files, so one may be gone before it is asked about.
        let version = |entry: std::fs::DirEntry| {
            let facts = entry.metadata().ok().filter(std::fs::Metadata::is_file)?;
            Some((facts.modified().ok()?, entry.path(), facts.len()))
        };
        Ok(entries.flatten().filter_map(version).collect())
    }
}

fn read(file: &Path, step: &Step) -> Result<Picture> {
    let (image, metadata) = load_frame(file)?;
    let exposure_ms = (step.is_stated && metadata.exposure_ms.is_none()).then_some(step.exposure_ms);
    Ok(Picture { image, exposure_ms, metadata, stated: StatedCamera::default() })
}
