//! What all pages share: the frame around them, their errors, and how they word a summary.

use askama::Template;
use axum::response::{Html, IntoResponse, Response};
use jiff::Timestamp;

use crate::error::Error;
use crate::report::Badge;
use crate::server::access::{Caller, Need};
use crate::server::failure::Failure;
use crate::store::{Status, Summary};

#[derive(Clone, Default)]
pub(super) struct Shell {
    /// There is none before signing in.
    pub caller: Option<Caller>,
}

pub(super) type Page = Result<Html<String>, Problem>;

/// An error as a page.
#[derive(Template)]
#[template(path = "problem.html")]
pub(super) struct Problem {
    shell: Shell,
    failure: Failure,
}

impl Shell {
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
        Self { shell: Shell::default(), failure }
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
            Err(_) => self.failure.into_response(),
        }
    }
}

impl Summary {
    /// Where the inspection stands now.
    pub(super) fn badge(&self) -> Badge {
        match (self.disposition, self.status) {
            (Some(disposition), _) => disposition.into(),
            (None, Status::Queued) => Badge::neutral("QUEUED"),
            (None, _) => Badge { class: "refused", sign: "!", words: "REFUSED" },
        }
    }

    pub(super) fn title(&self) -> &str {
        self.serial.as_deref().unwrap_or("No serial")
    }

    pub(super) fn explanation(&self) -> &str {
        self.reason.as_deref().or(self.error.as_ref().map(|error| error.message.as_str())).unwrap_or_default()
    }
}

/// A script shows it in the reader's own zone.
pub(super) fn utc(time: &Timestamp) -> String {
    time.strftime("%Y-%m-%d %H:%M UTC").to_string()
}

pub(super) fn percent(share: &Option<f64>) -> String {
    share.map_or_else(|| "–".to_owned(), |share| format!("{:.1}%", 100.0 * share))
}

/// For a value in a query string.
pub(super) fn encoded(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}
