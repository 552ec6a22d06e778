//! A path with fields and wildcards, such as `{date}/*/{serial}_{pattern}.bmp`, and the paths that fit it.

use std::collections::HashSet;
use std::ops::Range;

use crate::text::same_word;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Field {
    Serial,
    Lot,
    Part,
    Station,
    Date,
    Time,
    Pattern,
}

const FIELDS: [(&str, Field); 8] = [
    ("serial", Field::Serial),
    ("lot", Field::Lot),
    ("part", Field::Part),
    ("panel", Field::Part),
    ("station", Field::Station),
    ("date", Field::Date),
    ("time", Field::Time),
    ("pattern", Field::Pattern),
];

#[derive(Debug, Clone, PartialEq)]
enum Piece {
    Text(String),
    /// Within one name, and never empty. A date may span folders.
    Field(Field),
    /// `*`, within one name.
    Anything,
    /// `**/`
    AnyFolders,
}

#[derive(Debug, Clone)]
pub(super) struct Template(Vec<Piece>);

/// Each field with its place in the path, from left to right.
pub(super) type Captures = Vec<(Field, Range<usize>)>;

impl Template {
    /// Either slash parts folders. The error tells what is wrong.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (text, mut pieces) = (text.trim().replace('\\', "/"), Vec::new());
        let mut rest = text.as_str();
        while !rest.is_empty() {
            let (piece, after) = first_piece(rest)?;
            if matches!(piece, Piece::Field(_)) && pieces.contains(&piece) {
                return Err(format!(
                    "{} stands twice; write * for one of them",
                    &rest[..rest.len() - after.len()]
                ));
            }
            pieces.push(piece);
            rest = after;
        }
        Ok(Self(pieces))
    }

    pub fn has(&self, field: Field) -> bool {
        self.0.contains(&Piece::Field(field))
    }

    pub fn has_fields(&self) -> bool {
        self.0.iter().any(|piece| matches!(piece, Piece::Field(_)))
    }

    /// Letter case is ignored. From the left, each piece takes as much as it can and as `accepts` allows.
    pub fn fit(&self, path: &str, accepts: &dyn Fn(Field, &str) -> bool) -> Option<Captures> {
        Search { pieces: &self.0, path, accepts, dead_ends: HashSet::new() }.from(0, 0)
    }
}

fn first_piece(text: &str) -> Result<(Piece, &str), String> {
    if let Some(rest) = text.strip_prefix("**/") {
        return Ok((Piece::AnyFolders, rest));
    }
    if text.starts_with('*') {
        return Ok((Piece::Anything, text.trim_start_matches('*')));
    }
    let Some(inside) = text.strip_prefix('{') else {
        let (plain, rest) = text.split_at(text.find(['{', '*']).unwrap_or(text.len()));
        return if plain.contains('}') {
            Err("a } has no {".to_owned())
        } else {
            Ok((Piece::Text(plain.to_owned()), rest))
        };
    };
    let (name, rest) = inside.split_once('}').ok_or("a { has no }")?;
    let (_, field) = FIELDS.iter().find(|(known, _)| same_word(known, name)).ok_or_else(|| {
        format!("there is no field {{{name}}}; there are {}", FIELDS.map(|(known, _)| known).join(", "))
    })?;
    Ok((Piece::Field(*field), rest))
}

struct Search<'a> {
    pieces: &'a [Piece],
    path: &'a str,
    accepts: &'a dyn Fn(Field, &str) -> bool,
    /// Pieces with the places from which they do not fit. Without them, many wildcards would take exponential time.
    dead_ends: HashSet<(usize, usize)>,
}

impl Search<'_> {
    fn from(&mut self, index: usize, start: usize) -> Option<Captures> {
        let Some(piece) = self.pieces.get(index) else { return (start == self.path.len()).then(Vec::new) };
        if !self.dead_ends.insert((index, start)) {
            return None;
        }
        for end in self.ends(piece, start).into_iter().rev() {
            let Some(mut captures) = self.from(index + 1, end) else { continue };
            // The rest fits, so it is no dead end for another way of getting there.
            self.dead_ends.remove(&(index + 1, end));
            match piece {
                Piece::Field(field) if !(self.accepts)(*field, &self.path[start..end]) => continue,
                Piece::Field(field) => captures.insert(0, (*field, start..end)),
                _ => {}
            }
            return Some(captures);
        }
        None
    }

    /// Where a piece that starts here may end, the nearest first.
    fn ends(&self, piece: &Piece, start: usize) -> Vec<usize> {
        let rest = &self.path[start..];
        let after_each = |text: &str| -> Vec<usize> {
            text.char_indices().map(|(place, character)| start + place + character.len_utf8()).collect()
        };
        let name = rest.split('/').next().unwrap_or_default();
        match piece {
            Piece::Text(text) => {
                let is_there = rest.get(..text.len()).is_some_and(|here| here.eq_ignore_ascii_case(text));
                is_there.then_some(start + text.len()).into_iter().collect()
            }
            Piece::Field(Field::Date) => after_each(rest),
            Piece::Field(_) => after_each(name),
            Piece::Anything => [vec![start], after_each(name)].concat(),
            Piece::AnyFolders => [start]
                .into_iter()
                .chain(rest.match_indices('/').map(|(place, _)| start + place + 1))
                .collect(),
        }
    }
}
