//! Who a secret stands for: a token, or the session that a password began.

use jiff::Timestamp;

use super::accounts::Account;
use super::columns::now;
use super::secrets::{hash_secret, new_secret, password_matches};
use super::{Store, blocking};
use crate::error::Result;

impl Store {
    /// The account of a token or of a running session.
    pub async fn authenticate(&self, secret: &str) -> Result<Option<Account>> {
        let sql = "SELECT * FROM accounts WHERE (kind = 'token' AND secret_hash = $1)
                   OR name IN (SELECT account FROM sessions WHERE sessions.secret_hash = $1 AND expires_at > $2)";
        let query = sqlx::query(sql).bind(hash_secret(secret)).bind(now());
        query.fetch_optional(&self.database.readers).await?.as_ref().map(Account::from_row).transpose()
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
