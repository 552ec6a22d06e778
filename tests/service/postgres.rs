//! With `PANELPROOF_TEST_POSTGRES` set to a server's address, each site of the suite keeps its records there.

use sqlx::{AssertSqlSafe, Connection};

/// The address of a new, empty database. `None` when the suite runs on SQLite.
pub fn new_database() -> Option<String> {
    let server = std::env::var("PANELPROOF_TEST_POSTGRES").ok()?;
    let name = format!("site_{}", uuid::Uuid::now_v7().simple());
    run_sql(&format!("{server}/postgres"), &format!("CREATE DATABASE {name}"));
    Some(format!("{server}/{name}"))
}

/// On either engine.
pub fn run_sql(url: &str, sql: &str) {
    sqlx::any::install_default_drivers();
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let mut connection = sqlx::AnyConnection::connect(url).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(sql.to_owned())).execute(&mut connection).await.unwrap();
        connection.close().await.unwrap();
    });
}
