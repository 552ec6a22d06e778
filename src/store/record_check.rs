//! Checks that the columns which lists and statistics read agree with the records and their amendments.

use futures_util::TryStreamExt;
use sqlx::Row as _;

use super::columns::{from_json, word};
use super::database::{Row, Transaction};
use crate::error::Result;
use crate::inspection::Record;
use crate::judge::Verdict;

const INSPECTIONS: &str = "
    SELECT i.id, i.status, i.panel, i.serial, i.verdict, i.disposition, i.finding_count, i.standard_version, i.version,
           r.record, a.amendment, (SELECT COUNT(*) FROM amendments WHERE inspection = i.seq) AS amendments
    FROM inspections i LEFT JOIN results r ON r.inspection = i.seq
    LEFT JOIN amendments a ON a.inspection = i.seq AND a.version = i.version";

#[derive(serde::Deserialize)]
struct Latest {
    disposition: Option<Verdict>,
}

pub(super) async fn inspection_problems(reading: &mut Transaction) -> Result<Vec<String>> {
    let (mut rows, mut problems) = (sqlx::query(INSPECTIONS).fetch(&mut **reading), Vec::new());
    while let Some(row) = rows.try_next().await? {
        let id: String = row.try_get("id")?;
        let found = disagreements(&row).unwrap_or_else(|error| vec![error.message]);
        problems.extend(found.into_iter().map(|problem| format!("record {id}: {problem}")));
    }
    Ok(problems)
}

fn disagreements(row: &Row) -> Result<Vec<String>> {
    let text = |column: &str| row.try_get::<Option<String>, _>(column);
    let number = |column: &str| row.try_get::<i64, _>(column).map(|number| Some(number.to_string()));
    let record: Option<Record> = text("record")?.map(from_json).transpose()?;
    if record.is_some() != (text("status")?.as_deref() == Some("done")) {
        return Ok(vec!["it is listed as judged and has no result, or the other way around".to_owned()]);
    }
    let verdict = record.as_ref().map(|record| record.judgement.verdict);
    let latest: Option<Latest> = text("amendment")?.map(from_json).transpose()?;
    let disposition = latest.map_or(verdict, |latest| latest.disposition);
    let mut columns = vec![
        ("verdict", text("verdict")?, verdict.map(word)),
        ("disposition", text("disposition")?, disposition.map(word)),
        ("version", number("version")?, number("amendments")?),
    ];
    if let Some(record) = record {
        let trimmed =
            |serial: Option<String>| Some(serial?.trim().to_owned()).filter(|serial| !serial.is_empty());
        columns.extend([
            ("finding_count", number("finding_count")?, Some(record.findings.len().to_string())),
            ("standard_version", text("standard_version")?, Some(record.standard.version())),
            ("serial", trimmed(text("serial")?), trimmed(record.serial)),
            ("panel", text("panel")?, Some(record.panel)),
        ]);
    }
    let differing = columns.into_iter().filter(|(_, listed, recorded)| listed != recorded);
    let sentence = |(column, listed, recorded): (&str, Option<String>, Option<String>)| {
        let [listed, recorded] =
            [listed, recorded].map(|value| value.unwrap_or_else(|| "nothing".to_owned()));
        format!("its {column} is listed as {listed}, and recorded as {recorded}")
    };
    Ok(differing.map(sentence).collect())
}
