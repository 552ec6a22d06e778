//! One line of a table, written as the datasheet writes it: `0.2 < d <= 0.4`, accept 5.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;
use utoipa::openapi::{ObjectBuilder, OneOfBuilder, Type};

use crate::finding::micrometres;

/// A round table's bands have `size`. A linear table's have `width`, and `length` where it matters.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Band {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, examples("0.2 < d <= 0.4"))]
    pub size: Option<Range<'d'>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, examples("W <= 0.03"))]
    pub width: Option<Range<'W'>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, examples("4.0 < L"))]
    pub length: Option<Range<'L'>>,
    #[schema(schema_with = accept_schema)]
    pub accept: Accept,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub(crate) enum Accept {
    UpTo(u32),
    Neglected,
    /// Counted in the table of circular particles, with d = (L + W) / 2.
    AsCircular,
}

/// An interval of the size that the datasheet calls `SYMBOL`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Range<const SYMBOL: char>(pub Interval);

/// `above < size <= up_to`, in whole micrometres. An open end is infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub above: f64,
    pub up_to: f64,
}

impl Interval {
    pub const ANY: Self = Self { above: f64::NEG_INFINITY, up_to: f64::INFINITY };

    /// Whether any size from `least` to `most` lies in it.
    pub fn meets(self, least: f64, most: f64) -> bool {
        most > self.above && least <= self.up_to
    }
}

impl Band {
    /// Of d in a round table, of W in a linear one.
    pub fn across(&self) -> Interval {
        self.size.map(|size| size.0).or(self.width.map(|width| width.0)).unwrap_or(Interval::ANY)
    }

    /// Of L.
    pub fn along(&self) -> Interval {
        self.length.map_or(Interval::ANY, |length| length.0)
    }
}

impl fmt::Display for Band {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ranges =
            [self.size.map(String::from), self.width.map(String::from), self.length.map(String::from)];
        formatter.write_str(&ranges.into_iter().flatten().collect::<Vec<_>>().join(", ").replace("<=", "≤"))
    }
}

impl<const SYMBOL: char> TryFrom<String> for Range<SYMBOL> {
    type Error = String;

    fn try_from(typed: String) -> Result<Self, String> {
        let malformed = || {
            format!(
                "`{typed}` must be written like `{SYMBOL} <= 0.2`, `0.2 < {SYMBOL} <= 0.4` or `0.4 < {SYMBOL}`"
            )
        };
        let compact: String = typed.replace(['≤', '≦'], "<=").split_whitespace().collect();
        let is_symbol = |character: char| character.eq_ignore_ascii_case(&SYMBOL);
        let (before, after) = compact.split_once(is_symbol).ok_or_else(malformed)?;
        let mut interval = Interval::ANY;
        if !before.is_empty() {
            interval.above = bound(before.strip_suffix('<').ok_or_else(malformed)?)?;
        }
        if !after.is_empty() {
            interval.up_to = bound(after.strip_prefix("<=").ok_or_else(malformed)?)?;
        }
        if interval.above >= interval.up_to {
            return Err(format!("`{typed}` holds no size"));
        }
        Ok(Self(interval))
    }
}

fn bound(typed: &str) -> Result<f64, String> {
    let size = typed.parse().map(micrometres).ok().filter(|size| size.is_finite() && *size >= 0.0);
    size.ok_or_else(|| {
        format!("`{typed}` is not a size in mm: write a number of 0 or more, with a decimal point")
    })
}

impl<const SYMBOL: char> From<Range<SYMBOL>> for String {
    fn from(Range(Interval { above, up_to }): Range<SYMBOL>) -> Self {
        let before = if above.is_finite() { format!("{:?} < ", above / 1000.0) } else { String::new() };
        let after = if up_to.is_finite() { format!(" <= {:?}", up_to / 1000.0) } else { String::new() };
        format!("{before}{SYMBOL}{after}")
    }
}

impl TryFrom<Value> for Accept {
    type Error = String;

    fn try_from(typed: Value) -> Result<Self, String> {
        let word = typed.as_str().unwrap_or_default().to_lowercase().replace('_', " ");
        let number = typed.as_u64().and_then(|number| u32::try_from(number).ok());
        match (number, word.split_whitespace().collect::<Vec<_>>().as_slice()) {
            (Some(number), _) => Ok(Self::UpTo(number)),
            (_, ["neglected"]) => Ok(Self::Neglected),
            (_, ["as", "circular"]) => Ok(Self::AsCircular),
            _ => Err(r#"must be a whole number of 0 or more, "neglected" or "as circular""#.to_owned()),
        }
    }
}

impl From<Accept> for Value {
    fn from(accept: Accept) -> Self {
        match accept {
            Accept::UpTo(number) => number.into(),
            Accept::Neglected => "neglected".into(),
            Accept::AsCircular => "as circular".into(),
        }
    }
}

fn accept_schema() -> OneOfBuilder {
    let words = [Accept::Neglected, Accept::AsCircular].map(Value::from);
    OneOfBuilder::new()
        .item(ObjectBuilder::new().schema_type(Type::Integer).minimum(Some(0)))
        .item(ObjectBuilder::new().schema_type(Type::String).enum_values(Some(words)))
}
