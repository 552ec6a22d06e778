//! A table as a spreadsheet saves it: with commas, semicolons or tabs, perhaps under a title, with decimal commas.

use std::path::Path;

use super::{Problem, read, same_word};
use crate::error::{Error, ErrorCode, Result};

const MAX_FILE_BYTES: u64 = 64 << 20;
const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// The names that a column's heading may have. Messages use the first.
pub(crate) type Column = &'static [&'static str];

/// The rows under a heading, without the empty ones.
pub(crate) struct Table {
    heading: Vec<String>,
    rows: Vec<(usize, Vec<String>)>,
}

#[derive(Clone, Copy)]
pub(crate) struct TableRow<'a> {
    heading: &'a [String],
    line: usize,
    cells: &'a [String],
}

impl Table {
    /// Reads a file and turns each row into a value. `hint` tells the table's form.
    pub fn load<T>(
        path: &Path,
        needed: &[Column],
        hint: &str,
        value: impl FnMut(TableRow) -> std::result::Result<T, Problem>,
    ) -> Result<Vec<T>> {
        let text = read(path, MAX_FILE_BYTES, ErrorCode::InvalidTable)?;
        let values = Self::parse(&text, needed).and_then(|table| table.rows().map(value).collect());
        values
            .map_err(|problem| -> Error { problem.into_error(ErrorCode::InvalidTable, path.display(), hint) })
    }

    /// The heading is the first row that names every `needed` column, and it also tells the delimiter.
    pub fn parse(text: &str, needed: &[Column]) -> std::result::Result<Self, Problem> {
        let names_all = |cells: &[String]| needed.iter().all(|column| position(cells, column).is_some());
        for delimiter in DELIMITERS {
            let mut rows = split(text, delimiter).skip_while(|(_, cells)| !names_all(cells));
            if let Some((line, heading)) = rows.next() {
                return Self { heading, rows: rows.collect() }.checked(line, needed);
            }
        }
        let names: Vec<&str> = needed.iter().map(|column| column[0]).collect();
        Err(Problem {
            line: None,
            path: String::new(),
            cause: format!("no row has the headings {}", names.join(", ")),
        })
    }

    fn checked(self, line: usize, needed: &[Column]) -> std::result::Result<Self, Problem> {
        let problem = |line, cause| Err(Problem { line: Some(line), path: String::new(), cause });
        let is_twice =
            |column: &&Column| self.heading.iter().filter(|cell| is_named(cell, column)).count() > 1;
        if let Some(column) = needed.iter().find(is_twice) {
            return problem(line, format!("two columns could be {}", column[0]));
        }
        // A decimal comma between commas would else move every later cell.
        let overflows = |cells: &[String]| cells.iter().skip(self.heading.len()).any(|cell| !cell.is_empty());
        match self.rows.iter().find(|(_, cells)| overflows(cells)) {
            Some((line, _)) => problem(*line, "the row has more cells than the heading".to_owned()),
            None if self.rows.is_empty() => problem(line, "no row follows the heading".to_owned()),
            None => Ok(self),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = TableRow<'_>> {
        self.rows.iter().map(|(line, cells)| TableRow { heading: &self.heading, line: *line, cells })
    }
}

impl<'a> TableRow<'a> {
    /// `None` when the cell is empty, or there is no such column.
    pub fn cell(&self, column: Column) -> Option<&'a str> {
        let cell = self.cells.get(position(self.heading, column)?)?;
        Some(cell.as_str()).filter(|cell| !cell.is_empty())
    }

    pub fn text(&self, column: Column) -> std::result::Result<&'a str, Problem> {
        self.cell(column).ok_or_else(|| self.problem(column, "it is empty"))
    }

    /// A comma or a point may mark the decimals, and a percent sign may follow.
    pub fn number(&self, column: Column) -> std::result::Result<f64, Problem> {
        let text = self.text(column)?;
        let (digits, unit) = text.strip_suffix('%').map_or((text, 1.0), |digits| (digits.trim_end(), 0.01));
        let number = digits.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite());
        number
            .map(|number| number * unit)
            .ok_or_else(|| self.problem(column, format!("`{text}` is not a number")))
    }

    /// The value of the first choice that has the cell's word among its own.
    pub fn choice<T: Copy>(
        &self,
        column: Column,
        choices: &[(T, &[&str])],
    ) -> std::result::Result<T, Problem> {
        let text = self.text(column)?;
        let chosen = choices.iter().find(|(_, words)| is_named(text, words));
        chosen.map(|(value, _)| *value).ok_or_else(|| {
            let words: Vec<&str> = choices.iter().map(|(_, words)| words[0]).collect();
            self.problem(column, format!("`{text}` is none of {}", words.join(", ")))
        })
    }

    pub fn problem(&self, column: Column, cause: impl Into<String>) -> Problem {
        Problem { line: Some(self.line), path: column[0].to_owned(), cause: cause.into() }
    }
}

/// Each row that has any text, with the number of its line.
fn split(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    let mut reader = csv::ReaderBuilder::new();
    let records = reader.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut counted, mut line) = (0, 1);
    // Text that is UTF-8 already, in rows of any length, cannot fail to be read.
    let rows = records.into_records().flatten().map(move |record| {
        // The reader's own count misses empty lines and the second half of a CRLF.
        let stated = record.position().map_or(counted, |position| position.byte() as usize);
        let start = stated + text.bytes().skip(stated).take_while(|byte| b"\r\n".contains(byte)).count();
        line += text.as_bytes()[counted..start].iter().filter(|byte| **byte == b'\n').count();
        counted = start;
        (line, record.iter().map(|cell| cell.trim().to_owned()).collect::<Vec<_>>())
    });
    rows.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
}

fn position(heading: &[String], column: Column) -> Option<usize> {
    heading.iter().position(|cell| is_named(cell, column))
}

fn is_named(cell: &str, names: &[&str]) -> bool {
    names.iter().any(|name| same_word(cell, name))
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAME: Column = &["name"];
    const LEVEL: Column = &["level", "share"];

    fn levels(text: &str) -> std::result::Result<Vec<f64>, (Option<usize>, String)> {
        let levels = Table::parse(text, &[NAME, LEVEL])
            .and_then(|table| table.rows().map(|row| row.number(LEVEL)).collect());
        levels.map_err(|problem| (problem.line, problem.cause))
    }

    #[test]
    fn spreadsheets_of_any_country_give_the_same_numbers() {
        for text in [
            "name,level\na,0.25\nb,1",
            "Samples, March;;\r\n\r\nName;note; Share \r\na;\"x;y\";0,25\r\n;;\r\nb;;100 %\r\n",
            "sep=,\nname,level,\na,\"0,25\",\nb,1,",
            "level\tname\n2.5E-1\ta\n1\tb\n",
        ] {
            assert_eq!(levels(text), Ok(vec![0.25, 1.0]), "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused_with_its_line() {
        let refusal = |line, cause: &str| Err((line, cause.to_owned()));
        assert_eq!(
            levels("name,level\r\n\r\na,0,25"),
            refusal(Some(3), "the row has more cells than the heading")
        );
        assert_eq!(levels("name;level\na;1\nb;1.234,5"), refusal(Some(3), "`1.234,5` is not a number"));
        assert_eq!(levels("name,level,share\na,1,2"), refusal(Some(1), "two columns could be level"));
        assert_eq!(levels("name,level\n"), refusal(Some(1), "no row follows the heading"));
        assert_eq!(levels("name\na"), refusal(None, "no row has the headings name, level"));
    }
}
