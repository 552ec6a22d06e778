//! Storing and reading the amendments of a record.

use super::amendment::Amendment;
use super::audit::AuditChange;
use super::columns::{from_json, json, word};
use super::database::Transaction;
use super::events::announce;
use super::results::{is_first_verdict, keep_standard};
use super::summary::{Summary, summary_of};
use super::{Store, digest};
use crate::error::Result;

/// What statistics give as the reason for a refused set that a person failed.
const FAILED_BY_REVIEWER: &str = "Refused, and failed by a reviewer";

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
        digest::write_amendment(&mut transaction, current.seq, amendment).await?;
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
