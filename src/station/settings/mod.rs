//! The TOML file that describes a station. `panelproof station --help` explains each key.

mod check;
mod file;
mod line;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::Duration;

use jiff::Timestamp;
use serde::Deserialize;

use super::hook::Hook;
use crate::capture::{Bayer, CaptureSet, Origin, Transfer, Tuning};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;
use crate::qualify::CheckLimits;
use crate::simulate::Preset;
use crate::standard::{Catalog, Standard};

pub(super) use file::{read_token, write_calibration};
pub(crate) use line::SerialSource;
pub(super) use line::{ConditionSettings, ModbusSettings, ScreenSettings, SerialSettings};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Settings {
    pub name: Option<String>,
    pub panel: Option<String>,
    /// Those that the operator and a PLC may choose.
    pub parts: Vec<String>,
    pub lot: Option<String>,
    /// A file from `panelproof calibrate`.
    pub calibration: Option<PathBuf>,
    /// Empty for all that the station can show.
    pub patterns: Vec<Pattern>,
    pub exposure_ms: BTreeMap<Pattern, f64>,
    pub camera: CameraSettings,
    pub display: DisplaySettings,
    pub hooks: HookSettings,
    pub serials: SerialSettings,
    pub screen: ScreenSettings,
    pub modbus: ModbusSettings,
    pub conditions: ConditionSettings,
    pub server: ServerSettings,
    pub spool: SpoolSettings,
    pub check: CheckLimits,
    pub tuning: Tuning,
    #[serde(rename = "virtual")]
    pub simulation: Simulation,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct CameraSettings {
    pub kind: Option<CameraKind>,
    pub address: Option<Ipv4Addr>,
    pub pixel_format: Option<String>,
    pub packet_bytes: Option<u32>,
    pub packet_delay_us: Option<u32>,
    pub stream_port: Option<u16>,
    pub binning: u32,
    /// Left, top, width and height.
    pub region: Option<[u32; 4]>,
    pub index: u32,
    pub width: Option<u32>,
    pub command: Option<Hook>,
    pub file_ending: String,
    pub folder: Option<PathBuf>,
    pub gain: Option<f64>,
    pub average_frames: u32,
    pub confirm: Option<bool>,
    pub stale_frames: Option<u32>,
    pub timeout_seconds: f64,
    pub transfer: Option<Transfer>,
    pub bayer: Option<Bayer>,
    pub bits: Option<u32>,
    pub black_level: Option<f64>,
    pub mm_per_pixel: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum CameraKind {
    Gige,
    Webcam,
    Command,
    Folder,
    Virtual,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct DisplaySettings {
    pub monitor: Option<String>,
    pub command: Option<Hook>,
    /// Has a pattern generator show a file, for the daily check.
    pub picture_command: Option<Hook>,
    pub settle_ms: Option<f64>,
    pub pwm_hz: Option<f64>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct HookSettings {
    pub power: Option<Hook>,
    pub lamps: Option<Hook>,
    pub verdict: Option<Hook>,
    pub wait_ms: f64,
    pub timeout_seconds: f64,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct ServerSettings {
    pub url: Option<String>,
    pub token_file: Option<PathBuf>,
    pub ca_file: Option<PathBuf>,
    pub timeout_seconds: f64,
    /// Shows the station's own verdict, and posts afterwards.
    pub local_verdicts: bool,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct SpoolSettings {
    pub folder: PathBuf,
    pub limit_mb: f64,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct Simulation {
    pub camera: Preset,
    pub scale: Option<f64>,
    /// The mean number of defects on a panel.
    pub defect_rate: f64,
    /// The chance of each fault at each change of pattern.
    pub faults: BTreeMap<Fault, f64>,
    pub seed: u64,
    /// Blur on top of the lens's own, as a standard deviation in camera pixels.
    pub defocus_pixels: f64,
    /// Specks of dirt in the camera.
    pub dirt: u32,
    /// How many times as large as it should be the panel appears.
    pub zoom: f64,
}

/// What the virtual camera can do wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fault {
    /// Four more frames of the pattern before.
    Stale,
    /// A frame whose lower rows are of the pattern before.
    Torn,
    /// A frame that arrives incomplete.
    Dropped,
    /// A frame that never comes.
    Missing,
    /// The pattern before, until the camera is reconnected.
    Frozen,
    /// The connection breaks.
    Unplugged,
}

impl Settings {
    pub fn is_virtual(&self) -> bool {
        self.camera.kind == Some(CameraKind::Virtual)
    }

    /// That of the part with which the station starts.
    pub fn standard<'a>(&self, catalog: &'a Catalog) -> Result<&'a Standard> {
        let hint = "Give --panel, or `panel` in the station's file.";
        let unnamed = || Error::new(ErrorCode::UnknownPanel, "the station names no panel", hint);
        catalog.find(self.panel.as_ref().or(self.parts.first()).ok_or_else(unnamed)?)
    }

    /// `parts` as the catalog spells them, or else the one part that the station starts with.
    pub(super) fn listed_parts(&self, catalog: &Catalog) -> Result<Vec<String>> {
        let listed = if self.parts.is_empty() { self.panel.as_slice() } else { &self.parts };
        listed.iter().map(|part| Ok(catalog.find(part)?.part_number().to_owned())).collect()
    }

    /// Says in a fresh set what it shows and where it comes from.
    pub(super) fn label(&self, set: &mut CaptureSet, standard: &Standard, serial: &str, at: Timestamp) {
        set.panel = Some(standard.part_number().to_owned());
        set.serial = Some(serial.to_owned());
        set.simulated = self.is_virtual();
        set.tuning = self.tuning;
        let captured_at = Some(format!("{at:.3}"));
        set.origin =
            Origin { lot: self.lot.clone(), station: self.name.clone(), captured_at, ..Origin::default() };
    }

    /// A virtual station has no operator to put a good panel in.
    pub(super) fn with_good_panel(&self) -> Self {
        Self { simulation: Simulation { defect_rate: 0.0, ..self.simulation.clone() }, ..self.clone() }
    }

    pub(super) fn serial_source(&self) -> SerialSource {
        let usual = if self.is_virtual() { SerialSource::Counter } else { SerialSource::Keyboard };
        self.serials.from.unwrap_or(usual)
    }
}

impl Default for CameraSettings {
    fn default() -> Self {
        Self {
            kind: None,
            address: None,
            pixel_format: None,
            packet_bytes: None,
            packet_delay_us: None,
            stream_port: None,
            binning: 1,
            region: None,
            index: 0,
            width: None,
            command: None,
            file_ending: "tiff".to_owned(),
            folder: None,
            gain: None,
            average_frames: 1,
            confirm: None,
            stale_frames: None,
            timeout_seconds: 10.0,
            transfer: None,
            bayer: None,
            bits: None,
            black_level: None,
            mm_per_pixel: None,
        }
    }
}

impl HookSettings {
    pub fn timeout(&self) -> Duration {
        Duration::from_secs_f64(self.timeout_seconds)
    }
}

impl Default for HookSettings {
    fn default() -> Self {
        Self { power: None, lamps: None, verdict: None, wait_ms: 500.0, timeout_seconds: 5.0 }
    }
}

impl Default for ServerSettings {
    fn default() -> Self {
        Self { url: None, token_file: None, ca_file: None, timeout_seconds: 120.0, local_verdicts: false }
    }
}

impl Default for SpoolSettings {
    fn default() -> Self {
        Self { folder: "spool".into(), limit_mb: 20_000.0 }
    }
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            camera: Preset::Compact,
            scale: None,
            defect_rate: 1.5,
            faults: BTreeMap::new(),
            seed: 1,
            defocus_pixels: 0.0,
            dirt: 0,
            zoom: 1.0,
        }
    }
}
