//! A set that arrives as loose files: which is which frame, and the manifest that says so.
//!
//! No name that came with the files becomes a path. Each frame is named after its pattern.

use std::path::Path;

use super::manifest::{self, Document, Manifest, StatedFrame};
use super::names::{Entry, Name, Reading, read_names};
use super::{Origin, Readings, names};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;

/// Longer than any barcode, and short enough to index and to show.
const LABEL_CHARACTERS: usize = 200;

/// What a set is found by.
#[derive(Debug, Clone, Default)]
pub(crate) struct Labels {
    pub panel: Option<String>,
    pub serial: Option<String>,
    pub lot: Option<String>,
    pub station: Option<String>,
}

/// The two names that a file has in a form.
#[derive(Debug)]
pub(crate) struct PostedFile {
    pub field: String,
    pub file_name: String,
}

/// A folder that `inspect` reads.
#[derive(Debug)]
pub(crate) struct Arrangement {
    pub labels: Labels,
    /// The text of `capture.json`.
    pub manifest: String,
    /// Each posted file's name in the folder, or `None` if it is no frame.
    pub names: Vec<Option<String>>,
}

impl Labels {
    pub fn check(&self) -> Result<()> {
        let Self { panel, serial, lot, station } = self;
        for (name, label) in [("panel", panel), ("serial", serial), ("lot", lot), ("station", station)] {
            let label = label.as_deref().unwrap_or_default();
            if label.chars().count() > LABEL_CHARACTERS || label.contains('\0') {
                let message = format!("the {name} has over {LABEL_CHARACTERS} characters, or a NUL");
                return Err(Error::new(ErrorCode::InvalidManifest, message, "Send it as short, plain text."));
            }
        }
        Ok(())
    }

    /// With line breaks, other control characters and direction overrides written as escapes, such as `\n`.
    /// They would let one serial number pass for another, and refusing them would cost the panel its verdict.
    pub fn escaped(self) -> Self {
        /// These part the fields of GS1 and ISO 15434 barcodes, and show as nothing else.
        const BARCODE_SEPARATORS: [char; 3] = ['\u{4}', '\u{1d}', '\u{1e}'];
        let shown = |letter: char| match BARCODE_SEPARATORS.contains(&letter) {
            true => letter.to_string(),
            false => crate::text::printable(&letter.to_string()).into_owned(),
        };
        let escaped = |label: Option<String>| Some(label?.trim().chars().map(shown).collect());
        let [panel, serial, lot, station] = [self.panel, self.serial, self.lot, self.station].map(escaped);
        Self { panel, serial, lot, station }
    }
}

/// `stated` labels and `readings` take the place of the manifest's. `usual_station` is taken if neither names one.
///
/// `best_effort` is written into the manifest, so that whoever inspects the stored set does so in the same way.
pub(crate) fn arrange(
    manifest: Option<&Path>,
    stated: Labels,
    readings: Readings,
    usual_station: Option<String>,
    best_effort: bool,
    files: &[PostedFile],
) -> Result<Arrangement> {
    let manifest = manifest.map(read_manifest).transpose()?.unwrap_or_default();
    let labels = Labels {
        panel: stated.panel.or(manifest.panel),
        serial: stated.serial.or(manifest.serial),
        lot: stated.lot.or(manifest.origin.lot),
        station: stated.station.or(manifest.origin.station).or(usual_station),
    };
    labels.check()?;
    let labels = labels.escaped();
    let (frames, names) = name_frames(&manifest.frames, files)?;
    let Labels { panel, serial, lot, station } = labels.clone();
    let readings = manifest.origin.readings.updated_by(readings);
    let origin = Origin { lot, station, captured_at: manifest.origin.captured_at, readings };
    let document = Document {
        panel,
        serial,
        simulated: Some(manifest.simulated),
        best_effort: (best_effort || manifest.best_effort).then_some(true),
        camera: Some(manifest.camera),
        frames: Some(frames),
        calibration: manifest.calibration,
        tuning: manifest.tuning.if_changed(),
        ..origin.into()
    };
    let manifest = serde_json::to_string_pretty(&document).map_err(Error::internal)? + "\n";
    Ok(Arrangement { labels, manifest, names })
}

fn read_manifest(path: &Path) -> Result<Manifest> {
    Manifest::read(path, Path::new(""), &[]).map_err(|error| Error {
        message: error.message.replace(&path.display().to_string(), manifest::FILE_NAME),
        ..error
    })
}

/// A frame that is listed and not posted stays listed, so that loading reports it.
fn name_frames(listed: &[Entry], files: &[PostedFile]) -> Result<(Vec<StatedFrame>, Vec<Option<String>>)> {
    let by_name = read_names(&files.iter().map(|file| Name::of_file(file.bare_name())).collect::<Vec<_>>());
    let patterns = patterns_of(files, listed)?;
    let mut names = vec![None; files.len()];
    let mut frames = Vec::new();
    for pattern in Pattern::ALL {
        let entry = listed.iter().find(|entry| entry.pattern == pattern);
        let posted: Vec<usize> = (0..files.len()).filter(|index| patterns[*index] == Some(pattern)).collect();
        let file = match (&posted[..], entry) {
            ([], None) => continue,
            ([], Some(entry)) => safe_name(pattern, &entry.path),
            (&[index], _) => {
                names[index].insert(safe_name(pattern, Path::new(&files[index].file_name))).clone()
            }
            _ => return Err(unclear(format!("{} files are posted as the {pattern} frame", posted.len()))),
        };
        let named_level =
            posted.first().and_then(|index| by_name[*index].level()).filter(|_| pattern == Pattern::Gray);
        let level = entry.map_or(named_level, |entry| entry.level);
        frames.push(StatedFrame {
            pattern,
            file,
            exposure_ms: entry.and_then(|entry| entry.exposure_ms),
            level,
        });
    }
    Ok((frames, names))
}

/// The field's name tells first, then the manifest's list, and without a list the file's name.
fn patterns_of(files: &[PostedFile], listed: &[Entry]) -> Result<Vec<Option<Pattern>>> {
    let by_field = |file: &PostedFile| names::pattern_named(&file.field);
    if !listed.is_empty() {
        return Ok(files.iter().map(|file| by_field(file).or_else(|| file.listed_in(listed))).collect());
    }
    let names: Vec<Name> =
        files.iter().map(|file| Name { stated: by_field(file), ..Name::of_file(file.bare_name()) }).collect();
    // A stored set holds only frames, so a file that is none must not be dropped in silence.
    let pattern = |(name, reading): (&Name, Reading)| match reading {
        _ if name.stated.is_some() => Ok(name.stated),
        Reading::Frame { pattern, .. } => Ok(Some(pattern)),
        Reading::LeftOut(reason) => Err(unclear(format!("`{}` cannot be used, as {reason}", name.file))),
        Reading::Conflict(message) => Err(unclear(message)),
    };
    names.iter().zip(read_names(&names)).map(pattern).collect()
}

impl PostedFile {
    fn bare_name(&self) -> &str {
        self.file_name.rsplit(['/', '\\']).next().unwrap_or_default()
    }

    fn listed_in(&self, listed: &[Entry]) -> Option<Pattern> {
        let is_called = |entry: &&Entry| {
            let name = names::file_name(&entry.path).to_lowercase();
            name == self.bare_name().to_lowercase() || name == self.field.to_lowercase()
        };
        listed.iter().find(is_called).map(|entry| entry.pattern)
    }
}

/// The ending is only for people: a frame's format is told from its content.
fn safe_name(pattern: Pattern, given: &Path) -> String {
    let ending = given.extension().unwrap_or_default();
    match names::PICTURE_ENDINGS.iter().find(|known| ending.eq_ignore_ascii_case(known)) {
        Some(ending) => format!("{pattern}.{ending}"),
        None => pattern.to_string(),
    }
}

fn unclear(message: String) -> Error {
    let hint = "Post one file a pattern, in a field that is named after it, such as `white`.";
    Error::new(ErrorCode::InvalidManifest, message, hint)
}
