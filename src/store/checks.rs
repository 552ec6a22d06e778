//! The results of stations' daily checks.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use utoipa::ToSchema;

use super::Store;
use super::columns::{from_json, json};
use super::sql::Sql;
use crate::error::{Error, ErrorCode, Result};
use crate::qualify::Check;

/// A daily check as the service keeps it.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub(crate) struct StoredCheck {
    #[serde(flatten)]
    pub check: Check,
    #[schema(value_type = String, format = DateTime)]
    pub received_at: Timestamp,
    pub posted_by: Option<String>,
}

/// From `from` and before `to`.
pub(crate) struct CheckFilter {
    pub station: Option<String>,
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub limit: u16,
}

impl StoredCheck {
    pub fn station(&self) -> &str {
        self.check.station.as_deref().unwrap_or_default()
    }

    /// A station's clock that runs ahead must not let one check outrank those that follow.
    pub fn made_at(&self) -> Timestamp {
        self.check.checked_at.min(self.received_at)
    }

    pub fn is_overdue(&self, now: Timestamp) -> bool {
        now.duration_since(self.made_at()) > SignedDuration::from_hours(self.check.valid_hours.into())
    }
}

impl Store {
    /// Gives what is stored under its id, which for a repeat is the first post.
    pub async fn add_check(&self, posted: &StoredCheck) -> Result<StoredCheck> {
        let id = &posted.check.id;
        let insert = sqlx::query("INSERT INTO checks VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING");
        let insert = insert.bind(id.clone()).bind(posted.station().to_owned());
        let insert = insert.bind(posted.made_at().as_millisecond()).bind(json(posted)?);
        insert.execute(&self.database.writer).await?;

        let query = sqlx::query_scalar("SELECT result FROM checks WHERE id = $1").bind(id.clone());
        let stored: StoredCheck = from_json(query.fetch_one(&self.database.readers).await?)?;
        if stored.check != posted.check {
            let message = format!("another check has the id {id}");
            return Err(Error::new(ErrorCode::Conflict, message, "Give each check an id of its own."));
        }
        Ok(stored)
    }

    /// Newest first.
    pub async fn checks(&self, filter: &CheckFilter) -> Result<Vec<StoredCheck>> {
        let mut sql = Sql::new("SELECT result FROM checks WHERE 1 = 1");
        if let Some(station) = &filter.station {
            sql.push(" AND station = ").push_bind(station.as_str());
        }
        for (comparison, bound) in [(">=", filter.from), ("<", filter.to)] {
            if let Some(time) = bound {
                sql.push(format_args!(" AND made_at {comparison} ")).push_bind(time.as_millisecond());
            }
        }
        sql.push(format_args!(" ORDER BY made_at DESC, id DESC LIMIT {}", filter.limit));
        let rows = sql.build().fetch_all(&self.database.readers).await?;
        rows.iter().map(|row| from_json(row.try_get(0)?)).collect()
    }

    /// Each station's, in the order of their names.
    pub async fn latest_checks(&self) -> Result<Vec<StoredCheck>> {
        let sql = "SELECT c.result FROM (SELECT DISTINCT station FROM checks) s JOIN checks c ON c.id =
                   (SELECT id FROM checks WHERE station = s.station ORDER BY made_at DESC, id DESC LIMIT 1)
                   ORDER BY s.station";
        sqlx::query_scalar(sql).fetch_all(&self.database.readers).await?.into_iter().map(from_json).collect()
    }
}
