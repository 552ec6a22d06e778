//! A range of sizes, typed as a datasheet prints it: `0.2 < d <= 0.4`, `Φ≦0.2` or `L > 4 mm`.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::finding::micrometres;

/// Values are whole or half thousandths, so a bound that is moved down by this only changes who holds the bound itself.
const BELOW: f64 = 0.25;

/// `above < value <= up_to`, in thousandths: micrometres for a size. An open end is infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub above: f64,
    pub up_to: f64,
}

/// An interval of the measure that `SYMBOL` stands for: d, W, L, n (dots in a join), S (SEMU) or R (light ratio).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Range<const SYMBOL: char>(pub Interval);

impl Interval {
    pub const ANY: Self = Self { above: f64::NEG_INFINITY, up_to: f64::INFINITY };

    /// `least` and everything over it, in thousandths.
    pub fn starting_at(least: f64) -> Self {
        Self { above: least - BELOW, ..Self::ANY }
    }

    /// The interval of a range that may be left out.
    pub fn of<const SYMBOL: char>(range: Option<Range<SYMBOL>>) -> Self {
        range.map_or(Self::ANY, |range| range.0)
    }

    pub fn holds(self, value: f64) -> bool {
        self.above < value && value <= self.up_to
    }

    /// Its finite ends.
    pub fn ends(self) -> impl Iterator<Item = f64> {
        [self.above, self.up_to].into_iter().filter(|end| end.is_finite())
    }

    /// Where it starts, as it was typed. One with an open end starts at 0.
    pub fn start(self) -> f64 {
        as_typed(self.above.max(0.0))
    }

    /// With the symbol between its ends, each of which `number` writes.
    pub fn written(self, symbol: &str, number: impl Fn(f64) -> String) -> String {
        let is_moved = |end: f64| end.fract() != 0.0;
        if is_moved(self.above) && self.up_to - self.above == BELOW {
            return format!("{symbol} = {}", number(as_typed(self.up_to)));
        }
        let mut text = symbol.to_owned();
        if self.above.is_finite() {
            let sign = if is_moved(self.above) { "<=" } else { "<" };
            text = format!("{} {sign} {text}", number(as_typed(self.above)));
        }
        if self.up_to.is_finite() {
            let sign = if is_moved(self.up_to) { "<" } else { "<=" };
            text = format!("{text} {sign} {}", number(as_typed(self.up_to)));
        }
        text
    }
}

/// An end of an interval as it was typed: in mm for a size.
pub(crate) fn as_typed(end: f64) -> f64 {
    end.round() / 1000.0
}

impl Range<'n'> {
    pub fn exactly(dots: u32) -> Self {
        Self(Interval { up_to: micrometres(dots.into()), ..Self::at_least(dots).0 })
    }

    pub fn at_least(dots: u32) -> Self {
        Self(Interval::starting_at(micrometres(dots.into())))
    }
}

impl<const SYMBOL: char> Range<SYMBOL> {
    /// How the measure is written. We write the first, and read them all in any letter case.
    const SPELLINGS: &'static [&'static str] = match SYMBOL {
        'd' => &["d", "φ", "ϕ", "ø", "⌀", "∅", "phi"],
        'W' => &["W"],
        'L' => &["L"],
        'n' => &["n"],
        'S' => &["SEMU"],
        _ => &["ratio"],
    };

    fn malformed(typed: &str) -> String {
        let symbol = Self::SPELLINGS[0];
        let (low, high) = if matches!(SYMBOL, 'd' | 'W' | 'L') { ("0.2", "0.4") } else { ("2", "4") };
        format!(
            "`{typed}` must be written like `{symbol} <= {low}`, `{low} < {symbol} <= {high}` or `{high} < {symbol}`"
        )
    }
}

impl<const SYMBOL: char> TryFrom<String> for Range<SYMBOL> {
    type Error = String;

    fn try_from(typed: String) -> Result<Self, String> {
        let malformed = || Self::malformed(&typed);
        let plain = plain(&typed).replace("mm", "");
        let split = Self::SPELLINGS.iter().find_map(|symbol| plain.split_once(&symbol.to_lowercase()));
        let (before, after) = split.ok_or_else(malformed)?;

        // Each comparison is read with the symbol on its left, so the one before it is turned around.
        let number_before = before.trim_end_matches(SIGNS);
        let number_after = after.trim_start_matches(SIGNS);
        let turned: String = before[number_before.len()..].chars().map(turned_around).collect();
        let comparisons =
            [(turned.as_str(), number_before), (&after[..after.len() - number_after.len()], number_after)];

        let mut interval = Interval::ANY;
        for (sign, number) in comparisons.into_iter().filter(|comparison| *comparison != ("", "")) {
            let bounded = compared(sign, bound(number)?).ok_or_else(malformed)?;
            let is_bounded_twice = (bounded.above.is_finite() && interval.above.is_finite())
                || (bounded.up_to.is_finite() && interval.up_to.is_finite());
            if is_bounded_twice {
                return Err(malformed());
            }
            interval.above = interval.above.max(bounded.above);
            interval.up_to = interval.up_to.min(bounded.up_to);
        }
        if interval.above >= interval.up_to || interval.up_to < 0.0 {
            return Err(format!("`{typed}` holds no size"));
        }
        Ok(Self(interval))
    }
}

const SIGNS: [char; 3] = ['<', '>', '='];

/// In lower case, without spaces, and with ASCII for the signs and the full-width letters of Asian datasheets.
pub(crate) fn plain(typed: &str) -> String {
    const FULL_WIDTH: std::ops::RangeInclusive<char> = '！'..='～';
    let narrow = |character: char| match FULL_WIDTH.contains(&character) {
        true => char::from_u32(character as u32 - '！' as u32 + '!' as u32).unwrap_or(character),
        false => character,
    };
    let compact: String = typed.chars().filter(|character| !character.is_whitespace()).map(narrow).collect();
    compact.to_lowercase().replace(['≤', '≦', '⩽'], "<=").replace(['≥', '≧', '⩾'], ">=").replace('㎜', "mm")
}

fn turned_around(sign: char) -> char {
    match sign {
        '<' => '>',
        '>' => '<',
        other => other,
    }
}

/// The values for which `value SIGN bound` is true.
fn compared(sign: &str, bound: f64) -> Option<Interval> {
    match sign {
        "<" => Some(Interval { up_to: bound - BELOW, ..Interval::ANY }),
        "<=" | "=<" => Some(Interval { up_to: bound, ..Interval::ANY }),
        ">" => Some(Interval { above: bound, ..Interval::ANY }),
        ">=" | "=>" => Some(Interval::starting_at(bound)),
        "=" | "==" => Some(Interval { up_to: bound, ..Interval::starting_at(bound) }),
        _ => None,
    }
}

fn bound(typed: &str) -> Result<f64, String> {
    let size = typed.parse().map(micrometres).ok().filter(|size| size.is_finite() && *size >= 0.0);
    size.ok_or_else(|| {
        format!("`{typed}` is not a size in mm: write a number of 0 or more, with a decimal point")
    })
}

impl<const SYMBOL: char> From<Range<SYMBOL>> for String {
    fn from(range: Range<SYMBOL>) -> Self {
        let number = |value: f64| if SYMBOL == 'n' { value.to_string() } else { format!("{value:?}") };
        range.0.written(Range::<SYMBOL>::SPELLINGS[0], number)
    }
}

impl<const SYMBOL: char> fmt::Display for Range<SYMBOL> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&String::from(*self).replace("<=", "≤"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn size(typed: &str) -> Result<Range<'d'>, String> {
        Range::try_from(typed.to_owned())
    }

    #[test]
    fn a_range_is_read_as_datasheets_print_it() {
        for (typed, meant) in [
            ("d > 0.5", "0.5 < d"),
            ("Φ≦0.2", "d <= 0.2"),
            ("０.２＜Ｄ≦０.４", "0.2 < d <= 0.4"),
            ("0.4 ≥ Ø > 0.2 mm", "0.2 < d <= 0.4"),
            ("0.2 <= d", "0.2 <= d"),
            ("0.1mm ≤ φ < 0.25mm", "0.1 <= d < 0.25"),
            ("0 < d <= 0.1", "0.0 < d <= 0.1"),
            ("d = 0.3", "d = 0.3"),
        ] {
            assert_eq!(String::from(size(typed).unwrap()), meant);
            assert_eq!(size(meant), size(typed));
        }
    }

    #[test]
    fn each_sign_decides_who_holds_the_bound() {
        let holds =
            |typed| [199.5, 200.0, 200.5].map(|micrometres| size(typed).unwrap().0.holds(micrometres));
        assert_eq!(holds("d < 0.2"), [true, false, false]);
        assert_eq!(holds("d <= 0.2"), [true, true, false]);
        assert_eq!(holds("0.2 <= d"), [false, true, true]);
        assert_eq!(holds("0.2 < d"), [false, false, true]);
    }

    #[test]
    fn what_is_no_range_is_refused() {
        for typed in
            ["0.2 < d > 0.4", "0.4 < d <= 0.2", "W <= 0.2", "d 0.2", "d <", "d <> 0.2", "d < 0", "d <= 0,2"]
        {
            assert!(size(typed).is_err(), "{typed}");
        }
    }
}
