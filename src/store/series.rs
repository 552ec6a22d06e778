//! Counts and optical values over time, for each station and part.

use std::ops::AddAssign;

use jiff::Timestamp;
use sqlx::Row as _;

use super::database::Row;
use super::days::Stretch;
use super::sql::Sql;
use super::statistics::{COUNTED, Counts, push_counts};
use super::{Filter, Store, Tally};
use crate::calendar::{Calendar, Period};
use crate::error::Result;

/// In the order of the fields of [`Sums`], as they are read from `inspections` and from the sums of days.
const FROM_INSPECTIONS: [&str; 5] =
    ["SUM(finding_count)", "SUM(contrast)", "COUNT(contrast)", "SUM(brightness)", "COUNT(brightness)"];
const FROM_SUMS: [&str; 5] = [
    "SUM(finding_count)",
    "SUM(contrast)",
    "SUM(contrast_count)",
    "SUM(brightness)",
    "SUM(brightness_count)",
];
/// The period, the station and the part come before the counts.
const KEYS: usize = 3;

/// Some inspections of one part at one station in one period. Several may share all three.
#[derive(Debug)]
pub(crate) struct Subgroup {
    /// The place of the period's start among the edges.
    pub period: usize,
    pub station: Option<String>,
    pub panel: Option<String>,
    pub sums: Sums,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sums {
    counts: Counts,
    pub findings: f64,
    pub contrast: Mean,
    pub brightness: Mean,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Mean {
    pub sum: f64,
    pub count: f64,
}

impl Store {
    /// `edges` are the calendar's for `period`, and what lies outside them is left out.
    pub async fn series(
        &self,
        filter: &Filter,
        calendar: &Calendar,
        period: Period,
        edges: &[Timestamp],
    ) -> Result<Vec<Subgroup>> {
        let stretches = match period {
            Period::Hour => vec![Stretch { filter: filter.clone(), is_summed: false }],
            _ => self.stretches(filter, Some(calendar)).await?,
        };
        let edges: Vec<i64> = edges.iter().map(|edge| edge.as_millisecond()).collect();
        let Some(&origin) = edges.first() else { return Ok(Vec::new()) };
        // The database groups by the longest step that no edge cuts.
        let step = edges.iter().fold(0, |step, edge| greatest_common_divisor(step, edge - origin)).max(1);
        let slot = format!("(i.received_at - ({origin})) / {step}");
        let reads = stretches.iter().map(|stretch| self.slots(&slot, stretch));

        let mut subgroups = Vec::new();
        for row in futures_util::future::try_join_all(reads).await?.iter().flatten() {
            let start = origin + step * row.try_get::<i64, _>(0)?;
            let edges_before = edges.partition_point(|edge| *edge <= start);
            if (1..edges.len()).contains(&edges_before) {
                let (station, panel) = (row.try_get(1)?, row.try_get(2)?);
                subgroups.push(Subgroup {
                    period: edges_before - 1,
                    station,
                    panel,
                    sums: Sums::from_row(row)?,
                });
            }
        }
        Ok(subgroups)
    }

    async fn slots(&self, slot: &str, stretch: &Stretch) -> Result<Vec<Row>> {
        let mut sql = Sql::new(format!("SELECT {slot}, i.station || '', i.panel || ''"));
        push_counts(&mut sql, &COUNTED, stretch);
        for sum in if stretch.is_summed { FROM_SUMS } else { FROM_INSPECTIONS } {
            sql.push(format_args!(", CAST(COALESCE({sum}, 0) AS DOUBLE PRECISION)"));
        }
        stretch.push_source(&mut sql, ("daily_inspections", "i"), "");
        Ok(sql.push(" GROUP BY 1, 2, 3").build().fetch_all(&self.database.readers).await?)
    }
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl Sums {
    pub fn tally(&self) -> Tally {
        self.counts.into()
    }

    fn from_row(row: &Row) -> Result<Self> {
        let mut counts = Counts::default();
        for (index, count) in counts.iter_mut().enumerate() {
            *count = row.try_get(KEYS + index)?;
        }
        let sum = |index: usize| row.try_get::<f64, _>(KEYS + counts.len() + index);
        Ok(Self {
            counts,
            findings: sum(0)?,
            contrast: Mean { sum: sum(1)?, count: sum(2)? },
            brightness: Mean { sum: sum(3)?, count: sum(4)? },
        })
    }
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        self.counts = std::array::from_fn(|index| self.counts[index] + other.counts[index]);
        self.findings += other.findings;
        for (mean, other) in [(&mut self.contrast, other.contrast), (&mut self.brightness, other.brightness)]
        {
            mean.sum += other.sum;
            mean.count += other.count;
        }
    }
}
