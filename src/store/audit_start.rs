//! Starts the audit log of a store from an earlier release with the changes that its records tell of.

use futures_util::TryStreamExt;
use serde::Deserialize;

use super::Store;
use super::accounts::{Account, account_hash};
use super::adoptions::Adoption;
use super::audit::{AuditChange, AuditTopic, HEAD, Head, Via};
use super::columns::{from_json, from_word, word};
use super::database::Transaction;
use crate::error::Result;
use crate::judge::Verdict;

impl Store {
    /// Does nothing once the log has been started. A row that cannot be read is left for `verify` to name.
    pub(super) async fn start_audit_log(&self) -> Result<()> {
        if self.database.property(HEAD).await?.is_some() {
            return Ok(());
        }
        let mut transaction = self.database.begin().await?;
        if let Some(head) = Head::read(&mut transaction).await? {
            head.write(&mut transaction).await?;
            return Ok(transaction.commit().await?);
        }
        Head::default().write(&mut transaction).await?;
        let mut changes = accounts(&mut transaction).await?;
        changes.extend(adoptions(&mut transaction).await?);
        changes.extend(amendments(&mut transaction).await?);
        changes.sort_by_key(|change| change.at);
        for change in changes {
            AuditChange { via: Via::Upgrade, ..change }.log(&mut transaction).await?;
        }
        Ok(transaction.commit().await?)
    }
}

async fn accounts(transaction: &mut Transaction) -> Result<Vec<AuditChange>> {
    let sql = "SELECT *, CAST(CASE WHEN secret_hash IS NULL THEN 1 ELSE 0 END AS BIGINT) AS is_removed
               FROM accounts ORDER BY name";
    let mut changes = Vec::new();
    for row in sqlx::query(sql).fetch_all(&mut **transaction).await? {
        let Ok(account) = Account::from_row(&row) else { continue };
        let is_removed = sqlx::Row::try_get::<i64, _>(&row, "is_removed")? == 1;
        let (kind, role) = (word(account.kind), word(account.role));
        let fate = if is_removed { ", and removed it later" } else { "" };
        let description = format!("added {kind} {} as {role}{fate}", account.name);
        let row = Some(account_hash(transaction, &account.name).await?);
        let change = AuditChange::new(AuditTopic::Account, account.name, description);
        changes.push(AuditChange { at: account.created_at, row, ..change });
    }
    Ok(changes)
}

async fn adoptions(transaction: &mut Transaction) -> Result<Vec<AuditChange>> {
    let query = sqlx::query_as("SELECT number, adoption FROM adoptions ORDER BY panel, number");
    let rows: Vec<(i64, String)> = query.fetch_all(&mut **transaction).await?;
    let change = |(number, json): (i64, String)| {
        Some(from_json::<Adoption>(json.clone()).ok()?.as_change(number, &json))
    };
    Ok(rows.into_iter().filter_map(change).collect())
}

async fn amendments(transaction: &mut Transaction) -> Result<Vec<AuditChange>> {
    #[derive(Deserialize)]
    struct Step {
        disposition: Option<Verdict>,
    }
    let sql = "SELECT id, serial, verdict, a.version, amendment FROM amendments a JOIN inspections ON seq = inspection
               ORDER BY inspection, a.version";
    let query = sqlx::query_as::<_, (String, Option<String>, Option<String>, i64, String)>(sql);
    let (mut rows, mut changes, mut before) = (query.fetch(&mut **transaction), Vec::new(), None);
    while let Some((id, serial, verdict, version, json)) = rows.try_next().await? {
        if version == 1 {
            before = verdict.and_then(|verdict| from_word(verdict).ok());
        }
        changes.extend(AuditChange::of_amendment(&id, serial.as_deref(), before, &json));
        before = from_json::<Step>(json).ok().and_then(|step| step.disposition);
    }
    Ok(changes)
}
