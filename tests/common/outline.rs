//! JSON Schemas in a line a key, without their prose, so that a snapshot shows just the interface.

use serde_json::{Map, Value};

pub fn of_types(types: &Map<String, Value>) -> String {
    let lines = types.iter().map(|(name, schema)| format!("{name} = {}\n", of_type(schema)));
    lines.collect()
}

/// A key that may be left out has a question mark.
pub fn of_type(schema: &Value) -> String {
    let joined = |parts: &Value, between: &str, each: fn(&Value) -> String| {
        parts.as_array().map(|parts| parts.iter().map(each).collect::<Vec<_>>().join(between))
    };
    if let Some(reference) = schema["$ref"].as_str() {
        return reference.rsplit('/').next().unwrap().to_owned();
    }
    if let Some(keys) = schema["properties"].as_object() {
        let is_required =
            |key: &str| schema["required"].as_array().is_some_and(|all| all.contains(&key.into()));
        let line = |(key, value): (&String, &Value)| {
            format!("  {key}{}: {}\n", if is_required(key) { "" } else { "?" }, of_type(value))
        };
        return format!("{{\n{}}}", keys.iter().map(line).collect::<String>());
    }
    joined(&schema["allOf"], " & ", of_type)
        .or_else(|| joined(&schema["oneOf"], " | ", of_type))
        .or_else(|| joined(&schema["enum"], " | ", Value::to_string))
        .or_else(|| schema.get("items").map(|item| format!("[{}]", of_type(item))))
        .or_else(|| {
            let (names, values) = (schema.get("propertyNames")?, schema.get("additionalProperties")?);
            Some(format!("{{{}: {}}}", of_type(names), of_type(values)))
        })
        .or_else(|| joined(&schema["type"], " | ", |name| name.as_str().unwrap().to_owned()))
        .unwrap_or_else(|| schema["type"].as_str().unwrap_or("any").to_owned())
}
