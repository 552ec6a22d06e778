//! A statement that is put together piece by piece. The builder of `sqlx` writes `?`, which PostgreSQL refuses.

use std::fmt::{Display, Write};

use sqlx::any::AnyArguments;
use sqlx::query::Query;
use sqlx::{Any, AssertSqlSafe};

/// What a column holds.
#[derive(Debug, Clone)]
pub(super) enum Cell {
    Null,
    Whole(i64),
    Real(f64),
    Text(String),
}

pub(super) struct Sql {
    text: String,
    values: Vec<Cell>,
}

impl Sql {
    pub fn new(start: impl Into<String>) -> Self {
        Self { text: start.into(), values: Vec::new() }
    }

    /// Only for our own words and numbers. A caller's text goes through [`Self::push_bind`].
    pub fn push(&mut self, text: impl Display) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{text}");
        self
    }

    pub fn push_bind(&mut self, value: impl Into<Cell>) -> &mut Self {
        match value.into() {
            // A bound null would need its column's type.
            Cell::Null => self.push("NULL"),
            value => {
                self.values.push(value);
                let number = self.values.len();
                self.push(format_args!("${number}"))
            }
        }
    }

    /// Writes `(a, b, c)`.
    pub fn push_tuple(&mut self, values: impl IntoIterator<Item = impl Into<Cell>>) -> &mut Self {
        self.push("(");
        for (index, value) in values.into_iter().enumerate() {
            self.push(if index == 0 { "" } else { ", " }).push_bind(value);
        }
        self.push(")")
    }

    /// Writes `VALUES (a, b), (c, d)`.
    pub fn push_rows(&mut self, rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell>>) -> &mut Self {
        for (index, row) in rows.into_iter().enumerate() {
            self.push(if index == 0 { " VALUES " } else { ", " }).push_tuple(row);
        }
        self
    }

    /// It is planned anew each time, since the best plan for a filter depends on its values.
    pub fn build(&self) -> Query<'static, Any, AnyArguments> {
        let query = sqlx::query(AssertSqlSafe(self.text.clone())).persistent(false);
        self.values.iter().fold(query, |query, value| match value {
            Cell::Null => query,
            Cell::Whole(number) => query.bind(*number),
            Cell::Real(number) => query.bind(*number),
            Cell::Text(text) => query.bind(text.clone()),
        })
    }
}

impl From<i64> for Cell {
    fn from(number: i64) -> Self {
        Self::Whole(number)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Real(number)
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
