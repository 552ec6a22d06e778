//! Shows how an archive's first sets would be read. No frame is decoded, and nothing is kept.

use std::path::Path;

use serde::Serialize;

use super::archive::LeftOut;
use super::fetch::{Fetched, Fetcher};
use super::{Archive, Layout, Task};
use crate::capture::{CaptureFolder, with_folder_named};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;
use crate::standard::Catalog;
use crate::text::printable;

const SETS_SHOWN: usize = 5;

#[derive(Serialize)]
pub(crate) struct DryRun {
    archive: String,
    sets: usize,
    first_sets: Vec<Preview>,
    left_out: LeftOut,
}

#[derive(Default, Serialize)]
struct Preview {
    path: String,
    serial: Option<String>,
    panel: Option<String>,
    lot: Option<String>,
    station: Option<String>,
    captured_at: Option<String>,
    frames: Vec<FramePreview>,
    /// How names were read, and which pictures are left out.
    notes: Vec<String>,
    /// What would keep it from being judged, as far as names tell.
    error: Option<Error>,
}

#[derive(Serialize)]
struct FramePreview {
    pattern: Pattern,
    file: String,
    exposure_ms: Option<f64>,
}

impl DryRun {
    /// `panel` takes the place of each set's own part number.
    pub fn of(
        archive: &Archive,
        layout: Option<&Layout>,
        panel: Option<&str>,
        catalog: &Catalog,
    ) -> Result<Self> {
        if !archive.is_of_files() {
            let message = format!("{} holds results, whose sets have been read already", archive.name());
            return Err(Error::new(ErrorCode::InvalidArguments, message, "Leave out --dry-run."));
        }
        let scratch = tempfile::tempdir()
            .map_err(|cause| Error::io("create a folder in", &std::env::temp_dir(), cause))?;
        let (mut sets, mut first) = (0, Vec::new());
        let (left_out, _) = archive.each(layout, scratch.path(), &mut |task| {
            sets += 1;
            first.extend((sets <= SETS_SHOWN).then_some(task));
            Ok(())
        })?;
        if sets == 0 {
            return Err(archive.without_sets(&left_out));
        }
        let fetcher = Fetcher::new(scratch.path().to_owned());
        let first_sets = first.iter().map(|task| Preview::of(task, &fetcher, panel, catalog)).collect();
        Ok(Self { archive: archive.name(), sets, first_sets, left_out })
    }

    /// Printable, with its last line ended.
    pub fn text(&self) -> String {
        let mut lines = vec![format!("Sets in {}: {}. The first would be read so:", self.archive, self.sets)];
        lines.extend(self.first_sets.iter().flat_map(Preview::lines));
        lines.push(String::new());
        lines.extend(self.left_out.sentences().map(|sentence| format!("{sentence}.")));
        lines.push("This was a dry run. Nothing was judged or saved.".to_owned());
        lines.iter().map(|line| format!("{}\n", printable(line))).collect()
    }
}

impl Preview {
    fn of(task: &Task, fetcher: &Fetcher, panel: Option<&str>, catalog: &Catalog) -> Self {
        let mut preview = Self { path: task.path.clone(), serial: task.serial.clone(), ..Self::default() };
        let mut read = |path: &Path| {
            let checked = task.open(path).and_then(|folder| preview.fill(&folder, panel, catalog));
            checked.map_err(|error| with_folder_named(error, path, &task.path))
        };
        let outcome = fetcher
            .fetch(&task.source)
            .and_then(|fetched: Fetched| fetched.folder().map_or(Ok(()), &mut read));
        Self { error: outcome.err(), ..preview }
    }

    fn fill(&mut self, folder: &CaptureFolder, panel: Option<&str>, catalog: &Catalog) -> Result<()> {
        let origin = folder.origin().clone();
        (self.lot, self.station, self.captured_at) = (origin.lot, origin.station, origin.captured_at);
        self.serial = folder.serial().map(str::to_owned).or(self.serial.take());
        self.notes = folder.notes();
        for (pattern, path) in folder.files() {
            let file = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            self.frames.push(FramePreview { pattern, file, exposure_ms: folder.exposure_ms(pattern) });
        }
        self.panel = Some(catalog.choose(panel, folder.panel())?.part_number().to_owned());
        folder.check_presence()
    }

    fn lines(&self) -> Vec<String> {
        let labels = [
            ("serial", &self.serial),
            ("part", &self.panel),
            ("lot", &self.lot),
            ("station", &self.station),
            ("captured", &self.captured_at),
        ];
        let labels: Vec<_> =
            labels.iter().filter_map(|(name, text)| Some(format!("{name} {}", text.as_ref()?))).collect();
        let mut lines = vec![String::new(), format!("{}: {}", self.path, labels.join(", "))];
        for FramePreview { pattern, file, exposure_ms } in &self.frames {
            let exposure = exposure_ms.map(|time| format!(", {time} ms")).unwrap_or_default();
            lines.push(format!("  {:<8} {file}{exposure}", pattern.name()));
        }
        lines.extend(self.notes.iter().map(|note| format!("  {note}")));
        lines.extend(
            self.error
                .iter()
                .map(|error| format!("  It cannot be judged: {}. {}", error.message, error.hint)),
        );
        lines
    }
}
