//! Taking in a set, and keeping track of the work that it still needs.

use super::columns::now;
use super::files::attach;
use super::results::write_refusal;
use super::{NewFile, Store};
use crate::capture::Labels;
use crate::error::{Error, ErrorCode, Result};

/// A posted set.
pub(crate) struct Submission {
    /// An account's name, or empty. Each account has idempotency keys of its own.
    pub posted_by: String,
    pub idempotency_key: Option<String>,
    /// A hash of all that was posted.
    pub digest: String,
    pub labels: Labels,
    pub files: Vec<NewFile>,
    /// Set when it is plain already that this is no capture set.
    pub refusal: Option<Error>,
}

pub(crate) struct Receipt {
    pub id: String,
    /// False for a repeat, which added nothing.
    pub is_new: bool,
}

impl Store {
    /// When this returns, the set is on disk and will be found after any crash.
    pub async fn accept(&self, submission: &Submission) -> Result<Receipt> {
        if let Some(receipt) = self.earlier(submission).await? {
            return Ok(receipt);
        }
        self.with_files(&submission.files, self.insert(submission)).await
    }

    async fn earlier(&self, submission: &Submission) -> Result<Option<Receipt>> {
        let Some(key) = &submission.idempotency_key else { return Ok(None) };
        let sql = "SELECT id, digest FROM inspections WHERE posted_by = $1 AND idempotency_key = $2";
        let query = sqlx::query_as::<_, (String, String)>(sql).bind(&submission.posted_by).bind(key);
        match query.fetch_optional(&self.database.readers).await? {
            Some((id, digest)) if digest != submission.digest => Err(Error::new(
                ErrorCode::Conflict,
                format!("this idempotency key belongs to inspection {id}, whose content was different"),
                "Use a new key for each capture, and the same key only to send the same capture again.",
            )),
            earlier => Ok(earlier.map(|(id, _)| Receipt { id, is_new: false })),
        }
    }

    async fn insert(&self, submission: &Submission) -> Result<Receipt> {
        let mut transaction = self.database.begin().await?;
        // Asked again under the write lock, as a twin may have come in while the files were moved.
        if let Some(receipt) = self.earlier(submission).await? {
            return Ok(receipt);
        }
        let (id, labels) = (uuid::Uuid::now_v7().to_string(), &submission.labels);
        let sql = "INSERT INTO inspections
                   (id, received_at, posted_by, idempotency_key, digest, panel, serial, lot, station, status)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, 'queued') RETURNING seq";
        let seq = sqlx::query_scalar(sql)
            .bind(&id)
            .bind(now())
            .bind(&submission.posted_by)
            .bind(&submission.idempotency_key)
            .bind(&submission.digest)
            .bind(&labels.panel)
            .bind(&labels.serial)
            .bind(&labels.lot)
            .bind(&labels.station)
            .fetch_one(&mut *transaction)
            .await?;
        attach(&mut transaction, seq, &submission.files).await?;
        if let Some(error) = &submission.refusal {
            write_refusal(&mut transaction, &id, error).await?;
        }
        self.publish(transaction).await?;
        Ok(Receipt { id, is_new: true })
    }

    /// The inspections that lack their verdict or their pictures, oldest first.
    pub async fn unfinished(&self) -> Result<Vec<String>> {
        let ids = sqlx::query_scalar("SELECT id FROM inspections WHERE unfinished = 1 ORDER BY seq");
        Ok(ids.fetch_all(&self.database.readers).await?)
    }

    /// How many sets wait for their verdict.
    pub async fn waiting(&self) -> Result<usize> {
        let count = sqlx::query_scalar::<_, i64>("SELECT COUNT(*) FROM inspections WHERE status = 'queued'");
        Ok(usize::try_from(count.fetch_one(&self.database.readers).await?).unwrap_or_default())
    }

    /// Changes the count of attempts at an inspection, and tells it.
    pub async fn count_attempts(&self, id: &str, change: i64) -> Result<i64> {
        let mut transaction = self.database.begin().await?;
        let sql = "UPDATE inspections SET attempts = attempts + $2 WHERE id = $1 RETURNING attempts";
        let attempts = sqlx::query_scalar(sql).bind(id).bind(change).fetch_one(&mut *transaction).await?;
        transaction.commit().await?;
        Ok(attempts)
    }

    /// Stores the pictures, which ends the work on an inspection.
    pub async fn finish(&self, id: &str, pictures: &[NewFile]) -> Result<()> {
        let commit = async {
            let mut transaction = self.database.begin().await?;
            let sql = "UPDATE inspections SET unfinished = 0 WHERE id = $1 AND unfinished = 1 RETURNING seq";
            if let Some(seq) = sqlx::query_scalar(sql).bind(id).fetch_optional(&mut *transaction).await? {
                attach(&mut transaction, seq, pictures).await?;
            }
            self.publish(transaction).await
        };
        self.with_files(pictures, commit).await
    }
}
