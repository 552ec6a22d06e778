//! Inspections as CSV for spreadsheets.

use std::io::{self, Write};

use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::runtime::Handle;

use super::query::Query;
use super::search::{LARGEST_LIMIT, Selection, Statuses};
use crate::report::Spreadsheet;
use crate::server::Shared;
use crate::server::download::{attachment, streamed};
use crate::server::failure::Answer;
use crate::store::{Filter, Order, Store};

/// Paths into a summary, and the latest review. New columns go at the end.
const COLUMNS: [&str; 22] = [
    "id",
    "received_at",
    "status",
    "panel",
    "serial",
    "lot",
    "lot_date",
    "station",
    "verdict",
    "disposition",
    "reason",
    "finding_count",
    "first_verdict",
    "simulated",
    "standard_version",
    "version",
    "posted_by",
    "error/code",
    "error/message",
    "reviewer",
    "comment",
    "reviewed_at",
];

/// What the export tells of an amendment.
#[derive(Deserialize)]
struct Step {
    kind: String,
    at: String,
    by: Option<String>,
    comment: Option<String>,
}

/// Export inspections as CSV, newest first
#[utoipa::path(
    get,
    path = "/api/v1/inspections.csv",
    operation_id = "export_inspections",
    params(Selection),
    responses((status = 200, description = "One line an inspection", body = String, content_type = "text/csv"))
)]
pub(super) async fn csv(
    State(service): State<Shared>,
    Query(selection, _): Query<Selection>,
) -> Answer<Response> {
    let filter = selection.filter(&service, Statuses::Done).await?;
    let body = streamed(move |output| write(&service.store, &filter, output));
    Ok(attachment("inspections.csv", "text/csv; charset=utf-8", body))
}

fn write(store: &Store, filter: &Filter, output: &mut dyn Write) -> io::Result<()> {
    let mut table = Spreadsheet::new(output, COLUMNS.map(|path| path.replace('/', "_")))?;
    let mut cursor = None;
    loop {
        let page = Handle::current().block_on(store.list(filter, Order::Newest, cursor, LARGEST_LIMIT));
        let page = page.map_err(io::Error::other)?;
        for summary in page.items {
            let mut row = json!(summary);
            if summary.version > 0 {
                let steps: Vec<Step> =
                    Handle::current().block_on(store.amendments(&summary.id)).map_err(io::Error::other)?;
                if let Some(review) = steps.into_iter().rfind(|step| step.kind != "rejudgement") {
                    (row["reviewer"], row["comment"]) = (json!(review.by), json!(review.comment));
                    row["reviewed_at"] = json!(review.at);
                }
            }
            table.row(cells(&row, COLUMNS))?;
        }
        let Some(next) = page.next else { return table.finish() };
        cursor = Some(next.parse().map_err(io::Error::other)?);
    }
}

/// The values at these paths.
pub(super) fn cells<const N: usize>(row: &Value, paths: [&str; N]) -> [String; N] {
    paths.map(|path| cell(row.pointer(&format!("/{path}"))))
}

fn cell(value: Option<&Value>) -> String {
    match value {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => text.clone(),
        Some(other) => other.to_string(),
    }
}
