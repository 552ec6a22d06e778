//! Who may use the service: people with passwords, and programs with tokens.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use utoipa::ToSchema;

use super::Store;
use super::audit::RowHash;
use super::columns::{from_word, time, word};
use super::database::{Row, Transaction};
use super::sql::Sql;
use crate::error::Result;

/// Each account's key in the audit log, and all that decides who can use it and for what.
pub(super) const ACCOUNT_ROWS: &str = "
    SELECT 'account/' || name, kind || '/' || role || '/' || COALESCE(secret_hash, '') || '/'
        || COALESCE(signs_as, '') || '/' || COALESCE(station, '') FROM accounts";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    /// Posts captures, and reads its own results
    Station,
    /// Reads everything
    Viewer,
    /// Also posts, reviews and re-judges
    Reviewer,
    /// May do everything
    Admin,
}

/// A user signs in with a password. A token is for a program.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AccountKind {
    User,
    Token,
}

/// A user or a token, without its secret.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct Account {
    pub name: String,
    pub kind: AccountKind,
    pub role: Role,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
    /// Its name in reviews and in the audit log, where an earlier account of the same name has made changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signs_as: Option<String>,
    /// The only station that it may post for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub station: Option<String>,
}

impl Store {
    /// By name. Without a kind, both users and tokens.
    pub async fn accounts(&self, kind: Option<AccountKind>) -> Result<Vec<Account>> {
        let mut sql = Sql::new("SELECT * FROM accounts WHERE secret_hash IS NOT NULL");
        if let Some(kind) = kind {
            sql.push(" AND kind = ").push_bind(word(kind));
        }
        let rows = sql.push(" ORDER BY name").build().fetch_all(&self.database.readers).await?;
        rows.iter().map(Account::from_row).collect()
    }

    /// Removed accounts count, so that removing the last one does not open the service.
    pub async fn ever_had_an_account(&self) -> Result<bool> {
        let any = sqlx::query("SELECT 1 FROM accounts LIMIT 1");
        Ok(any.fetch_optional(&self.database.readers).await?.is_some())
    }

    /// Whether a station's token is named after this station, or is bound to it.
    pub async fn station_has_a_token(&self, station: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM accounts
                   WHERE role = 'station' AND secret_hash IS NOT NULL AND COALESCE(station, name) = $1 LIMIT 1";
        Ok(sqlx::query(sql).bind(station).fetch_optional(&self.database.readers).await?.is_some())
    }
}

impl Account {
    /// The name that its reviews and changes carry.
    pub fn signature(&self) -> &str {
        self.signs_as.as_deref().unwrap_or(&self.name)
    }

    pub(super) fn from_row(row: &Row) -> Result<Self> {
        // A backup of an earlier release is read without being migrated, and lacks these columns.
        let added_later = |column: &str| row.try_get::<Option<String>, _>(column).ok().flatten();
        Ok(Self {
            name: row.try_get("name")?,
            kind: from_word(row.try_get("kind")?)?,
            role: from_word(row.try_get("role")?)?,
            created_at: time(row.try_get("created_at")?)?,
            signs_as: added_later("signs_as"),
            station: added_later("station"),
        })
    }
}

pub(super) async fn account_hash(transaction: &mut Transaction, name: &str) -> Result<RowHash> {
    let query = Sql::new(ACCOUNT_ROWS).push(" WHERE name = ").push_bind(name).build();
    let row = query.fetch_one(&mut **transaction).await?;
    Ok(RowHash::new(row.try_get(0)?, &row.try_get::<String, _>(1)?))
}
