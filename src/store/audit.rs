//! The audit log: who changed an account, a standard or a verdict, and when.
//!
//! An entry is written in the transaction of its change. It holds a hash of the changed row and is chained to the entry
//! before it, so `verify` notices a row or an entry that was edited or deleted by other means.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Store;
use super::columns::{from_json, json, word};
use super::database::Transaction;
use super::sql::Sql;
use crate::error::Result;
use crate::judge::Verdict;
use crate::text::printable;

/// The property that holds the last entry's number and hash. Without it, a log that was cut short would look whole.
pub(super) const HEAD: &str = "audit_head";

/// What was changed. `store` is a restore or a move.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AuditTopic {
    Account,
    Standard,
    Verdict,
    Store,
}

/// Where a change was made. `upgrade` is one from before the store had a log.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Via {
    Service,
    CommandLine,
    Upgrade,
}

/// One change.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct AuditChange {
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    /// The account, or on an open service the name that was typed.
    pub by: Option<String>,
    pub via: Via,
    pub topic: AuditTopic,
    /// The account's name, the part number or the inspection's id.
    pub subject: String,
    pub description: String,
    pub reason: Option<String>,
    /// The stored row that it wrote.
    pub row: Option<RowHash>,
}

/// A stored row's key, and a hash of its content.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct RowHash {
    pub key: String,
    pub hash: String,
}

/// A change with its place in the log.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct AuditEntry {
    /// From 1, without gaps.
    pub seq: i64,
    #[serde(flatten)]
    pub change: AuditChange,
    /// It covers this entry and all before it.
    pub hash: String,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct AuditPage {
    pub items: Vec<AuditEntry>,
    /// The `cursor` for the next page, or null on the last.
    pub next: Option<String>,
}

/// Whatever is set must match.
#[derive(Default)]
pub(crate) struct AuditFilter {
    pub topic: Option<AuditTopic>,
    pub by: Option<String>,
    /// Only entries with a lower number.
    pub before: Option<i64>,
}

/// The end of the chain.
#[derive(Default, PartialEq)]
pub(super) struct Head {
    pub seq: i64,
    pub hash: String,
}

impl Store {
    /// Newest first.
    pub async fn audit_log(&self, filter: &AuditFilter, limit: usize) -> Result<AuditPage> {
        let mut sql = Sql::new("SELECT seq, entry, hash FROM audit WHERE seq < ");
        sql.push_bind(filter.before.unwrap_or(i64::MAX));
        if let Some(topic) = filter.topic {
            sql.push(" AND topic = ").push_bind(word(topic));
        }
        if let Some(by) = &filter.by {
            sql.push(" AND actor = ").push_bind(printable(by).as_ref());
        }
        // One more than is shown tells whether there is a next page.
        sql.push(" ORDER BY seq DESC LIMIT ").push_bind(limit as i64 + 1);
        let rows = sql.build().fetch_all(&self.database.readers).await?;
        let entry = |row| {
            let (seq, entry, hash) = sqlx::FromRow::from_row(row)?;
            Ok(AuditEntry { seq, change: from_json(entry)?, hash })
        };
        let items = rows.iter().take(limit).map(entry).collect::<Result<Vec<_>>>()?;
        let next = items.last().filter(|_| rows.len() > limit).map(|last| last.seq.to_string());
        Ok(AuditPage { items, next })
    }

    /// For what a command did to the store as a whole.
    pub(super) async fn log_command(&self, description: String) -> Result<()> {
        let change = AuditChange::new(AuditTopic::Store, self.id().await?, description);
        let mut transaction = self.database.begin().await?;
        AuditChange { via: Via::CommandLine, ..change }.log(&mut transaction).await?;
        Ok(transaction.commit().await?)
    }
}

impl AuditChange {
    pub(super) fn new(topic: AuditTopic, subject: String, description: String) -> Self {
        let at = Timestamp::now();
        Self { at, by: None, via: Via::Service, topic, subject, description, reason: None, row: None }
    }

    /// `amendment` is the stored JSON, and `before` the disposition that it replaces.
    pub(super) fn of_amendment(
        id: &str,
        serial: Option<&str>,
        before: Option<Verdict>,
        amendment: &str,
    ) -> Result<Self> {
        #[derive(Deserialize)]
        struct Step {
            version: i64,
            kind: String,
            undoes: Option<i64>,
            at: Timestamp,
            by: Option<String>,
            comment: Option<String>,
            disposition: Option<Verdict>,
        }
        let step: Step = from_json(amendment.to_owned())?;
        let [before, after] =
            [before, step.disposition].map(|verdict| verdict.map_or("no verdict".to_owned(), word));
        let effect =
            if before == after { format!("stays {after}") } else { format!("from {before} to {after}") };
        let what = if step.undoes.is_some() { "undone review" } else { &step.kind };
        let description = format!("{what} of {}: {effect}", serial.unwrap_or("a panel without a serial"));
        let row = Some(RowHash::new(format!("inspection/{id}/{}", step.version), amendment));
        let change = Self::new(AuditTopic::Verdict, id.to_owned(), description);
        Ok(Self { at: step.at, by: step.by, reason: step.comment, row, ..change })
    }

    /// The transaction holds the write lock, so no other entry takes the same number.
    pub(super) async fn log(&self, transaction: &mut Transaction) -> Result<()> {
        let (topic, entry) = (word(self.topic), json(self)?);
        let actor = printable(self.by.as_deref().unwrap_or_default());
        let head = Head::read(transaction).await?.unwrap_or_default().after(&topic, &actor, &entry);
        let insert = sqlx::query("INSERT INTO audit VALUES ($1, $2, $3, $4, $5)").bind(head.seq).bind(topic);
        insert.bind(actor.as_ref()).bind(entry).bind(&head.hash).execute(&mut **transaction).await?;
        head.write(transaction).await
    }
}

impl RowHash {
    pub(super) fn new(key: String, content: &str) -> Self {
        Self { key, hash: blake3::hash(content.as_bytes()).to_string() }
    }
}

impl Head {
    pub fn after(&self, topic: &str, actor: &str, entry: &str) -> Self {
        let seq = self.seq + 1;
        let content = format!("{}\n{seq}\n{topic}\n{actor}\n{entry}", self.hash);
        Self { seq, hash: blake3::hash(content.as_bytes()).to_string() }
    }

    /// `None` until the log has been started.
    pub async fn read(transaction: &mut Transaction) -> Result<Option<Self>> {
        let query = sqlx::query_scalar("SELECT value FROM properties WHERE name = $1").bind(HEAD);
        let value: Option<String> = query.fetch_optional(&mut **transaction).await?;
        let parse = |value: String| {
            let (seq, hash) = value.split_once(' ')?;
            Some(Self { seq: seq.parse().ok()?, hash: hash.to_owned() })
        };
        if let Some(head) = value.and_then(parse) {
            return Ok(Some(head));
        }
        let last = sqlx::query_as("SELECT seq, hash FROM audit ORDER BY seq DESC LIMIT 1");
        Ok(last.fetch_optional(&mut **transaction).await?.map(|(seq, hash)| Self { seq, hash }))
    }

    pub async fn write(&self, transaction: &mut Transaction) -> Result<()> {
        let sql = "INSERT INTO properties VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
        let upsert = sqlx::query(sql).bind(HEAD).bind(format!("{} {}", self.seq, self.hash));
        upsert.execute(&mut **transaction).await?;
        Ok(())
    }
}
