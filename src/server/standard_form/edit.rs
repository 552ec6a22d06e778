//! Writes the form's values into a standard's text. Its comments, its order and its other keys stay.

use std::collections::BTreeMap;

use serde_json::json;
use toml_edit::{DocumentMut, InlineTable, Item, TableLike, Value};

use super::fields::{FormField, Input, boundaries, field_groups, intervals};
use super::labels::NO_LIMIT;
use crate::error::{Error, ErrorCode, Result};
use crate::finding::micrometres;
use crate::standard::{Accept, Interval, Range, Standard, Table, plain};
use crate::text::same_word;

/// By table and measure, all the boundaries as they are to be, in thousandths.
type Boundaries = BTreeMap<(usize, &'static str), Vec<f64>>;

/// `toml` is the text of `standard`, and `changes` holds typed values by their fields' paths. The result is not checked.
pub(in crate::server) fn edited(
    toml: &str,
    standard: &Standard,
    changes: &BTreeMap<String, String>,
) -> Result<String> {
    if changes.is_empty() {
        return Ok(toml.to_owned());
    }
    let document =
        toml.parse().map_err(|cause| refusal(format!("the form cannot edit this text: {cause}")))?;
    let mut editor = Editor { document, values: json!(standard) };
    let (groups, tables, mut moved) = (field_groups(standard), &standard.terms().tables, Boundaries::new());
    for (path, typed) in changes {
        let found =
            groups.iter().find_map(|group| Some((group, group.fields.iter().find(|f| f.path == *path)?)));
        let (group, field) = found.ok_or_else(|| refusal(format!("the form has no field `{path}`")))?;
        let wrong = |cause| refusal(format!("{}, {}: {cause}", group.title, field.label));
        if let Input::Boundary { table, measure, place } = field.input {
            let sizes = moved.entry((table, measure)).or_insert_with(|| boundaries(&tables[table], measure));
            sizes[place] = micrometres(number(typed).map_err(wrong)?).round();
        } else {
            editor.set(path, parsed(field, typed).map_err(wrong)?)?;
        }
    }
    for ((place, measure), sizes) in moved {
        editor.move_boundaries(place, &tables[place], measure, &sizes)?;
    }
    Ok(editor.document.to_string())
}

/// `None` takes the key out.
fn parsed(field: &FormField, typed: &str) -> std::result::Result<Option<Value>, &'static str> {
    if typed.trim().is_empty() || (!field.required && same_word(typed, NO_LIMIT)) {
        return if field.required { Err("it needs a value") } else { Ok(None) };
    }
    Ok(Some(match field.input {
        Input::Count => {
            i64::from(plain(typed).parse::<u32>().map_err(|_| "it must be a whole number of 0 or more")?)
                .into()
        }
        Input::Allowed => match Accept::try_from(json!(typed)) {
            Ok(Accept::UpTo(count)) => i64::from(count).into(),
            Ok(word) => json!(word).as_str().unwrap_or_default().into(),
            Err(_) => return Err("it must be a whole number of 0 or more, “any” or “as circular”"),
        },
        Input::Range => typed.trim().replace('≤', "<=").into(),
        Input::Number | Input::Boundary { .. } => number(typed)?.into(),
    }))
}

/// A comma is a decimal point, except where it could as well part thousands.
fn number(typed: &str) -> std::result::Result<f64, &'static str> {
    let text = plain(typed);
    if text.split_once(',').is_some_and(|(whole, rest)| rest.len() == 3 && whole != "0") {
        return Err("write it without a comma, such as 1200 or 1.2");
    }
    let number = text.replace(',', ".").parse::<f64>().ok();
    number.filter(|number| number.is_finite() && *number >= 0.0).ok_or("it must be a number of 0 or more")
}

struct Editor {
    document: DocumentMut,
    /// What the text states, with the defaults of what it leaves out.
    values: serde_json::Value,
}

impl Editor {
    /// Both rows that meet at a boundary are rewritten, and the size itself stays in the row that had it.
    fn move_boundaries(&mut self, place: usize, table: &Table, measure: &str, sizes: &[f64]) -> Result<()> {
        if !sizes.is_sorted_by(|smaller, larger| smaller < larger) || sizes.contains(&0.0) {
            let name = &table.name;
            return Err(refusal(format!(
                "{name}: each {measure} limit must be over 0 and over the one before it"
            )));
        }
        let before = boundaries(table, measure);
        let shifted = |end: f64| {
            let index = before.iter().position(|size| *size == end.round());
            index.map_or(end, |index| end + sizes[index] - before[index])
        };
        for (row, interval) in intervals(table, measure).enumerate() {
            let Some(old) = interval else { continue };
            let new = Interval { above: shifted(old.above), up_to: shifted(old.up_to) };
            let text: String = match measure {
                _ if new == old => continue,
                "size" => Range::<'d'>(new).into(),
                "width" => Range::<'W'>(new).into(),
                _ => Range::<'L'>(new).into(),
            };
            self.set(&format!("tables[{place}].bands[{row}].{measure}"), Some(text.into()))?;
        }
        Ok(())
    }

    fn set(&mut self, path: &str, value: Option<Value>) -> Result<()> {
        let steps: Vec<&str> = path.split(['.', '[']).map(|step| step.trim_end_matches(']')).collect();
        let written = write(self.document.as_item_mut(), &self.values, &steps, value);
        written.ok_or_else(|| refusal(format!("the form cannot edit `{path}` in this text")))
    }
}

/// `values` is what `item` stands for.
fn write(item: &mut Item, values: &serde_json::Value, steps: &[&str], value: Option<Value>) -> Option<()> {
    let (step, rest) = steps.split_first()?;
    if let Ok(index) = step.parse::<usize>() {
        return write(item.get_mut(index)?, &values[index], rest, value);
    }
    let table = item.as_table_like_mut()?;
    let key = key_as_written(table, step);
    if rest.is_empty() {
        replace(table, &key, value);
        return Some(());
    }
    let inner = table.entry(&key).or_insert_with(|| defaults(&values[step]));
    write(inner, &values[step], rest, value)?;
    // An optical value without any figure is no limit, and would be refused.
    if inner.as_inline_table().is_some_and(InlineTable::is_empty) {
        table.remove(&key);
    }
    Some(())
}

/// The comment after a value stays with the new one.
fn replace(table: &mut dyn TableLike, key: &str, value: Option<Value>) {
    match (table.get_mut(key).and_then(Item::as_value_mut), value) {
        (Some(old), Some(mut new)) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
        (None, Some(new)) => drop(table.insert(key, Item::Value(new))),
        (_, None) => drop(table.remove(key)),
    }
}

/// Keys may be typed in any letter case, and with hyphens or spaces.
fn key_as_written(table: &dyn TableLike, key: &str) -> String {
    table.iter().map(|(written, _)| written).find(|written| same_word(written, key)).unwrap_or(key).to_owned()
}

/// A table that the text left out. Its numbers are written, as some tables need all of theirs.
fn defaults(values: &serde_json::Value) -> Item {
    let members = values.as_object().into_iter().flatten();
    let numbers = members.filter(|(_, value)| value.is_f64());
    let table: InlineTable =
        numbers.filter_map(|(key, value)| Some((key.as_str(), value.as_f64()?))).collect();
    Item::Value(table.into())
}

fn refusal(message: String) -> Error {
    Error::new(ErrorCode::InvalidStandard, message, "Correct it, and try again.")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::standard::Catalog;

    fn after(toml: &str, changes: &[(&str, &str)]) -> Result<String> {
        let changes = changes.iter().map(|(path, typed)| ((*path).to_owned(), (*typed).to_owned())).collect();
        edited(toml, &Standard::parse(toml, "test").unwrap(), &changes)
    }

    #[test]
    fn every_field_takes_its_own_value_back_and_no_comment_is_lost() {
        for entry in Catalog::built_in().unwrap().entries() {
            let fields = field_groups(&entry.standard).into_iter().flat_map(|group| group.fields);
            let changes = fields.map(|field| (field.path, field.value)).collect();
            let toml = edited(&entry.toml, &entry.standard, &changes).unwrap();
            assert_eq!(Standard::parse(&toml, "test").unwrap(), entry.standard);
            assert_eq!(toml.matches('#').count(), entry.toml.matches('#').count());
        }
    }

    #[test]
    fn keys_in_any_spelling_and_tables_that_were_left_out_are_edited() {
        let toml = "format = 1\npart_number = 'X'\n\
            geometry = { columns = 99, rows = 99, dot_pitch_mm = { width = 0.1, height = 0.3 } }\n\
            [DOTS]\n# Agreed in May.\n'Bright Singles' = 4 # at most\ntotal = 9\n\
            [[tables]]\nname = 'Spots'\nkinds = ['dark_spot']\n\
            [[tables.bands]]\nsize = 'Φ＜0.2'\naccept = 'ignore'\n[[tables.bands]]\nsize = 'd >= 0.2'\naccept = 0\n";
        let changes = [
            ("dots.bright_singles", " ２ "),
            ("dots.total", ""),
            ("tables[0].size_limits[0]", "0,35"),
            ("settings.bright_dot_from_level.red", "0.3"),
            ("optics.limits.contrast_ratio.min", "500"),
        ];
        let toml = after(toml, &changes).unwrap();
        for part in ["# Agreed in May.\n'Bright Singles' = 2 # at most", "\"d < 0.35\"", "\"0.35 <= d\""] {
            assert!(toml.contains(part), "{toml}");
        }
        let values = json!(Standard::parse(&toml, "test").unwrap());
        assert_eq!(values["dots"], json!({"bright_singles": 2}));
        assert_eq!(
            values["settings"]["bright_dot_from_level"],
            json!({"red": 0.3, "green": 0.07, "blue": 0.2})
        );
        assert_eq!(values["optics"]["limits"], json!({"contrast_ratio": {"min": 500.0}}));
    }

    #[test]
    fn a_wrong_value_is_refused_in_the_words_of_the_form() {
        let toml = Catalog::built_in().unwrap().entry("TCG075VGLBA-G00").unwrap().toml.clone();
        for (path, typed, start) in [
            ("dots.total", "2.5", "Dot defects, Total dot defects allowed: it must be a whole"),
            ("dots.black_spacing_mm", "NaN", "Dot defects, Min. black dot spacing (mm): it must be a number"),
            (
                "optics.limits.contrast_ratio.min",
                "1,000",
                "Optical limits, Contrast ratio, min.: write it without",
            ),
            ("tables[2].bands[3].accept", "", "Polarizer bubble, 0.5 < d: it needs a value"),
            ("tables[2].size_limits[0]", "0.3", "Polarizer bubble: each size limit must be"),
            ("part_number", "Y", "the form has no field"),
        ] {
            let message = after(&toml, &[(path, typed)]).unwrap_err().message;
            assert!(message.starts_with(start), "{message}");
        }
    }
}
