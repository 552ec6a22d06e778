//! The words that people see in place of a standard's keys.

use serde_json::Value;

/// A key that is not listed is shown with spaces for its underscores.
const LABELS: [(&str, &str); 33] = [
    ("dots", "Dot defects"),
    ("bright_singles", "Single bright dots allowed"),
    ("black_singles", "Single black dots allowed"),
    ("bright_pairs", "Joins of 2 bright dots allowed"),
    ("black_pairs", "Joins of 2 black dots allowed"),
    ("larger_joins", "Joins of 3 or more dots allowed"),
    ("total", "Total dot defects allowed"),
    ("bright_spacing_mm", "Min. bright dot spacing (mm)"),
    ("black_spacing_mm", "Min. black dot spacing (mm)"),
    ("accept", "Allowed"),
    ("accept_per_million", "Allowed per million pixels"),
    ("apart_mm", "Min. distance (mm)"),
    ("within_mm", "Within a circle of (mm)"),
    ("within_pixels", "Within a square of (pixels)"),
    ("size", "Size (mm)"),
    ("width", "Width (mm)"),
    ("length", "Length (mm)"),
    ("join", "Adjacent dots"),
    ("semu", "Strength (SEMU)"),
    ("optics", "Optical limits"),
    ("brightness_cd_m2", "Brightness (cd/m²)"),
    ("rise_ms", "Rise time (ms)"),
    ("fall_ms", "Fall time (ms)"),
    ("min", "Min."),
    ("max", "Max."),
    ("settings", "Thresholds"),
    ("bright_dot_from_level", "Bright dot counts from level"),
    ("black_dot_up_to_level", "Black dot counts up to level"),
    ("review_dust_above_mm", "Review dust over (mm)"),
    ("review_mura_from_semu", "Review mura from (SEMU)"),
    ("dot_pitch_mm", "Dot pitch"),
    ("viewing_area_mm", "Viewing area"),
    ("height", "Height (mm)"),
];
/// The form's word for the datasheets' "neglected".
pub(super) const NO_LIMIT: &str = "any";

pub(super) fn label(key: &str) -> String {
    let listed = LABELS.iter().find(|(known, _)| *known == key);
    listed.map_or_else(|| capitalized(&key.replace('_', " ")), |(_, label)| (*label).to_owned())
}

/// Such as "Contrast ratio, min.".
pub(super) fn nested_label(outer: &str, key: &str) -> String {
    let inner = label(key);
    let mut letters = inner.chars();
    format!("{outer}, {}{}", letters.next().unwrap_or(' ').to_lowercase(), letters.as_str())
}

/// A value as it is typed in the form.
pub(super) fn shown(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if text == "neglected" => NO_LIMIT.to_owned(),
        Value::String(text) => text.replace("<=", "≤"),
        Value::Number(number) => number.as_f64().unwrap_or_default().to_string(),
        Value::Array(items) => items.iter().map(shown).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

/// Such as "0.03 < W ≤ 0.1, L ≤ 2.0".
pub(super) fn band_sizes(band: &Value) -> String {
    let ranges = MEASURES.into_iter().filter_map(|measure| band.get(measure));
    ranges.map(shown).collect::<Vec<_>>().join(", ")
}

/// The keys of a band that hold a range of sizes.
pub(super) const MEASURES: [&str; 3] = ["size", "width", "length"];

fn capitalized(words: &str) -> String {
    let mut letters = words.chars();
    letters.next().map(|first| format!("{}{}", first.to_uppercase(), letters.as_str())).unwrap_or_default()
}

/// A sentence about a standard, with labels for the keys that it quotes.
pub(in crate::server) fn in_form_words(sentence: &str) -> String {
    let piece = |(index, text): (usize, &str)| match text.rsplit('.').next() {
        Some(key) if index % 2 == 1 => format!("“{}”", label(key)),
        _ => text.to_owned(),
    };
    let words: String = sentence.split('`').enumerate().map(piece).collect();
    if words.ends_with(['.', '?']) { words } else { format!("{words}.") }
}
