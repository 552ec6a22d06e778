//! Whether a new copy of the records holds all that an earlier backup does.
//!
//! A store keeps its id through a restore or a move, so the id cannot tell which of two copies is the newer.

use std::path::Path;

use sqlx::{AnyConnection, Row as _};

use super::database::Database;
use super::fault::OnDisk;
use super::sql::Sql;
use crate::error::Result;

/// Each table whose rows are never deleted, what to call them, and when a `new` row keeps an `old` one.
const KEPT_ROWS: [(&str, &str, &str); 8] = [
    ("inspections", "inspections", "new.id = old.id AND (old.verdict IS NULL OR new.verdict = old.verdict)"),
    ("results", "results", "new.inspection = old.inspection AND new.record = old.record"),
    (
        "amendments",
        "reviews",
        "new.inspection = old.inspection AND new.version = old.version AND new.amendment = old.amendment",
    ),
    (
        "adoptions",
        "standards",
        "new.panel = old.panel AND new.number = old.number AND new.adoption = old.adoption",
    ),
    ("checks", "daily checks", "new.id = old.id AND new.result = old.result"),
    (
        "lots",
        "lot setups",
        "new.lot = old.lot AND new.panel = old.panel AND new.version = old.version AND new.setup = old.setup",
    ),
    (
        "accounts",
        "accounts",
        "new.name = old.name AND (old.secret_hash IS NOT NULL OR new.secret_hash IS NULL OR new.created_at <> old.created_at)",
    ),
    ("audit", "audit log entries", "new.seq = old.seq AND new.hash = old.hash"),
];

/// What the SQLite file `earlier` holds and `copy` lacks, such as "inspections: 2".
pub(super) async fn rows_only_in(earlier: &Path, copy: &Database) -> Result<Vec<String>> {
    let path = std::path::absolute(earlier).on_disk("find", earlier)?;
    let mut connection = copy.readers.acquire().await?;
    connection.close_on_drop();
    sqlx::query("ATTACH $1 AS earlier")
        .bind(path.to_string_lossy().as_ref())
        .execute(&mut *connection)
        .await?;
    let mut lacking = Vec::new();
    for (table, name, keeps) in KEPT_ROWS {
        if !has_table(&mut connection, "earlier", table).await? {
            continue;
        }
        let mut sql = Sql::new(format!("SELECT COUNT(*) FROM earlier.{table} old"));
        if has_table(&mut connection, "main", table).await? {
            sql.push(format_args!(" WHERE NOT EXISTS (SELECT 1 FROM main.{table} new WHERE {keeps})"));
        }
        let count: i64 = sql.build().fetch_one(&mut *connection).await?.try_get(0)?;
        lacking.extend((count > 0).then(|| format!("{name}: {count}")));
    }
    connection.close().await?;
    Ok(lacking)
}

async fn has_table(connection: &mut AnyConnection, schema: &str, table: &str) -> Result<bool> {
    let mut sql = Sql::new(format!("SELECT 1 FROM {schema}.sqlite_master WHERE name = "));
    Ok(sql.push_bind(table).build().fetch_optional(connection).await?.is_some())
}
