//! What one name says about a pattern, before the other names of its set are looked at.

use std::ops::{Range, RangeInclusive};

use unicode_normalization::UnicodeNormalization;

use super::vocabulary::{BLUE_OR_CYAN, core_of, pattern_named, pattern_otherwise_named};
use crate::panel::Pattern;

pub(super) const FULL: u8 = 255;
pub(in crate::capture) const MID_GRAY: u8 = 128;
/// The levels that serve as gray. Their light is within a third of that of 128.
pub(in crate::capture) const GRAYS: RangeInclusive<u8> = 112..=144;
const LEVEL_DIGITS: usize = 3;
/// A step number, as in `01W255`, has no more digits. A longer number belongs to a serial.
const MAX_STEP_DIGITS: usize = 2;

/// A part of a name that tells a pattern.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Sign {
    /// Where it stands in the name.
    pub span: Range<usize>,
    pub(super) meaning: Meaning,
    pub(super) strength: Strength,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    /// With the number that follows it, which may be a level or a counter.
    Named(Pattern, Option<u8>),
    /// All dots at one level.
    Neutral(u8),
    /// Red, green or blue at a level.
    Color(Pattern, u8),
    /// G stands for green in some factories and for gray in others.
    GreenOrGray(Option<u8>),
    BlueOrBlack,
}

/// How unlikely a sign is to be in a name by chance, the likeliest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Strength {
    Letter,
    Code,
    Word,
    /// A person has said what the file shows.
    Stated,
}

impl Sign {
    pub(super) fn stated(pattern: Pattern) -> Self {
        Self { span: 0..0, meaning: Meaning::Named(pattern, None), strength: Strength::Stated }
    }

    /// Whether it is a pattern's English name.
    pub fn is_word(&self) -> bool {
        self.strength >= Strength::Word
    }

    /// Whether it counts only beside names that are like it, as `B` does.
    pub fn is_weak(&self) -> bool {
        self.strength == Strength::Letter
    }
}

/// The signs in a name without its ending, from left to right.
pub(crate) fn signs_in(name: &str) -> Vec<Sign> {
    let tokens = tokens(name);
    let (mut signs, mut index) = (Vec::<Sign>::new(), 0);
    while index < tokens.len() {
        let (before, rest) = tokens.split_at(index);
        let sign = word(rest).or_else(|| triple(rest)).or_else(|| letter(before, rest));
        let taken = |sign: &Sign| rest.iter().take_while(|token| token.span.start < sign.span.end).count();
        index += sign.as_ref().map_or(1, taken);
        signs.extend(sign);
    }
    // Beside any other sign, three unusual levels are more likely a time such as 10-00-00.
    let is_doubtful =
        |sign: &Sign| sign.is_weak() && matches!(sign.meaning, Meaning::Neutral(_) | Meaning::Color(..));
    if !signs.iter().all(is_doubtful) {
        signs.retain(|sign| !is_doubtful(sign));
    }
    signs
}

#[derive(Clone, Copy, PartialEq)]
enum Script {
    Latin,
    Digits,
    Other,
}

/// A run of one script. Latin runs also end where a capital follows a small letter.
struct Token {
    span: Range<usize>,
    script: Script,
    /// In lower case. Full-width letters are plain, and letters that macOS takes apart are whole.
    text: String,
}

fn tokens(name: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    for (place, character) in name.char_indices() {
        let Some(script) = script_of(character) else { continue };
        let is_hump = character.is_uppercase() && name[..place].ends_with(char::is_lowercase);
        let end = place + character.len_utf8();
        match tokens.last_mut() {
            Some(last) if last.span.end == place && last.script == script && !is_hump => last.span.end = end,
            _ => tokens.push(Token { span: place..end, script, text: String::new() }),
        }
    }
    for token in &mut tokens {
        token.text = name[token.span.clone()].nfkc().flat_map(char::to_lowercase).collect();
    }
    tokens
}

fn script_of(character: char) -> Option<Script> {
    match character {
        'a'..='z' | 'A'..='Z' | 'ａ'..='ｚ' | 'Ａ'..='Ｚ' => Some(Script::Latin),
        '0'..='9' | '０'..='９' => Some(Script::Digits),
        // The voicing marks of kana, where they are stored apart.
        '\u{3099}' | '\u{309a}' => Some(Script::Other),
        _ => character.is_alphabetic().then_some(Script::Other),
    }
}

impl Token {
    /// Whether nothing parts it from the next token, in a script that would make both one word or code.
    fn runs_into(&self, next: &Self) -> bool {
        self.span.end == next.span.start && self.script != Script::Other && next.script != Script::Other
    }

    fn number(&self) -> Option<u8> {
        self.text.parse().ok().filter(|_| self.text.len() <= LEVEL_DIGITS)
    }
}

/// The first token as a level, unless letters follow it as in `10ms`.
fn level(tokens: &[Token]) -> Option<u8> {
    let (first, rest) = tokens.split_first()?;
    first.number().filter(|_| !rest.first().is_some_and(|next| first.runs_into(next)))
}

fn word(tokens: &[Token]) -> Option<Sign> {
    let (first, rest) = tokens.split_first()?;
    // Two words may be one pattern's name, as in "side-lit".
    if let Some(next) = rest.first()
        && let Some(pattern) = pattern_named(&format!("{}{}", first.text, next.text))
    {
        let (span, meaning) = (first.span.start..next.span.end, Meaning::Named(pattern, None));
        return Some(Sign { span, meaning, strength: Strength::Word });
    }
    let (pattern, strength) = pattern_named(&first.text)
        .map(|pattern| (pattern, Strength::Word))
        .or_else(|| Some((pattern_otherwise_named(&first.text)?, Strength::Code)))
        .or_else(|| (core_of(&first.text) == BLUE_OR_CYAN).then_some((Pattern::Blue, Strength::Letter)))?;
    Some(Sign { span: first.span.clone(), meaning: Meaning::Named(pattern, level(rest)), strength })
}

/// The levels of red, green and blue, as in `255_0_0`, `R255G0B0` or `255000000`.
fn triple(tokens: &[Token]) -> Option<Sign> {
    let (levels, length) = lettered(tokens).or_else(|| separated(tokens)).or_else(|| packed(tokens))?;
    let meaning = match levels {
        [red, green, blue] if red == green && green == blue => Meaning::Neutral(red),
        [level, 0, 0] => Meaning::Color(Pattern::Red, level),
        [0, level, 0] => Meaning::Color(Pattern::Green, level),
        [0, 0, level] => Meaning::Color(Pattern::Blue, level),
        _ => return None,
    };
    // A day such as 11-11-11 has three equal numbers too.
    let is_usual = levels.iter().all(|level| matches!(*level, 0 | FULL) || GRAYS.contains(level));
    let strength = if is_usual { Strength::Code } else { Strength::Letter };
    Some(Sign { span: tokens[0].span.start..tokens[length - 1].span.end, meaning, strength })
}

/// Each of these tells the levels, and how many tokens they take.
fn lettered(tokens: &[Token]) -> Option<([u8; 3], usize)> {
    let used @ [r, red, g, green, b, blue] = tokens.first_chunk()?;
    let levels = [red.number()?, green.number()?, blue.number()?];
    ([&r.text, &g.text, &b.text] == ["r", "g", "b"]).then_some((levels, used.len()))
}

/// Of more than three numbers in a row, the first ones are step numbers.
fn separated(tokens: &[Token]) -> Option<([u8; 3], usize)> {
    let (used @ [red, green, _], rest) = tokens.split_first_chunk()?;
    let levels = [red.number()?, green.number()?, level(&tokens[used.len() - 1..])?];
    level(rest).is_none().then_some((levels, used.len()))
}

fn packed(tokens: &[Token]) -> Option<([u8; 3], usize)> {
    let (red, rest) = tokens.first()?.text.split_at_checked(LEVEL_DIGITS)?;
    let (green, blue) = rest.split_at_checked(LEVEL_DIGITS).filter(|(_, blue)| blue.len() == LEVEL_DIGITS)?;
    Some(([red.parse().ok()?, green.parse().ok()?, blue.parse().ok()?], 1))
}

/// A letter that stands alone or before a level, as in `R`, `W255` and `L_000`.
fn letter(before: &[Token], tokens: &[Token]) -> Option<Sign> {
    let (first, rest) = tokens.split_first()?;
    let follows_a_step =
        matches!(before, [step] if step.number().is_some() && step.text.len() <= MAX_STEP_DIGITS);
    if before.last().is_some_and(|last| last.runs_into(first)) && !follows_a_step {
        return None;
    }
    let is_joined = rest.first().is_some_and(|next| first.runs_into(next));
    // Any other number behind a separator is more likely a counter.
    let is_level = |level: &u8| is_joined || first.text == "l" || *level == FULL || GRAYS.contains(level);
    let meaning = letter_meaning(&first.text, level(rest).filter(is_level))?;
    match level(rest).filter(is_level) {
        Some(_) => Some(Sign { span: first.span.start..rest[0].span.end, meaning, strength: Strength::Code }),
        None => (!is_joined).then(|| Sign { span: first.span.clone(), meaning, strength: Strength::Letter }),
    }
}

fn letter_meaning(letter: &str, level: Option<u8>) -> Option<Meaning> {
    Some(match (letter, level) {
        ("w" | "l", Some(level)) | ("k", Some(level @ 0)) => Meaning::Neutral(level),
        ("r", Some(level)) => Meaning::Color(Pattern::Red, level),
        ("b", Some(level)) => Meaning::Color(Pattern::Blue, level),
        ("g", level) => Meaning::GreenOrGray(level),
        ("w", None) => Meaning::Named(Pattern::White, None),
        ("k", None) => Meaning::Named(Pattern::Black, None),
        ("r", None) => Meaning::Named(Pattern::Red, None),
        ("b", None) => Meaning::BlueOrBlack,
        _ => return None,
    })
}
