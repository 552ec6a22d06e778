//! One panel's report as a page to print.

use askama::Template;

use super::view::{Badge, RecordView};
use crate::error::{Error, Result};

/// The dashboard's, which a file carries within it.
pub(crate) const STYLE: &str = include_str!("../../web/static/style.css");

#[derive(Template)]
#[template(path = "certificate.html")]
pub(crate) struct Certificate<'a> {
    pub view: RecordView<'a>,
    /// What became of the panel after any reviews.
    pub disposition: Badge,
    /// What a person decided about the whole panel, which goes before its findings.
    pub decision: Option<String>,
    /// A line for each review and re-judgement.
    pub history: Vec<String>,
    /// Further lines of the heading, each with its name.
    pub facts: Vec<(&'static str, String)>,
    pub company: Option<&'a str>,
    /// The address of the inspection. Without one, the page is a file that must need no other.
    pub way_back: Option<String>,
}

impl<'a> Certificate<'a> {
    /// Of a record that is in no store.
    pub fn standalone(view: RecordView<'a>) -> Self {
        let facts = view.record.captured_at.iter().map(|time| ("Captured", time.clone())).collect();
        Self {
            disposition: view.verdict,
            view,
            decision: None,
            history: Vec::new(),
            facts,
            company: None,
            way_back: None,
        }
    }

    pub fn html(&self) -> Result<String> {
        self.render().map_err(Error::internal)
    }
}
