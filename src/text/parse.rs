//! JSON and TOML into our types, with errors that say where and why.
//!
//! Keys of structs and words of enums match whatever their letter case and spaces. A key that the struct
//! lacks is an error. `#[serde(flatten)]` hides a struct's keys from this, and enums must be plain words.

use std::fmt;
use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

use super::lenient::{Lenient, Trail};
use super::words::same_word;
use crate::error::{Error, ErrorCode};

/// What is wrong in a text, and where.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Problem {
    /// From 1.
    pub line: Option<usize>,
    /// Such as `frames[2].file`, or empty.
    pub path: String,
    pub cause: String,
}

pub(crate) fn from_json<T: DeserializeOwned>(text: &str) -> Result<T, Problem> {
    let trail = Trail::default();
    let mut json = serde_json::Deserializer::from_str(text);
    let parsed = T::deserialize(Lenient::new(&mut json, &trail)).and_then(|value| json.end().map(|()| value));
    parsed.map_err(|error| {
        let place = format!(" at line {} column {}", error.line(), error.column());
        let message = error.to_string();
        let cause = match message.strip_suffix(&place).unwrap_or(&message) {
            _ if text.trim().is_empty() => "the file is empty".to_owned(),
            _ if error.is_eof() => "the file ends too early; it may be cut off".to_owned(),
            cause if error.is_syntax() => format!("not valid JSON at column {}: {cause}", error.column()),
            cause => cause.to_owned(),
        };
        Problem { line: Some(error.line()).filter(|line| *line > 0), path: trail.path(), cause }
    })
}

pub(crate) fn from_toml<T: DeserializeOwned>(text: &str) -> Result<T, Problem> {
    let trail = Trail::default();
    let parsed = toml::Deserializer::parse(text).and_then(|toml| T::deserialize(Lenient::new(toml, &trail)));
    parsed.map_err(|error| Problem {
        line: error.span().map(|span| line_at(text, span.start)),
        path: trail.path(),
        cause: error.message().trim().to_owned(),
    })
}

/// The line, from 1, that holds the byte at `offset`.
fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

/// Where the value at a path such as `tables[1].kinds` starts.
fn offset_in_toml(text: &str, path: &str) -> Option<usize> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut offset) = (&root, 0);
    for step in path.split(['.', '[']) {
        let inner = match value {
            DeValue::Array(items) => items.get(step.trim_end_matches(']').parse::<usize>().ok()?)?,
            DeValue::Table(table) => table.iter().find(|(key, _)| same_word(key.get_ref(), step))?.1,
            _ => return None,
        };
        (value, offset) = (inner.get_ref(), inner.span().start);
    }
    Some(offset)
}

impl Problem {
    /// Refuses a stated number outside its range, and NaN.
    pub fn unless_within(path: &str, value: Option<f64>, allowed: RangeInclusive<f64>) -> Result<(), Self> {
        let Some(value) = value.filter(|value| !allowed.contains(value)) else { return Ok(()) };
        let cause = format!("{value} is not between {} and {}", allowed.start(), allowed.end());
        Err(Self { line: None, path: path.to_owned(), cause })
    }

    /// A problem that was found after parsing, with the line that `path` has in the TOML text.
    pub fn in_toml(text: &str, path: String, cause: String) -> Self {
        Self { line: offset_in_toml(text, &path).map(|offset| line_at(text, offset)), path, cause }
    }

    /// `source` names the file, as in `path.display()`.
    pub fn into_error(self, code: ErrorCode, source: impl fmt::Display, hint: &str) -> Error {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        let path = if self.path.is_empty() { String::new() } else { format!(", at {}", self.path) };
        Error::new(code, format!("{source}{line}{path}: {}", self.cause), hint)
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;
    use crate::panel::Pattern;

    #[derive(Debug, PartialEq, Deserialize)]
    struct Set {
        frames: Vec<Frame>,
        notes: Option<serde_json::Value>,
    }

    #[derive(Debug, PartialEq, Deserialize)]
    struct Frame {
        pattern: Pattern,
        exposure_ms: Option<f64>,
    }

    fn refusal(json: &str) -> String {
        from_json::<Set>(json).unwrap_err().into_error(ErrorCode::InvalidManifest, "set.json", "").message
    }

    #[test]
    fn letter_case_and_spaces_do_not_matter() {
        let clean =
            Set { frames: vec![Frame { pattern: Pattern::White, exposure_ms: Some(10.0) }], notes: None };
        assert_eq!(
            from_json::<Set>(r#"{" Frames": [{"PATTERN": " White ", "Exposure ms": 10}]}"#).unwrap(),
            clean
        );
        assert_eq!(from_toml::<Set>("[[FRAMES]]\nPattern = 'WHITE '\nexposure-ms = 10").unwrap(), clean);
    }

    #[test]
    fn a_misspelt_key_is_named_with_the_nearest_one() {
        assert_eq!(
            refusal("{\"frames\": [{\"pattern\": \"white\"},\n{\"exposur_ms\": 1}]}"),
            "set.json, line 2, at frames[1]: unknown key `exposur_ms`; did you mean `exposure_ms`?"
        );
        assert_eq!(
            from_toml::<Set>("[[frames]]\npattern = 'red'\nexposur_ms = 1").unwrap_err().line,
            Some(3)
        );
    }

    #[test]
    fn a_whole_number_may_have_a_point_but_no_fraction() {
        assert_eq!(from_json::<Vec<u32>>("[12, 12.0, 1e2]").unwrap(), [12, 12, 100]);
        for refused in ["12.5", "-1", "-1.0", "1e30"] {
            assert!(from_json::<u32>(refused).is_err(), "{refused}");
        }
    }

    #[test]
    fn a_repeated_key_is_refused() {
        assert_eq!(
            refusal(r#"{"frames": [], "FRAMES": []}"#),
            "set.json, line 1: the key `frames` is given twice"
        );
        assert_eq!(
            refusal(r#"{"notes": {"a": 1, "a": 2}}"#),
            "set.json, line 1, at notes: the key `a` is given twice"
        );
    }

    #[test]
    fn a_wrong_value_is_named_by_its_path() {
        assert_eq!(
            refusal(r#"{"frames": [{"pattern": "whte"}]}"#),
            "set.json, line 1, at frames[0].pattern: unknown word `whte`; did you mean `white`?"
        );
        assert_eq!(
            refusal(r#"{"frames": [{"exposure_ms": "1,5"}]}"#),
            "set.json, line 1, at frames[0].exposure_ms: invalid type: string \"1,5\", expected a number"
        );
    }

    #[test]
    fn a_cut_off_file_and_a_list_for_an_object_are_refused() {
        assert!(refusal(r#"{"frames": ["#).ends_with("it may be cut off"));
        assert!(refusal("[[], null]").ends_with("expected keys with values"));
    }
}
