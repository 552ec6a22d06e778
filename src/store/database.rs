//! The connections and the schema.

use std::path::Path;
use std::time::Duration;

use sqlx::SqlSafeStr;
use sqlx::migrate::{Migration, MigrationType, Migrator};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

use super::fault::{OnDisk, blocking, damaged};
use super::{DATABASE_FILE, lock_file};
use crate::error::{Error, ErrorCode, Result};

pub(super) type Engine = sqlx::Sqlite;
pub(super) type Row = <Engine as sqlx::Database>::Row;
pub(super) type Transaction = sqlx::Transaction<'static, Engine>;
pub(super) type Sql = sqlx::QueryBuilder<Engine>;

/// In their order. Each runs in a transaction of its own.
const MIGRATIONS: [(&str, &str); 1] = [("records", include_str!("migrations/0001_records.sql"))];
const READERS: u32 = 8;
/// How long to wait for a write by another process, such as `panelproof user`.
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub(super) struct Database {
    pub readers: sqlx::Pool<Engine>,
    /// One connection, so that writers wait in line instead of polling SQLite's lock.
    pub writer: sqlx::Pool<Engine>,
}

impl Database {
    pub async fn open(folder: &Path) -> Result<Self> {
        if folder.join(DATABASE_FILE).exists() {
            Self::open_to_read(folder).await?.close().await;
        }
        let (lock, path) = (lock_file(folder, "schema.lock")?, folder.to_owned());
        let _migrating = blocking(move || lock.lock().map(|()| lock).on_disk("lock", &path)).await?;

        let options = options(folder)
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full);
        let database = Self::connect(options);
        let migrated = migrator().run(&database.writer).await;
        migrated.map_err(|cause| damaged(format_args!("cannot set up {}: {cause}", folder.display())))?;
        if database.property("id").await?.is_none() {
            database.set_property("id", &uuid::Uuid::now_v7().to_string()).await?;
        }
        Ok(database)
    }

    pub async fn open_to_read(folder: &Path) -> Result<Self> {
        if !folder.join(DATABASE_FILE).is_file() {
            let message = format!("{} holds no {DATABASE_FILE}", folder.display());
            return Err(Error::new(
                ErrorCode::InvalidStore,
                message,
                "Name the folder of a store or a backup.",
            ));
        }
        let database = Self::connect(options(folder).read_only(true));
        let (found, known) = (database.schema_version().await?, MIGRATIONS.len() as i64);
        if found > known {
            database.close().await;
            let folder = folder.display();
            let message =
                format!("{folder} has schema version {found}, and this program knows up to {known}");
            let hint = "Use the newer panelproof that wrote it. The store was not changed.";
            return Err(Error::new(ErrorCode::InvalidStore, message, hint));
        }
        Ok(database)
    }

    fn connect(options: SqliteConnectOptions) -> Self {
        let pool = |size| SqlitePoolOptions::new().max_connections(size).connect_lazy_with(options.clone());
        Self { readers: pool(READERS), writer: pool(1) }
    }

    async fn schema_version(&self) -> Result<i64> {
        let table = sqlx::query("SELECT 1 FROM sqlite_master WHERE name = '_sqlx_migrations'");
        if table.fetch_optional(&self.readers).await?.is_none() {
            return Ok(0);
        }
        let latest = sqlx::query_scalar("SELECT COALESCE(MAX(version), 0) FROM _sqlx_migrations");
        Ok(latest.fetch_one(&self.readers).await?)
    }

    /// Takes the write lock at once: a transaction that has read cannot wait for it later.
    pub async fn begin(&self) -> Result<Transaction> {
        Ok(self.writer.begin_with("BEGIN IMMEDIATE").await?)
    }

    pub async fn property(&self, name: &str) -> Result<Option<String>> {
        let value = sqlx::query_scalar("SELECT value FROM properties WHERE name = $1").bind(name);
        Ok(value.fetch_optional(&self.readers).await?)
    }

    pub async fn set_property(&self, name: &str, value: &str) -> Result<()> {
        let sql = "INSERT INTO properties VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
        sqlx::query(sql).bind(name).bind(value).execute(&self.writer).await?;
        Ok(())
    }

    /// What the engine finds wrong with its own file.
    pub async fn flaws(&self) -> Result<Vec<String>> {
        let mut flaws: Vec<String> =
            sqlx::query_scalar("PRAGMA integrity_check").fetch_all(&self.readers).await?;
        flaws.retain(|line| line != "ok");
        Ok(flaws)
    }

    /// Writes the database, as it is at one instant, to a new file.
    pub async fn snapshot(&self, path: &Path) -> Result<()> {
        let path = std::path::absolute(path).on_disk("find", path)?;
        sqlx::query("VACUUM INTO $1").bind(path.to_string_lossy().as_ref()).execute(&self.readers).await?;
        Ok(())
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

fn options(folder: &Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new().filename(folder.join(DATABASE_FILE)).busy_timeout(BUSY_TIMEOUT)
}

fn migrator() -> Migrator {
    let migrations = (1..).zip(MIGRATIONS).map(|(version, (name, sql))| {
        Migration::new(version, name.into(), MigrationType::Simple, sql.into_sql_str(), false)
    });
    Migrator::with_migrations(migrations.collect())
}
