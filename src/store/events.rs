//! The numbered log of results and amendments that streams and the webhook follow.

use super::columns::json;
use super::database::Transaction;
use super::summary::summary_of;
use super::{Store, days};
use crate::error::Result;

const EVENTS_PER_READ: i64 = 100;
const DELIVERED: &str = "webhook_delivered";

#[derive(Debug, Clone)]
pub(crate) struct Event {
    pub seq: i64,
    /// `inspection`, `refusal`, `review` or `rejudgement`.
    pub topic: String,
    /// The inspection's summary at that moment, as JSON.
    pub body: String,
}

impl Store {
    /// The next few, oldest first.
    pub async fn events_after(&self, seq: i64) -> Result<Vec<Event>> {
        let query =
            sqlx::query_as("SELECT seq, topic, body FROM events WHERE seq > $1 ORDER BY seq LIMIT $2");
        let rows = query.bind(seq).bind(EVENTS_PER_READ).fetch_all(&self.database.readers).await?;
        Ok(rows.into_iter().map(|(seq, topic, body)| Event { seq, topic, body }).collect())
    }

    /// 0 when there is none.
    pub async fn latest_event(&self) -> Result<i64> {
        Ok(sqlx::query_scalar("SELECT COALESCE(MAX(seq), 0) FROM events")
            .fetch_one(&self.database.readers)
            .await?)
    }

    /// The last event that the webhook has taken, if there ever was a webhook.
    pub async fn delivered_event(&self) -> Result<Option<i64>> {
        Ok(self.database.property(DELIVERED).await?.and_then(|seq| seq.parse().ok()))
    }

    pub async fn set_delivered_event(&self, seq: i64) -> Result<()> {
        self.database.set_property(DELIVERED, &seq.to_string()).await
    }

    /// Commits, and wakes those who wait for a change.
    pub(super) async fn publish(&self, transaction: Transaction) -> Result<()> {
        transaction.commit().await?;
        self.changes.send_replace(());
        Ok(())
    }
}

/// Every change that statistics can see comes by here.
pub(super) async fn announce(transaction: &mut Transaction, topic: &str, id: &str) -> Result<()> {
    let summary = summary_of(&mut **transaction, id).await?;
    days::outdate(transaction, summary.received_at.as_millisecond()).await?;
    let body = json(&summary)?;
    let insert = sqlx::query("INSERT INTO events (topic, body) VALUES ($1, $2)").bind(topic).bind(body);
    insert.execute(&mut **transaction).await?;
    Ok(())
}
