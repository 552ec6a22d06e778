//! Checking that all that was stored can still be read, and is what it was.

use futures_util::TryStreamExt;
use serde::Serialize;

use super::audit_check::audit_problems;
use super::blobs::Blobs;
use super::columns::from_json;
use super::{Amendment, Store, StoredCheck, blocking};
use crate::acceptance::LotSetup;
use crate::error::{ErrorCode, Result};
use crate::inspection::Record;

const HASHES_PER_READ: i64 = 1000;

/// What a pass over a whole store met.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Audit {
    pub inspections: i64,
    pub files: u64,
    pub problems: Vec<String>,
}

impl Store {
    /// Reads every record and hashes every file.
    pub async fn verify(&self) -> Result<Audit> {
        let _reading = self.hold_to_read_all().await?;
        let mut audit = self.each_file(|blobs, hash| blobs.check(hash)).await?;
        audit.problems.extend(self.database.flaws().await?);

        let sql =
            "SELECT id, record FROM inspections LEFT JOIN results ON inspection = seq WHERE status = 'done'";
        self.check_json::<Record>(sql, &mut audit).await?;
        let sql = "SELECT id, amendment FROM inspections JOIN amendments ON inspection = seq";
        self.check_json::<Amendment>(sql, &mut audit).await?;
        self.check_json::<StoredCheck>("SELECT id, result FROM checks", &mut audit).await?;
        if self.database.has_table("lots").await? {
            self.check_json::<LotSetup>("SELECT 'of lot ' || lot, setup FROM lots", &mut audit).await?;
        }
        if self.database.has_table("audit").await? {
            audit.problems.extend(audit_problems(&mut self.database.begin_reading().await?).await?);
        }
        Ok(audit)
    }

    async fn check_json<T: serde::de::DeserializeOwned>(
        &self,
        sql: &'static str,
        audit: &mut Audit,
    ) -> Result<()> {
        let mut rows = sqlx::query_as::<_, (String, Option<String>)>(sql).fetch(&self.database.readers);
        while let Some((id, json)) = rows.try_next().await? {
            if let Err(error) = from_json::<T>(json.unwrap_or_default()) {
                audit.problems.push(format!("record {id}: {error}"));
            }
        }
        Ok(())
    }

    /// Calls `visit` on each content. One that is damaged is noted, and the others go on.
    pub(super) async fn each_file(
        &self,
        visit: impl Fn(&Blobs, &str) -> Result<()> + Clone + Send + 'static,
    ) -> Result<Audit> {
        let readers = &self.database.readers;
        let inspections = sqlx::query_scalar("SELECT COUNT(*) FROM inspections").fetch_one(readers).await?;
        let (mut audit, mut last) = (Audit { inspections, ..Audit::default() }, String::new());
        loop {
            let sql = "SELECT DISTINCT hash FROM files WHERE hash > $1 ORDER BY hash LIMIT $2";
            let hashes: Vec<String> =
                sqlx::query_scalar(sql).bind(&last).bind(HASHES_PER_READ).fetch_all(readers).await?;
            if hashes.is_empty() {
                return Ok(audit);
            }
            for hash in hashes {
                last.clone_from(&hash);
                audit.files += 1;
                let (blobs, visit) = (self.blobs.clone(), visit.clone());
                match blocking(move || visit(&blobs, &hash)).await {
                    Err(error) if error.code == ErrorCode::InvalidStore => {
                        audit.problems.push(format!("{}: {error}", self.user_of(&last).await?));
                    }
                    visited => visited?,
                }
            }
        }
    }

    async fn user_of(&self, hash: &str) -> Result<String> {
        let sql = "SELECT name || ' of inspection ' || id FROM files JOIN inspections ON seq = inspection
                   WHERE hash = $1 LIMIT 1";
        let user = sqlx::query_scalar(sql).bind(hash).fetch_optional(&self.database.readers).await?;
        Ok(user.unwrap_or_else(|| "a dropped frame".to_owned()))
    }
}
