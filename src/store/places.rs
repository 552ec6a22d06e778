//! Where on the panels the findings of many inspections lie.

use sqlx::Row as _;

use super::database::Row;
use super::sql::Sql;
use super::{Filter, Store};
use crate::error::Result;

/// Bounds the work when the panels are shattered.
const MOST_ROWS: usize = 30_000;

/// A finding, or an inspection that has none.
#[derive(Debug)]
pub(crate) struct Sighting {
    pub inspection: i64,
    pub station: Option<String>,
    /// In millimetres.
    pub place: Option<[f64; 2]>,
}

impl Store {
    /// Of the `most` newest inspections that are a panel's first, so that one panel never counts twice.
    pub async fn sightings(&self, filter: &Filter, most: usize) -> Result<Vec<Sighting>> {
        let mut sql = Sql::new("SELECT n.seq, n.station, f.x_mm, f.y_mm FROM (SELECT i.seq, i.station");
        let (time, _) = filter.push_source(&mut sql, "");
        sql.push(format_args!(" AND i.first_verdict = 1 ORDER BY {time} DESC LIMIT {most}) n"));
        sql.push(format_args!(" LEFT JOIN findings f ON f.inspection = n.seq LIMIT {MOST_ROWS}"));
        let rows = sql.build().fetch_all(&self.database.readers).await?;
        rows.iter().map(Sighting::from_row).collect()
    }
}

impl Sighting {
    fn from_row(row: &Row) -> Result<Self> {
        let (x, y): (Option<f64>, Option<f64>) = (row.try_get("x_mm")?, row.try_get("y_mm")?);
        Ok(Self {
            inspection: row.try_get("seq")?,
            station: row.try_get("station")?,
            place: x.zip(y).map(Into::into),
        })
    }
}
