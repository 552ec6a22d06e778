//! CSV that a spreadsheet opens rightly, and in which text stays text.

use std::io::{self, BufWriter, Write};

/// Without it, Excel takes the file for the local code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
/// In many countries a spreadsheet splits lines at these, and then pays no heed to our quotes.
const OTHER_SEPARATORS: [char; 4] = [';', '\t', '\r', '\n'];

pub(crate) struct Spreadsheet<W: Write>(BufWriter<W>);

impl<W: Write> Spreadsheet<W> {
    pub fn new(output: W, columns: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<Self> {
        let mut sheet = Self(BufWriter::new(output));
        sheet.0.write_all(BYTE_ORDER_MARK.as_bytes())?;
        sheet.row(columns)?;
        Ok(sheet)
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<()> {
        self.row_with_numbers(cells, [])
    }

    /// The numbers follow the texts. As text, a negative one would get an apostrophe.
    pub fn row_with_numbers(
        &mut self,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
        numbers: impl IntoIterator<Item = Option<f64>>,
    ) -> io::Result<()> {
        let mut cells: Vec<String> = cells.into_iter().map(|cell| quoted(inert(cell.as_ref()))).collect();
        cells.extend(
            numbers.into_iter().map(|number| number.map(|number| number.to_string()).unwrap_or_default()),
        );
        write!(self.0, "{}\r\n", cells.join(","))
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// An apostrophe keeps a spreadsheet from running text as a formula, wherever it takes a cell to begin.
fn inert(text: &str) -> String {
    let is_formula = |piece: &str| piece.trim_start().trim_start_matches('"').starts_with(FORMULA_STARTS);
    let guarded = |piece| format!("{}{piece}", if is_formula(piece) { "'" } else { "" });
    text.split_inclusive(OTHER_SEPARATORS).map(guarded).collect()
}

fn quoted(text: String) -> String {
    let needs_quotes = text.contains(OTHER_SEPARATORS) || text.contains([',', '"']);
    if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_formula_begins_after_any_separator() {
        let mut bytes = Vec::new();
        let mut sheet = Spreadsheet::new(&mut bytes, ["A;=1+1;", "B\t @x", "\n-2", "a-b", ";\"=1"]).unwrap();
        sheet.row_with_numbers(["c"], [Some(-1.5), None]).and_then(|()| sheet.finish()).unwrap();
        let expected = "\u{feff}\"A;'=1+1;\",\"B\t' @x\",\"\n'-2\",a-b,\";'\"\"=1\"\r\nc,-1.5,\r\n";
        assert_eq!(String::from_utf8(bytes).unwrap(), expected);
    }
}
