//! Saving disk space: compressing frames, dropping those of old passes, and deleting what nothing names.

use jiff::Timestamp;

use super::columns::now;
use super::{Store, blocking, reserve};
use crate::error::{ErrorCode, Result};

/// Small enough that a post does not wait long for the write lock.
const BATCH: i64 = 200;
/// On a full disk, the transaction must fit in the room that the reserve left.
const BATCH_WHEN_SHORT_OF_ROOM: i64 = 5;

impl Store {
    /// Gives up the reserve when the disk is full, and takes it again once there is room.
    pub fn tend_reserve(&self) {
        if !self.database.is_postgres() {
            reserve::release_if_full(&self.folder);
            reserve::refill_if_ample(&self.folder);
        }
    }

    /// Compresses the oldest frame that was stored before `before`. Tells whether there was one.
    pub async fn compress_next(&self, before: Timestamp) -> Result<bool> {
        let sql = "SELECT hash FROM uncompressed_files WHERE stored_at <= $1 ORDER BY stored_at LIMIT 1";
        let query = sqlx::query_scalar::<_, String>(sql).bind(before.as_millisecond());
        let Some(hash) = query.fetch_optional(&self.database.readers).await? else { return Ok(false) };

        let (store, content) = (self.clone(), hash.clone());
        let outcome =
            blocking(move || store.blobs.compress(&content, &store.staging()?.path().join("packed"))).await;
        // A damaged file is told once, and must not hold up the others.
        if outcome.as_ref().err().is_none_or(|error| error.code == ErrorCode::InvalidStore) {
            let mut transaction = self.database.begin().await?;
            sqlx::query("DELETE FROM uncompressed_files WHERE hash = $1")
                .bind(&hash)
                .execute(&mut *transaction)
                .await?;
            // A sweep may have passed while the packed form was being written.
            let note = sqlx::query("INSERT INTO loose_files VALUES ($1) ON CONFLICT DO NOTHING");
            note.bind(&hash).execute(&mut *transaction).await?;
            transaction.commit().await?;
        }
        outcome.map(|()| true)
    }

    /// Drops the frames of some inspections that passed, still stand as passes and came before `before`.
    /// Tells how many.
    pub async fn drop_old_frames(&self, before: Timestamp) -> Result<usize> {
        let batch = if self.free_bytes()? < reserve::AMPLE_BYTES { BATCH_WHEN_SHORT_OF_ROOM } else { BATCH };
        let mut transaction = self.database.begin().await?;
        let sql = "UPDATE inspections SET frames_dropped_at = $1 WHERE seq IN (
                       SELECT seq FROM inspections
                       WHERE disposition = 'pass' AND received_at < $2 AND frames_dropped_at IS NULL
                       AND verdict || '' = 'pass'
                       AND EXISTS (SELECT 1 FROM files WHERE inspection = seq AND purpose = 'picture') LIMIT $3)
                   RETURNING seq";
        let update = sqlx::query_scalar::<_, i64>(sql).bind(now()).bind(before.as_millisecond()).bind(batch);
        let dropped = update.fetch_all(&mut *transaction).await?;
        for seq in &dropped {
            let note =
                "INSERT INTO loose_files SELECT hash FROM files WHERE inspection = $1 AND purpose = 'frame'
                        ON CONFLICT DO NOTHING";
            for sql in [note, "DELETE FROM files WHERE inspection = $1 AND purpose = 'frame'"] {
                sqlx::query(sql).bind(seq).execute(&mut *transaction).await?;
            }
        }
        transaction.commit().await?;
        Ok(dropped.len())
    }

    /// Deletes the loose files that no inspection names. It is put off while a backup or a check runs.
    pub async fn sweep(&self) -> Result<()> {
        let readers = &self.database.readers;
        if sqlx::query("SELECT 1 FROM loose_files LIMIT 1").fetch_optional(readers).await?.is_none() {
            return Ok(());
        }
        while self.delete_unnamed().await? == BATCH as usize {}
        let mut transaction = self.database.begin().await?;
        let sql =
            "DELETE FROM loose_files WHERE EXISTS (SELECT 1 FROM files f WHERE f.hash = loose_files.hash)";
        sqlx::query(sql).execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }

    /// Tells how many it deleted.
    async fn delete_unnamed(&self) -> Result<usize> {
        let candidates = self.unnamed().await?;
        if candidates.is_empty() {
            return Ok(0);
        }
        let (_hold, mut doomed) = self.hold_to_delete(candidates).await?;
        // A post may have named some of them before the hold began.
        let unnamed = self.unnamed().await?;
        doomed.retain(|hash| unnamed.contains(hash));
        // The files go first, since on a full disk that makes the room to note it.
        let (blobs, hashes) = (self.blobs.clone(), doomed.clone());
        blocking(move || hashes.iter().try_for_each(|hash| blobs.remove(hash))).await?;

        let mut transaction = self.database.begin().await?;
        for hash in &doomed {
            for sql in
                ["DELETE FROM loose_files WHERE hash = $1", "DELETE FROM uncompressed_files WHERE hash = $1"]
            {
                sqlx::query(sql).bind(hash).execute(&mut *transaction).await?;
            }
        }
        transaction.commit().await?;
        Ok(doomed.len())
    }

    async fn unnamed(&self) -> Result<Vec<String>> {
        let sql =
            "SELECT hash FROM loose_files l WHERE NOT EXISTS (SELECT 1 FROM files f WHERE f.hash = l.hash)
                   ORDER BY hash LIMIT $1";
        Ok(sqlx::query_scalar(sql).bind(BATCH).fetch_all(&self.database.readers).await?)
    }
}
