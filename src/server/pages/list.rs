//! The list of inspections, and the ways into it by a serial.

use askama::Template;
use axum::Extension;
use axum::extract::{RawQuery, State};
use axum::response::{IntoResponse, Redirect, Response};

use super::address::Address;
use super::filters::{Filters, MAX_COUNTED, counted};
use super::shell::{Problem, Shell, any_has_optics, page};
use crate::capture::Labels;
use crate::server::Shared;
use crate::server::routes::{Paging, Query, Selection, Statuses};
use crate::store::{Cursor, Filter, Order, Summary};

const ROWS: usize = 50;
const FIELDS: [&str; 9] =
    ["search", "lot", "station", "panel", "disposition", "kind", "status", "from", "to"];

#[derive(Template)]
#[template(path = "list.html")]
struct List {
    shell: Shell,
    filters: Filters,
    items: Vec<Summary>,
    count: usize,
    next: Option<String>,
}

pub(super) async fn show(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    RawQuery(query): RawQuery,
) -> Result<Response, Problem> {
    let (store, address) = (&service.store, Address::read(query, &shell.plant.calendar));
    let Query(selection, paging) = Query::<Selection, Paging>::read(&address.to_string())?;
    let (filter, cursor) = (selection.filter(&service, Statuses::Any).await?, paging.cursor()?);
    let found = store.list(&filter, Order::Newest, cursor, ROWS).await?;
    let is_whole = cursor.is_none() && found.next.is_none();

    let is_only_a_search = matches!(address.pairs(), [(name, _)] if name == "search");
    if let Some(newest) = found.items.first().filter(|_| is_whole && is_only_a_search)
        && found.items.iter().all(|item| item.serial == newest.serial && item.panel == newest.panel)
    {
        return Ok(open(newest).into_response());
    }
    let count = match cursor {
        _ if is_whole => found.items.len(),
        Some(_) => store.count(&filter, MAX_COUNTED + 1).await?,
        // The count goes on where the first page ends, so that a search does not read the serials twice.
        None => ROWS + store.count_older(&filter, found.items.last().map(Cursor::at), MAX_COUNTED).await?,
    };
    let filters = Filters::new(&service, &address).await?;
    Ok(page(&List { shell, filters, items: found.items, count, next: found.next })?.into_response())
}

/// A barcode is a whole serial, so it opens that panel even if other serials contain it.
pub(super) async fn scan(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    RawQuery(query): RawQuery,
) -> Result<Redirect, Problem> {
    let address = Address::read(query, &shell.plant.calendar);
    let serial = address.get("serial").trim();
    let labels = Labels { serial: Some(serial.to_owned()), ..Labels::default() };
    let found = service.store.list(&Filter { labels, ..Filter::default() }, Order::Newest, None, 1).await?;
    let search = || Redirect::to(&format!("/inspections?{}", Address::default().with("search", serial)));
    Ok(found.items.first().map_or_else(search, open))
}

fn open(inspection: &Summary) -> Redirect {
    Redirect::to(&format!("/inspections/{}", inspection.id))
}
