//! Keeping processes from deleting a file that another needs: by file locks, or by PostgreSQL's advisory locks.

use std::fs::File;

use tokio::sync::{OwnedRwLockReadGuard, OwnedRwLockWriteGuard};

use super::database::Transaction;
use super::fault::OnDisk;
use super::{Store, blocking, lock_file};
use crate::error::Result;

/// Whoever reads all the files shares this lock, and none is deleted meanwhile.
const READING: &str = "reading.lock";

/// It holds until it is dropped, or until its process ends.
#[derive(Default)]
pub(crate) struct Hold {
    _adding: Option<OwnedRwLockReadGuard<()>>,
    _deleting: Option<OwnedRwLockWriteGuard<()>>,
    _file: Option<File>,
    advisory: Option<Transaction>,
}

impl Store {
    /// For a chore that only one of the processes which share a store should do at a time.
    pub async fn try_turn(&self, chore: &str) -> Result<Option<Hold>> {
        let mut hold = self.hold().await?;
        Ok(hold.try_alone(chore).await?.then_some(hold))
    }

    pub(super) async fn hold_to_add(&self, hashes: impl Iterator<Item = &str>) -> Result<Hold> {
        let mut hold = self.hold().await?;
        if hold.advisory.is_none() {
            return Ok(Hold { _adding: Some(self.adding.clone().read_owned().await), ..hold });
        }
        for hash in hashes {
            hold.share(hash).await?;
        }
        Ok(hold)
    }

    pub(super) async fn hold_to_read_all(&self) -> Result<Hold> {
        let mut hold = self.hold().await?;
        if hold.advisory.is_some() {
            return hold.share(READING).await.map(|()| hold);
        }
        // A folder that cannot be written, such as a backup on read-only media, has no service.
        let Ok(lock) = lock_file(&self.folder, READING) else { return Ok(hold) };
        let folder = self.folder.clone();
        let lock = blocking(move || lock.lock_shared().map(|()| lock).on_disk("lock", &folder)).await?;
        Ok(Hold { _file: Some(lock), ..hold })
    }

    /// Also tells which of the contents nobody is adding or reading.
    pub(super) async fn hold_to_delete(&self, hashes: Vec<String>) -> Result<(Hold, Vec<String>)> {
        let mut hold = self.hold().await?;
        if hold.advisory.is_none() {
            let alone = self.adding.clone().write_owned().await;
            let lock = lock_file(&self.folder, READING)?;
            let free = if lock.try_lock().is_ok() { hashes } else { Vec::new() };
            return Ok((Hold { _deleting: Some(alone), _file: Some(lock), ..hold }, free));
        }
        let mut free = Vec::new();
        if hold.try_alone(READING).await? {
            for hash in hashes {
                if hold.try_alone(&hash).await? {
                    free.push(hash);
                }
            }
        }
        Ok((hold, free))
    }

    async fn hold(&self) -> Result<Hold> {
        let Some(pool) = &self.database.lock_holders else { return Ok(Hold::default()) };
        Ok(Hold { advisory: Some(pool.begin().await?), ..Hold::default() })
    }
}

impl Hold {
    async fn share(&mut self, name: &str) -> Result<()> {
        let Some(transaction) = &mut self.advisory else { return Ok(()) };
        let lock = sqlx::query("SELECT pg_advisory_xact_lock_shared($1)").bind(lock_number(name));
        lock.execute(&mut **transaction).await?;
        Ok(())
    }

    async fn try_alone(&mut self, name: &str) -> Result<bool> {
        let Some(transaction) = &mut self.advisory else { return Ok(true) };
        let lock = sqlx::query_scalar("SELECT pg_try_advisory_xact_lock($1)").bind(lock_number(name));
        Ok(lock.fetch_one(&mut **transaction).await?)
    }
}

fn lock_number(name: &str) -> i64 {
    let hash = blake3::hash(name.as_bytes());
    i64::from_le_bytes(std::array::from_fn(|index| hash.as_bytes()[index]))
}
