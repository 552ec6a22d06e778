//! Copying all records from one database to another, of either engine.

use std::path::Path;

use futures_util::TryStreamExt;
use sqlx::{Column, Executor, Row as _, ValueRef};

use super::database::{Database, Row, Transaction};
use super::fault::OnDisk;
use super::sql::{Cell, Sql};
use crate::error::Result;

/// Few enough that rows of large records fit in memory, and their values in one statement.
const ROWS_PER_STATEMENT: usize = 100;
/// Tables whose `seq` PostgreSQL hands out, and must then continue.
const NUMBERED_TABLES: &str = "SELECT table_name::text FROM information_schema.columns
                               WHERE table_schema = current_schema() AND is_identity = 'YES'";

impl Database {
    /// Writes the records, as they are at one instant, to a new SQLite file at `path`.
    pub async fn snapshot(&self, path: &Path) -> Result<()> {
        let path = std::path::absolute(path).on_disk("find", path)?;
        if !self.is_postgres() {
            sqlx::query("VACUUM INTO $1")
                .bind(path.to_string_lossy().as_ref())
                .execute(&self.readers)
                .await?;
            return Ok(());
        }
        // The copy is written with a log beside it, and then vacuumed into one file.
        let beside = path.parent().unwrap_or(&path);
        let folder = tempfile::tempdir_in(beside).on_disk("write in", beside)?;
        let copy = Self::open(folder.path()).await?;
        let outcome = async {
            self.copy_into(&copy).await?;
            Box::pin(copy.snapshot(&path)).await
        };
        let outcome = outcome.await;
        copy.close().await;
        outcome
    }

    /// One of the two is SQLite. `target` has no records yet, and gets all of them or none.
    pub async fn copy_into(&self, target: &Self) -> Result<()> {
        let sqlite = if self.is_postgres() { target } else { self };
        // In the order of their creation, a table comes after those that it refers to.
        let sql = "SELECT name FROM sqlite_master WHERE type = 'table' AND name <> '_sqlx_migrations'
                   AND name NOT LIKE 'sqlite%' ORDER BY rowid";
        let tables: Vec<String> = sqlx::query_scalar(sql).fetch_all(&sqlite.readers).await?;

        let (mut reading, mut writing) = (self.begin_reading().await?, target.begin().await?);
        writing.execute("DELETE FROM properties").await?;
        for table in &tables {
            copy_table(&quoted(table), &mut reading, &mut writing).await?;
        }
        // Each store marks its own files.
        writing.execute("DELETE FROM properties WHERE name = 'files_mark'").await?;
        if target.is_postgres() {
            continue_numbering(&mut writing).await?;
            writing.execute("ANALYZE").await?;
        }
        Ok(writing.commit().await?)
    }
}

async fn copy_table(table: &str, reading: &mut Transaction, writing: &mut Transaction) -> Result<()> {
    let rows = Sql::new(format!("SELECT * FROM {table}")).build().fetch(&mut **reading);
    let mut chunks = rows.try_chunks(ROWS_PER_STATEMENT).map_err(|error| error.1);
    while let Some(chunk) = chunks.try_next().await? {
        let names: Vec<String> = chunk[0].columns().iter().map(|column| quoted(column.name())).collect();
        let mut insert = Sql::new(format!("INSERT INTO {table} ({})", names.join(", ")));
        insert.push_rows(chunk.iter().map(cells).collect::<Result<Vec<_>>>()?);
        insert.build().execute(&mut **writing).await?;
    }
    Ok(())
}

fn cells(row: &Row) -> Result<Vec<Cell>> {
    let cell = |index: usize| {
        if row.try_get_raw(index)?.is_null() {
            return Ok(Cell::Null);
        }
        let number = row.try_get(index).map(Cell::Whole).or_else(|_| row.try_get(index).map(Cell::Real));
        Ok(number.or_else(|_| row.try_get(index).map(Cell::Text))?)
    };
    (0..row.len()).map(cell).collect()
}

async fn continue_numbering(transaction: &mut Transaction) -> Result<()> {
    let tables: Vec<String> = sqlx::query_scalar(NUMBERED_TABLES).fetch_all(&mut **transaction).await?;
    for table in tables.iter().map(|table| quoted(table)) {
        let mut sql = Sql::new("SELECT setval(pg_get_serial_sequence(");
        sql.push_bind(table.as_str()).push(format_args!(", 'seq'), MAX(seq)) FROM {table}"));
        sql.build().execute(&mut **transaction).await?;
    }
    Ok(())
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
