//! What all pages share: the frame around them, their errors, and how they word a summary.

use std::sync::Arc;

use askama::Template;
use axum::response::{Html, IntoResponse, Response};
use jiff::Timestamp;

use crate::error::Error;
use crate::report::Badge;
use crate::server::Plant;
use crate::server::access::{Caller, Need};
use crate::server::failure::Failure;
use crate::store::{Status, Summary};

#[derive(Clone, Default)]
pub(super) struct Shell {
    /// There is none before signing in.
    pub caller: Option<Caller>,
    pub plant: Arc<Plant>,
}

pub(super) type Page = Result<Html<String>, Problem>;

/// An error as a page.
#[derive(Template)]
#[template(path = "problem.html")]
pub(super) struct Problem {
    shell: Shell,
    failure: Box<Failure>,
}

impl Shell {
    /// On the plant's clock.
    pub fn time(&self, time: &Timestamp) -> String {
        self.plant.calendar.display(*time)
    }

    /// The account, unless the service is open.
    pub fn name(&self) -> Option<&str> {
        self.caller.as_ref()?.name.as_deref()
    }

    pub fn may_review(&self) -> bool {
        self.caller.as_ref().is_some_and(|caller| caller.may(Need::Review))
    }

    /// For a page that not every reader may open.
    pub fn require(&self, need: Need) -> Result<(), Problem> {
        let refused = self.caller.as_ref().filter(|caller| !caller.may(need));
        refused.map_or(Ok(()), |caller| Err(caller.refusal().into()))
    }

    pub fn is_admin(&self) -> bool {
        self.caller.as_ref().is_some_and(|caller| caller.may(Need::Admin))
    }

    pub fn may_post(&self) -> bool {
        self.caller.as_ref().is_some_and(|caller| caller.may(Need::Post))
    }
}

pub(super) fn page(template: &impl Template) -> Page {
    Ok(Html(template.render().map_err(Error::internal)?))
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        Self { shell: Shell::default(), failure: Box::new(failure) }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Failure::from(error).into()
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        match self.render() {
            Ok(html) => (self.failure.status, Html(html)).into_response(),
            Err(_) => (*self.failure).into_response(),
        }
    }
}

impl Summary {
    /// Where the inspection stands now.
    pub(super) fn badge(&self) -> Badge {
        match (self.disposition, self.status) {
            (Some(disposition), _) => disposition.into(),
            (None, Status::Queued) => Badge::neutral("WAITING"),
            (None, _) => Badge { class: "refused", sign: "!", words: "REFUSED" },
        }
    }

    /// The contrast ratio and the brightness.
    pub(super) fn optics(&self) -> [Option<f64>; 2] {
        [self.contrast, self.brightness]
    }

    pub(super) fn title(&self) -> &str {
        self.serial.as_deref().unwrap_or("No serial")
    }

    pub(super) fn explanation(&self) -> &str {
        let refusal = self.error.as_ref().map(|error| &error.message);
        self.headline.as_ref().or(self.reason.as_ref()).or(refusal).map_or("", String::as_str)
    }
}

/// Whether a list needs the columns for optical values.
pub(super) fn any_has_optics(items: &[Summary]) -> bool {
    items.iter().any(|item| item.optics() != [None, None])
}

pub(super) fn percent(share: &Option<f64>) -> String {
    share.map_or_else(|| "–".to_owned(), |share| format!("{:.1}%", 100.0 * share))
}

/// For a value in a query string.
pub(super) fn encoded(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}
