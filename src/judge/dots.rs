//! Which dots count, which of them form a join, and the row that a join is in.

use super::layout::{Layout, Polarity, RowId};
use super::marks::{Span, table_rows};
use crate::finding::{Dot, micrometres};
use crate::standard::Terms;

/// Keeps 0.3 - 0.1 from falling short of a limit of 0.2.
const ROUNDING: f64 = 1e-9;

/// A dot that is bright or black. Sites sort by polarity, then in reading order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Site {
    pub polarity: Polarity,
    pub row: i64,
    pub stripe: i64,
}

/// Whether a dot's level makes it count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Counts {
    Surely,
    Perhaps,
    Never,
}

impl Site {
    pub fn new(dot: &Dot, polarity: Polarity) -> Self {
        Self { polarity, row: dot.y.into(), stripe: dot.address().stripe() as i64 }
    }
}

pub(super) fn counts(dot: &Dot, polarity: Polarity, uncertainty: f64, terms: &Terms) -> Counts {
    let margin = match polarity {
        Polarity::Bright => dot.level.unwrap_or(1.0) - terms.settings.bright_dot_from_level.of(dot.color),
        Polarity::Black => terms.settings.black_dot_up_to_level - dot.level.unwrap_or(0.0),
    };
    if margin - uncertainty >= -ROUNDING {
        Counts::Surely
    } else if margin + uncertainty >= -ROUNDING {
        Counts::Perhaps
    } else {
        Counts::Never
    }
}

/// Calls `touch` with the places of two sites that touch or are the same, enough times to link each join.
pub(super) fn link_touching(sorted: &[Site], terms: &Terms, mut touch: impl FnMut(usize, usize)) {
    let reach = i64::from(terms.settings.corners_join);
    for (place, site) in sorted.iter().enumerate().skip(1) {
        let before = sorted[place - 1];
        if before == *site || before == (Site { stripe: site.stripe - 1, ..*site }) {
            touch(place - 1, place);
        }
        for stripe in site.stripe - reach..=site.stripe + reach {
            if let Ok(above) = sorted[..place].binary_search(&Site { row: site.row - 1, stripe, ..*site }) {
                touch(above, place);
            }
        }
    }
}

/// The row of a single or a join, whose sites are distinct and of one polarity.
pub(super) fn row_of_join(join: &[Site], layout: &Layout) -> Option<RowId> {
    let polarity = join.first()?.polarity;
    if let Some(rows) = &layout.dots {
        return Some(match join.len() {
            1 => rows.singles[polarity as usize],
            2 => rows.pairs[polarity as usize],
            _ => rows.larger_joins,
        });
    }
    let terms = layout.terms;
    let opening = terms.tables[terms.table_of(polarity.kind())?].dot_opening_mm?;
    let steps = |along: fn(&Site) -> i64| {
        Some((join.iter().map(along).max()? - join.iter().map(along).min()?) as f64)
    };
    let pitch = terms.geometry.dot_pitch_mm;
    let width = micrometres(steps(|site| site.stripe)? * pitch.width + opening.width);
    let height = micrometres(steps(|site| site.row)? * pitch.height + opening.height);
    table_rows(polarity.kind(), Span::around((width + height) / 2.0, 0.0), layout).first().copied()
}

/// The rows that a join of this polarity can be in, the one for the largest joins last.
pub(super) fn rows_of_joins(polarity: Polarity, layout: &Layout) -> Vec<RowId> {
    match &layout.dots {
        Some(rows) => vec![rows.singles[polarity as usize], rows.pairs[polarity as usize], rows.larger_joins],
        None => table_rows(polarity.kind(), Span::around(0.0, f64::INFINITY), layout),
    }
}

/// Union-find over the numbers from 0.
pub(super) struct Groups(Vec<usize>);

impl Groups {
    pub fn new(members: usize) -> Self {
        Self((0..members).collect())
    }

    pub fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.leader(a), self.leader(b));
        self.0[a.max(b)] = a.min(b);
    }

    /// The least member of its group.
    pub fn leader(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }
}
