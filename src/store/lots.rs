//! The setups of lots, and the captures that were posted under a lot's number.

use futures_util::TryStreamExt;
use serde::Deserialize;
use sqlx::Row as _;

use super::Store;
use super::columns::{from_json, from_word, json, time};
use super::database::Row;
use super::sql::Sql;
use super::summary::Status;
use crate::acceptance::{Capture, Class, LotSetup, Standing};
use crate::error::{Error, ErrorCode, Result};
use crate::judge::{Judgement, Verdict};
use crate::standard::Severity;

/// Lots that nobody has set up are looked for among this many of the newest inspections.
const RECENT_INSPECTIONS: i64 = 5000;

/// Most panels pass and are never amended, and their results are not read.
const CAPTURES: &str = "
    SELECT i.id, i.panel, i.serial, i.received_at, i.simulated, i.status, i.disposition, i.error, a.amendment,
           CASE WHEN i.version = 0 AND i.disposition <> 'pass'
                THEN (SELECT record FROM results WHERE inspection = i.seq) END AS record
    FROM inspections i LEFT JOIN amendments a ON a.inspection = i.seq AND a.version = i.version
    WHERE i.lot = $1 ORDER BY i.received_at, i.seq";

/// Whatever is set must match.
#[derive(Default)]
pub(crate) struct LotFilter {
    pub lot: Option<String>,
    pub panel: Option<String>,
    /// The `next` of the page before.
    pub cursor: Option<i64>,
}

pub(crate) struct LotPage {
    pub setups: Vec<LotSetup>,
    pub next: Option<i64>,
}

/// What a lot needs of a capture's latest amendment, or else of its record.
#[derive(Default, Deserialize)]
struct Latest {
    decision: Option<Verdict>,
    severity: Option<Severity>,
    comment: Option<String>,
    result: Option<Judgement>,
}

impl Store {
    /// Refuses a setup whose version is not the next, as its author has not seen the latest.
    pub async fn set_up_lot(&self, setup: &LotSetup) -> Result<()> {
        let mut transaction = self.database.begin().await?;
        let sql = "SELECT COALESCE(MAX(version), 0) FROM lots WHERE lot = $1 AND panel = $2";
        let query = sqlx::query_scalar(sql).bind(&setup.lot).bind(&setup.panel);
        let current: i64 = query.fetch_one(&mut *transaction).await?;
        let seen = i64::from(setup.version) - 1;
        if seen != current {
            let message = format!("the lot's setup is at version {current}, not {seen}");
            let hint = "Someone else may have set it up. Load it again, and make your change there.";
            return Err(Error::new(ErrorCode::Conflict, message, hint));
        }
        let insert = sqlx::query("INSERT INTO lots (lot, panel, version, setup) VALUES ($1, $2, $3, $4)");
        let insert = insert.bind(&setup.lot).bind(&setup.panel).bind(current + 1).bind(json(setup)?);
        insert.execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }

    /// Every version for every part, oldest first.
    pub async fn lot_history(&self, lot: &str) -> Result<Vec<LotSetup>> {
        let query = sqlx::query_scalar("SELECT setup FROM lots WHERE lot = $1 ORDER BY seq").bind(lot);
        query.fetch_all(&self.database.readers).await?.into_iter().map(from_json).collect()
    }

    /// The setups that hold. The lot that was first set up last comes first, so a change moves no lot.
    pub async fn lots(&self, filter: &LotFilter, limit: usize) -> Result<LotPage> {
        let mut sql = Sql::new(
            "SELECT l.seq, (SELECT setup FROM lots WHERE lot = l.lot AND panel = l.panel
             ORDER BY version DESC LIMIT 1) FROM lots l WHERE l.version = 1",
        );
        for (column, wanted) in [("lot", &filter.lot), ("panel", &filter.panel)] {
            if let Some(text) = wanted {
                sql.push(format_args!(" AND l.{column} = ")).push_bind(text.as_str());
            }
        }
        sql.push(" AND l.seq < ").push_bind(filter.cursor.unwrap_or(i64::MAX));
        // One more than is shown tells whether there is a next page.
        sql.push(" ORDER BY l.seq DESC LIMIT ").push_bind(limit as i64 + 1);
        let rows = sql.build().fetch_all(&self.database.readers).await?;
        let shown = &rows[..rows.len().min(limit)];
        Ok(LotPage {
            setups: shown.iter().map(|row| from_json(row.try_get(1)?)).collect::<Result<_>>()?,
            next: shown.last().filter(|_| rows.len() > limit).map(|row| row.try_get(0)).transpose()?,
        })
    }

    /// The lot numbers of recent inspections that have no setup, newest first.
    pub async fn lots_without_setup(&self, limit: usize) -> Result<Vec<String>> {
        let sql = "SELECT lot FROM (SELECT lot, seq FROM inspections ORDER BY seq DESC LIMIT $1) recent
                   WHERE lot IS NOT NULL AND NOT EXISTS (SELECT 1 FROM lots WHERE lots.lot = recent.lot)
                   GROUP BY lot ORDER BY MAX(seq) DESC LIMIT $2";
        let query = sqlx::query_scalar(sql).bind(RECENT_INSPECTIONS).bind(limit as i64);
        Ok(query.fetch_all(&self.database.readers).await?)
    }

    /// Of every part, oldest first.
    pub async fn lot_captures(&self, lot: &str) -> Result<Vec<Capture>> {
        let mut rows = sqlx::query(CAPTURES).bind(lot).fetch(&self.database.readers);
        let mut captures = Vec::new();
        while let Some(row) = rows.try_next().await? {
            captures.push(capture(&row)?);
        }
        Ok(captures)
    }
}

fn capture(row: &Row) -> Result<Capture> {
    let text = |column: &str| row.try_get::<Option<String>, _>(column);
    let latest = match text("amendment")? {
        Some(amendment) => from_json(amendment)?,
        None => Latest { result: text("record")?.map(from_json).transpose()?, ..Latest::default() },
    };
    let status: Status = from_word(row.try_get("status")?)?;
    let standing = match text("disposition")?.map(from_word).transpose()? {
        Some(disposition) => latest.standing(disposition),
        None if status == Status::Queued => Standing::Queued,
        None => Standing::Refused,
    };
    let refusal: Option<Error> = text("error")?.map(from_json).transpose()?;
    Ok(Capture {
        id: row.try_get("id")?,
        panel: text("panel")?,
        is_judged: status == Status::Done,
        serial: text("serial")?,
        received_at: time(row.try_get("received_at")?)?,
        simulated: row.try_get::<i64, _>("simulated")? == 1,
        standing,
        is_decided: latest.decision.is_some(),
        reason: latest.reason().or(refusal.map(|error| error.message)),
    })
}

impl Latest {
    fn standing(&self, disposition: Verdict) -> Standing {
        let judgement = self.result.as_ref();
        match disposition {
            Verdict::Pass => Standing::Passed,
            Verdict::Review => Standing::Open(judgement.map_or(Class::Either, Class::of_open_review)),
            Verdict::Fail => {
                let class = self.severity.map(Class::from).or(judgement.map(Class::of_failure));
                Standing::Failed(class.unwrap_or(Class::Major))
            }
        }
    }

    /// The judge's reason, unless a person failed a panel that the judge did not.
    fn reason(self) -> Option<String> {
        let judged_fail = self.result.as_ref().is_some_and(|result| result.verdict == Verdict::Fail);
        if self.decision == Some(Verdict::Fail) && !judged_fail {
            let comment = self.comment.map(|comment| format!(" “{comment}”")).unwrap_or_default();
            return Some(format!("A reviewer failed this panel.{comment}"));
        }
        self.result.map(|result| result.reason)
    }
}
