//! Dates and times of day as they stand in paths. The year comes first, since 03-04 is ambiguous otherwise.

use jiff::civil::{Date, Time};

/// Such as 2025-03-14, 20250314, 250314, 2025/3/14 or 2025年3月14日.
pub(super) fn date(text: &str) -> Option<Date> {
    const CENTURY: i16 = 2000;
    let [year, month, day] = three_numbers(text.strip_suffix(['日', '일']).unwrap_or(text), "-_./ 年月년월")?;
    let year = match year.len() {
        2 => CENTURY + year.parse::<i16>().ok()?,
        4 => year.parse().ok()?,
        _ => return None,
    };
    Date::new(year, month.parse().ok()?, day.parse().ok()?).ok()
}

/// Such as 140359 or 14-03-59.
pub(super) fn time(text: &str) -> Option<Time> {
    let [hour, minute, second] = three_numbers(text, "-_.: ")?;
    Time::new(hour.parse().ok().filter(|_| hour.len() <= 2)?, minute.parse().ok()?, second.parse().ok()?, 0)
        .ok()
}

/// A path names no time zone, and so the result has none.
pub(super) fn captured_at(day: Option<&str>, time_of_day: Option<&str>) -> Option<String> {
    let day = date(day?)?;
    Some(time_of_day.and_then(time).map_or(day.to_string(), |time| day.to_datetime(time).to_string()))
}

/// Without separators, the last two have two digits each.
fn three_numbers<'a>(text: &'a str, separators: &str) -> Option<[&'a str; 3]> {
    let numbers = match text.split(|each| separators.contains(each)).collect::<Vec<_>>()[..] {
        [first, second, third] => [first, second, third],
        [digits] if digits.len() >= 6 && digits.is_ascii() => {
            let (first, rest) = digits.split_at(digits.len() - 4);
            [first, &rest[..2], &rest[2..]]
        }
        _ => return None,
    };
    numbers.iter().all(|number| number.bytes().all(|byte| byte.is_ascii_digit())).then_some(numbers)
}
