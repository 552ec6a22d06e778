//! Runs panel after panel: waits for a trigger, captures, gets the verdict and tells everyone.
//!
//! Two more threads post what waits in the spool. Where nobody acts on a verdict, a third judges while the next
//! panel is captured.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use jiff::ZonedDateTime;

use super::board::{Board, Job, Order, Outcome, Phase, SpoolState};
use super::cycle::{Captured, Cycle};
use super::delivery::Courier;
use super::devices::with_devices;
use super::event::{Listener, Tell, Word};
use super::frames::Photographer;
use super::hook::Call;
use super::plan::Plan;
use super::serials::{Scans, checked_label, checked_serial};
use super::settings::SerialSource;
use super::{Event, Settings, Summary, conditions, locked, modbus, screen, trigger};
use crate::capture::{Calibration, CaptureSet};
use crate::error::{Error, ErrorCode, Result};
use crate::finding::rounded;
use crate::standard::{Catalog, Standard};

/// A counter has no operator to notice that nothing works, so it stops after this many errors in a row.
const MAX_CONSECUTIVE_ERRORS: usize = 3;
/// The fraction of the spool's limit from which each panel brings a warning.
const NEARLY_FULL: f64 = 0.8;
const BYTES_PER_MB: f64 = 1e6;
const POLL: Duration = Duration::from_millis(20);
/// Measuring the spool reads all its folders.
const SPOOL_POLL: Duration = Duration::from_millis(500);
/// How long a PLC's trigger waits for a scan.
const SCAN_TIMEOUT: Duration = Duration::from_secs(30);
/// A virtual station that somebody watches leaves each verdict on the screen for this long.
const READING_TIME: Duration = Duration::from_secs(3);
const SHIFT_FILE: &str = "shift.json";

struct ProductionLine<'a> {
    settings: &'a Settings,
    catalog: &'a Catalog,
    calibration: Option<Box<Calibration>>,
    count: Option<u64>,
    courier: &'a Courier<'a>,
    board: &'a Arc<Board>,
    summary: Mutex<Summary>,
    /// Those since the last verdict.
    errors: Mutex<Vec<Error>>,
    /// Panels that are captured and have no outcome yet.
    in_hand: AtomicU64,
    stop: &'a AtomicBool,
    tell: Tell<'a>,
}

/// The devices, and the time that they have lost so far.
struct Devices {
    photographer: Photographer,
    overhead: Duration,
    patterns: usize,
}

/// Runs until `count` panels are delivered, the serials end, or `stop` is set. Call it from the main thread.
pub(crate) fn run(
    settings: &Settings,
    catalog: &Catalog,
    count: Option<u64>,
    stop: &AtomicBool,
    tell: Tell,
) -> Result<Summary> {
    let standard = settings.standard(catalog)?;
    let board =
        Arc::new(Board::new(Job { panel: standard.part_number().to_owned(), lot: settings.lot.clone() }));
    let tell_all = |event: Event| {
        if let Event::Notice(text) = &event {
            board.state().notice = Some((text.clone(), Instant::now()));
        }
        tell(event);
    };
    let courier = Courier::new(settings, &tell_all)?;
    board.state().cycle = courier.spool.last_cycle()?;
    board.state().shift = courier.spool.recall(SHIFT_FILE).unwrap_or_default();
    let line = ProductionLine {
        settings,
        catalog,
        calibration: settings.calibration.as_deref().map(Calibration::load).transpose()?.map(Box::new),
        count,
        courier: &courier,
        board: &board,
        summary: Mutex::new(Summary { simulated: settings.is_virtual(), ..Summary::default() }),
        errors: Mutex::default(),
        in_hand: AtomicU64::new(0),
        stop,
        tell: &tell_all,
    };
    let outcome = line.run(standard);
    board.state().phase = Phase::Stopped;
    outcome.and_then(|()| line.into_summary())
}

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}

impl ProductionLine<'_> {
    fn run(&self, standard: &Standard) -> Result<()> {
        let done = AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(|| self.courier.catch_up(&done));
            scope.spawn(|| self.courier.catch_up_on_checks(&done));
            let _ends_the_threads = SetOnDrop(&done);
            // With no panel to capture, a spool can be emptied on a machine that has no devices.
            if self.count != Some(0) {
                scope.spawn(|| self.watch_spool(&done));
                let scans = self.listen()?;
                match self.settings.serial_source() {
                    SerialSource::Keyboard => scans.read_standard_input(),
                    SerialSource::Scanner => {
                        let done = &done;
                        scope.spawn(move || scans.read_scanner(self.settings, done, self.tell));
                    }
                    SerialSource::Screen | SerialSource::Http | SerialSource::Counter => {}
                }
                with_devices(self.settings, standard, |photographer| self.work(photographer))?;
            }
            self.wait_for_plc();
            self.wait_for_backlog();
            Ok(())
        })
    }

    /// Starts the servers that the settings ask for.
    fn listen(&self) -> Result<Scans> {
        let (settings, board) = (self.settings, || Arc::clone(self.board));
        let parts = settings.listed_parts(self.catalog)?;
        let scans = Scans { board: board(), has_plc: self.has_plc() };
        if let Some(url) = screen::serve_line(settings, self.catalog, &self.courier.spool, scans.clone())? {
            (self.tell)(Event::Listening(Listener::Screen, url));
        }
        if settings.serial_source() == SerialSource::Http {
            let address = trigger::listen(&settings.serials, board(), self.catalog.clone())?;
            (self.tell)(Event::Listening(Listener::Trigger, format!("http://{address}")));
        }
        if let Some(wanted) = settings.modbus.listen {
            let address = modbus::listen(wanted, board(), parts)?;
            (self.tell)(Event::Listening(Listener::Modbus, address.to_string()));
        }
        Ok(scans)
    }

    fn has_plc(&self) -> bool {
        self.settings.modbus.listen.is_some()
    }

    /// Whether the station starts each panel by itself.
    fn runs_freely(&self) -> bool {
        self.settings.serial_source() == SerialSource::Counter && !self.has_plc()
    }

    fn work(&self, photographer: Photographer) -> Result<()> {
        // With no room in the channel, capturing is never more than one panel ahead of the verdicts.
        let (to_judge, captured) = sync_channel::<(u64, Captured)>(0);
        std::thread::scope(|scope| {
            scope.spawn(|| captured.into_iter().for_each(|(cycle, panel)| self.judge(cycle, panel)));
            self.capture_panels(Devices { photographer, overhead: Duration::ZERO, patterns: 0 }, to_judge)
        })
    }

    fn capture_panels(&self, mut devices: Devices, to_judge: SyncSender<(u64, Captured)>) -> Result<()> {
        while self.wants_another()? && self.wait_for_room() {
            let Some((cycle, order)) = self.next_order() else { break };
            let serial = self.serial_for(order.serial.clone());
            self.board.state().serial = serial.clone().ok();
            self.run_verdict_hook("none", serial.as_deref().unwrap_or_default());
            let numbered = self.courier.spool.save_cycle(cycle).and(serial.clone());
            match numbered.and_then(|serial| self.capture(&mut devices, &serial, order)) {
                Err(error) => self.conclude(cycle, Event::Failed { serial: serial.ok(), error }, None),
                Ok(panel) => {
                    self.board.state().phase = Phase::Judging;
                    self.in_hand.fetch_add(1, SeqCst);
                    self.hand_on(cycle, panel, &to_judge)?;
                }
            }
        }
        Ok(())
    }

    /// Wherever a person or a machine acts on verdicts, the next panel waits. A verdict could else be taken for its.
    fn hand_on(&self, cycle: u64, panel: Captured, to_judge: &SyncSender<(u64, Captured)>) -> Result<()> {
        let is_watched = screen::is_watched(self.board.state().watched_at);
        if self.runs_freely() && self.settings.hooks.verdict.is_none() && !is_watched {
            return to_judge.send((cycle, panel)).map_err(|_| Error::internal("judging was cut short"));
        }
        self.wait_while(POLL, || self.in_hand.load(SeqCst) > 1);
        self.judge(cycle, panel);
        if is_watched && self.runs_freely() && self.settings.is_virtual() {
            let shown_at = Instant::now();
            self.wait_while(POLL, || shown_at.elapsed() < READING_TIME);
        }
        Ok(())
    }

    fn next_order(&self) -> Option<(u64, Order)> {
        let mut state = self.board.state();
        state.phase = Phase::Ready;
        if self.runs_freely() {
            state.take(Order::default());
            drop(state);
        } else {
            drop(state);
            (self.tell)(Event::Ready);
        }
        self.board.next_order(self.stop)
    }

    /// An order without a serial gets one from the counter, or waits for a scan.
    fn serial_for(&self, stated: Option<String>) -> Result<String> {
        let source = self.settings.serial_source();
        if stated.is_none() && source == SerialSource::Counter {
            let usual_prefix = if self.settings.is_virtual() { "SIM-" } else { "" };
            let prefix = self.settings.serials.prefix.as_deref().unwrap_or(usual_prefix);
            return checked_serial(&format!("{prefix}{:06}", self.courier.spool.next_number()?));
        }
        let scanned = || source.is_scanned().then(|| self.wait_for_scan()).flatten();
        let hint = "Have the PLC write the serial before its trigger, or scan the panel's label.";
        let missing = || Error::new(ErrorCode::InvalidArguments, "the panel has no serial", hint);
        checked_serial(&stated.or_else(scanned).ok_or_else(missing)?)
    }

    fn wait_for_scan(&self) -> Option<String> {
        self.board.state().phase = Phase::AwaitingSerial;
        let asked_at = Instant::now();
        self.wait_while(POLL, || self.board.state().scanned.is_none() && asked_at.elapsed() < SCAN_TIMEOUT);
        let mut state = self.board.state();
        state.phase = Phase::Capturing;
        state.serial = state.scanned.take();
        state.serial.clone()
    }

    fn capture(&self, devices: &mut Devices, serial: &str, order: Order) -> Result<Captured> {
        let (settings, photographer) = (self.settings, &mut devices.photographer);
        let own = self.catalog.choose(order.panel.transpose()?.as_deref(), None)?;
        let standard = &self.courier.limits.in_place_of(own, self.tell);
        let lot = order.lot.map(|lot| checked_label("lot", &lot)).transpose()?;
        let (readings, warm_up) = conditions::of_panel(settings, standard, serial, order.readings)?;
        photographer.change_part(standard);
        let plan = &Plan::new(settings, standard);

        let started = Instant::now();
        photographer.unavoidable = Duration::ZERO;
        let Self { calibration, courier, board, stop, tell, .. } = self;
        let panel = Cycle {
            serial,
            lot,
            readings,
            warm_up,
            standard,
            plan,
            settings,
            calibration,
            courier,
            board,
            stop,
            tell,
        }
        .capture(photographer)?;
        devices.overhead += started.elapsed().saturating_sub(photographer.unavoidable);
        devices.patterns += plan.steps.len();
        let mean_ms = 1000.0 * devices.overhead.as_secs_f64() / devices.patterns as f64;
        locked(&self.summary).overhead_ms_per_pattern = Some(rounded(mean_ms));
        Ok(panel)
    }

    fn judge(&self, cycle: u64, panel: Captured) {
        let Captured { key, serial, standard, set, last_frame, hashes, inspection } = panel;
        let own = inspection.map(|inspection| inspection.wait(hashes));
        match self.courier.judge(key, &serial, &standard, own) {
            Ok(judged) => {
                locked(&self.summary).add_delay(last_frame.elapsed());
                self.conclude(cycle, Event::Judged(judged), Some(set));
            }
            Err(error) => self.conclude(cycle, Event::Failed { serial: Some(serial), error }, None),
        }
        self.in_hand.fetch_sub(1, SeqCst);
    }

    /// A gate has moved by the time that a PLC or the screen learns the outcome.
    fn conclude(&self, cycle: u64, outcome: Event, frames: Option<CaptureSet>) {
        self.note_in_summary(&outcome);
        let word = outcome.word().unwrap_or(Word::Error);
        self.run_verdict_hook(word.name(), outcome.serial().unwrap_or_default());

        let mut state = self.board.state();
        state.shift = state.shift.at(&ZonedDateTime::now(), &self.settings.screen.shift_starts);
        state.shift.count(&outcome);
        let shift = state.shift.clone();
        drop(state);
        let saved = self.courier.spool.remember(SHIFT_FILE, &shift);
        let frames = frames.filter(|_| word != Word::Pass).map(Arc::new);
        self.board.state().conclude(Outcome { cycle, event: outcome.clone() }, frames);
        (self.tell)(outcome);
        if let Err(error) = saved {
            (self.tell)(Event::Notice(format!("The shift's counts were not saved: {}.", error.message)));
        }
    }

    fn note_in_summary(&self, outcome: &Event) {
        match outcome {
            Event::Failed { error, .. } => locked(&self.errors).push(error.clone()),
            _ => locked(&self.errors).clear(),
        }
        locked(&self.summary).count(outcome);
    }

    fn run_verdict_hook(&self, verdict: &str, serial: &str) {
        let hooks = &self.settings.hooks;
        let call = Call { values: &[("verdict", verdict.to_owned())], serial, timeout: hooks.timeout() };
        if let Some(Err(error)) = hooks.verdict.as_ref().map(|hook| hook.run(&call)) {
            (self.tell)(Event::Notice(format!("Do not trust the lamp or the gate: {}.", error.message)));
        }
    }

    /// A panel that ends in an error does not count, so the last ones' outcomes are waited for.
    fn wants_another(&self) -> Result<bool> {
        let is_enough =
            |in_hand| self.count.is_some_and(|count| locked(&self.summary).judged() + in_hand >= count);
        self.wait_while(POLL, || {
            let in_hand = self.in_hand.load(SeqCst);
            in_hand > 0 && is_enough(in_hand)
        });
        let mut errors = locked(&self.errors);
        if self.runs_freely() && errors.len() >= MAX_CONSECUTIVE_ERRORS {
            let stopped = |last: Error| Error {
                message: format!("stopped after {MAX_CONSECUTIVE_ERRORS} errors in a row: {}", last.message),
                ..last
            };
            return errors.pop().map(stopped).map_or(Ok(false), Err);
        }
        Ok(!is_enough(0) && !self.stop.load(SeqCst))
    }

    fn used_mb(&self) -> f64 {
        self.courier.spool.bytes() as f64 / BYTES_PER_MB
    }

    /// A full spool stops the line, since dropping a set would lose a panel's record.
    fn wait_for_room(&self) -> bool {
        let limit = self.settings.spool.limit_mb;
        // The panel in hand is about to leave the spool.
        self.wait_while(POLL, || self.in_hand.load(SeqCst) > 0 && self.used_mb() >= NEARLY_FULL * limit);
        let now = self.used_mb();
        let state = format!("{now:.1} of {limit} MB");
        if now >= limit {
            let hint =
                "Bring the server back, clear out the spool's refused and kept folders, or raise `limit_mb`.";
            let error = Error::new(ErrorCode::SpoolFull, format!("the spool is full, with {state}"), hint);
            self.board.state().phase = Phase::Halted(error.clone());
            let halt = Event::Failed { serial: None, error };
            self.note_in_summary(&halt);
            (self.tell)(halt);
            self.wait_while(SPOOL_POLL, || self.used_mb() >= limit);
        } else if now >= NEARLY_FULL * limit {
            (self.tell)(Event::Notice(format!("The spool is nearly full, with {state}.")));
        }
        !self.stop.load(SeqCst)
    }

    /// Keeps the spool's figures fresh while the screen shows them.
    fn watch_spool(&self, done: &AtomicBool) {
        let mut measured_at: Option<Instant> = None;
        while !done.load(SeqCst) {
            let is_due =
                |at: Instant| at.elapsed() >= SPOOL_POLL && screen::is_watched(self.board.state().watched_at);
            if measured_at.is_none_or(is_due) {
                let (waiting, is_server_away) = (self.courier.waiting(), self.courier.is_server_away());
                let spool = SpoolState { waiting, used_mb: self.used_mb(), is_server_away };
                self.board.state().spool = spool;
                measured_at = Some(Instant::now());
            }
            std::thread::sleep(POLL);
        }
    }

    /// The PLC is owed the last panel's result, and then the time to lower its acknowledgement.
    fn wait_for_plc(&self) {
        const LAST_WRITE_TIME: Duration = Duration::from_secs(1);
        if self.has_plc() {
            self.wait_while(POLL, || self.board.state().owes_plc);
            self.board.state().phase = Phase::Stopped;
            std::thread::sleep(LAST_WRITE_TIME);
        }
    }

    /// A count promises delivery. Without one, what an absent server cannot take waits for the next run.
    fn wait_for_backlog(&self) {
        self.wait_while(POLL, || {
            self.courier.is_behind() && (self.count.is_some() || !self.courier.is_server_away())
        });
    }

    fn wait_while(&self, poll: Duration, holds: impl Fn() -> bool) {
        while holds() && !self.stop.load(SeqCst) {
            std::thread::sleep(poll);
        }
    }

    fn into_summary(self) -> Result<Summary> {
        Ok(Summary {
            delivered: self.courier.delivered.load(SeqCst),
            refused: self.courier.set_aside.load(SeqCst),
            waiting: self.courier.spool.waiting()?.len() as u64,
            ..locked(&self.summary).clone()
        })
    }
}
