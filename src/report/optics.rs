//! Optical values, conditions and a checklist in words.

use serde_json::Value;

use crate::capture::{CheckResult, Readings};
use crate::judge::OpticalValue;

pub(crate) struct OpticalView {
    pub title: String,
    pub measured: String,
    pub limits: String,
    pub standing: &'static str,
}

impl OpticalView {
    pub fn new(value: &OpticalValue) -> Self {
        let title = match value.name.as_str() {
            "brightness_cd_m2" => "brightness, cd/m²".to_owned(),
            name => name.replace("_ms", ", ms").replace("_deg", ", degrees").replace('_', " "),
        };
        let limits = match (value.min, value.max) {
            (Some(min), Some(max)) => format!("{min} to {max}"),
            (Some(min), None) => format!("at least {min}"),
            (None, Some(max)) => format!("at most {max}"),
            (None, None) => String::new(),
        };
        let limits =
            if value.provisional && !limits.is_empty() { format!("{limits}, provisional") } else { limits };
        let source = if value.from_meter { " (meter)" } else { "" };
        let measured = match value.uncertainty {
            0.0 if value.from_meter => value.value.to_string(),
            uncertainty => format!("{} ± {uncertainty}", value.value),
        };
        Self { title: title + source, measured, limits, standing: standing(value) }
    }
}

fn standing(value: &OpticalValue) -> &'static str {
    let margin = value.margin();
    if margin.is_infinite() {
        "no limit"
    } else if !value.calibrated {
        "not calibrated, so not judged"
    } else if value.before_warm_up {
        "warm-up too short, so not judged"
    } else if margin.abs() < value.uncertainty {
        "too close to call"
    } else if margin < 0.0 {
        "outside"
    } else {
        "within"
    }
}

/// A line for each stated condition.
pub(super) fn conditions(readings: &Readings) -> Vec<String> {
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    match &readings.conditions {
        Some(Value::Object(fields)) => {
            let line = |(name, value): (&String, &Value)| match name.as_str() {
                "temperature_c" => format!("Temperature: {} °C", plain(value)),
                "warm_up_minutes" => format!("Warm-up: {} min", plain(value)),
                _ => format!("{name}: {}", plain(value)),
            };
            fields.iter().map(line).collect()
        }
        other => other.iter().map(plain).collect(),
    }
}

/// A line for each answer.
pub(super) fn checklist(readings: &Readings) -> Vec<String> {
    let line = |(name, result): (&String, &CheckResult)| match result {
        CheckResult::Pass => format!("{name}: passed"),
        CheckResult::Fail => format!("{name}: failed"),
    };
    readings.checklist.iter().map(line).collect()
}
