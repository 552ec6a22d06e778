//! CSV that a spreadsheet opens rightly, and in which text stays text.

use std::borrow::Cow;
use std::io::{self, Write};

/// Without it, Excel takes the file for the local code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

pub(crate) struct Spreadsheet<W: Write>(csv::Writer<W>);

impl<W: Write> Spreadsheet<W> {
    pub fn new(mut output: W, columns: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<Self> {
        output.write_all(BYTE_ORDER_MARK.as_bytes())?;
        let mut sheet = Self(csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(output));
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
        for cell in cells {
            self.0.write_field(inert(cell.as_ref()).as_bytes())?;
        }
        for number in numbers {
            self.0.write_field(number.map(|number| number.to_string()).unwrap_or_default())?;
        }
        Ok(self.0.write_record(None::<&[u8]>)?)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// An apostrophe keeps a spreadsheet from running text as a formula.
fn inert(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(FORMULA_STARTS) { format!("'{text}").into() } else { text.into() }
}
