//! An admin reads and exports the audit log.

use std::io::{self, Write};

use axum::Json;
use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use serde_json::json;
use tokio::runtime::Handle;
use utoipa::IntoParams;

use super::export::cells;
use super::query::Query;
use crate::report::Spreadsheet;
use crate::server::Shared;
use crate::server::download::{attachment, streamed};
use crate::server::failure::{Answer, Failure};
use crate::store::{AuditFilter, AuditPage, AuditTopic, Store};

const USUAL_LIMIT: usize = 50;
const MAX_LIMIT: usize = 1000;
/// New columns go at the end.
const COLUMNS: [&str; 9] = ["seq", "at", "by", "via", "topic", "subject", "description", "reason", "hash"];

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(in crate::server) struct AuditQuery {
    topic: Option<AuditTopic>,
    /// An exact match.
    by: Option<String>,
    /// The `next` of the page before.
    cursor: Option<i64>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Length {
    /// 50 unless stated.
    #[param(minimum = 1, maximum = 1000)]
    limit: Option<usize>,
}

impl AuditQuery {
    pub fn filter(self) -> AuditFilter {
        AuditFilter { topic: self.topic, by: self.by, before: self.cursor }
    }
}

/// List the changes to accounts, standards and verdicts, newest first
#[utoipa::path(
    get,
    path = "/api/v1/audit",
    operation_id = "list_audit_log",
    params(AuditQuery, Length),
    responses((status = 200, description = "One page", body = AuditPage))
)]
pub(super) async fn list(
    State(service): State<Shared>,
    Query(query, length): Query<AuditQuery, Length>,
) -> Answer<Json<AuditPage>> {
    let limit = length.limit.unwrap_or(USUAL_LIMIT).min(MAX_LIMIT);
    if limit == 0 {
        return Err(Failure::malformed("`limit` must be 1 or more"));
    }
    Ok(Json(service.store.audit_log(&query.filter(), limit).await?))
}

/// Export the audit log as CSV, newest first
#[utoipa::path(
    get,
    path = "/api/v1/audit.csv",
    operation_id = "export_audit_log",
    params(AuditQuery),
    responses((status = 200, description = "One line per change", body = String, content_type = "text/csv"))
)]
pub(super) async fn csv(State(service): State<Shared>, Query(query, _): Query<AuditQuery>) -> Response {
    let body = streamed(move |output| write(&service.store, query.filter(), output));
    attachment("audit-log.csv", "text/csv; charset=utf-8", body)
}

fn write(store: &Store, mut filter: AuditFilter, output: &mut dyn Write) -> io::Result<()> {
    let mut table = Spreadsheet::new(output, COLUMNS)?;
    loop {
        let page =
            Handle::current().block_on(store.audit_log(&filter, MAX_LIMIT)).map_err(io::Error::other)?;
        for entry in &page.items {
            table.row(cells(&json!(entry), COLUMNS))?;
        }
        if page.next.is_none() {
            return table.finish();
        }
        filter.before = page.items.last().map(|last| last.seq);
    }
}
