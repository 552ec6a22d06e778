//! The limits of a standard that the form offers. All else is edited as TOML.

use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::labels::{MEASURES, band_sizes, label, nested_label, shown};
use crate::standard::{Interval, Standard, Table, as_typed};

const DOT_COUNTS: [&str; 6] =
    ["bright_singles", "black_singles", "bright_pairs", "black_pairs", "larger_joins", "total"];
const DOT_SPACINGS: [&str; 2] = ["bright_spacing_mm", "black_spacing_mm"];
/// A rule shows those of these keys that it has.
const RULE_KEYS: [(&str, Input); 10] = [
    ("accept", Input::Allowed),
    ("accept_per_million", Input::Number),
    ("size", Input::Range),
    ("width", Input::Range),
    ("length", Input::Range),
    ("join", Input::Range),
    ("semu", Input::Range),
    ("apart_mm", Input::Number),
    ("within_mm", Input::Number),
    ("within_pixels", Input::Count),
];
/// These are offered even where the standard does not limit them yet.
const USUAL_OPTICS: [&str; 3] = ["contrast_ratio", "brightness_cd_m2", "uniformity"];
const THRESHOLDS: [&str; 3] = ["black_dot_up_to_level", "review_dust_above_mm", "review_mura_from_semu"];

/// The fields under one heading.
#[derive(Serialize, ToSchema)]
pub(in crate::server) struct FieldGroup {
    pub title: String,
    note: &'static str,
    pub fields: Vec<FormField>,
}

/// One limit.
#[derive(Serialize, ToSchema)]
pub(in crate::server) struct FormField {
    /// Its key in `changes`.
    pub path: String,
    pub label: String,
    pub value: String,
    /// If not, an empty value sets no limit.
    pub required: bool,
    /// Whether it is a size at which one row of a table ends and the next begins.
    is_boundary: bool,
    #[serde(skip)]
    pub(super) input: Input,
}

#[derive(Clone, Copy)]
pub(super) enum Input {
    Count,
    Number,
    /// A count, or a word such as "any".
    Allowed,
    Range,
    Boundary {
        table: usize,
        measure: &'static str,
        place: usize,
    },
}

pub(in crate::server) fn field_groups(standard: &Standard) -> Vec<FieldGroup> {
    let (terms, values) = (standard.terms(), json!(standard));
    let mut groups = Vec::from_iter(terms.dots.map(|_| dots(&values["dots"])));
    groups.extend(terms.tables.iter().enumerate().map(|(place, each)| table(place, each)));
    groups.extend(terms.rules.iter().enumerate().map(|(place, each)| rule(place, &json!(each))));
    groups.extend([optics(&values["optics"]["limits"]), thresholds(&values["settings"])]);
    groups
}

/// The sizes at which a table's rows meet, in thousandths and in rising order.
pub(super) fn boundaries(table: &Table, measure: &str) -> Vec<f64> {
    let ends = intervals(table, measure).flatten().flat_map(Interval::ends);
    let mut sizes: Vec<f64> = ends.map(f64::round).filter(|size| *size > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.dedup();
    sizes
}

/// One for each row.
pub(super) fn intervals(table: &Table, measure: &str) -> impl Iterator<Item = Option<Interval>> {
    table.bands.iter().map(move |band| match measure {
        "size" => band.size.map(|range| range.0),
        "width" => band.width.map(|range| range.0),
        _ => band.length.map(|range| range.0),
    })
}

fn dots(values: &Value) -> FieldGroup {
    let counts = DOT_COUNTS.map(|key| (key, Input::Count));
    let keys = counts.into_iter().chain(DOT_SPACINGS.map(|key| (key, Input::Number)));
    let fields = keys.map(|(key, input)| FormField::of("dots", key, values, input).optional()).collect();
    FieldGroup { title: label("dots"), note: "An empty field sets no limit.", fields }
}

fn table(place: usize, table: &Table) -> FieldGroup {
    let mut fields = Vec::new();
    for (row, band) in table.bands.iter().map(|band| json!(band)).enumerate() {
        let field = FormField::of(&format!("tables[{place}].bands[{row}]"), "accept", &band, Input::Allowed);
        fields.push(FormField { label: band_sizes(&band), ..field });
    }
    for measure in MEASURES {
        fields.extend(boundaries(table, measure).into_iter().enumerate().map(|(index, size)| FormField {
            path: format!("tables[{place}].{measure}_limits[{index}]"),
            label: label(measure).replace(" (", &format!(" limit {} (", index + 1)),
            value: as_typed(size).to_string(),
            required: true,
            is_boundary: true,
            input: Input::Boundary { table: place, measure, place: index },
        }));
    }
    FieldGroup {
        title: table.name.clone(), note: "The number allowed in each size range, or “any”.", fields
    }
}

fn rule(place: usize, values: &Value) -> FieldGroup {
    let stated = RULE_KEYS.into_iter().filter(|(key, _)| values.get(key).is_some());
    let fields = stated.map(|(key, input)| FormField::of(&format!("rules[{place}]"), key, values, input));
    FieldGroup {
        title: values["name"].as_str().unwrap_or_default().to_owned(),
        note: "",
        fields: fields.collect(),
    }
}

fn optics(limits: &Value) -> FieldGroup {
    let stated = limits.as_object().into_iter().flatten().map(|(quantity, _)| quantity.as_str());
    let others = stated.filter(|quantity| !USUAL_OPTICS.contains(quantity));
    let mut fields = Vec::new();
    for quantity in USUAL_OPTICS.into_iter().chain(others) {
        let is_offered = |end: &&str| {
            limits[quantity].get(end).is_some() || (*end == "min" && USUAL_OPTICS.contains(&quantity))
        };
        for end in ["min", "max"].into_iter().filter(is_offered) {
            let field =
                FormField::of(&format!("optics.limits.{quantity}"), end, &limits[quantity], Input::Number);
            fields.push(FormField { label: nested_label(&label(quantity), end), ..field.optional() });
        }
    }
    FieldGroup { title: label("optics"), note: "An empty field sets no limit.", fields }
}

fn thresholds(settings: &Value) -> FieldGroup {
    const LEVELS: &str = "bright_dot_from_level";
    let level = |color| FormField {
        label: nested_label(&label(LEVELS), color),
        ..FormField::of(&format!("settings.{LEVELS}"), color, &settings[LEVELS], Input::Number)
    };
    let others = THRESHOLDS.map(|key| FormField::of("settings", key, settings, Input::Number));
    let fields = ["red", "green", "blue"].map(level).into_iter().chain(others).collect();
    FieldGroup { title: label("settings"), note: "A level of 1 is a fully lit dot.", fields }
}

impl FormField {
    /// `values` is the table at the path `parent`.
    fn of(parent: &str, key: &str, values: &Value, input: Input) -> Self {
        let (path, value) = (format!("{parent}.{key}"), shown(&values[key]));
        Self { path, label: label(key), value, required: true, is_boundary: false, input }
    }

    fn optional(self) -> Self {
        Self { required: false, ..self }
    }
}
