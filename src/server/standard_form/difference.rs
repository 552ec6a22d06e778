//! What two versions of a standard state differently. Comments and layout take no part.

use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::labels::{NO_LIMIT, band_sizes, label, nested_label, shown};
use crate::standard::Standard;

/// These keys only hold others, whose own labels say enough.
const UNNAMED: [&str; 3] = ["tables", "rules", "limits"];

/// One value that differs.
#[derive(Debug, Serialize, ToSchema)]
pub(in crate::server) struct Difference {
    pub item: String,
    /// It is null where the version does not state it.
    pub before: Option<String>,
    pub after: Option<String>,
}

/// Each value with its label, in the standard's order.
type Statements = Vec<(String, String)>;

pub(in crate::server) fn difference(before: &Standard, after: &Standard) -> Vec<Difference> {
    let [mut old, new] = [before, after].map(statements);
    let mut differences = Vec::new();
    for (item, value) in new {
        let earlier = old.iter().position(|(other, _)| *other == item).map(|index| old.remove(index).1);
        if earlier.as_ref() != Some(&value) {
            differences.push(Difference { item, before: earlier, after: Some(value) });
        }
    }
    differences.extend(old.into_iter().map(|(item, value)| Difference {
        item,
        before: Some(value),
        after: None,
    }));
    differences
}

fn statements(standard: &Standard) -> Statements {
    let mut values = json!(standard);
    // It is left out while it holds the defaults, and one change must not look like nine.
    values["settings"]["review"] = json!(standard.terms().settings.review);
    values["checks"] = json!(standard.terms().manual_checks());
    let mut statements = Statements::new();
    collect("", &values, &mut statements);
    statements
}

fn collect(item: &str, value: &Value, statements: &mut Statements) {
    match value {
        Value::Object(members) => {
            for (key, member) in members {
                match key.as_str() {
                    "bands" => collect_bands(item, member, statements),
                    key if UNNAMED.contains(&key) => collect(item, member, statements),
                    key if item.is_empty() => collect(&label(key), member, statements),
                    key => collect(&nested_label(item, key), member, statements),
                }
            }
        }
        // Entries are matched by name, so that one which is put in does not shift the others.
        Value::Array(entries) if entries.iter().all(Value::is_object) => {
            for entry in entries {
                let name = entry["name"].as_str().unwrap_or_default();
                let item = if item.is_empty() { name.to_owned() } else { format!("{item}, {name}") };
                collect(&item, entry, statements);
            }
        }
        other => statements.push((item.to_owned(), shown(other))),
    }
}

fn collect_bands(table: &str, bands: &Value, statements: &mut Statements) {
    for (row, band) in (1..).zip(bands.as_array().into_iter().flatten()) {
        let allowed = match shown(&band["accept"]) {
            count if band["accept"].is_number() => format!("{count} allowed"),
            words if words == NO_LIMIT => "any number allowed".to_owned(),
            words => format!("counted {words}"),
        };
        let class = band.get("severity").map(|class| format!(", {}", shown(class))).unwrap_or_default();
        statements.push((format!("{table}, row {row}"), format!("{}: {allowed}{class}", band_sizes(band))));
    }
}
