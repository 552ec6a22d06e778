//! The list of inspections, whose filters live in the URL.

use askama::Template;
use axum::Extension;
use axum::extract::{RawQuery, State};

use super::shell::{Page, Shell, page, utc};
use crate::finding::Kind;
use crate::server::Shared;
use crate::server::failure::Failure;
use crate::server::routes::{Paging, Query, Selection, Statuses};
use crate::standard::Standard;
use crate::store::{Order, Summary};

const ROWS: usize = 50;

#[derive(Template)]
#[template(path = "list.html")]
struct List<'a> {
    shell: Shell,
    items: Vec<Summary>,
    next: Option<String>,
    /// The filters as they were sent.
    filters: Vec<(String, String)>,
    panels: Vec<&'a str>,
}

pub(super) async fn show(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    RawQuery(sent): RawQuery,
    query: Result<Query<Selection, Paging>, Failure>,
) -> Page {
    let Query(selection, paging) = query?;
    let cursor = paging.cursor.map(|cursor| cursor.parse()).transpose()?;
    let catalog = service.in_force().await?;
    let found = service
        .store
        .list(&selection.filter(&service, Statuses::Any).await?, Order::Newest, cursor, ROWS)
        .await?;
    let sent = sent.unwrap_or_default();
    let pairs = form_urlencoded::parse(sent.as_bytes()).into_owned();
    let is_filter = |(name, value): &(String, String)| {
        !value.is_empty() && !["cursor", "limit", "order"].contains(&name.as_str())
    };
    page(&List {
        shell,
        items: found.items,
        next: found.next,
        filters: pairs.filter(is_filter).collect(),
        panels: catalog.standards().map(Standard::part_number).collect(),
    })
}

impl List<'_> {
    fn value(&self, name: &str) -> &str {
        self.filters.iter().find(|(sent, _)| sent == name).map_or("", |(_, value)| value)
    }

    fn query(&self) -> String {
        form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.filters).finish()
    }

    /// Each drop-down's name, its label and its choices.
    fn choices(&self) -> [(&'static str, &'static str, Vec<&str>); 4] {
        [
            ("panel", "Panel", self.panels.clone()),
            ("disposition", "Verdict", vec!["pass", "review", "fail"]),
            ("kind", "Defect", Kind::ALL.map(Kind::name).to_vec()),
            ("status", "Status", vec!["done", "queued", "refused"]),
        ]
    }
}
