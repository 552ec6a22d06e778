//! Kyocera's lot numbers, such as `TCG075VGLBA-G00-4X-17-1`: year, month, day and version.

use jiff::civil::Date;

const MONTH_CODES: &str = "123456789XYZ";
const SEPARATORS: [char; 2] = ['-', ' '];

/// The day on which a lot was made, if `lot` has that form, with or without the part number.
///
/// The code holds only the year's last digit, so this is the latest such day that is not after `seen`.
pub(crate) fn lot_date(lot: &str, part_number: &str, seen: Date) -> Option<Date> {
    let lot = lot.to_uppercase();
    let after_part = lot.strip_prefix(&part_number.to_uppercase()).filter(|_| !part_number.is_empty());
    let mut code = after_part.unwrap_or(&lot).trim_start_matches(SEPARATORS).chars();
    let year_digit = i16::try_from(code.next()?.to_digit(10)?).ok()?;
    let month_code = code.next()?;
    let month = i8::try_from(MONTH_CODES.find(month_code)? + 1).ok()?;

    // A bare run of digits is more likely a factory's own number.
    if after_part.is_none() && month_code.is_ascii_digit() && !code.as_str().starts_with(SEPARATORS) {
        return None;
    }
    let day = code.as_str().trim_start_matches(SEPARATORS).get(..2)?.parse().ok()?;
    let latest_year = seen.year() - (seen.year() - year_digit).rem_euclid(10);
    let candidates = [latest_year, latest_year - 10].map(|year| Date::new(year, month, day).ok());
    candidates.into_iter().flatten().find(|made| *made <= seen)
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    fn decoded(lot: &str) -> Option<Date> {
        lot_date(lot, "TCG075VGLBA-G00", date(2026, 3, 15))
    }

    #[test]
    fn the_label_is_read_whole_or_in_part() {
        for lot in ["TCG075VGLBA-G00 - 4X - 17 - 1 MADE IN JAPAN", "tcg075vglba-g00-4x-17", "4X-17-1", "4X17"]
        {
            assert_eq!(decoded(lot), Some(date(2024, 10, 17)), "{lot}");
        }
    }

    #[test]
    fn a_day_yet_to_come_belongs_to_the_decade_before() {
        assert_eq!(decoded("63-15"), Some(date(2026, 3, 15)));
        assert_eq!(decoded("63-16"), Some(date(2016, 3, 16)));
        assert_eq!(decoded("9Z-31"), Some(date(2019, 12, 31)));
    }

    #[test]
    fn other_numbers_have_no_date() {
        for lot in ["", "1203", "2026-03", "42-30", "4A-17", "4X-0", "4X-液晶", "L-4X-17"] {
            assert_eq!(decoded(lot), None, "{lot}");
        }
    }
}
