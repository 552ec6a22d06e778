//! Each station's daily checks over time.

use askama::Template;
use axum::Extension;
use axum::extract::State;
use jiff::Timestamp;
use serde::Deserialize;
use utoipa::IntoParams;

use super::overview::DAY;
use super::shell::{Page, Shell, page};
use super::trend::Trend;
use crate::judge::Verdict;
use crate::qualify::{CheckItem, ItemOutcome};
use crate::report::Badge;
use crate::server::Shared;
use crate::server::failure::Failure;
use crate::server::housekeeping::ago;
use crate::server::routes::Query;
use crate::store::{CheckFilter, StoredCheck};

/// The periods on offer, in days. The second is the usual one.
const PERIODS: [u16; 4] = [7, 30, 90, 365];
/// Of one station. More would only crowd the charts.
const MAX_CHECKS: u16 = 400;

#[derive(Deserialize, IntoParams)]
pub(super) struct Scope {
    days: Option<u16>,
    station: Option<String>,
}

#[derive(Template)]
#[template(path = "stations.html")]
struct Stations {
    shell: Shell,
    days: u16,
    /// Empty for all.
    chosen: String,
    names: Vec<String>,
    stations: Vec<Station>,
}

struct Station {
    /// Of any time.
    latest: StoredCheck,
    /// Those of the period, newest first.
    history: Vec<StoredCheck>,
}

pub(super) async fn show(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    query: Result<Query<Scope>, Failure>,
) -> Page {
    let Query(Scope { days, station: chosen }, _) = query?;
    let days = days.unwrap_or(PERIODS[1]);
    let mut latest_checks = service.store.latest_checks().await?;
    let names = latest_checks.iter().map(|latest| latest.station().to_owned()).collect();
    latest_checks.retain(|latest| chosen.as_ref().is_none_or(|name| name == latest.station()));
    latest_checks.sort_by_key(StoredCheck::is_in_order);
    let (from, mut stations) = (Some(ago(DAY * u32::from(days))), Vec::new());
    for latest in latest_checks {
        let filter = CheckFilter { station: latest.check.station.clone(), from, to: None, limit: MAX_CHECKS };
        stations.push(Station { history: service.store.checks(&filter).await?, latest });
    }
    page(&Stations { shell, days, chosen: chosen.unwrap_or_default(), names, stations })
}

impl Station {
    fn trend(&self, item: &CheckItem, shell: &Shell) -> Option<Trend> {
        Trend::new(item, &self.history, &shell.plant.calendar)
    }
}

impl StoredCheck {
    /// Whether, as a station's latest, it lets the station work.
    pub(super) fn is_in_order(&self) -> bool {
        self.check.passed && !self.is_overdue(Timestamp::now())
    }

    /// Where a station stands with this as its latest check.
    pub(super) fn standing(&self) -> Badge {
        if self.check.passed && !self.is_in_order() {
            return Badge { class: "review", sign: "!", words: "OVERDUE" };
        }
        self.badge()
    }

    fn badge(&self) -> Badge {
        if self.check.passed { Verdict::Pass.into() } else { Verdict::Fail.into() }
    }
}

fn outcome_badge(item: &CheckItem) -> Badge {
    match item.outcome {
        ItemOutcome::Pass => Verdict::Pass.into(),
        ItemOutcome::Fail => Verdict::Fail.into(),
        ItemOutcome::NotMeasured => Badge::neutral(item.outcome.words()),
    }
}
