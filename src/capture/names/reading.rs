//! Reads the names of one set together, since what `B` or `G255` means depends on the others.

use std::cmp::Reverse;

use super::signs::{FULL, GRAYS, MID_GRAY, Meaning, Sign, Strength, signs_in};
use crate::panel::Pattern;

const NO_PATTERN: &str = "no pattern is in the name";
const OTHER_LEVEL: &str = "no pattern has the level in the name";

/// A picture, as far as it is known without opening it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Name<'a> {
    /// What messages call it.
    pub file: &'a str,
    /// The part of its name in which the pattern is looked for.
    pub text: &'a str,
    /// What a person says that it shows.
    pub stated: Option<Pattern>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Reading {
    Frame {
        pattern: Pattern,
        /// Of a gray frame, if its name states one other than 128.
        level: Option<u8>,
        /// Why it is taken so, where the name could mean something else. It follows "as".
        reason: Option<&'static str>,
    },
    /// With the reason, which follows "as".
    LeftOut(String),
    /// The set cannot be read until this is settled.
    Conflict(String),
}

/// One reading for each name. No pattern has two frames.
pub(crate) fn read_names(names: &[Name]) -> Vec<Reading> {
    let mut all: Vec<Vec<Sign>> = names
        .iter()
        .map(|name| name.stated.map_or_else(|| signs_in(name.text), |pattern| vec![Sign::stated(pattern)]))
        .collect();
    drop_shared_signs(&mut all);
    let mut signs: Vec<Option<Sign>> = all.iter().map(|signs| strongest(signs).cloned()).collect();
    drop_lone_letters(&mut signs, names);
    let mut readings = read_signs(&signs, names);
    for ((reading, signs), name) in readings.iter_mut().zip(&all).zip(names) {
        if let Some((one, other)) = two_words(signs) {
            *reading = Reading::Conflict(format!("the name {} tells both {one} and {other}", name.file));
        }
    }
    readings
}

/// As [`read_names`], where it is settled which sign of each name counts.
pub(crate) fn read_signs(signs: &[Option<Sign>], names: &[Name]) -> Vec<Reading> {
    let meanings = with_levels_believed(signs);
    let company = Company::of(&meanings);
    let read =
        |meaning: &Option<Meaning>| meaning.map_or_else(|| left_out(NO_PATTERN), |own| company.read(own));
    let mut readings: Vec<Reading> = meanings.iter().map(read).collect();
    for pattern in Pattern::ALL {
        settle_rivals(pattern, &mut readings, signs, names);
    }
    readings
}

impl Reading {
    pub fn pattern(&self) -> Option<Pattern> {
        match self {
            Self::Frame { pattern, .. } => Some(*pattern),
            Self::LeftOut(_) | Self::Conflict(_) => None,
        }
    }

    pub fn level(&self) -> Option<u8> {
        match self {
            Self::Frame { level, .. } => *level,
            Self::LeftOut(_) | Self::Conflict(_) => None,
        }
    }

    fn because(self, why: &'static str) -> Self {
        match self {
            Self::Frame { pattern, level, .. } => Self::Frame { pattern, level, reason: Some(why) },
            other => other,
        }
    }
}

fn frame(pattern: Pattern) -> Reading {
    Reading::Frame { pattern, level: None, reason: None }
}

fn left_out(reason: &str) -> Reading {
    Reading::LeftOut(reason.to_owned())
}

fn neutral(level: u8) -> Reading {
    match level {
        FULL => frame(Pattern::White),
        0 => frame(Pattern::Black),
        MID_GRAY => frame(Pattern::Gray),
        _ if GRAYS.contains(&level) => {
            Reading::Frame { pattern: Pattern::Gray, level: Some(level), reason: None }
        }
        _ => left_out(OTHER_LEVEL),
    }
}

/// A sign in every name, as "Green" in `Green line_white.png`, is not what tells the frames apart.
fn drop_shared_signs(all: &mut [Vec<Sign>]) {
    let strength_of = |signs: &[Sign]| strongest(signs).map(|sign| sign.strength);
    let plainest = all.iter().max_by_key(|signs| strength_of(signs)).cloned();
    for shared in plainest.unwrap_or_default() {
        // A name with only weaker signs may be that of some other picture.
        let mut named: Vec<_> =
            all.iter_mut().filter(|signs| strength_of(signs) >= Some(shared.strength)).collect();
        let is_alike = |sign: &Sign| match (sign.meaning, shared.meaning) {
            _ if sign.strength != shared.strength => false,
            (Meaning::Named(own, _), Meaning::Named(other, _)) => own == other,
            (own, other) => own == other,
        };
        let place = |signs: &&mut Vec<Sign>| signs.iter().position(is_alike).filter(|_| signs.len() > 1);
        let places: Option<Vec<usize>> = named.iter().map(place).collect();
        for (signs, place) in
            named.iter_mut().zip(places.filter(|places| places.len() > 1).unwrap_or_default())
        {
            signs.remove(place);
        }
    }
}

/// Of equal ones the last, since a serial usually comes first.
fn strongest(signs: &[Sign]) -> Option<&Sign> {
    signs.iter().max_by_key(|sign| sign.strength)
}

fn two_words(signs: &[Sign]) -> Option<(Pattern, Pattern)> {
    let mut words = signs.iter().filter_map(|sign| match sign.meaning {
        Meaning::Named(pattern, _) if sign.is_word() => Some(pattern),
        _ => None,
    });
    let first = words.next()?;
    Some((first, words.find(|other| *other != first)?))
}

/// A letter counts only if another frame's name has the same words around its sign. `label_B.png` has no such twin.
fn drop_lone_letters(signs: &mut [Option<Sign>], names: &[Name]) {
    let surroundings = |(sign, name): (&Option<Sign>, &Name)| {
        let span = sign.as_ref()?.span.clone();
        let around = name.text[..span.start].chars().chain(name.text[span.end..].chars());
        Some(around.filter(|each| each.is_alphabetic()).flat_map(char::to_lowercase).collect::<String>())
    };
    let all: Vec<Option<String>> = signs.iter().zip(names).map(surroundings).collect();
    for (sign, own) in signs.iter_mut().zip(&all) {
        let is_bare = own.as_deref() == Some("");
        sign.take_if(|sign| {
            sign.is_weak() && !is_bare && all.iter().filter(|other| *other == own).count() == 1
        });
    }
}

/// The numbers in `gray0`, `gray128` and `gray255` are levels. Those in `gray_1` and `gray_2` are not.
fn with_levels_believed(signs: &[Option<Sign>]) -> Vec<Option<Meaning>> {
    let has_levels = |wanted: Pattern| {
        let numbers = signs.iter().flatten().filter_map(|sign| match sign.meaning {
            Meaning::Named(pattern, number) if pattern == wanted => number,
            _ => None,
        });
        numbers.clone().count() > 1
            && numbers.into_iter().any(|number| number == FULL || GRAYS.contains(&number))
    };
    let believed = |sign: &Sign| match sign.meaning {
        Meaning::Named(pattern @ (Pattern::White | Pattern::Gray), Some(level)) if has_levels(pattern) => {
            Meaning::Neutral(level)
        }
        Meaning::Named(pattern, Some(level)) if pattern.color().is_some() && has_levels(pattern) => {
            Meaning::Color(pattern, level)
        }
        other => other,
    };
    signs.iter().map(|sign| sign.as_ref().map(believed)).collect()
}

/// What a set's plain names show, by which the others are read.
struct Company {
    has_white: bool,
    has_black: bool,
    has_green: bool,
    /// Red or blue.
    has_color: bool,
    has_g0: bool,
    /// `G` or `G255`.
    has_full_g: bool,
}

impl Company {
    fn of(meanings: &[Option<Meaning>]) -> Self {
        let any = |wanted: Meaning| meanings.contains(&Some(wanted));
        let shows = |wanted: Pattern| {
            meanings.iter().flatten().any(|meaning| match *meaning {
                Meaning::Named(pattern, _) | Meaning::Color(pattern, FULL) => pattern == wanted,
                Meaning::Neutral(level) => neutral(level).pattern() == Some(wanted),
                _ => false,
            })
        };
        let (has_black, has_g0) = (shows(Pattern::Black), any(Meaning::GreenOrGray(Some(0))));
        let has_blue = shows(Pattern::Blue) || any(Meaning::BlueOrBlack) && (has_black || has_g0);
        Self {
            has_white: shows(Pattern::White),
            has_black,
            has_green: shows(Pattern::Green),
            has_color: shows(Pattern::Red) || has_blue,
            has_g0,
            has_full_g: any(Meaning::GreenOrGray(None)) || any(Meaning::GreenOrGray(Some(FULL))),
        }
    }

    fn read(&self, meaning: Meaning) -> Reading {
        match meaning {
            Meaning::Named(pattern, _) | Meaning::Color(pattern, FULL) => frame(pattern),
            Meaning::Neutral(level) => neutral(level),
            Meaning::Color(Pattern::Blue, 0) if !self.has_black && !self.has_g0 => frame(Pattern::Black),
            Meaning::Color(..) => left_out(OTHER_LEVEL),
            Meaning::GreenOrGray(level) => self.read_g(level),
            Meaning::BlueOrBlack if self.has_black || self.has_g0 => frame(Pattern::Blue),
            Meaning::BlueOrBlack if self.has_color => left_out("B may be blue or black beside a red frame"),
            Meaning::BlueOrBlack => {
                frame(Pattern::Black).because("the set has no other black and no red frame")
            }
        }
    }

    fn read_g(&self, level: Option<u8>) -> Reading {
        const UNCLEAR: &str = "G may be green or gray in this set";
        let is_gray_scale = !self.has_white && !self.has_color;
        match level {
            Some(0) if self.has_black => left_out("another file is the black frame"),
            Some(0) => frame(Pattern::Black),
            Some(level) if is_gray_scale || self.has_green => {
                neutral(level).because("G stands for a gray level in this set")
            }
            Some(FULL) => frame(Pattern::Green),
            Some(level) if !GRAYS.contains(&level) => left_out(OTHER_LEVEL),
            Some(_) if self.has_full_g || self.has_color => left_out(UNCLEAR),
            Some(level) => neutral(level).because("the set has no color frames"),
            None if self.has_color => frame(Pattern::Green),
            None => left_out(UNCLEAR),
        }
    }
}

/// Of several files for one pattern, the one with the plainest name is taken, and then the gray nearest to 128.
fn settle_rivals(pattern: Pattern, readings: &mut [Reading], signs: &[Option<Sign>], names: &[Name]) {
    let rank = |index: usize| {
        let strength = signs[index].as_ref().map_or(Strength::Letter, |sign| sign.strength);
        (Reverse(strength), readings[index].level().map(|level| (level.abs_diff(MID_GRAY), level)))
    };
    let rivals = (0..readings.len()).filter(|index| readings[*index].pattern() == Some(pattern));
    let mut rivals: Vec<_> = rivals.map(|index| (rank(index), index)).collect();
    rivals.sort();
    let Some((&(best, first), others)) = rivals.split_first() else { return };
    for &(rank, index) in others {
        if rank == best {
            let file = |index: usize| names.get(index).map_or("", |name| name.file);
            let message =
                format!("both {} and {} are named as the {pattern} frame", file(first), file(index));
            (readings[first], readings[index]) =
                (Reading::Conflict(message.clone()), Reading::Conflict(message));
        } else {
            readings[index] = Reading::LeftOut(format!("another file is the {pattern} frame"));
        }
    }
}
