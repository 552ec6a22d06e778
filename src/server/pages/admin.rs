//! The admin's pages: accounts, and the audit log.

use askama::Template;
use axum::Extension;
use axum::extract::State;

use super::shell::{Page, Shell, encoded, page};
use crate::server::Shared;
use crate::server::access::Need;
use crate::server::failure::Failure;
use crate::server::routes::{AuditQuery, Query};
use crate::store::{Account, AccountKind, AuditEntry, AuditPage, AuditTopic, Via, word};

const ENTRIES_PER_PAGE: usize = 100;
const TOPICS: [(&str, &str); 4] = [
    ("account", "Accounts"),
    ("standard", "Standards"),
    ("verdict", "Verdicts"),
    ("store", "Restores and moves"),
];

#[derive(Template)]
#[template(path = "admin/accounts.html")]
struct Accounts {
    shell: Shell,
    users: Vec<Account>,
    tokens: Vec<Account>,
}

#[derive(Template)]
#[template(path = "admin/audit.html")]
struct Audit {
    shell: Shell,
    log: AuditPage,
    topic: String,
    by: String,
}

pub(super) async fn accounts(State(service): State<Shared>, Extension(shell): Extension<Shell>) -> Page {
    shell.require(Need::Admin)?;
    let accounts = service.store.accounts(None).await?;
    let (users, tokens) = accounts.into_iter().partition(|account| account.kind == AccountKind::User);
    page(&Accounts { shell, users, tokens })
}

pub(super) async fn audit(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    query: Result<Query<AuditQuery>, Failure>,
) -> Page {
    shell.require(Need::Admin)?;
    let filter = query?.0.filter();
    let log = service.store.audit_log(&filter, ENTRIES_PER_PAGE).await?;
    page(&Audit { shell, log, topic: word(filter.topic), by: filter.by.unwrap_or_default() })
}

impl Audit {
    fn query(&self) -> String {
        format!("topic={}&by={}", self.topic, encoded(&self.by))
    }
}

impl AuditEntry {
    /// For a change that names nobody.
    fn origin(&self) -> &'static str {
        match self.change.via {
            Via::Service => "Not signed in",
            Via::CommandLine => "Command line",
            Via::Upgrade => "Not recorded",
        }
    }

    fn link(&self) -> Option<String> {
        let subject =
            percent_encoding::utf8_percent_encode(&self.change.subject, percent_encoding::NON_ALPHANUMERIC);
        match self.change.topic {
            AuditTopic::Verdict => Some(format!("/inspections/{}", self.change.subject)),
            AuditTopic::Standard => Some(format!("/standards/{subject}/history")),
            AuditTopic::Account | AuditTopic::Store => None,
        }
    }
}
