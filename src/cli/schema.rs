//! `panelproof schema`

use std::collections::BTreeMap;
use std::process::ExitCode;

use serde_json::{Value, json};
use utoipa::ToSchema;

use super::output::Output;
use crate::capture::ManifestFile;
use crate::error::Result;
use crate::inspection::Record;
use crate::standard::Terms;

/// Print the JSON Schema of a file that the program reads or writes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof schema manifest > capture.schema.json")]
pub(super) struct Arguments {
    /// Which file
    file: File,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum File {
    /// A set's capture.json
    Manifest,
    /// What `inspect` and `judge` write
    Result,
    /// A standard's TOML file
    Standard,
}

#[derive(Clone, Copy, PartialEq)]
enum UnknownKeys {
    Refused,
    Allowed,
}

pub(super) fn run(arguments: &Arguments, output: &Output) -> Result<ExitCode> {
    let schema = match arguments.file {
        File::Manifest => schema_of::<ManifestFile>(UnknownKeys::Refused),
        // Later releases add keys to a result.
        File::Result => schema_of::<Record>(UnknownKeys::Allowed),
        File::Standard => schema_of::<Terms>(UnknownKeys::Refused),
    };
    output.show(&schema, || format!("{schema:#}\n"))?;
    Ok(ExitCode::SUCCESS)
}

/// The types describe themselves for OpenAPI 3.1, whose schemas are this draft's, kept in another place.
fn schema_of<T: ToSchema>(unknown: UnknownKeys) -> Value {
    let mut parts = vec![(T::name().into_owned(), T::schema())];
    T::schemas(&mut parts);
    let mut schema = json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$ref": format!("#/$defs/{}", T::name()),
        "$defs": BTreeMap::from_iter(parts),
    });
    adapt(&mut schema, unknown);
    schema
}

fn adapt(schema: &mut Value, unknown: UnknownKeys) {
    match schema {
        Value::String(text) => *text = text.replace("#/components/schemas/", "#/$defs/"),
        Value::Array(items) => items.iter_mut().for_each(|item| adapt(item, unknown)),
        Value::Object(keys) => {
            keys.values_mut().for_each(|value| adapt(value, unknown));
            if unknown == UnknownKeys::Refused && keys.contains_key("properties") {
                keys.insert("additionalProperties".to_owned(), false.into());
            }
        }
        _ => {}
    }
}
