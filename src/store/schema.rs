//! The migrations: SQLite's in `migrations`, and PostgreSQL's under the same names in `migrations/postgres`.
//!
//! A database keeps each file's checksum, so a released one can never change. On PostgreSQL, text has the "C"
//! collation, so that it sorts by its bytes as in SQLite.

use std::fmt::Display;

use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{AnyPool, SqlSafeStr};

use super::fault::damaged;
use crate::error::{Error, ErrorCode, Result};

/// A migration's name, and its SQL for each engine.
struct Step {
    name: &'static str,
    sqlite: &'static str,
    postgres: &'static str,
}

macro_rules! step {
    ($name:literal, $file:literal) => {
        Step {
            name: $name,
            sqlite: include_str!(concat!("migrations/", $file)),
            postgres: include_str!(concat!("migrations/postgres/", $file)),
        }
    };
}

/// In their order. Each runs in a transaction of its own.
const MIGRATIONS: [Step; 7] = [
    step!("records", "0001_records.sql"),
    step!("adoptions and camera places", "0002_adoptions_and_camera_places.sql"),
    step!("scale", "0003_scale.sql"),
    step!("checks", "0004_checks.sql"),
    step!("lots", "0005_lots.sql"),
    step!("audit", "0006_audit.sql"),
    step!("gallery", "0007_gallery.sql"),
];

pub(super) async fn bring_up_to_date(writer: &AnyPool, is_postgres: bool) -> Result<()> {
    let migrations = (1..).zip(MIGRATIONS).map(|(version, step)| {
        let sql = if is_postgres { step.postgres } else { step.sqlite };
        Migration::new(version, step.name.into(), MigrationType::Simple, sql.into_sql_str(), false)
    });
    let migrated = Migrator::with_migrations(migrations.collect()).run(writer).await;
    migrated.map_err(|cause| match cause {
        MigrateError::Execute(cause) | MigrateError::ExecuteMigration(cause, _) => cause.into(),
        cause => damaged(format_args!("cannot set up the store's tables: {cause}")),
    })?;
    let name_it = sqlx::query("INSERT INTO properties VALUES ('id', $1) ON CONFLICT DO NOTHING");
    name_it.bind(uuid::Uuid::now_v7().to_string()).execute(writer).await?;
    Ok(())
}

/// Refuses a store that a newer program has migrated.
pub(super) async fn require_known(reader: &AnyPool, is_postgres: bool, name: impl Display) -> Result<()> {
    let (found, known) = (version(reader, is_postgres).await?, MIGRATIONS.len() as i64);
    if found <= known {
        return Ok(());
    }
    let message = format!("{name} has schema version {found}, and this program knows up to {known}");
    let hint = "Use the newer panelproof that wrote it. The store was not changed.";
    Err(Error::new(ErrorCode::InvalidStore, message, hint))
}

pub(super) async fn version(reader: &AnyPool, is_postgres: bool) -> Result<i64> {
    if !has_table(reader, is_postgres, "_sqlx_migrations").await? {
        return Ok(0);
    }
    let latest = sqlx::query_scalar("SELECT COALESCE(MAX(version), 0) FROM _sqlx_migrations");
    Ok(latest.fetch_one(reader).await?)
}

pub(super) async fn has_table(reader: &AnyPool, is_postgres: bool, name: &str) -> Result<bool> {
    let sql = if is_postgres {
        "SELECT 1 WHERE to_regclass($1) IS NOT NULL"
    } else {
        "SELECT 1 FROM sqlite_master WHERE name = $1"
    };
    Ok(sqlx::query(sql).bind(name).fetch_optional(reader).await?.is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn postgres_migrations_have_the_checksums_that_released_databases_hold() {
        let released =
            [0x5382_63a4_68a3_634f, 0xa29e_509a_7b29_e028, 0x5964_5c2d_b9ec_97ee, 0x832b_14ac_4f67_090a];
        for (step, released) in MIGRATIONS.iter().zip(released) {
            let checksum = ring::digest::digest(&ring::digest::SHA384, step.postgres.as_bytes());
            assert_eq!(checksum.as_ref()[..8], u64::to_be_bytes(released), "{}", step.name);
        }
    }
}
