//! Standards that an admin adopted. They take the place of the files' in every process that shares the store.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::audit::{AuditChange, AuditTopic, RowHash};
use super::columns::{from_json, json};
use super::fault::damaged;
use super::{LastRead, Store};
use crate::error::{Error, ErrorCode, Result};
use crate::standard::{Catalog, Entry, Standard};

/// One step in a standard's history.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Adoption {
    pub panel: String,
    /// A hash of what it states.
    pub version: String,
    /// The version that was in force before. It is empty for a new part.
    pub replaces: String,
    /// The version that the part's file, or the built-in standard, had at the time.
    pub file_version: Option<String>,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub by: String,
    pub reason: String,
    /// Its text, with its comments.
    pub toml: String,
    /// The text of the file that it replaced, so that it can be reverted when that file has changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file_toml: Option<String>,
}

impl Store {
    /// `base` with each part's latest adoption in place of its file. It costs one count unless there is a new one.
    pub async fn catalog_in_force(&self, base: &Catalog) -> Result<Catalog> {
        let count = sqlx::query_scalar("SELECT COUNT(*) FROM adoptions");
        let rows: i64 = count.fetch_one(&self.database.readers).await?;
        let mut last = self.adopted.0.lock().await;
        if rows != last.rows {
            let latest = self.latest_adoptions().await?;
            for adoption in latest.iter().filter(|adoption| adoption.hides_a_change_in(base)) {
                let panel = &adoption.panel;
                tracing::warn!(panel, "its file changed after a standard was adopted, and is not applied");
            }
            *last = LastRead { rows, entries: latest.into_iter().map(entry).collect::<Result<_>>()? };
        }
        Ok(base.clone().with_entries(last.entries.iter().cloned()))
    }

    /// Newest first.
    pub async fn adoptions(&self, panel: &str) -> Result<Vec<Adoption>> {
        let query =
            sqlx::query_scalar("SELECT adoption FROM adoptions WHERE panel = $1 ORDER BY number DESC");
        query.bind(panel).fetch_all(&self.database.readers).await?.into_iter().map(from_json).collect()
    }

    /// Refuses an adoption that does not replace the version in force, as its author has not seen that.
    pub async fn adopt(&self, adoption: &Adoption) -> Result<()> {
        let mut transaction = self.database.begin().await?;
        let sql = "SELECT number, adoption FROM adoptions WHERE panel = $1 ORDER BY number DESC LIMIT 1";
        let latest: Option<(i64, String)> =
            sqlx::query_as(sql).bind(adoption.panel.clone()).fetch_optional(&mut *transaction).await?;
        let (number, in_force) = match latest {
            Some((number, json)) => (number, Some(from_json::<Adoption>(json)?.version)),
            None => (0, adoption.file_version.clone()),
        };
        if in_force.unwrap_or_default() != adoption.replaces {
            return Err(adoption.outdated());
        }
        // Where writers do not wait for each other, the key lets only one of them through.
        let insert = sqlx::query("INSERT INTO adoptions VALUES ($1, $2, $3) ON CONFLICT DO NOTHING");
        let stored = json(adoption)?;
        let insert = insert.bind(adoption.panel.clone()).bind(number + 1).bind(&stored);
        if insert.execute(&mut *transaction).await?.rows_affected() == 0 {
            return Err(adoption.outdated());
        }
        adoption.as_change(number + 1, &stored).log(&mut transaction).await?;
        Ok(transaction.commit().await?)
    }

    async fn latest_adoptions(&self) -> Result<Vec<Adoption>> {
        let sql = "SELECT adoption FROM adoptions a
                   WHERE number = (SELECT MAX(number) FROM adoptions WHERE panel = a.panel)";
        sqlx::query_scalar(sql).fetch_all(&self.database.readers).await?.into_iter().map(from_json).collect()
    }
}

impl Adoption {
    /// Whether the part's file has come to state something new since, which this keeps from being applied.
    pub fn hides_a_change_in(&self, base: &Catalog) -> bool {
        let file = base.find(&self.panel).map(Standard::version);
        file.is_ok_and(|file| file != self.version && self.file_version != Some(file))
    }

    /// `number` and `stored` are its row's.
    pub(super) fn as_change(&self, number: i64, stored: &str) -> AuditChange {
        let Self { panel, version, replaces, .. } = self;
        let description = match replaces.as_str() {
            "" => format!("added part {panel} with version {version}"),
            _ => format!("adopted version {version} of {panel} in place of {replaces}"),
        };
        AuditChange {
            at: self.at,
            by: Some(self.by.clone()),
            reason: Some(self.reason.clone()),
            row: Some(RowHash::new(format!("standard/{panel}/{number}"), stored)),
            ..AuditChange::new(AuditTopic::Standard, panel.clone(), description)
        }
    }

    fn outdated(&self) -> Error {
        let message = format!("version {} of {} is not the one in force", self.replaces, self.panel);
        let hint =
            "Someone may have adopted another. Make your change anew, in a copy of the present standard.";
        Error::new(ErrorCode::Conflict, message, hint)
    }
}

/// Going on with the file's limits would hide that the adopted ones are not applied.
fn entry(adoption: Adoption) -> Result<Arc<Entry>> {
    let source = format!("the adopted standard of {}", adoption.panel);
    let standard = Standard::parse(&adoption.toml, &source).map_err(damaged)?;
    Ok(Arc::new(Entry { standard, toml: adoption.toml, file: None }))
}
