//! The settings for those around a station: scanners, the operator, a PLC and a thermometer.

use std::net::SocketAddr;
use std::path::PathBuf;

use jiff::civil::Time;
use serde::{Deserialize, Deserializer, de};

use crate::calendar::time_of_day;
use crate::station::hook::Hook;

#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct SerialSettings {
    pub from: Option<SerialSource>,
    pub prefix: Option<String>,
    pub listen: Option<SocketAddr>,
    pub token_file: Option<PathBuf>,
    /// A scanner's serial port.
    pub port: Option<String>,
    pub baud: u32,
    /// Where a scanner on the network listens.
    pub address: Option<SocketAddr>,
    /// What a scanner sends when it could read no label.
    pub no_read: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SerialSource {
    Keyboard,
    Screen,
    Scanner,
    Http,
    Counter,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct ScreenSettings {
    pub enabled: bool,
    pub listen: Option<SocketAddr>,
    pub token_file: Option<PathBuf>,
    /// In the station's time zone.
    #[serde(deserialize_with = "times_of_day")]
    pub shift_starts: Vec<Time>,
    pub bins: Bins,
}

/// Each completes the sentence "Put it in".
#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub(crate) struct Bins {
    pub pass: String,
    pub fail: String,
    pub review: String,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct ModbusSettings {
    pub listen: Option<SocketAddr>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct ConditionSettings {
    /// How long each panel has been lit when it comes to the station.
    pub preheated_minutes: Option<f64>,
    pub wait_for_warm_up: bool,
    pub temperature_command: Option<Hook>,
}

impl SerialSource {
    /// Whether a label is read, which the operator may also do on the screen.
    pub(in crate::station) fn is_scanned(self) -> bool {
        matches!(self, Self::Keyboard | Self::Screen | Self::Scanner)
    }
}

/// Hours and minutes, with or without a leading zero.
fn times_of_day<'de, D: Deserializer<'de>>(format: D) -> Result<Vec<Time>, D::Error> {
    Vec::<String>::deserialize(format)?
        .iter()
        .map(|text| time_of_day(text).map_err(de::Error::custom))
        .collect()
}

impl Default for SerialSettings {
    fn default() -> Self {
        let no_read = ["NoRead", "No Read", "NO_READ", "ERROR", "?"].map(String::from).to_vec();
        Self {
            from: None,
            prefix: None,
            listen: None,
            token_file: None,
            port: None,
            baud: 9600,
            address: None,
            no_read,
        }
    }
}

impl Default for ScreenSettings {
    fn default() -> Self {
        Self {
            enabled: true,
            listen: None,
            token_file: None,
            shift_starts: Vec::new(),
            bins: Bins::default(),
        }
    }
}

impl Default for Bins {
    fn default() -> Self {
        let [pass, fail, review] = ["PASS", "FAIL", "REVIEW"].map(|name| format!("the {name} bin"));
        Self { pass, fail, review }
    }
}
