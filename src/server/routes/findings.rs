//! Findings across inspections.

use std::io::{self, Write};

use axum::Json;
use axum::extract::{RawQuery, State};
use axum::response::Response;
use serde::Deserialize;
use tokio::runtime::Handle;
use utoipa::IntoParams;

use super::query::{Parameters, Query, names};
use super::search::{LARGEST_LIMIT, Paging, Selection, Statuses};
use crate::report::{FindingsCsv, SetIdentity};
use crate::server::download::{attachment, streamed};
use crate::server::failure::{Answer, Failure};
use crate::server::{Service, Shared};
use crate::store::{Bounds, FindingFilter, FindingPage, ListedFinding, Order, Store};

/// Which findings of the selected inspections. Each range holds both its ends.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Ranges {
    /// Of d for a round mark, and of L for a linear one. Dots and lines have no size, and are then left out.
    min_size_mm: Option<f64>,
    max_size_mm: Option<f64>,
    /// Of the center, from the left edge of the active area.
    min_x_mm: Option<f64>,
    max_x_mm: Option<f64>,
    /// Of the center, from the top edge of the active area.
    min_y_mm: Option<f64>,
    max_y_mm: Option<f64>,
}

/// List findings across inspections, newest first
///
/// They are as inspected. `kind` is that of the finding itself.
#[utoipa::path(
    get,
    path = "/api/v1/findings",
    operation_id = "list_findings",
    params(Selection, Ranges, Paging),
    responses((status = 200, description = "One page", body = FindingPage))
)]
pub(super) async fn list(
    State(service): State<Shared>,
    RawQuery(query): RawQuery,
) -> Answer<Json<FindingPage>> {
    let (filter, paging) = read_finding_query(&service, &query.unwrap_or_default()).await?;
    Ok(Json(service.store.findings(&filter, paging.cursor()?, paging.limit()?).await?))
}

/// Export findings as CSV, newest first
#[utoipa::path(
    get,
    path = "/api/v1/findings.csv",
    operation_id = "export_findings",
    params(Selection, Ranges),
    responses((status = 200, description = "One row per finding", body = String, content_type = "text/csv"))
)]
pub(super) async fn csv(
    State(service): State<Shared>,
    Query(selection, ranges): Query<Selection, Ranges>,
) -> Answer<Response> {
    let filter = ranges.filter(&service, selection).await?;
    let body = streamed(move |output| write_csv(&service.store, &filter, output));
    Ok(attachment("findings.csv", "text/csv; charset=utf-8", body))
}

fn write_csv(store: &Store, filter: &FindingFilter, output: &mut dyn Write) -> io::Result<()> {
    let (mut table, mut cursor) = (FindingsCsv::new(output, "id")?, None);
    loop {
        let page = Handle::current().block_on(store.findings(filter, cursor, LARGEST_LIMIT));
        let page = page.map_err(io::Error::other)?;
        for ListedFinding { number, finding, inspection, .. } in &page.items {
            let set = SetIdentity {
                key: &inspection.id,
                panel: inspection.panel.as_deref(),
                serial: inspection.serial.as_deref(),
                lot: inspection.lot.as_deref(),
                station: inspection.station.as_deref(),
                time: Some(&inspection.received_at.to_string()),
                verdict: inspection.verdict,
                simulated: inspection.simulated,
            };
            table.add(&set, [(*number as usize, finding)])?;
        }
        let Some(next) = page.next else { return table.finish() };
        cursor = Some(next.parse().map_err(io::Error::other)?);
    }
}

pub(in crate::server) async fn read_finding_query(
    service: &Service,
    query: &str,
) -> Answer<(FindingFilter, Paging)> {
    let parameters =
        Parameters::new(query, &[names::<Selection>(), names::<Ranges>(), names::<Paging>()].concat())?;
    let paging: Paging = parameters.group()?;
    if let Some(Order::Oldest) = paging.order {
        return Err(Failure::malformed("findings are listed newest first only"));
    }
    Ok((parameters.group::<Ranges>()?.filter(service, parameters.group()?).await?, paging))
}

impl Ranges {
    pub async fn filter(self, service: &Service, selection: Selection) -> Answer<FindingFilter> {
        Ok(FindingFilter {
            inspections: selection.filter(service, Statuses::Any).await?,
            size_mm: bounds(self.min_size_mm, self.max_size_mm)?,
            x_mm: bounds(self.min_x_mm, self.max_x_mm)?,
            y_mm: bounds(self.min_y_mm, self.max_y_mm)?,
        })
    }
}

fn bounds(min: Option<f64>, max: Option<f64>) -> Answer<Bounds> {
    if min.into_iter().chain(max).all(f64::is_finite) {
        return Ok(Bounds { min, max });
    }
    Err(Failure::malformed("a size or a place must be a number of millimetres"))
}
