//! Checks that the audit log is unbroken, and that it agrees with the accounts, standards and reviews.

use std::collections::BTreeMap;

use futures_util::TryStreamExt;

use super::accounts::ACCOUNT_ROWS;
use super::audit::{AuditChange, Head, RowHash};
use super::columns::from_json;
use super::database::Transaction;
use super::sql::Sql;
use crate::error::Result;

/// Each gives the key and the content of the rows that only a logged change may write.
const LOGGED_ROWS: [&str; 3] = [
    ACCOUNT_ROWS,
    "SELECT 'standard/' || panel || '/' || number, adoption FROM adoptions",
    "SELECT 'inspection/' || id || '/' || a.version, amendment FROM amendments a JOIN inspections ON seq = inspection",
];

pub(super) async fn audit_problems(reading: &mut Transaction) -> Result<Vec<String>> {
    let mut problems = Vec::new();
    let mut logged = follow_chain(reading, &mut problems).await?;
    for sql in LOGGED_ROWS {
        let mut rows = Sql::new(sql).build().fetch(&mut **reading);
        while let Some(row) = rows.try_next().await? {
            let (key, content): (String, String) = sqlx::FromRow::from_row(&row)?;
            let RowHash { key, hash } = RowHash::new(key, &content);
            match logged.remove(&key) {
                None => problems.push(format!("{key} is not in the audit log")),
                Some(logged) if logged != hash => problems.push(format!("{key} differs from the audit log")),
                Some(_) => {}
            }
        }
    }
    problems
        .extend(logged.keys().map(|key| format!("{key} is in the audit log, and missing from the store")));
    Ok(problems)
}

/// Tells the latest hash of each row that the log names.
async fn follow_chain(
    reading: &mut Transaction,
    problems: &mut Vec<String>,
) -> Result<BTreeMap<String, String>> {
    let stated_end = Head::read(reading).await?.unwrap_or_default();
    let (mut head, mut logged) = (Head::default(), BTreeMap::new());
    let sql = "SELECT seq, topic, actor, entry, hash FROM audit ORDER BY seq";
    let mut rows = sqlx::query_as::<_, (i64, String, String, String, String)>(sql).fetch(&mut **reading);
    while let Some((seq, topic, actor, entry, hash)) = rows.try_next().await? {
        let expected = head.after(&topic, &actor, &entry);
        if expected.seq != seq {
            problems.push(format!("entry {} of the audit log is missing", expected.seq));
        } else if expected.hash != hash {
            problems.push(format!("entry {seq} of the audit log has changed"));
        }
        let row = from_json::<AuditChange>(entry).ok().and_then(|change| change.row);
        logged.extend(row.map(|row| (row.key, row.hash)));
        head = Head { seq, hash };
    }
    if head != stated_end {
        problems.push(format!("the audit log ends at entry {}, and should at {}", head.seq, stated_end.seq));
    }
    Ok(logged)
}
