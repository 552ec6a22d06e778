//! One part's panels with their findings as reviewed, a few megabytes at a time.

use futures_util::TryStreamExt;
use jiff::Timestamp;
use serde::Deserialize;
use sqlx::Row as _;

use super::Store;
use super::columns::{from_json, from_word, time};
use super::database::Row;
use crate::error::Result;
use crate::inspection::Grounds;
use crate::judge::Verdict;

const MAX_CASES_PER_BATCH: i64 = 250;
/// Ends a batch early when its panels are shattered.
const MAX_BYTES_PER_BATCH: usize = 8 << 20;

const BATCH: &str = "
    SELECT i.seq, i.id, i.serial, i.received_at, i.simulated, i.verdict, i.standard_version, i.version,
           COALESCE(a.amendment, r.record) AS latest
    FROM inspections i
    JOIN results r ON r.inspection = i.seq
    LEFT JOIN amendments a ON a.inspection = i.seq AND a.version = i.version
    WHERE i.panel = $1 AND i.first_verdict = 1 AND i.received_at >= $2 AND (i.received_at, i.seq) < ($3, $4)
    ORDER BY i.received_at DESC, i.seq DESC LIMIT $5";

/// A panel's first inspection.
pub(crate) struct Case {
    pub id: String,
    pub serial: Option<String>,
    pub received_at: Timestamp,
    pub simulated: bool,
    /// The version of the standard that it was inspected under.
    pub standard_version: String,
    /// By that standard, unless it was amended since.
    pub verdict: Option<Verdict>,
    /// Its record, or else its latest amendment.
    json: String,
}

/// A walk from the newest panel of a period to the oldest.
pub(crate) struct Cases {
    store: Store,
    panel: String,
    from: i64,
    /// The time and the number that all cases still to come lie before.
    before: (i64, i64),
}

impl Store {
    /// Those received at or after `from` and before `to`.
    pub fn cases(&self, panel: &str, from: Timestamp, to: Timestamp) -> Cases {
        let (from, before) = (from.as_millisecond(), (to.as_millisecond(), 0));
        Cases { store: self.clone(), panel: panel.to_owned(), from, before }
    }
}

impl Cases {
    /// It is empty at the end.
    pub async fn next_batch(&mut self) -> Result<Vec<Case>> {
        let query = sqlx::query(BATCH).bind(self.panel.clone()).bind(self.from);
        let query = query.bind(self.before.0).bind(self.before.1).bind(MAX_CASES_PER_BATCH);
        let mut rows = query.fetch(&self.store.database.readers);
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while bytes < MAX_BYTES_PER_BATCH
            && let Some(row) = rows.try_next().await?
        {
            let case = Case::from_row(&row)?;
            self.before = (case.received_at.as_millisecond(), row.try_get("seq")?);
            bytes += case.json.len();
            batch.push(case);
        }
        Ok(batch)
    }
}

impl Case {
    pub fn take_grounds(&mut self) -> Result<Grounds> {
        #[derive(Deserialize)]
        struct Amended {
            result: Grounds,
        }
        let json = std::mem::take(&mut self.json);
        match self.verdict {
            Some(_) => from_json(json),
            None => from_json(json).map(|amended: Amended| amended.result),
        }
    }

    fn from_row(row: &Row) -> Result<Self> {
        let is_amended = row.try_get::<i64, _>("version")? > 0;
        Ok(Self {
            id: row.try_get("id")?,
            serial: row.try_get("serial")?,
            received_at: time(row.try_get("received_at")?)?,
            simulated: row.try_get::<i64, _>("simulated")? == 1,
            standard_version: row.try_get("standard_version")?,
            verdict: if is_amended { None } else { Some(from_word(row.try_get("verdict")?)?) },
            json: row.try_get("latest")?,
        })
    }
}
