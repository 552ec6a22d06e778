//! The layout file: where an archive's paths hold serial, lot, part and date, and what its frames are called.

mod template;
mod times;

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Deserializer, de};
use toml::Value;

use self::template::{Captures, Field, Template};
use super::task::Format;
use crate::capture::{
    Alias, Description, StatedCamera, has_picture_ending, signs_in, without_picture_ending,
};
use crate::error::{ErrorCode, Result};
use crate::panel::Pattern;
use crate::standard::Catalog;
use crate::text::{self, Problem};

const MAX_FILE_BYTES: u64 = 1 << 20;
/// For a file that has `[patterns]` and no `path`.
const USUAL_PATH: &str = "{serial}/{pattern}";

#[derive(Default, Deserialize)]
#[serde(default)]
struct LayoutFile {
    path: Option<String>,
    #[serde(alias = "part")]
    panel: Option<String>,
    station: Option<String>,
    patterns: BTreeMap<Pattern, Names>,
    /// The part numbers that names in the path stand for.
    parts: BTreeMap<String, String>,
    exposure_ms: BTreeMap<Pattern, f64>,
    camera: StatedCamera,
}

/// One name, or a list of them.
struct Names(Vec<String>);

/// A layout file that has been checked.
pub(crate) struct Layout {
    path: Option<PathRule>,
    names: Vec<(Pattern, Template)>,
    parts: BTreeMap<String, String>,
    every_set: Description,
}

struct PathRule {
    template: Template,
    /// Without one, it fits pictures with any ending.
    has_ending: bool,
}

/// What a path tells about its set.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fields(BTreeMap<Field, String>);

/// A picture that fits the layout.
pub(super) struct Placed {
    pub fields: Fields,
    pub alias: Alias,
    /// How many steps up from it lies the folder that holds its whole set.
    pub depth: usize,
    /// What tells its set from the others in that folder, if anything does.
    pub label: Option<String>,
}

impl Layout {
    pub fn load(path: &Path, catalog: &Catalog) -> Result<Self> {
        let toml = text::read(path, MAX_FILE_BYTES, ErrorCode::InvalidArguments)?;
        Self::parse(&toml, catalog).map_err(|problem| {
            let hint =
                "Correct the layout file; `panelproof rejudge --help` shows its form. Write / between folders.";
            problem.into_error(ErrorCode::InvalidArguments, path.display(), hint)
        })
    }

    fn parse(toml: &str, catalog: &Catalog) -> std::result::Result<Self, Problem> {
        let file: LayoutFile = text::from_toml(toml)?;
        let at = |key: String| move |cause| Problem::in_toml(toml, key, cause);
        let path = file.path.as_deref().or((!file.patterns.is_empty()).then_some(USUAL_PATH));
        let path = path.map(PathRule::parse).transpose().map_err(at("path".to_owned()))?;
        let mut names = Vec::new();
        for (pattern, Names(listed)) in &file.patterns {
            for name in listed {
                let template = name_template(name, &names).map_err(at(format!("patterns.{pattern}")))?;
                names.push((*pattern, template));
            }
        }
        let LayoutFile { panel, station, camera, exposure_ms, parts, .. } = file;
        let [panel, station] =
            [panel, station].map(|label| Some(label?.trim().to_owned()).filter(|text| !text.is_empty()));
        let listed = parts.iter().map(|(name, part_number)| (format!("parts.{name}"), part_number));
        for (key, part_number) in panel.iter().map(|own| ("panel".to_owned(), own)).chain(listed) {
            catalog.find(part_number).map_err(|error| error.message).map_err(at(key))?;
        }
        let every_set = Description { panel, station, camera, exposure_ms, ..Description::default() };
        every_set.check().map_err(|problem| Problem::in_toml(toml, problem.path, problem.cause))?;
        if toml.parse::<toml::Table>().is_ok_and(|keys| keys.is_empty()) {
            let cause =
                "it states nothing; it needs a `path`, [patterns], [camera] or [exposure_ms]".to_owned();
            return Err(Problem { line: None, path: String::new(), cause });
        }
        Ok(Self { path, names, parts, every_set })
    }

    /// Without a path, sets are found by their names, as they are without a layout.
    pub(super) fn has_path(&self) -> bool {
        self.path.is_some()
    }

    pub(super) fn for_every_set(&self) -> Description {
        self.every_set.clone()
    }

    /// `path` has forward slashes. The layout may leave out folders at its start.
    pub(super) fn place(&self, path: &str) -> Option<Placed> {
        let rule = self.path.as_ref()?;
        let path = if rule.has_ending { path } else { without_picture_ending(path) };
        // Where the pattern could begin at several places, a listed name tells first, and then a usual one.
        let tests: [&dyn Fn(&str) -> bool; 2] =
            [&|name| listed_in(&self.names, name).is_some(), &|name| !signs_in(name).is_empty()];
        let captures = tests.into_iter().find_map(|is_a_pattern| {
            rule.template.fit(path, &|field, text| match field {
                Field::Pattern => is_a_pattern(text),
                Field::Date => times::date(text).is_some(),
                Field::Time => times::time(text).is_some(),
                _ => true,
            })
        })?;
        self.placed(path, &captures)
    }

    pub(super) fn describe(&self, fields: &Fields) -> Description {
        let text = |field| fields.0.get(&field).cloned();
        let part_number = |name: String| {
            let listed = self.parts.iter().find(|(known, _)| text::same_word(known, &name));
            listed.map_or(name, |(_, part_number)| part_number.clone())
        };
        Description {
            panel: text(Field::Part).map(part_number).or_else(|| self.every_set.panel.clone()),
            lot: text(Field::Lot),
            station: text(Field::Station).or_else(|| self.every_set.station.clone()),
            captured_at: times::captured_at(text(Field::Date).as_deref(), text(Field::Time).as_deref()),
            ..self.for_every_set()
        }
    }

    fn placed(&self, path: &str, captures: &Captures) -> Option<Placed> {
        let (_, span) = captures.iter().find(|(field, _)| *field == Field::Pattern)?;
        let name = &path[span.clone()];
        let folder_end = path[..span.start].rfind('/').map_or(0, |slash| slash + 1);
        let others = captures.iter().filter(|(field, _)| *field != Field::Pattern);
        let own: Vec<&str> = others
            .clone()
            .filter(|(_, span)| span.start >= folder_end)
            .map(|(_, span)| &path[span.clone()])
            .collect();
        Some(Placed {
            fields: Fields(others.map(|(field, span)| (*field, path[span.clone()].to_owned())).collect()),
            alias: Alias { text: name.to_owned(), pattern: listed_in(&self.names, name) },
            depth: path[folder_end..].split('/').count(),
            label: (!own.is_empty()).then(|| own.join("_")),
        })
    }
}

impl PathRule {
    /// One without `{pattern}` is the path of a set's folder.
    fn parse(text: &str) -> std::result::Result<Self, String> {
        let text = text.trim().trim_start_matches("./").trim_matches(['/', '\\']);
        let (stated, has_ending) = (Template::parse(text)?, has_picture_ending(Path::new(text)));
        if !stated.has(Field::Serial) {
            return Err("it needs {serial}, as in \"{lot}/{serial}/{pattern}\"".to_owned());
        }
        if has_ending && !stated.has(Field::Pattern) {
            return Err("a picture's path needs {pattern}, as in \"{serial}_{pattern}.bmp\"".to_owned());
        }
        let frame = if stated.has(Field::Pattern) { "" } else { "/{pattern}" };
        Ok(Self { template: Template::parse(&format!("**/{text}{frame}"))?, has_ending })
    }
}

impl Fields {
    /// A set may be a zip or tar file that is named after its serial.
    pub fn serial(&self) -> Option<&str> {
        self.0.get(&Field::Serial).map(|serial| Format::without_ending(serial))
    }
}

fn name_template(name: &str, earlier: &[(Pattern, Template)]) -> std::result::Result<Template, String> {
    let name = without_picture_ending(name.trim());
    let template = Template::parse(name)?;
    if name.is_empty() || name.contains(['/', '\\']) || template.has_fields() {
        return Err(format!(
            "\"{name}\" is not what stands for {{pattern}} in a path, such as \"P01\" or \"*_W\""
        ));
    }
    listed_in(earlier, name)
        .map_or(Ok(template), |other| Err(format!("\"{name}\" is listed for {other} too")))
}

fn listed_in(names: &[(Pattern, Template)], name: &str) -> Option<Pattern> {
    names.iter().find(|(_, template)| template.fit(name, &|_, _| true).is_some()).map(|(pattern, _)| *pattern)
}

impl<'de> Deserialize<'de> for Names {
    fn deserialize<D: Deserializer<'de>>(format: D) -> std::result::Result<Self, D::Error> {
        let name = |value: Value| match value {
            Value::String(name) => Ok(name),
            Value::Integer(number) => Ok(number.to_string()),
            _ => Err(de::Error::custom("expected a name in quotes, or a list of them")),
        };
        match Value::deserialize(format)? {
            Value::Array(values) => {
                values.into_iter().map(name).collect::<std::result::Result<_, _>>().map(Self)
            }
            value => name(value).map(|name| Self(vec![name])),
        }
    }
}

#[cfg(test)]
mod tests;
