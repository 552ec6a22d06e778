//! The connections, to SQLite or to PostgreSQL.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;
use std::time::Duration;

use sqlx::Executor;
use sqlx::any::AnyPoolOptions;
use sqlx::postgres::PgConnectOptions;

use super::fault::{NotUp, OnDisk, blocking, is_away};
use super::keepalive::keep_alive;
use super::schema;
use super::sql::Sql;
use crate::disk;
use crate::error::{Error, ErrorCode, Result};

pub(super) type Engine = sqlx::Any;
pub(super) type Row = <Engine as sqlx::Database>::Row;
pub(super) type Pool = sqlx::Pool<Engine>;
pub(super) type Transaction = sqlx::Transaction<'static, Engine>;

const READERS: u32 = 8;
/// Each post that is being stored takes one while its files are sent.
const LOCK_HOLDERS: u32 = 8;
/// How long a query waits for a connection, and for a PostgreSQL that is down.
const TIMEOUT: Duration = Duration::from_secs(30);
/// The timeout is the wait for a write by another process, such as `panelproof user`.
const SQLITE_READING: &str = "PRAGMA busy_timeout = 30000";
const SQLITE_WRITING: &str =
    "PRAGMA busy_timeout = 30000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL";
/// Writers take turns as they do in SQLite, so that events are numbered in the order of their commits.
/// One that freezes in its turn is cut off.
const POSTGRES_TURN: &str =
    "SET LOCAL idle_in_transaction_session_timeout = '60s'; SELECT pg_advisory_xact_lock(7070, 1)";

/// PostgreSQL takes a list's conditions for far rarer than they are, and would then read and sort whole tables.
const POSTGRES_BY_INDEX: &str =
    "BEGIN READ ONLY; SET LOCAL enable_sort = off; SET LOCAL enable_seqscan = off;
    SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off; SET LOCAL join_collapse_limit = 1;
    SET LOCAL jit = off";

#[derive(Clone)]
pub(super) struct Database {
    pub readers: Pool,
    /// One connection, so that writers wait in line instead of polling for the lock.
    pub writer: Pool,
    /// Connections that hold advisory locks. Only PostgreSQL has them.
    pub lock_holders: Option<Pool>,
}

impl Database {
    pub async fn open(folder: &Path) -> Result<Self> {
        if folder.join(DATABASE_FILE).exists() {
            Self::open_to_read(folder).await?.close().await;
        }
        let (lock, path) = (lock_file(folder, "schema.lock")?, folder.to_owned());
        let _migrating = blocking(move || lock.lock().map(|()| lock).on_disk("lock", &path)).await?;
        // SQLite gives its log to the owner of this file.
        disk::create_file(&folder.join(DATABASE_FILE)).on_disk("write in", folder)?;
        let database = Self::sqlite(folder, "rwc", SQLITE_WRITING)?;
        schema::bring_up_to_date(&database.writer, database.is_postgres()).await?;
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
        let database = Self::sqlite(folder, "ro", SQLITE_READING)?;
        if let Err(error) =
            schema::require_known(&database.readers, database.is_postgres(), folder.display()).await
        {
            database.close().await;
            return Err(error);
        }
        Ok(database)
    }

    /// Connects to PostgreSQL, and creates or migrates the tables if need be.
    pub async fn connect(url: &str) -> Result<Self> {
        let database = Self::connect_to_read(url).await?;
        schema::bring_up_to_date(&database.writer, database.is_postgres()).await?;
        Ok(database)
    }

    /// Messages leave `url` out, as it may hold a password.
    pub async fn connect_to_read(url: &str) -> Result<Self> {
        sqlx::any::install_default_drivers();
        let unusable = |cause: &dyn std::fmt::Display| {
            let hint = "Check that it runs, and write its address as postgres://USER:PASSWORD@HOST/DATABASE.";
            Error::new(ErrorCode::InvalidStore, format!("cannot connect to PostgreSQL: {cause}"), hint)
        };
        if !is_postgres_url(url) {
            return Err(unusable(&"its address has another scheme"));
        }
        let port = url.parse::<PgConnectOptions>().map_err(|cause| unusable(&cause))?.get_port();
        // A pool would try for long, and then tell only that it timed out.
        match tokio::time::timeout(TIMEOUT, <sqlx::AnyConnection as sqlx::Connection>::connect(url)).await {
            Ok(Ok(trial)) => sqlx::Connection::close(trial).await?,
            Ok(Err(cause)) if is_away(&cause) => return Err(unusable(&cause).caused_by(NotUp)),
            Ok(Err(cause)) => return Err(unusable(&cause)),
            Err(elapsed) => return Err(unusable(&elapsed).caused_by(NotUp)),
        }
        let pool = |size| {
            let options = pool_options(size).after_connect(move |new, _| Box::pin(keep_alive(new, port)));
            options.connect_lazy(url)
        };
        let database =
            Self { readers: pool(READERS)?, writer: pool(1)?, lock_holders: Some(pool(LOCK_HOLDERS)?) };
        schema::require_known(&database.readers, database.is_postgres(), "the database").await?;
        Ok(database)
    }

    fn sqlite(folder: &Path, mode: &str, pragmas: &'static str) -> Result<Self> {
        sqlx::any::install_default_drivers();
        let path = folder.join(DATABASE_FILE);
        // A form writes a space as `+`, which the driver would not read back.
        let escaped: String = form_urlencoded::byte_serialize(path.as_os_str().as_encoded_bytes()).collect();
        let url = format!("sqlite:{}?mode={mode}", escaped.replace('+', "%20"));
        let pool = |size| {
            let options = pool_options(size).after_connect(move |connection, _| {
                Box::pin(async move { connection.execute(pragmas).await.map(drop) })
            });
            options.connect_lazy(&url)
        };
        Ok(Self { readers: pool(READERS)?, writer: pool(1)?, lock_holders: None })
    }

    pub fn is_postgres(&self) -> bool {
        self.lock_holders.is_some()
    }

    /// Takes the write lock at once: a transaction that has read cannot wait for it later.
    pub async fn begin(&self) -> Result<Transaction> {
        if !self.is_postgres() {
            return Ok(self.writer.begin_with("BEGIN IMMEDIATE").await?);
        }
        let mut transaction = self.writer.begin().await?;
        transaction.execute(POSTGRES_TURN).await?;
        Ok(transaction)
    }

    /// Runs a list's query by the index and in the order of tables that it is written for, as SQLite does.
    pub async fn fetch_by_index(&self, sql: &Sql) -> Result<Vec<Row>> {
        if !self.is_postgres() {
            return Ok(sql.build().fetch_all(&self.readers).await?);
        }
        let mut transaction = self.readers.begin_with(POSTGRES_BY_INDEX).await?;
        let rows = sql.build().fetch_all(&mut *transaction).await?;
        transaction.commit().await?;
        Ok(rows)
    }

    /// All that it reads is of one instant.
    pub async fn begin_reading(&self) -> Result<Transaction> {
        let begin =
            if self.is_postgres() { "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" } else { "BEGIN" };
        Ok(self.readers.begin_with(begin).await?)
    }

    /// A store or a backup of an earlier release is read without being migrated, and lacks the later tables.
    pub async fn has_table(&self, name: &str) -> Result<bool> {
        schema::has_table(&self.readers, self.is_postgres(), name).await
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

    /// What SQLite finds wrong with its own file. PostgreSQL has tools of its own for that.
    pub async fn flaws(&self) -> Result<Vec<String>> {
        if self.is_postgres() {
            return Ok(Vec::new());
        }
        let mut flaws: Vec<String> =
            sqlx::query_scalar("PRAGMA integrity_check").fetch_all(&self.readers).await?;
        flaws.retain(|line| line != "ok");
        Ok(flaws)
    }

    pub async fn close(&self) {
        for pool in [&self.readers, &self.writer].into_iter().chain(&self.lock_holders) {
            pool.close().await;
        }
    }
}

fn pool_options(size: u32) -> AnyPoolOptions {
    // The pool's own test has no time limit, so each connection to a vanished host would cost a request its patience.
    const LONGEST_PING: Duration = Duration::from_secs(5);
    let options = AnyPoolOptions::new().max_connections(size).acquire_timeout(TIMEOUT);
    options.test_before_acquire(false).before_acquire(|connection, _| {
        Box::pin(async move {
            let ping = tokio::time::timeout(LONGEST_PING, sqlx::Connection::ping(connection));
            ping.await.map_err(|_| sqlx::Error::PoolTimedOut)?.map(|()| true)
        })
    })
}

pub(super) const DATABASE_FILE: &str = "records.sqlite";

pub(super) fn is_postgres_url(text: &str) -> bool {
    ["postgres://", "postgresql://"].iter().any(|scheme| text.starts_with(scheme))
}

/// An earlier release, run as root, left such files for root alone. One that cannot even be read is replaced.
pub(super) fn lock_file(folder: &Path, name: &str) -> Result<File> {
    let path = folder.join(name);
    let open = || disk::create_file(&path).and_then(|()| File::options().write(true).open(&path));
    let opened = open().or_else(|cause| match cause.kind() {
        ErrorKind::PermissionDenied => {
            File::open(&path).or_else(|_| fs::remove_file(&path).or(Err(cause)).and(open()))
        }
        _ => Err(cause),
    });
    opened.on_disk("open", &path)
}
