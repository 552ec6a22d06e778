//! Reviews and re-judgements, which are added beside a record and never change it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Store;
use super::audit::AuditChange;
use super::columns::{from_json, json, word};
use super::database::Transaction;
use super::events::announce;
use super::results::{is_first_verdict, keep_standard};
use super::summary::{Summary, summary_of};
use crate::error::{Error, ErrorCode, Result};
use crate::inspection::{Correction, Record};
use crate::judge::Verdict;
use crate::standard::Severity;

/// What statistics give as the reason for a refused set that a person failed.
const FAILED_BY_REVIEWER: &str = "Refused, and failed by a reviewer";

#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AmendmentKind {
    Review,
    Rejudgement,
}

/// One step in a record's history.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Amendment {
    /// The inspection's version with this step: 1 for the first.
    pub version: i64,
    pub kind: AmendmentKind,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub by: Option<String>,
    pub comment: Option<String>,
    pub changes: Vec<Correction>,
    /// The latest decision by a person, in this step or an earlier one.
    pub decision: Option<Verdict>,
    /// The class that the person gave the panel with the decision `fail`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub severity: Option<Severity>,
    /// That decision, or without one the verdict of `result`.
    pub disposition: Verdict,
    /// The findings as they now stand, judged. Only the review of a refused set has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub result: Option<Record>,
}

impl Amendment {
    /// The step after the version `seen`. The caller adds who took it, and why.
    pub fn new(kind: AmendmentKind, seen: i64, decision: Option<Verdict>, result: Record) -> Self {
        Self::step(kind, seen, decision, decision.unwrap_or(result.judgement.verdict), Some(result))
    }

    /// A person's word that a refused set shows a bad panel.
    pub fn failing_refused(seen: i64) -> Self {
        Self::step(AmendmentKind::Review, seen, Some(Verdict::Fail), Verdict::Fail, None)
    }

    fn step(
        kind: AmendmentKind,
        seen: i64,
        decision: Option<Verdict>,
        disposition: Verdict,
        result: Option<Record>,
    ) -> Self {
        let (version, at) = (seen + 1, Timestamp::now());
        Self {
            version,
            kind,
            at,
            by: None,
            comment: None,
            changes: Vec::new(),
            decision,
            severity: None,
            disposition,
            result,
        }
    }

    pub fn outdated(seen: i64, current: i64) -> Error {
        let hint = "Someone else may have amended it. Fetch it again, and send its `version`.";
        Error::new(ErrorCode::Conflict, format!("the inspection is at version {current}, not {seen}"), hint)
    }
}

impl Store {
    /// Oldest first, in any type that reads the JSON of an [`Amendment`].
    pub async fn amendments<T: serde::de::DeserializeOwned>(&self, id: &str) -> Result<Vec<T>> {
        let sql = "SELECT amendment FROM amendments a JOIN inspections ON seq = inspection
                   WHERE id = $1 ORDER BY a.version";
        let rows = sqlx::query_scalar(sql).bind(id).fetch_all(&self.database.readers).await?;
        rows.into_iter().map(from_json).collect()
    }

    /// Refuses an amendment whose version is not the next, as its author has not seen the latest.
    pub async fn amend(&self, id: &str, amendment: &Amendment) -> Result<()> {
        let mut transaction = self.database.begin().await?;
        let current = summary_of(&mut *transaction, id).await?;
        let seen = amendment.version - 1;
        if seen != current.version {
            return Err(Amendment::outdated(seen, current.version));
        }
        let insert = sqlx::query("INSERT INTO amendments VALUES ($1, $2, $3)").bind(current.seq);
        let stored = json(amendment)?;
        insert.bind(amendment.version).bind(&stored).execute(&mut *transaction).await?;
        let change = AuditChange::of_amendment(id, current.serial.as_deref(), current.disposition, &stored)?;
        change.log(&mut transaction).await?;
        let update =
            sqlx::query("UPDATE inspections SET version = $2, disposition = $3 WHERE id = $1").bind(id);
        update.bind(amendment.version).bind(word(amendment.disposition)).execute(&mut *transaction).await?;
        match &amendment.result {
            Some(result) => drop(keep_standard(&mut transaction, &result.standard).await?),
            None if seen == 0 => count_in_yield(&mut transaction, &current).await?,
            None => {}
        }
        announce(&mut transaction, &word(amendment.kind), id).await?;
        self.publish(transaction).await
    }
}

/// A refused set that a person failed is the panel's first verdict, unless the panel has one already.
async fn count_in_yield(transaction: &mut Transaction, refused: &Summary) -> Result<()> {
    let is_first = is_first_verdict(transaction, refused.serial.as_deref(), refused.panel.as_deref()).await?;
    let update = sqlx::query("UPDATE inspections SET first_verdict = $2, deciding_row = $3 WHERE id = $1");
    update
        .bind(&refused.id)
        .bind(i64::from(is_first))
        .bind(FAILED_BY_REVIEWER)
        .execute(&mut **transaction)
        .await?;
    Ok(())
}
