//! The line at a glance, over a range of time.

use std::collections::BTreeMap;
use std::time::Duration;

use askama::Template;
use axum::Extension;
use axum::extract::{RawQuery, State};
use jiff::Timestamp;
use serde::Deserialize;
use utoipa::IntoParams;

use super::address::Address;
use super::charts::{ControlChart, pareto};
use super::control::{Control, Measure};
use super::drifts::{DriftNotice, drifts};
use super::filters::Filters;
use super::heat::HeatMap;
use super::shell::{Page, Shell, any_has_optics, encoded, page, percent};
use super::timeline::Timeline;
use crate::calendar::{Calendar, Period};
use crate::capture::Labels;
use crate::error::Result;
use crate::server::housekeeping::ago;
use crate::server::routes::{Query, Selection, Statuses};
use crate::server::{Service, Shared};
use crate::store::{Count, Filter, Order, StoredCheck, Subgroup, Summary, Sums, Tally, word};

pub(super) const DAY: Duration = Duration::from_secs(24 * 60 * 60);
const DEFAULT_DAYS: u16 = 30;
/// The ranges on offer: a parameter, its value and its words.
const RANGES: [(&str, &str, &str); 6] = [
    ("current", "shift", "This shift"),
    ("current", "day", "Today"),
    ("days", "1", "24 hours"),
    ("days", "7", "7 days"),
    ("days", "30", "30 days"),
    ("days", "90", "90 days"),
];
const RANGE_PARAMETERS: [&str; 4] = ["current", "days", "from", "to"];
const FIELDS: [&str; 6] = ["panel", "station", "lot", "from", "to", "by"];
const LATEST: usize = 8;
const MAX_STATIONS: usize = 24;
/// The heat map is of the newest so many panels.
const MAX_MAPPED: usize = 2000;

/// A range that ends now, where `from` is not given.
#[derive(Deserialize, IntoParams)]
struct Range {
    days: Option<u16>,
    current: Option<Period>,
    /// What one point of a chart stands for.
    by: Option<Period>,
}

#[derive(Template)]
#[template(path = "overview.html")]
struct Overview<'a> {
    shell: Shell,
    operator_screen: Option<&'a String>,
    filters: Filters,
    /// What a list needs to show the same inspections.
    behind: Address,
    /// There is none without an inspection in the range.
    figures: Option<Figures>,
    /// Each station's latest daily check.
    checks: Vec<StoredCheck>,
    /// The newest inspections.
    items: Vec<Summary>,
    is_store_empty: bool,
}

struct Figures {
    total: Tally,
    period: Period,
    charts: Vec<ControlChart>,
    drifts: Vec<DriftNotice>,
    reasons: Vec<Count>,
    kinds: Vec<Count>,
    heat: Option<HeatMap>,
    stations: Vec<Station>,
}

struct Station {
    name: String,
    tally: Tally,
    last_contact: Timestamp,
}

pub(super) async fn show(
    State(service): State<Shared>,
    Extension(shell): Extension<Shell>,
    RawQuery(query): RawQuery,
) -> Page {
    let (store, calendar) = (&service.store, &service.settings.plant.calendar);
    let mut address = Address::read(query, calendar);
    if !address.only(&["from", "to"]).pairs().is_empty() {
        address = address.without(&["current", "days"]);
    } else if address.only(&RANGE_PARAMETERS).pairs().is_empty() {
        address = address.with("days", DEFAULT_DAYS);
    }
    let Query(selection, range) = Query::<Selection, Range>::read(&address.to_string())?;
    let mut filter = selection.filter(&service, Statuses::Any).await?;
    filter.from = filter.from.or(range.start(calendar));
    let behind = address.without(&["current", "days", "by"]);
    let behind = filter.from.map_or(behind.clone(), |from| behind.with("from", from));

    let (figures, checks, latest, filters) = tokio::try_join!(
        Figures::load(&service, &filter, range.by, [&address, &behind]),
        store.latest_checks(),
        store.list(&filter, Order::Newest, None, LATEST),
        Filters::new(&service, &address),
    )?;
    let is_store_empty = latest.items.is_empty() && store.count(&Filter::default(), 1).await? == 0;
    let operator_screen = service.settings.operator_screen.get();
    page(&Overview {
        shell,
        operator_screen,
        filters,
        behind,
        figures,
        checks,
        items: latest.items,
        is_store_empty,
    })
}

impl Range {
    fn start(&self, calendar: &Calendar) -> Option<Timestamp> {
        let current = self.current.map(|period| calendar.start_of(period, Timestamp::now()));
        current.or(self.days.map(|days| ago(DAY * u32::from(days))))
    }
}

impl Overview<'_> {
    /// Each with its address, its words and whether it is the one shown.
    fn ranges(&self) -> Vec<(Address, &'static str, bool)> {
        let address = &self.filters.address;
        let on_offer = RANGES.into_iter().filter(|(_, value, _)| *value != "shift" || self.has_shifts());
        let range = |(name, value, words)| {
            (
                address.without(&RANGE_PARAMETERS).without(&["by"]).with(name, value),
                words,
                address.get(name) == value,
            )
        };
        on_offer.map(range).collect()
    }

    fn has_shifts(&self) -> bool {
        !self.shell.plant.calendar.shift_starts.is_empty()
    }

    fn periods(&self) -> Vec<String> {
        let periods = [Period::Hour, Period::Shift, Period::Day, Period::Month].into_iter();
        periods.filter(|period| *period != Period::Shift || self.has_shifts()).map(word).collect()
    }

    fn check_of(&self, station: &str) -> Option<&StoredCheck> {
        self.checks.iter().find(|latest| latest.station() == station)
    }

    /// A station that was idle for the whole range owes no check, or a retired one would be overdue for ever.
    fn alarms(&self) -> Vec<&StoredCheck> {
        let start: Option<Timestamp> = self.behind.get("from").parse().ok();
        let was_at_work = |latest: &StoredCheck| {
            let mut stations = self.figures.iter().flat_map(|figures| &figures.stations);
            Some(latest.made_at()) >= start || stations.any(|station| station.name == latest.station())
        };
        let troubled = self.checks.iter().filter(|latest| !latest.is_in_order());
        troubled.filter(|latest| !latest.check.passed || was_at_work(latest)).collect()
    }
}

impl Figures {
    async fn load(
        service: &Service,
        filter: &Filter,
        by: Option<Period>,
        [address, behind]: [&Address; 2],
    ) -> Result<Option<Self>> {
        let (store, calendar) = (&service.store, &service.settings.plant.calendar);
        let (timeline, (reasons, kinds)) =
            tokio::try_join!(Timeline::load(store, filter, calendar, by), store.causes(filter))?;
        let Some(timeline) = timeline else { return Ok(None) };
        let parts = totals(&timeline, |subgroup| &subgroup.panel);
        let main_part = parts.into_iter().max_by_key(|(_, tally)| tally.inspections).map(|(part, _)| part);
        let (heat, stations) =
            tokio::try_join!(heat_map(service, filter, main_part, behind), stations(service, &timeline))?;
        let mut total = Sums::default();
        timeline.subgroups.iter().for_each(|subgroup| total += subgroup.sums);
        Ok(Some(Self {
            total: total.tally(),
            period: timeline.period,
            charts: charts(&timeline, main_part, behind),
            drifts: drifts(&timeline, address),
            reasons,
            kinds,
            heat,
            stations,
        }))
    }
}

/// The tally of each station or part that `key` names.
fn totals(timeline: &Timeline, key: fn(&Subgroup) -> &Option<String>) -> Vec<(&str, Tally)> {
    let mut sums: BTreeMap<&str, Sums> = BTreeMap::new();
    for subgroup in &timeline.subgroups {
        if let Some(name) = key(subgroup) {
            *sums.entry(name).or_default() += subgroup.sums;
        }
    }
    sums.into_iter().map(|(name, sums)| (name, sums.tally())).collect()
}

fn charts(timeline: &Timeline, main_part: Option<&str>, behind: &Address) -> Vec<ControlChart> {
    let chart = |measure: Measure| {
        let part = main_part.filter(|_| measure.is_optical());
        let periods = timeline.sums(|subgroup| part.is_none() || subgroup.panel.as_deref() == part);
        let unit = Some(measure.unit().trim()).filter(|unit| !unit.is_empty());
        let of_part = part.map(|part| format!(" of {part}")).unwrap_or_default();
        let title = format!(
            "{}{of_part}{}",
            measure.title(),
            unit.map(|unit| format!(", {unit}")).unwrap_or_default()
        );
        let address = part.map_or(behind.clone(), |part| behind.with("panel", part));
        Some(ControlChart::new(title, &Control::new(measure, &periods)?, timeline, &address))
    };
    Measure::ALL.into_iter().filter_map(chart).collect()
}

async fn stations(service: &Service, timeline: &Timeline) -> Result<Vec<Station>> {
    let mut stations = Vec::new();
    for (name, tally) in totals(timeline, |subgroup| &subgroup.station).into_iter().take(MAX_STATIONS) {
        let own = Filter {
            labels: Labels { station: Some(name.to_owned()), ..Labels::default() },
            ..Filter::default()
        };
        let latest = service.store.list(&own, Order::Newest, None, 1).await?.items.pop();
        stations.extend(latest.map(|latest| Station {
            name: name.to_owned(),
            tally,
            last_contact: latest.received_at,
        }));
    }
    Ok(stations)
}

async fn heat_map(
    service: &Service,
    filter: &Filter,
    part: Option<&str>,
    behind: &Address,
) -> Result<Option<HeatMap>> {
    let catalog = service.in_force().await?;
    let Some(standard) = part.and_then(|part| catalog.find(part).ok()) else { return Ok(None) };
    let mut filter = filter.clone();
    filter.labels.panel = Some(standard.part_number().to_owned());
    let sightings = service.store.sightings(&filter, MAX_MAPPED).await?;
    Ok(Some(HeatMap::new(standard, &sightings, behind)))
}

impl Station {
    fn refusal_rate(&self) -> Option<f64> {
        let posts = self.tally.inspections + self.tally.refused;
        (posts > 0).then(|| self.tally.refused as f64 / posts as f64)
    }
}
