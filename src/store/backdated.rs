//! Records of an earlier time, whose files come later. The demo's history is stored so.

use std::path::Path;

use jiff::Timestamp;

use super::files::attach;
use super::summary::summary_of;
use super::{NewFile, Store};
use crate::error::Result;
use crate::inspection::Record;

impl Store {
    /// Opens an SQLite store that need not survive a power cut, and so does not wait for the disk.
    pub async fn open_disposable(folder: &Path) -> Result<Self> {
        let store = Self::open(folder).await?;
        sqlx::query("PRAGMA synchronous = OFF").execute(&store.database.writer).await?;
        Ok(store)
    }

    /// Stores a record without files, as if it had been posted at that time. Tells its id.
    pub async fn add_backdated(&self, record: &Record, received_at: Timestamp) -> Result<String> {
        let id = uuid::Uuid::now_v7().to_string();
        let sql = "INSERT INTO inspections
                   (id, received_at, posted_by, digest, panel, serial, lot, station, status, unfinished)
                   VALUES ($1, $2, '', '', $3, $4, $5, $6, 'queued', 0)";
        sqlx::query(sql)
            .bind(&id)
            .bind(received_at.as_millisecond())
            .bind(&record.panel)
            .bind(&record.serial)
            .bind(&record.lot)
            .bind(&record.station)
            .execute(&self.database.writer)
            .await?;
        self.complete(&id, record).await?;
        Ok(id)
    }

    /// Those that the inspection has already are left as they are.
    pub async fn add_late_files(&self, id: &str, files: &[NewFile]) -> Result<()> {
        let stored = self.files(id).await?;
        let is_new = |file: &&NewFile| stored.iter().all(|other| other.name != file.name);
        let files: Vec<NewFile> = files.iter().filter(is_new).cloned().collect();
        let commit = async {
            let mut transaction = self.database.begin().await?;
            let seq = summary_of(&mut *transaction, id).await?.seq;
            attach(&mut transaction, seq, &files).await?;
            Ok(transaction.commit().await?)
        };
        self.with_files(&files, commit).await
    }
}
