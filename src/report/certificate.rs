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
    /// Further lines of the heading, each with its name.
    pub facts: Vec<(&'static str, String)>,
    /// Whether the page must need no other file.
    pub stands_alone: bool,
}

impl Certificate<'_> {
    pub fn html(&self) -> Result<String> {
        self.render().map_err(Error::internal)
    }
}
