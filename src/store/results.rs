//! What came of a set: its record or its refusal. Either is written once.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use super::columns::{from_json, json, now, time, word};
use super::database::Transaction;
use super::events::announce;
use super::sql::{Cell, Sql};
use super::summary::summary_of;
use super::{Status, Store, digest};
use crate::error::{Error, ErrorCode, Result};
use crate::finding::Finding;
use crate::inspection::Record;
use crate::standard::Standard;
use crate::vision::PanelPose;

/// Far below what an engine allows in the values of one statement.
const FINDINGS_PER_STATEMENT: usize = 500;

/// A version of a standard that has judged a stored record.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct StandardVersion {
    #[serde(skip)]
    pub panel: String,
    pub version: String,
    #[schema(value_type = String, format = DateTime)]
    pub first_used_at: Timestamp,
}

impl Store {
    /// Does nothing if the inspection has its outcome already.
    pub async fn complete(&self, id: &str, record: &Record) -> Result<()> {
        let mut transaction = self.database.begin().await?;
        let queued = summary_of(&mut *transaction, id).await?;
        if queued.status != Status::Queued {
            return Ok(());
        }
        write_verdict(&mut transaction, id, record).await?;
        let insert = sqlx::query("INSERT INTO results VALUES ($1, $2)").bind(queued.seq).bind(json(record)?);
        insert.execute(&mut *transaction).await?;
        digest::write_record(&mut transaction, queued.seq, record).await?;
        write_findings(&mut transaction, queued.seq, queued.received_at, record).await?;
        announce(&mut transaction, "inspection", id).await?;
        self.publish(transaction).await
    }

    pub async fn refuse(&self, id: &str, error: &Error) -> Result<()> {
        let mut transaction = self.database.begin().await?;
        write_refusal(&mut transaction, id, error).await?;
        self.publish(transaction).await
    }

    /// The record as it was first written, in any type that reads its JSON.
    pub async fn record<T: serde::de::DeserializeOwned>(&self, id: &str) -> Result<Option<T>> {
        let sql = "SELECT record FROM results JOIN inspections ON seq = inspection WHERE id = $1";
        let json = sqlx::query_scalar(sql).bind(id).fetch_optional(&self.database.readers).await?;
        json.map(from_json).transpose()
    }

    /// Oldest first.
    pub async fn standard_versions(&self) -> Result<Vec<StandardVersion>> {
        let query =
            sqlx::query_as("SELECT panel, version, first_used_at FROM standards ORDER BY first_used_at");
        let rows: Vec<(String, String, i64)> = query.fetch_all(&self.database.readers).await?;
        let version =
            |(panel, version, used)| Ok(StandardVersion { panel, version, first_used_at: time(used)? });
        rows.into_iter().map(version).collect()
    }

    pub async fn standard(&self, panel: &str, version: &str) -> Result<Standard> {
        let query = sqlx::query_scalar("SELECT standard FROM standards WHERE panel = $1 AND version = $2");
        let json = query.bind(panel).bind(version).fetch_optional(&self.database.readers).await?;
        from_json(json.ok_or_else(|| {
            let message = format!("no record of {panel} was judged by version `{version}`");
            Error::new(ErrorCode::NotFound, message, "The list of standards shows their versions.")
        })?)
    }
}

/// Whether no inspection has given this panel a verdict yet. Without a serial number, nothing tells that one has.
///
/// A refused set keeps its part number as it was posted, in any letter case, or has none.
pub(super) async fn is_first_verdict(
    transaction: &mut Transaction,
    serial: Option<&str>,
    panel: Option<&str>,
) -> Result<bool> {
    let sql = "SELECT panel FROM inspections WHERE serial = $1 AND first_verdict = 1";
    let earlier: Vec<Option<String>> =
        sqlx::query_scalar(sql).bind(serial).fetch_all(&mut **transaction).await?;
    let is_same_part =
        |other: &Option<String>| other.as_deref().zip(panel).is_none_or(|(a, b)| a.eq_ignore_ascii_case(b));
    Ok(!earlier.iter().any(is_same_part))
}

async fn write_verdict(transaction: &mut Transaction, id: &str, record: &Record) -> Result<()> {
    let is_first = is_first_verdict(transaction, record.serial.as_deref(), Some(&record.panel)).await?;
    let version = keep_standard(transaction, &record.standard).await?;
    let sql =
        "UPDATE inspections SET status = 'done', panel = $2, simulated = $3, verdict = $4, disposition = $4,
               reason = $5, deciding_row = $6, finding_count = $7, first_verdict = $8, standard_version = $9
               WHERE id = $1";
    sqlx::query(sql)
        .bind(id)
        .bind(&record.panel)
        .bind(i64::from(record.simulated))
        .bind(word(record.judgement.verdict))
        .bind(&record.judgement.reason)
        .bind(record.judgement.deciding_rows().first().map(|row| row.name.clone()))
        .bind(record.findings.len() as i64)
        .bind(i64::from(is_first))
        .bind(version)
        .execute(&mut **transaction)
        .await?;
    Ok(())
}

async fn write_findings(
    transaction: &mut Transaction,
    inspection: i64,
    received_at: Timestamp,
    record: &Record,
) -> Result<()> {
    let findings = &record.findings;
    let seating =
        record.capture.as_ref().and_then(|capture| PanelPose::of(capture, record.standard.geometry()));
    let numbered: Vec<(i64, &Finding)> = (1..).zip(findings).collect();
    for chunk in numbered.chunks(FINDINGS_PER_STATEMENT) {
        let mut sql = Sql::new("INSERT INTO findings ");
        sql.push_rows(chunk.iter().map(|(number, finding)| {
            let (kind, x, y) = (finding.kind.name(), finding.x_mm, finding.y_mm);
            let own = [inspection.into(), (*number).into(), kind.into(), x.into(), y.into()];
            own.into_iter().chain(camera_cells(seating.as_ref(), finding)).chain([finding.size_mm().into()])
        }));
        sql.build().execute(&mut **transaction).await?;
    }
    let kinds: BTreeSet<&str> = findings.iter().map(|finding| finding.kind.name()).collect();
    for kind in kinds {
        let insert = sqlx::query("INSERT INTO kinds VALUES ($1, $2, $3)").bind(kind);
        insert.bind(received_at.as_millisecond()).bind(inspection).execute(&mut **transaction).await?;
    }
    Ok(())
}

/// `camera_x`, `camera_y` and `mm_per_pixel`.
fn camera_cells(seating: Option<&PanelPose>, finding: &Finding) -> [Cell; 3] {
    let Some(seating) = seating else { return [Cell::Null, Cell::Null, Cell::Null] };
    let point = seating.locate(finding.center());
    [point.x, point.y, seating.mm_per_pixel].map(Cell::from)
}

pub(super) async fn write_refusal(transaction: &mut Transaction, id: &str, error: &Error) -> Result<()> {
    let sql = "UPDATE inspections SET status = 'refused', unfinished = 0, error_code = $2, error = $3
               WHERE id = $1 AND status = 'queued'";
    let update = sqlx::query(sql).bind(id).bind(word(error.code)).bind(json(error)?);
    if update.execute(&mut **transaction).await?.rows_affected() > 0 {
        announce(transaction, "refusal", id).await?;
    }
    Ok(())
}

/// Tells the standard's version.
pub(super) async fn keep_standard(transaction: &mut Transaction, standard: &Standard) -> Result<String> {
    let version = standard.version();
    sqlx::query("INSERT INTO standards VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING")
        .bind(&version)
        .bind(standard.part_number())
        .bind(now())
        .bind(json(standard)?)
        .execute(&mut **transaction)
        .await?;
    Ok(version)
}
