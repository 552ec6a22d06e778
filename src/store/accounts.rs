//! Who may use the service: people with passwords and their sessions, and programs with tokens.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::columns::{from_word, now, time, word};
use super::secrets::{hash_password, hash_secret, new_secret, password_matches};
use super::{Store, blocking};
use crate::error::{Error, ErrorCode, Result};

const NAME_CHARACTERS: RangeInclusive<usize> = 1..=64;
const PASSWORD_CHARACTERS: RangeInclusive<usize> = 8..=1024;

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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AccountKind {
    User,
    Token,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Account {
    pub name: String,
    pub role: Role,
    pub created_at: Timestamp,
}

type AccountRow = (String, String, i64);

impl Store {
    pub async fn add_user(&self, name: &str, role: Role, password: String) -> Result<()> {
        self.add_account(name, AccountKind::User, role, &checked_hash(password).await?).await
    }

    /// Tells the token, which cannot be had again.
    pub async fn add_token(&self, name: &str, role: Role) -> Result<String> {
        let token = new_secret()?;
        self.add_account(name, AccountKind::Token, role, &hash_secret(&token)).await?;
        Ok(token)
    }

    async fn add_account(&self, name: &str, kind: AccountKind, role: Role, secret_hash: &str) -> Result<()> {
        if !NAME_CHARACTERS.contains(&name.chars().count())
            || name.contains(char::is_control)
            || name.trim() != name
        {
            let message = format!("a name has 1 to {} printable characters", NAME_CHARACTERS.end());
            return Err(Error::new(ErrorCode::InvalidArguments, message, "Leave out spaces at its ends."));
        }
        let sql = "INSERT INTO accounts VALUES ($1, $2, $3, $4, $5) ON CONFLICT (name) DO UPDATE
                   SET kind = $2, role = $3, secret_hash = $4, created_at = $5 WHERE accounts.secret_hash IS NULL";
        let insert =
            sqlx::query(sql).bind(name).bind(word(kind)).bind(word(role)).bind(secret_hash).bind(now());
        if insert.execute(&self.database.writer).await?.rows_affected() == 0 {
            let message = format!("a user or a token is already named `{name}`");
            return Err(Error::new(
                ErrorCode::Conflict,
                message,
                "Choose another name, or remove that one first.",
            ));
        }
        Ok(())
    }

    pub async fn set_password(&self, name: &str, password: String) -> Result<()> {
        self.replace_secret(name, AccountKind::User, Some(checked_hash(password).await?)).await
    }

    pub async fn remove_account(&self, name: &str, kind: AccountKind) -> Result<()> {
        self.replace_secret(name, kind, None).await
    }

    /// Ends the account's sessions too.
    async fn replace_secret(&self, name: &str, kind: AccountKind, secret_hash: Option<String>) -> Result<()> {
        let mut transaction = self.database.begin().await?;
        let sql =
            "UPDATE accounts SET secret_hash = $3 WHERE name = $1 AND kind = $2 AND secret_hash IS NOT NULL";
        let kind = word(kind);
        let update = sqlx::query(sql).bind(name).bind(&kind).bind(secret_hash);
        if update.execute(&mut *transaction).await?.rows_affected() == 0 {
            let hint = format!("`panelproof {kind} list` shows the names.");
            return Err(Error::new(ErrorCode::NotFound, format!("there is no {kind} `{name}`"), hint));
        }
        sqlx::query("DELETE FROM sessions WHERE account = $1").bind(name).execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }

    pub async fn accounts(&self, kind: AccountKind) -> Result<Vec<Account>> {
        let sql = "SELECT name, role, created_at FROM accounts WHERE kind = $1 AND secret_hash IS NOT NULL ORDER BY 1";
        let rows = sqlx::query_as(sql).bind(word(kind)).fetch_all(&self.database.readers).await?;
        rows.into_iter().map(account).collect()
    }

    /// Removed accounts count, so that removing the last one does not open the service.
    pub async fn ever_had_an_account(&self) -> Result<bool> {
        Ok(sqlx::query("SELECT 1 FROM accounts LIMIT 1")
            .fetch_optional(&self.database.readers)
            .await?
            .is_some())
    }

    /// The account of a token or of a running session.
    pub async fn authenticate(&self, secret: &str) -> Result<Option<Account>> {
        let sql = "SELECT name, role, created_at FROM accounts WHERE (kind = 'token' AND secret_hash = $1)
                   OR name IN (SELECT account FROM sessions WHERE sessions.secret_hash = $1 AND expires_at > $2)";
        let query = sqlx::query_as(sql).bind(hash_secret(secret)).bind(now());
        query.fetch_optional(&self.database.readers).await?.map(account).transpose()
    }

    /// Tells the new session's secret, if the password is right.
    pub async fn sign_in(&self, name: &str, password: String, until: Timestamp) -> Result<Option<String>> {
        let query = sqlx::query_scalar("SELECT secret_hash FROM accounts WHERE name = $1 AND kind = 'user'");
        let stored: Option<String> = query.bind(name).fetch_optional(&self.database.readers).await?.flatten();
        let hash = stored.clone();
        if !blocking(move || Ok(password_matches(&password, hash.as_deref()))).await? {
            return Ok(None);
        }
        let (secret, writer) = (new_secret()?, &self.database.writer);
        sqlx::query("DELETE FROM sessions WHERE expires_at <= $1").bind(now()).execute(writer).await?;
        // The password may have been changed while it was being checked.
        let sql = "INSERT INTO sessions SELECT $1, name, $2 FROM accounts WHERE secret_hash = $3";
        let insert = sqlx::query(sql).bind(hash_secret(&secret)).bind(until.as_millisecond()).bind(stored);
        Ok((insert.execute(writer).await?.rows_affected() > 0).then_some(secret))
    }

    pub async fn sign_out(&self, secret: &str) -> Result<()> {
        let delete = sqlx::query("DELETE FROM sessions WHERE secret_hash = $1").bind(hash_secret(secret));
        delete.execute(&self.database.writer).await?;
        Ok(())
    }
}

fn account((name, role, created_at): AccountRow) -> Result<Account> {
    Ok(Account { name, role: from_word(role)?, created_at: time(created_at)? })
}

async fn checked_hash(password: String) -> Result<String> {
    if !PASSWORD_CHARACTERS.contains(&password.chars().count()) {
        let (least, most) = PASSWORD_CHARACTERS.into_inner();
        let message = format!("a password has {least} to {most} characters");
        return Err(Error::new(
            ErrorCode::InvalidArguments,
            message,
            "A few unrelated words make a good one.",
        ));
    }
    blocking(move || hash_password(&password)).await
}
