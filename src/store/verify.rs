//! Checking that all that was stored can still be read, and is what it was.

use futures_util::TryStreamExt;
use serde::Serialize;

use super::audit_check::audit_problems;
use super::blobs::Blobs;
use super::columns::from_json;
use super::database::Transaction;
use super::record_check::inspection_problems;
use super::{Adoption, Amendment, Store, StoredCheck, blocking};
use crate::acceptance::LotSetup;
use crate::error::{ErrorCode, Result};

const HASHES_PER_READ: i64 = 1000;

/// What a pass over a whole store met.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Integrity {
    pub inspections: i64,
    pub files: u64,
    pub problems: Vec<String>,
    /// What is sound, and may still not be wanted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Store {
    /// Reads every record and hashes every file.
    pub async fn verify(&self) -> Result<Integrity> {
        let _reading = self.hold_to_read_all().await?;
        let mut integrity = self.each_file(|blobs, hash| blobs.check(hash)).await?;
        integrity.problems.extend(self.record_problems().await?);
        Ok(integrity)
    }

    /// All is read as of one instant, so a change that is being made is no problem.
    pub(super) async fn record_problems(&self) -> Result<Vec<String>> {
        let mut problems = self.database.flaws().await?;
        let (has_lots, has_log) =
            (self.database.has_table("lots").await?, self.database.has_table("audit").await?);
        let reading = &mut self.database.begin_reading().await?;
        problems.extend(inspection_problems(reading).await?);
        let sql = "SELECT id, amendment FROM inspections JOIN amendments ON inspection = seq";
        problems.extend(unreadable::<Amendment>(reading, sql).await?);
        problems.extend(unreadable::<StoredCheck>(reading, "SELECT id, result FROM checks").await?);
        problems.extend(
            unreadable::<Adoption>(reading, "SELECT 'of part ' || panel, adoption FROM adoptions").await?,
        );
        if has_lots {
            problems
                .extend(unreadable::<LotSetup>(reading, "SELECT 'of lot ' || lot, setup FROM lots").await?);
        }
        if has_log {
            problems.extend(audit_problems(reading).await?);
        }
        Ok(problems)
    }

    /// Calls `visit` on each content. One that is damaged is noted, and the others go on.
    pub(super) async fn each_file(
        &self,
        visit: impl Fn(&Blobs, &str) -> Result<()> + Clone + Send + 'static,
    ) -> Result<Integrity> {
        let readers = &self.database.readers;
        let inspections = sqlx::query_scalar("SELECT COUNT(*) FROM inspections").fetch_one(readers).await?;
        let (mut integrity, mut last) = (Integrity { inspections, ..Integrity::default() }, String::new());
        loop {
            let sql = "SELECT DISTINCT hash FROM files WHERE hash > $1 ORDER BY hash LIMIT $2";
            let hashes: Vec<String> =
                sqlx::query_scalar(sql).bind(&last).bind(HASHES_PER_READ).fetch_all(readers).await?;
            if hashes.is_empty() {
                return Ok(integrity);
            }
            for hash in hashes {
                last.clone_from(&hash);
                integrity.files += 1;
                let (blobs, visit) = (self.blobs.clone(), visit.clone());
                match blocking(move || visit(&blobs, &hash)).await {
                    Err(error) if error.code == ErrorCode::InvalidStore => {
                        integrity.problems.push(format!("{}: {error}", self.user_of(&last).await?));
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

/// `sql` gives each row's name and its JSON.
async fn unreadable<T: serde::de::DeserializeOwned>(
    reading: &mut Transaction,
    sql: &'static str,
) -> Result<Vec<String>> {
    let (mut rows, mut problems) =
        (sqlx::query_as::<_, (String, String)>(sql).fetch(&mut **reading), Vec::new());
    while let Some((id, json)) = rows.try_next().await? {
        problems.extend(from_json::<T>(json).err().map(|error| format!("record {id}: {error}")));
    }
    Ok(problems)
}
