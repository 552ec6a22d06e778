//! What the operator's screen shows, as JSON.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp, ZonedDateTime};
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::finding::Kind;
use crate::judge::Verdict;
use crate::qualify::Check;
use crate::report::{Highlight, headline};
use crate::standard::Catalog;
use crate::station::board::{Outcome, Phase, State};
use crate::station::delivery::{LAST_CHECK_FILE, Spool};
use crate::station::event::{Event, Judged};
use crate::station::settings::Settings;

const NOTICE_TIME: Duration = Duration::from_secs(30);

/// What does not change while the line runs.
pub(super) struct Fixed {
    settings: Settings,
    /// Those that the operator may choose.
    pub parts: Vec<String>,
    pub takes_scans: bool,
    /// A check cannot run beside the line.
    check: Option<Check>,
}

impl Fixed {
    pub fn new(settings: &Settings, catalog: &Catalog, spool: &Spool) -> Result<Self> {
        let every_part = || catalog.standards().map(|standard| standard.part_number().to_owned()).collect();
        Ok(Self {
            settings: settings.clone(),
            parts: if settings.parts.is_empty() { every_part() } else { settings.listed_parts(catalog)? },
            takes_scans: settings.serial_source().is_scanned(),
            check: spool.recall(LAST_CHECK_FILE),
        })
    }
}

pub(super) fn view(state: &State, fixed: &Fixed) -> Value {
    let settings = &fixed.settings;
    let halt = if let Phase::Halted(error) = &state.phase { Some(error) } else { None };
    let brief = |outcome: &Outcome| json!({ "serial": outcome.event.serial(), "word": outcome.event.word() });
    let shift = state.shift.at(&ZonedDateTime::now(), &settings.screen.shift_starts);
    let notice = state.notice.as_ref().filter(|(_, at)| at.elapsed() < NOTICE_TIME);
    json!({
        "station": settings.name,
        "simulated": settings.is_virtual(),
        "phase": phase(&state.phase),
        "cycle": state.cycle,
        "serial": state.serial,
        "scanned": state.scanned,
        "panel": state.job.panel,
        "lot": state.job.lot,
        "parts": fixed.parts,
        "takes_scans": fixed.takes_scans,
        "result": state.result().and_then(|outcome| result(&outcome.event, fixed)),
        "halt": halt.map(|error| format!("{} {}", sentence(error), error.hint)),
        "recent": state.recent.iter().map(brief).collect::<Vec<_>>(),
        "shift": {
            "since": shift.since,
            "pass": shift.pass,
            "fail": shift.fail,
            "review": shift.review,
            "errors": shift.errors,
        },
        "spool": spool(state, settings),
        "check": check(fixed.check.as_ref(), Timestamp::now()),
        "notice": notice.map(|(text, _)| text),
    })
}

fn phase(phase: &Phase) -> &'static str {
    match phase {
        Phase::Preparing => "preparing",
        Phase::Ready => "ready",
        Phase::AwaitingSerial => "awaiting_serial",
        Phase::WarmingUp => "warming_up",
        Phase::Capturing => "capturing",
        Phase::Judging => "judging",
        Phase::Halted(_) => "halted",
        Phase::Stopped => "stopped",
    }
}

fn result(outcome: &Event, fixed: &Fixed) -> Option<Value> {
    let mut result = match outcome {
        Event::Judged(judged) => verdict(judged, fixed),
        Event::Failed { error, .. } => json!({
            "headline": sentence(error),
            "reason": error.hint,
            "next": "Keep this panel out of the bins. Try it again, or call a technician.",
        }),
        _ => return None,
    };
    (result["word"], result["serial"]) = (json!(outcome.word()), json!(outcome.serial()));
    Some(result)
}

fn verdict(judged: &Judged, fixed: &Fixed) -> Value {
    let record = judged.record.as_deref();
    let highlight = record.and_then(Highlight::of);
    let may_be_dust = highlight.as_ref().is_some_and(|highlight| highlight.may_be(Kind::Dust));
    let bins = &fixed.settings.screen.bins;
    let next = match judged.verdict {
        Verdict::Pass => format!("Put it in {}.", bins.pass),
        Verdict::Fail => format!("Put it in {}.", bins.fail),
        Verdict::Review if may_be_dust => {
            format!("Wipe the panel and capture it again. If the mark stays, put it in {}.", bins.review)
        }
        Verdict::Review => format!("Put it in {}.", bins.review),
    };
    json!({
        "headline": highlight.as_ref().map(|highlight| &highlight.headline),
        "reason": record.map_or_else(|| judged.reason.clone(), headline),
        "next": next,
        "panel": record.map(|record| &record.panel),
        "defect": highlight,
    })
}

fn sentence(error: &Error) -> String {
    let mut letters = error.message.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

fn spool(state: &State, settings: &Settings) -> Value {
    let server = match (&settings.server.url, state.spool.is_server_away) {
        (None, _) => "none",
        (Some(_), true) => "away",
        (Some(_), false) => "in_use",
    };
    json!({ "server": server, "waiting": state.spool.waiting, "full": state.spool.used_mb / settings.spool.limit_mb })
}

fn check(check: Option<&Check>, now: Timestamp) -> Value {
    let Some(check) = check else { return json!({ "state": "none" }) };
    let is_overdue =
        now.duration_since(check.checked_at) > SignedDuration::from_hours(check.valid_hours.into());
    let state = match (check.passed, is_overdue) {
        (false, _) => "failed",
        (true, true) => "overdue",
        (true, false) => "passed",
    };
    json!({ "state": state, "at": check.checked_at })
}
