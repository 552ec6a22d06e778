//! `capture.json`: what the station says about its frames.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::names::Entry;
use super::readings::{CheckResult, Checklist, Meter, MeterValue, Readings};
use super::{Bayer, Calibration, Camera, Origin, Transfer, Tuning, limits, names};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;
use crate::text::{self, Problem};

pub(crate) const FILE_NAME: &str = "capture.json";

/// From a microsecond to ten minutes.
pub(super) const EXPOSURES_MS: RangeInclusive<f64> = 0.001..=600_000.0;
const BITS: RangeInclusive<f64> = 8.0..=16.0;
const BLACK_LEVELS: RangeInclusive<f64> = 0.0..=32_767.0;
/// From a microscope's scale to one that is too coarse for any panel. Micrometres given as mm fall outside.
const MM_PER_PIXEL: RangeInclusive<f64> = 0.000_1..=5.0;

/// A manifest that has been checked.
#[derive(Debug, Default, Clone)]
pub(super) struct Manifest {
    pub panel: Option<String>,
    pub serial: Option<String>,
    pub simulated: bool,
    pub best_effort: bool,
    pub origin: Origin,
    pub camera: StatedCamera,
    pub calibration: Option<Box<Calibration>>,
    pub tuning: Tuning,
    /// At most one a pattern. Empty when the manifest leaves that to the file names.
    pub frames: Vec<Entry>,
}

/// What a station says about a set's frames. Only `panel` is needed, unless it is given another way.
#[derive(Debug, Default, Serialize, Deserialize, ToSchema)]
#[schema(as = Manifest)]
pub(crate) struct Document {
    #[serde(default, deserialize_with = "label", skip_serializing_if = "Option::is_none")]
    pub panel: Option<String>,
    #[serde(default, deserialize_with = "label", skip_serializing_if = "Option::is_none")]
    pub serial: Option<String>,
    #[serde(default, deserialize_with = "label", skip_serializing_if = "Option::is_none")]
    pub lot: Option<String>,
    #[serde(default, deserialize_with = "label", skip_serializing_if = "Option::is_none")]
    pub station: Option<String>,
    #[serde(default, deserialize_with = "label", skip_serializing_if = "Option::is_none")]
    pub captured_at: Option<String>,
    /// Any JSON. `temperature_c` and `warm_up_minutes` are held against the standard.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditions: Option<Value>,
    /// What an instrument measured, by the names of `[optics.limits]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<BTreeMap<String, MeterValue>>)]
    pub meter: Option<Meter>,
    /// What a person checked, by the names of `[[checks]]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<BTreeMap<String, CheckResult>>)]
    pub checklist: Option<Checklist>,
    pub simulated: Option<bool>,
    /// Inspect the set as far as its frames allow, and never pass it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best_effort: Option<bool>,
    pub camera: Option<StatedCamera>,
    pub frames: Option<Vec<StatedFrame>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration: Option<Box<Calibration>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tuning: Option<Tuning>,
}

#[derive(Debug, Default, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[schema(as = Camera)]
pub(crate) struct StatedCamera {
    pub transfer: Option<Transfer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bayer: Option<Bayer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(minimum = 8, maximum = 16)]
    pub bits: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    /// In the counts that the files hold.
    pub black_level: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mm_per_pixel: Option<f64>,
    /// The frames were JPEG before they were saved in their present format.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lossy: Option<bool>,
}

impl From<Origin> for Document {
    fn from(Origin { lot, station, captured_at, readings }: Origin) -> Self {
        let meter = Some(readings.meter).filter(|meter| !meter.is_empty());
        let checklist = Some(readings.checklist).filter(|checklist| !checklist.is_empty());
        Self {
            lot,
            station,
            captured_at,
            conditions: readings.conditions,
            meter,
            checklist,
            ..Self::default()
        }
    }
}

impl StatedCamera {
    pub(super) fn check(&self) -> Checked<()> {
        Problem::unless_within("camera.bits", self.bits.map(f64::from), BITS)?;
        Problem::unless_within("camera.black_level", self.black_level, BLACK_LEVELS)?;
        Problem::unless_within("camera.mm_per_pixel", self.mm_per_pixel, MM_PER_PIXEL)
    }
}

impl From<Camera> for StatedCamera {
    fn from(Camera { transfer, bayer, bits, black_level, mm_per_pixel }: Camera) -> Self {
        Self { transfer: Some(transfer), bayer, bits, black_level, mm_per_pixel, lossy: None }
    }
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Frame)]
pub(crate) struct StatedFrame {
    pub pattern: Pattern,
    /// A path within the set's folder.
    pub file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exposure_ms: Option<f64>,
    /// For `gray`, the level that the panel showed if it was not 128. The result then says so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<u8>,
}

type Checked<T> = std::result::Result<T, Problem>;

impl Manifest {
    /// `files` are those that `folder` holds.
    pub fn read(path: &Path, folder: &Path, files: &[PathBuf]) -> Result<Self> {
        let parsed = text::from_json(&text::read(path, limits::MANIFEST_BYTES, ErrorCode::InvalidManifest)?);
        parsed.and_then(|document| Self::checked(document, folder, files)).map_err(|problem| -> Error {
            let hint = "Correct the manifest; docs/capture-sets.md lists its keys.";
            problem.into_error(ErrorCode::InvalidManifest, path.display(), hint)
        })
    }

    fn checked(document: Document, folder: &Path, files: &[PathBuf]) -> Checked<Self> {
        let Document { panel, serial, lot, station, captured_at, conditions, meter, checklist, .. } =
            document;
        let readings = Readings::new(conditions, meter, checklist);
        readings.check()?;
        let camera = document.camera.unwrap_or_default();
        camera.check()?;
        let tuning = document.tuning.unwrap_or_default();
        tuning.check()?;
        Ok(Self {
            panel,
            serial,
            simulated: document.simulated.unwrap_or(false),
            best_effort: document.best_effort.unwrap_or(false),
            origin: Origin { lot, station, captured_at, readings },
            camera,
            calibration: document.calibration.map(|each| each.checked().map(Box::new)).transpose()?,
            tuning,
            frames: entries(&document.frames.unwrap_or_default(), folder, files)?,
        })
    }
}

fn entries(frames: &[StatedFrame], folder: &Path, files: &[PathBuf]) -> Checked<Vec<Entry>> {
    let mut entries = Vec::new();
    for (index, StatedFrame { pattern, file, exposure_ms, level }) in frames.iter().enumerate() {
        let place = format!("frames[{index}]");
        Problem::unless_within(&format!("{place}.exposure_ms"), *exposure_ms, EXPOSURES_MS)?;
        if let Some(earlier) = frames[..index].iter().find(|earlier| earlier.pattern == *pattern) {
            return Err(problem(&place, format!("both {} and {file} are the {pattern} frame", earlier.file)));
        }
        let path = locate(file, folder, files).ok_or_else(|| {
            problem(&format!("{place}.file"), format!("\"{file}\" is not a file inside the set's folder"))
        })?;
        let level = level.filter(|level| *level != names::MID_GRAY);
        if level.is_some_and(|level| *pattern != Pattern::Gray || !names::GRAYS.contains(&level)) {
            let (lowest, highest) = names::GRAYS.into_inner();
            return Err(problem(
                &format!("{place}.level"),
                format!("only gray has one, from {lowest} to {highest}"),
            ));
        }
        entries.push(Entry { pattern: *pattern, path, exposure_ms: *exposure_ms, level });
    }
    Ok(entries)
}

/// Follows a name as Windows would, with either slash and in any letter case, but never out of the folder.
fn locate(name: &str, folder: &Path, files: &[PathBuf]) -> Option<PathBuf> {
    let name = name.trim();
    let steps: Vec<&str> = name.split(['/', '\\']).filter(|step| *step != ".").collect();
    let has_drive = |step: &str| step.as_bytes().get(1) == Some(&b':');
    if steps.first()?.is_empty() || steps.iter().any(|step| *step == ".." || has_drive(step)) {
        return None;
    }
    let exact = steps.iter().fold(folder.to_owned(), |path, step| path.join(step));
    let wanted = steps.join("/").to_lowercase();
    let alike: Vec<_> = files.iter().filter(|file| names::file_name(file).to_lowercase() == wanted).collect();
    Some(if let [only] = alike[..] { only.clone() } else { exact })
}

fn problem(place: &str, cause: String) -> Problem {
    Problem { line: None, path: place.to_owned(), cause }
}

/// Text without the spaces around it. A serial or lot number may also be written as a whole number.
fn label<'de, D: Deserializer<'de>>(format: D) -> std::result::Result<Option<String>, D::Error> {
    match Value::deserialize(format)? {
        Value::Null => Ok(None),
        Value::String(text) => Ok(Some(text.trim().to_owned()).filter(|text| !text.is_empty())),
        Value::Number(number) if number.is_u64() => Ok(Some(number.to_string())),
        _ => Err(serde::de::Error::custom("expected text in quotes")),
    }
}
