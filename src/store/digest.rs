//! The columns that repeat a little of each record, so that lists and charts never read one.

use sqlx::Row as _;

use super::amendment::Amendment;
use super::columns::from_json;
use super::database::Transaction;
use super::sql::Sql;
use super::{Store, days};
use crate::error::Result;
use crate::inspection::Record;
use crate::report;
use crate::standard::OpticalQuantity;

/// Small enough that a post does not wait long for the write lock.
const RECORDS_PER_BATCH: i64 = 100;

const WITHOUT_HEADLINE: &str = "
    SELECT i.seq, i.received_at, i.reason, r.record, a.amendment FROM inspections i
    LEFT JOIN results r ON r.inspection = i.seq
    LEFT JOIN amendments a ON a.inspection = i.seq AND a.version = i.version
    WHERE i.headline IS NULL AND i.verdict IS NOT NULL ORDER BY i.seq DESC LIMIT $1";

impl Store {
    /// Fills in the columns for some records that an earlier release stored, newest first. Tells whether there were any.
    pub async fn digest_old_records(&self) -> Result<bool> {
        let any =
            "SELECT 1 FROM inspections WHERE headline IS NULL AND verdict IS NOT NULL ORDER BY seq LIMIT 1";
        if sqlx::query(any).fetch_optional(&self.database.readers).await?.is_none() {
            return Ok(false);
        }
        let mut transaction = self.database.begin().await?;
        let rows = sqlx::query(WITHOUT_HEADLINE).bind(RECORDS_PER_BATCH).fetch_all(&mut *transaction).await?;
        for row in &rows {
            let (seq, text) = (row.try_get("seq")?, |column| row.try_get::<Option<String>, _>(column));
            // A damaged record is for `verify` to report, and must not hold up the others.
            write_headline(&mut transaction, seq, &text("reason")?.unwrap_or_default(), None).await?;
            if let Some(record) = text("record")?.and_then(|json| from_json::<Record>(json).ok()) {
                write_record(&mut transaction, seq, &record).await?;
                write_sizes(&mut transaction, seq, &record).await?;
            }
            if let Some(amendment) = text("amendment")?.and_then(|json| from_json(json).ok()) {
                write_amendment(&mut transaction, seq, &amendment).await?;
            }
            days::outdate(&mut transaction, row.try_get("received_at")?).await?;
        }
        transaction.commit().await?;
        Ok(true)
    }
}

pub(super) async fn write_record(transaction: &mut Transaction, seq: i64, record: &Record) -> Result<()> {
    let value = |quantity| {
        let is_it = |name: &str| OpticalQuantity::named(name) == Some(quantity);
        record.optics.iter().find(|value| is_it(&value.name)).map(|value| value.value)
    };
    let mut sql = Sql::new("UPDATE inspections SET contrast = ");
    sql.push_bind(value(OpticalQuantity::ContrastRatio));
    sql.push(", brightness = ").push_bind(value(OpticalQuantity::BrightnessCdM2));
    sql.push(" WHERE seq = ").push_bind(seq).build().execute(&mut **transaction).await?;
    write_headline(transaction, seq, &report::headline(record), report::lead_finding(record)).await
}

pub(super) async fn write_amendment(
    transaction: &mut Transaction,
    seq: i64,
    amendment: &Amendment,
) -> Result<()> {
    let lead = amendment.result.as_ref().and_then(report::lead_finding);
    write_headline(transaction, seq, &amendment.headline(), lead).await
}

async fn write_headline(
    transaction: &mut Transaction,
    seq: i64,
    text: &str,
    lead: Option<usize>,
) -> Result<()> {
    // PostgreSQL's text cannot hold NUL, which a reviewer's comment may.
    let mut sql = Sql::new("UPDATE inspections SET headline = ");
    sql.push_bind(text.replace('\0', ""))
        .push(", lead_finding = ")
        .push_bind(lead.map(|number| number as i64));
    sql.push(" WHERE seq = ").push_bind(seq).build().execute(&mut **transaction).await?;
    Ok(())
}

async fn write_sizes(transaction: &mut Transaction, seq: i64, record: &Record) -> Result<()> {
    for (number, finding) in (1_i64..).zip(&record.findings) {
        let Some(size_mm) = finding.size_mm() else { continue };
        let update = sqlx::query("UPDATE findings SET size_mm = $3 WHERE inspection = $1 AND number = $2");
        update.bind(seq).bind(number).bind(size_mm).execute(&mut **transaction).await?;
    }
    Ok(())
}
