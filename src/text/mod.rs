//! Text files as people save them: in any common encoding, with keys in any letter case.

mod encoding;
mod lenient;
mod parse;
mod table;
mod words;

pub(crate) use encoding::{decode, read};
pub(crate) use parse::{Problem, from_json, from_toml};
pub(crate) use table::{Column, Table, TableRow};
pub(crate) use words::{nearest, printable, same_word};
