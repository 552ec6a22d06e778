//! The files of an inspection: its frames, its manifest and its pictures.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::blobs::check_file;
use super::columns::{from_word, now, word};
use super::database::Transaction;
use super::{StagedFile, Staging, Store, blocking};
use crate::error::Result;
use crate::panel::Pattern;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Purpose {
    Frame,
    Manifest,
    Picture,
}

/// `name` is one that we made, never one that was posted.
#[derive(Debug, Clone)]
pub(crate) struct NewFile {
    pub name: String,
    pub purpose: Purpose,
    pub staged: StagedFile,
}

#[derive(Debug, Clone)]
pub(crate) struct StoredFile {
    pub name: String,
    pub purpose: Purpose,
    pub hash: String,
    pub bytes: u64,
}

impl StoredFile {
    /// What it shows, if it is a frame. Frames are named after their patterns.
    pub fn pattern(&self) -> Option<Pattern> {
        let stem = self.name.split('.').next().filter(|_| self.purpose == Purpose::Frame)?;
        Pattern::ALL.into_iter().find(|pattern| pattern.name() == stem)
    }
}

impl Store {
    pub async fn files(&self, id: &str) -> Result<Vec<StoredFile>> {
        let sql = "SELECT name, purpose, hash, bytes FROM files JOIN inspections ON seq = inspection
                   WHERE id = $1 ORDER BY name";
        let rows: Vec<(String, String, String, i64)> =
            sqlx::query_as(sql).bind(id).fetch_all(&self.database.readers).await?;
        let file = |(name, purpose, hash, bytes)| {
            Ok(StoredFile { name, purpose: from_word(purpose)?, hash, bytes: i64::unsigned_abs(bytes) })
        };
        rows.into_iter().map(file).collect()
    }

    /// A frame as a file of its own, which lasts as long as its folder. This blocks.
    pub fn lay_out_file(&self, file: &StoredFile) -> Result<(Staging, PathBuf)> {
        let folder = self.staging()?;
        let path = folder.path().join(&file.name);
        self.blobs.lay_out(&file.hash, &path)?;
        check_file(&path, &file.hash)?;
        Ok((folder, path))
    }

    /// The bytes as they were posted, or an error if they have changed. Opening and reading them blocks.
    pub fn read(&self, file: &StoredFile) -> Result<Box<dyn Read + Send>> {
        self.blobs.open_checked(&file.hash, file.bytes)
    }

    /// The inspection's set as a folder that `inspect` reads.
    pub async fn lay_out(&self, id: &str) -> Result<Staging> {
        self.lay_out_with(id, check_file).await
    }

    /// For a set that was hashed as it arrived a moment ago, and whose station waits for the verdict.
    pub async fn lay_out_unchecked(&self, id: &str) -> Result<Staging> {
        self.lay_out_with(id, |_, _| Ok(())).await
    }

    async fn lay_out_with(&self, id: &str, check: fn(&Path, &str) -> Result<()>) -> Result<Staging> {
        let (store, files) = (self.clone(), self.files(id).await?);
        blocking(move || {
            let folder = store.staging()?;
            for file in files.iter().filter(|file| file.purpose != Purpose::Picture) {
                let path = folder.path().join(&file.name);
                store.blobs.lay_out(&file.hash, &path)?;
                check(&path, &file.hash)?;
            }
            Ok(folder)
        })
        .await
    }

    /// Moves the files in and then runs `commit`, which names them with [`attach`]. If either fails, they go again.
    pub(super) async fn with_files<T>(
        &self,
        files: &[NewFile],
        commit: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        let adding = self.hold_to_add(files.iter().map(|file| file.staged.hash.as_str())).await?;
        let outcome = match self.move_in(files).await {
            Ok(()) => commit.await,
            Err(error) => Err(error),
        };
        drop(adding);
        if outcome.is_err() {
            // The first error is the one to tell, and the next sweep tries again.
            let _ = self.sweep().await;
        }
        outcome
    }

    /// Notes them as loose first, so that a crash leaves no file that nothing knows of.
    async fn move_in(&self, files: &[NewFile]) -> Result<()> {
        let mut transaction = self.database.begin().await?;
        for file in files {
            let note = sqlx::query("INSERT INTO loose_files VALUES ($1) ON CONFLICT DO NOTHING");
            note.bind(&file.staged.hash).execute(&mut *transaction).await?;
        }
        transaction.commit().await?;
        let (blobs, files) = (self.blobs.clone(), files.to_vec());
        blocking(move || files.iter().try_for_each(|file| blobs.put(&file.staged.path, &file.staged.hash)))
            .await
    }
}

pub(super) async fn attach(transaction: &mut Transaction, inspection: i64, files: &[NewFile]) -> Result<()> {
    for NewFile { name, purpose, staged } in files {
        sqlx::query("INSERT INTO files VALUES ($1, $2, $3, $4, $5)")
            .bind(inspection)
            .bind(name)
            .bind(word(purpose))
            .bind(&staged.hash)
            .bind(staged.bytes.cast_signed())
            .execute(&mut **transaction)
            .await?;
        if *purpose == Purpose::Frame {
            let note = sqlx::query("INSERT INTO uncompressed_files VALUES ($1, $2) ON CONFLICT DO NOTHING");
            note.bind(&staged.hash).bind(now()).execute(&mut **transaction).await?;
        }
    }
    Ok(())
}
