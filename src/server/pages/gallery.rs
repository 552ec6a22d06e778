//! Pictures of defects across panels.

use askama::Template;
use axum::Extension;
use axum::extract::{RawQuery, State};

use super::address::Address;
use super::filters::{Filters, MAX_COUNTED, counted};
use super::shell::{Page, Shell, page};
use crate::report::described;
use crate::server::Shared;
use crate::server::routes::read_finding_query;
use crate::store::ListedFinding;

const TILES: usize = 48;
const FIELDS: [&str; 9] =
    ["kind", "min_size_mm", "max_size_mm", "panel", "lot", "station", "disposition", "from", "to"];

#[derive(Template)]
#[template(path = "gallery.html")]
struct Gallery {
    shell: Shell,
    filters: Filters,
    items: Vec<ListedFinding>,
    count: usize,
    next: Option<String>,
}

pub(super) async fn show(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    RawQuery(query): RawQuery,
) -> Page {
    let (store, address) = (&service.store, Address::read(query, &shell.plant.calendar));
    let (filter, paging) = read_finding_query(&service, &address.to_string()).await?;
    let cursor = paging.cursor()?;
    let found = store.findings(&filter, cursor, TILES).await?;
    let is_whole = cursor.is_none() && found.next.is_none();
    let count =
        if is_whole { found.items.len() } else { store.count_findings(&filter, MAX_COUNTED + 1).await? };
    let filters = Filters::new(&service, &address).await?;
    page(&Gallery { shell, filters, items: found.items, count, next: found.next })
}
