//! Which inspections a query is about, as SQL that SQLite and PostgreSQL both answer from one chosen index.
//!
//! The query is written so that only that index can be used. Its plan then does not depend on table statistics.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::Status;
use super::columns::word;
use super::sql::Sql;
use crate::capture::Labels;
use crate::finding::Kind;
use crate::judge::Verdict;

/// More than an alphabet has, and fewer than an engine can nest.
const MAX_CASED_LETTERS: usize = 40;

/// Whatever is set must match.
#[derive(Debug, Clone, Default)]
pub(crate) struct Filter {
    pub labels: Labels,
    /// Part of the serial, in any letter case.
    pub search: Option<String>,
    /// The first row of the standard that kept the panel from passing.
    pub deciding_row: Option<String>,
    pub status: Option<Status>,
    pub verdict: Option<Verdict>,
    pub disposition: Option<Verdict>,
    pub kind: Option<Kind>,
    /// Received at or after this.
    pub from: Option<Timestamp>,
    /// Received before this.
    pub to: Option<Timestamp>,
}

/// The table whose index a query goes through.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scan {
    /// `inspections`, by the most selective column that is asked for.
    Inspections,
    /// `kinds`, which lists each kind's inspections in the order of time.
    Kinds,
    /// The index of `inspections` by time, which holds the serials too.
    Serials(Like),
    /// `findings`, by their size. Their inspections are sorted afterwards.
    Findings,
}

/// What may be assumed of the engine's LIKE. Lowering every serial first takes SQLite four times as long.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Like {
    KeepsCase,
    IgnoresAsciiCase,
}

/// A column of `inspections`, and the value that it must have.
struct Condition {
    column: &'static str,
    value: String,
}

impl Scan {
    pub fn time_column(self) -> &'static str {
        match self {
            Self::Inspections => "i.received_at",
            Self::Kinds | Self::Serials(_) => "k.received_at",
            // Adding zero hides the column's index.
            Self::Findings => "i.received_at + 0",
        }
    }

    pub fn seq_column(self) -> &'static str {
        match self {
            Self::Inspections | Self::Findings => "i.seq",
            Self::Serials(_) => "k.seq",
            Self::Kinds => "k.inspection",
        }
    }
}

impl Filter {
    /// A serial or a lot has fewer inspections than any kind does.
    pub(super) fn is_narrow(&self) -> bool {
        self.labels.serial.is_some() || self.labels.lot.is_some()
    }

    pub(super) fn usual_scan(&self) -> Scan {
        match (&self.search, self.kind) {
            _ if self.is_narrow() => Scan::Inspections,
            (Some(_), _) => Scan::Serials(Like::KeepsCase),
            (None, Some(_)) if self.deciding_row.is_none() => Scan::Kinds,
            (None, _) => Scan::Inspections,
        }
    }

    /// Writes FROM and WHERE. The inspections are `i`, and `join` follows them.
    pub(super) fn push_source(&self, sql: &mut Sql, scan: Scan, join: &str) {
        // SQLite keeps the order of a CROSS JOIN.
        let (first_table, link) = match scan {
            Scan::Inspections => ("", "1 = 1"),
            Scan::Kinds => ("kinds k CROSS JOIN", "i.seq = k.inspection"),
            Scan::Serials(_) => ("inspections k CROSS JOIN", "i.seq = k.seq"),
            Scan::Findings => ("findings f CROSS JOIN", "i.seq = f.inspection"),
        };
        sql.push(format_args!(" FROM {first_table} inspections i {join} WHERE {link}"));
        match self.kind {
            Some(kind) if scan == Scan::Kinds => {
                sql.push(" AND k.kind = ").push_bind(kind.name());
            }
            Some(kind) => push_has_kind(sql, kind),
            None => {}
        }
        if let Some(fragment) = &self.search {
            match scan {
                Scan::Serials(like) => push_contains(sql, "k.serial", fragment, like),
                _ => push_contains(sql, "i.serial", fragment, Like::KeepsCase),
            }
        }
        let conditions = self.conditions();
        let indexed = if scan == Scan::Inspections { indexed_columns(&conditions) } else { Vec::new() };
        for Condition { column, value } in conditions {
            // Appending an empty text hides a column's index.
            let suffix = if indexed.contains(&column) { "" } else { " || ''" };
            sql.push(format_args!(" AND i.{column}{suffix} = ")).push_bind(value);
        }
        self.push_period(sql, scan.time_column());
    }

    /// As [`Self::push_source`], for a table of daily sums.
    pub(super) fn push_summed_source(&self, sql: &mut Sql, (table, alias): (&str, &str)) {
        sql.push(format_args!(" FROM {table} {alias} WHERE count > 0"));
        for Condition { column, value } in self.conditions() {
            sql.push(format_args!(" AND {column} = ")).push_bind(value);
        }
        self.push_period(sql, "received_at");
    }

    fn push_period(&self, sql: &mut Sql, time_column: &str) {
        if let Some(from) = self.from {
            sql.push(format_args!(" AND {time_column} >= ")).push_bind(from.as_millisecond());
        }
        if let Some(to) = self.to {
            sql.push(format_args!(" AND {time_column} < ")).push_bind(to.as_millisecond());
        }
    }

    /// The most selective comes first.
    fn conditions(&self) -> Vec<Condition> {
        let Labels { panel, serial, lot, station } = self.labels.clone();
        let asked = [
            ("serial", serial),
            ("lot", lot),
            ("deciding_row", self.deciding_row.clone()),
            ("status", self.status.map(word)),
            ("disposition", self.disposition.map(word)),
            ("verdict", self.verdict.map(word)),
            ("station", station),
            ("panel", panel),
        ];
        let mut conditions: Vec<Condition> = asked
            .into_iter()
            .filter_map(|(column, value)| Some(Condition { column, value: value? }))
            .collect();
        conditions.sort_by_key(Condition::holds_for_nearly_all);
        conditions
    }
}

impl Condition {
    fn holds_for_nearly_all(&self) -> bool {
        matches!((self.column, self.value.as_str()), ("status", "done") | ("disposition" | "verdict", "pass"))
    }
}

/// The columns of the index that starts with the first condition's.
fn indexed_columns(conditions: &[Condition]) -> Vec<&'static str> {
    match conditions.first().map(|first| first.column) {
        Some("station") => vec!["station", "panel"],
        first => first.into_iter().collect(),
    }
}

/// SQLite would turn EXISTS into a join, and might then go through the kind's index after all.
fn push_has_kind(sql: &mut Sql, kind: Kind) {
    sql.push(" AND 1 = (SELECT 1 FROM kinds k WHERE k.kind = ").push_bind(kind.name());
    sql.push(" AND k.received_at = i.received_at AND k.inspection = i.seq)");
}

/// Both engines know the case of ASCII letters only. So any character may first stand for the fragment's other
/// letters, and only the serials that match then have those letters lowered one by one.
fn push_contains(sql: &mut Sql, column: &str, fragment: &str, like: Like) {
    let lower = |letter: char| letter.to_lowercase().next().unwrap_or(letter);
    let fragment: String = fragment.chars().map(lower).collect();
    let pattern = format!("%{}%", fragment.replace('!', "!!").replace('%', "!%").replace('_', "!_"));
    let is_other = |letter: char| !letter.is_ascii() && letter.is_lowercase();
    let lowered = format!("lower({column})");
    let compared = if like == Like::IgnoresAsciiCase { column } else { &lowered };
    sql.push(format_args!(" AND {compared} LIKE "))
        .push_bind(pattern.replace(is_other, "_"))
        .push(" ESCAPE '!'");

    let others: BTreeSet<char> = fragment.chars().filter(|letter| is_other(*letter)).collect();
    if others.is_empty() {
        return;
    }
    sql.push(format_args!(" AND {}{lowered}", "replace(".repeat(others.len().min(MAX_CASED_LETTERS))));
    for letter in others.into_iter().take(MAX_CASED_LETTERS) {
        // The capital of ß is SS, which other serials must keep.
        let capital = Some(letter.to_uppercase().to_string()).filter(|capital| capital.chars().count() == 1);
        sql.push(", ")
            .push_bind(capital.unwrap_or(letter.into()))
            .push(", ")
            .push_bind(letter.to_string())
            .push(")");
    }
    sql.push(" LIKE ").push_bind(pattern).push(" ESCAPE '!'");
}
