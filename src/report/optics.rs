//! An optical value in words.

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
            name => name.replace('_', " "),
        };
        let limits = match (value.min, value.max) {
            (Some(min), Some(max)) => format!("{min} to {max}"),
            (Some(min), None) => format!("at least {min}"),
            (None, Some(max)) => format!("at most {max}"),
            (None, None) => String::new(),
        };
        Self {
            title,
            measured: format!("{} ± {}", value.value, value.uncertainty),
            limits,
            standing: standing(value),
        }
    }
}

fn standing(value: &OpticalValue) -> &'static str {
    let (min, max) = (value.min.unwrap_or(f64::NEG_INFINITY), value.max.unwrap_or(f64::INFINITY));
    let margin = (value.value - min).min(max - value.value);
    if margin.is_infinite() {
        "no limit"
    } else if !value.calibrated {
        "not calibrated, so not judged"
    } else if margin.abs() < value.uncertainty {
        "too close to call"
    } else if margin < 0.0 {
        "outside"
    } else {
        "within"
    }
}
