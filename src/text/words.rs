//! Comparing and showing words that people typed.

use std::borrow::Cow;

/// Below this similarity a suggestion misleads more than it helps.
const MIN_SIMILARITY: f64 = 0.7;

/// The candidates that resemble `word`, the closest first.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let word = word.trim().to_lowercase();
    let mut scored: Vec<(f64, &str)> = candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&word, &candidate.to_lowercase()), candidate))
        .filter(|(similarity, _)| *similarity >= MIN_SIMILARITY)
        .collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().map(|(_, candidate)| candidate).collect()
}

/// The name of which `typed` may be a slip. One with another word in it, such as `bright_pairs` for `bright_total`,
/// means something else.
pub(super) fn likely_meant<'a>(typed: &str, known: &[&'a str]) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let has_no_other_word = |name: &&str| {
        let mut words = typed.split(['_', '-', ' ']).filter(|word| !word.is_empty());
        let is_one_word = words.clone().count() == 1;
        is_one_word || words.all(|word| name.contains(word) || !nearest(word, name.split('_')).is_empty())
    };
    nearest(&typed, known.iter().copied()).into_iter().find(has_no_other_word)
}

/// The text with everything that could steer a terminal written as an escape.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_terminal) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for character in text.chars() {
        if steers_terminal(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    Cow::Owned(shown)
}

fn steers_terminal(character: char) -> bool {
    let reorders_text =
        matches!(character, '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let breaks_line = matches!(character, '\u{2028}' | '\u{2029}');
    character.is_control() || reorders_text || breaks_line
}

/// The name among `known` that was meant, whatever the letter case, spaces, hyphens and underscores.
pub(super) fn recognize(typed: &str, known: &'static [&'static str]) -> Option<&'static str> {
    let exact = known.iter().find(|name| **name == typed);
    exact.or_else(|| known.iter().find(|name| same_word(name, typed))).copied()
}

pub(crate) fn same_word(a: &str, b: &str) -> bool {
    letters(a).eq(letters(b))
}

fn letters(word: &str) -> impl Iterator<Item = char> {
    let separates =
        |character: char| character.is_whitespace() || matches!(character, '_' | '-' | '\u{200b}');
    word.chars().filter(move |character| !separates(*character)).flat_map(char::to_lowercase)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_similar_words_are_suggested() {
        assert_eq!(nearest("SERAIL", ["panel", "serial", "frames"]), ["serial"]);
    }

    #[test]
    fn control_characters_are_escaped_and_scripts_are_kept() {
        assert_eq!(printable("液晶\u{1b}[2J\n"), "液晶\\u{1b}[2J\\n");
    }
}
