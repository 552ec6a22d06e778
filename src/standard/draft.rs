//! A commented first standard for a new panel, with the limits of a pixel class or of another part.

use serde_json::{Value, json};

use super::catalog::Catalog;
use super::optics::OpticalQuantity;
use super::settings::Settings;
use super::terms::Terms;
use super::{check, plausibility};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::{Geometry, SizeMm};
use crate::text::{self, printable};

/// The faults that each ISO 9241-307 class allows per million pixels: white pixels, black pixels and bright dots.
const PIXEL_CLASSES: [(&str, &str, [f64; 3]); 4] = [
    ("iso9241-307-0", "0", [0.0, 0.0, 0.0]),
    ("iso9241-307-1", "I", [1.0, 1.0, 2.5]),
    ("iso9241-307-2", "II", [2.0, 2.0, 5.0]),
    ("iso9241-307-3", "III", [5.0, 15.0, 50.0]),
];
/// The sections of another part's standard that are about defects, and so can hold for any panel.
const COPIED_SECTIONS: [&str; 5] = ["dots", "zones", "tables", "rules", "checks"];

/// The text of a valid standard. `like` is a pixel class, or a part of the catalog.
pub(crate) fn draft(part_number: &str, geometry: Geometry, like: &str, catalog: &Catalog) -> Result<String> {
    let class = PIXEL_CLASSES.iter().find(|(name, ..)| text::same_word(name, like));
    let (model, limits) = match class {
        Some((_, numeral, rates)) => (None, class_limits(numeral, *rates)),
        None => {
            let hint =
                "--like takes iso9241-307-0 to iso9241-307-3, or a part from `panelproof standards list`.";
            let unknown = |error: Error| Error::new(error.code, error.message, hint);
            let model = catalog.find(like).map_err(unknown)?.terms();
            (Some(model), copied_limits(model, &geometry))
        }
    };
    let settings = model.map(|model| model.settings).unwrap_or_default();
    let sections =
        [heading(part_number, &geometry, model), limits, optics(model), commented_settings(settings)];
    let toml = sections.join("\n");
    let refuse = |cause: String| {
        let hint = "Check the part number, --pixels, and the diagonal in inches or the pitch in mm.";
        Error::new(ErrorCode::InvalidArguments, format!("no standard can be written: {cause}"), hint)
    };
    let terms: Terms = text::from_toml(&toml).map_err(|problem| refuse(problem.cause))?;
    let checked = check::check(&terms).and_then(|()| plausibility::check(&terms));
    checked.map_err(|flaw| refuse(flaw.to_string()))?;
    Ok(toml)
}

/// The pitch in mm of square pixels.
pub(crate) fn pitch_of_diagonal(inches: f64, columns: u32, rows: u32) -> f64 {
    const MM_PER_INCH: f64 = 25.4;
    inches * MM_PER_INCH / f64::from(columns).hypot(f64::from(rows))
}

fn heading(part_number: &str, geometry: &Geometry, model: Option<&Terms>) -> String {
    let active = geometry.active_area();
    let technology = model.map_or("TFT", |model| &model.technology);
    format!(
        include_str!("draft/heading.txt"),
        part_number = inline(&json!(part_number.trim())),
        technology = inline(&json!(technology)),
        width = active.width,
        height = active.height,
        columns = geometry.columns,
        rows = geometry.rows,
        dot_pitch = inline(&size(geometry.dot_pitch_mm)),
        layout = geometry.layout.name(),
    )
}

fn class_limits(numeral: &str, [white, black, dots]: [f64; 3]) -> String {
    format!(
        include_str!("draft/pixel_class.txt"),
        numeral = numeral,
        white = white,
        black = black,
        dots = dots
    )
}

fn copied_limits(model: &Terms, geometry: &Geometry) -> String {
    let mut document = serde_json::to_value(model).unwrap_or_default();
    for (place, table) in model.tables.iter().enumerate() {
        let Some(opening) = table.dot_opening_mm else { continue };
        let (old, new) = (model.geometry.dot_pitch_mm, geometry.dot_pitch_mm);
        let (width, height) =
            (opening.width / old.width * new.width, opening.height / old.height * new.height);
        document["tables"][place]["dot_opening_mm"] = size(SizeMm { width, height });
    }
    let mut toml = format!(include_str!("draft/copied.txt"), part = printable(&model.part_number));
    for name in COPIED_SECTIONS {
        match &document[name] {
            Value::Array(entries) => {
                toml.extend(entries.iter().map(|entry| section(&format!("[[{name}]]"), entry)))
            }
            Value::Null => {}
            entry => toml += &section(&format!("[{name}]"), entry),
        }
    }
    toml
}

/// Another part's optical limits say nothing about this one. Its typical contrast tells vision how dark black is.
fn optics(model: Option<&Terms>) -> String {
    let limit = model.and_then(|model| model.optics.limits.get(&OpticalQuantity::ContrastRatio)?.typical);
    let typical = limit.map(|typical| format!("contrast_ratio = {{ typical = {typical} }}\n"));
    format!("{}{}", include_str!("draft/optics.txt"), typical.unwrap_or_default())
}

/// The template has a comment for each key, and the values come from `settings`.
fn commented_settings(settings: Settings) -> String {
    let (main, review) = (json!(settings), json!(settings.review));
    let with_value = |line: &str| match main.get(line).or(review.get(line)) {
        Some(value) => format!("{line} = {}\n", inline(value)),
        None => format!("{line}\n"),
    };
    include_str!("draft/settings.txt").lines().map(with_value).collect()
}

/// To a nanometre, so that thousands of pitches still add up to the panel's size.
fn size(size: SizeMm) -> Value {
    let short = |mm: f64| (mm * 1e6).round() / 1e6;
    json!({ "width": short(size.width), "height": short(size.height) })
}

/// A list of tables, such as bands, gets a line for each.
fn section(header: &str, entry: &Value) -> String {
    let mut toml = format!("\n{header}\n");
    for (name, value) in entry.as_object().into_iter().flatten() {
        let value = match value {
            Value::Array(items) if items.iter().all(Value::is_object) => {
                format!(
                    "[\n{}]",
                    items.iter().map(|item| format!("  {},\n", inline(item))).collect::<String>()
                )
            }
            other => inline(other),
        };
        toml += &format!("{} = {value}\n", key(name));
    }
    toml
}

/// Keeps the order of the keys, which `toml` would sort.
fn inline(value: &Value) -> String {
    match value {
        Value::Object(fields) => {
            let pairs: Vec<String> =
                fields.iter().map(|(name, value)| format!("{} = {}", key(name), inline(value))).collect();
            format!("{{ {} }}", pairs.join(", "))
        }
        Value::Array(items) => format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", ")),
        Value::String(text) => toml::Value::from(text.as_str()).to_string(),
        other => other.to_string(),
    }
}

fn key(name: &str) -> String {
    let is_bare =
        !name.is_empty() && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    if is_bare { name.to_owned() } else { json!(name).to_string() }
}
