//! The cycle. One thread captures, a second judges the panel before, and two more post what waits.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::delivery::Courier;
use super::devices::with_devices;
use super::event::Tell;
use super::frames::Photographer;
use super::plan::Plan;
use super::serials::{Intake, checked_serial};
use super::settings::SerialSource;
use super::{Event, Settings, Summary, locked, trigger};
use crate::capture::Calibration;
use crate::error::{Error, ErrorCode, Result};
use crate::finding::rounded;
use crate::standard::Standard;

/// A counter has no operator to notice that nothing works, so it stops after this many errors in a row.
const MAX_CONSECUTIVE_ERRORS: usize = 3;
/// The fraction of the spool's limit from which each panel brings a warning.
const NEARLY_FULL: f64 = 0.8;
const BYTES_PER_MB: f64 = 1e6;
const POLL: Duration = Duration::from_millis(20);
/// Measuring the spool reads all its folders.
const SPOOL_POLL: Duration = Duration::from_millis(500);

struct ProductionLine<'a> {
    settings: &'a Settings,
    standard: &'a Standard,
    plan: Plan,
    calibration: Option<Box<Calibration>>,
    count: Option<u64>,
    courier: Courier<'a>,
    intake: Arc<Intake>,
    summary: Mutex<Summary>,
    /// Those since the last verdict.
    errors: Mutex<Vec<Error>>,
    /// Panels that are captured and have no outcome yet.
    in_hand: AtomicU64,
    stop: &'a AtomicBool,
    tell: Tell<'a>,
}

/// Runs until `count` panels are delivered, the serials end, or `stop` is set. Call it from the main thread.
pub(crate) fn run(
    settings: &Settings,
    standard: &Standard,
    count: Option<u64>,
    stop: &AtomicBool,
    tell: Tell,
) -> Result<Summary> {
    let line = ProductionLine {
        settings,
        standard,
        plan: Plan::new(settings, standard),
        calibration: settings.calibration.as_deref().map(Calibration::load).transpose()?.map(Box::new),
        count,
        courier: Courier::new(settings, standard, tell)?,
        intake: Arc::default(),
        summary: Mutex::new(Summary { simulated: settings.is_virtual(), ..Summary::default() }),
        errors: Mutex::default(),
        in_hand: AtomicU64::new(0),
        stop,
        tell,
    };
    let done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| line.courier.catch_up(&done));
        scope.spawn(|| line.courier.catch_up_on_checks(&done));
        let _ends_the_courier = SetOnDrop(&done);
        // With no panel to capture, a spool can be emptied on a machine that has no devices.
        if count != Some(0) {
            with_devices(settings, standard, |photographer| line.work(photographer))?;
        }
        line.wait_for_backlog();
        Result::Ok(())
    })?;
    line.into_summary()
}

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}

impl ProductionLine<'_> {
    fn work(&self, photographer: Photographer) -> Result<()> {
        match self.settings.serial_source() {
            SerialSource::Keyboard => Arc::clone(&self.intake).read_standard_input(),
            SerialSource::Http => {
                let address = trigger::listen(&self.settings.serials, Arc::clone(&self.intake))?;
                (self.tell)(Event::Notice(format!("Listening for triggers on http://{address}")));
            }
            SerialSource::Counter => {}
        }
        // With no room in the channel, capturing is never more than one panel ahead of the verdicts.
        let (to_judge, captured) = sync_channel::<(Uuid, String)>(0);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                for (key, serial) in captured {
                    let judged = self.courier.judge(key, &serial);
                    self.conclude(
                        judged.map_or_else(
                            |error| Event::Failed { serial: Some(serial), error },
                            Event::Judged,
                        ),
                    );
                    self.in_hand.fetch_sub(1, SeqCst);
                }
            });
            self.capture_panels(photographer, to_judge)
        })
    }

    fn capture_panels(
        &self,
        mut photographer: Photographer,
        to_judge: SyncSender<(Uuid, String)>,
    ) -> Result<()> {
        let (mut overhead, mut patterns) = (Duration::ZERO, 0);
        while self.wants_another()? && self.wait_for_room() {
            let Some(typed) = self.next_serial()? else { break };
            let started = Instant::now();
            photographer.unavoidable = Duration::ZERO;
            let serial = checked_serial(&typed);
            match serial.clone().and_then(|serial| Ok((self.capture(&mut photographer, &serial)?, serial))) {
                Err(error) => self.conclude(Event::Failed { serial: serial.ok(), error }),
                Ok(panel) => {
                    overhead += started.elapsed().saturating_sub(photographer.unavoidable);
                    patterns += self.plan.steps.len();
                    let mean_ms = 1000.0 * overhead.as_secs_f64() / patterns as f64;
                    locked(&self.summary).overhead_ms_per_pattern = Some(rounded(mean_ms));
                    self.in_hand.fetch_add(1, SeqCst);
                    let Ok(()) = to_judge.send(panel) else { break };
                }
            }
        }
        Ok(())
    }

    fn capture(&self, photographer: &mut Photographer, serial: &str) -> Result<Uuid> {
        (self.tell)(Event::Capturing { serial: serial.to_owned() });
        let captured_at = jiff::Timestamp::now();
        let mut set =
            photographer.with_panel(serial, |photographer| photographer.capture(&self.plan, self.tell))?;
        self.settings.label(&mut set, self.standard, serial, captured_at);
        set.calibration = self.calibration.clone();
        self.courier.spool.put(&set)
    }

    fn conclude(&self, outcome: Event) {
        match &outcome {
            Event::Failed { error, .. } => locked(&self.errors).push(error.clone()),
            _ => locked(&self.errors).clear(),
        }
        locked(&self.summary).count(&outcome);
        *locked(&self.intake.last_outcome) = Some(outcome.clone());
        (self.tell)(outcome);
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
        if self.settings.serial_source() == SerialSource::Counter && errors.len() >= MAX_CONSECUTIVE_ERRORS {
            let stopped = |last: Error| Error {
                message: format!("stopped after {MAX_CONSECUTIVE_ERRORS} errors in a row: {}", last.message),
                ..last
            };
            return errors.pop().map(stopped).map_or(Ok(false), Err);
        }
        Ok(!is_enough(0) && !self.stop.load(SeqCst))
    }

    /// A full spool stops the line, since dropping a set would lose a panel's record.
    fn wait_for_room(&self) -> bool {
        let limit = self.settings.spool.limit_mb;
        let used = || self.courier.spool.bytes() as f64 / BYTES_PER_MB;
        // The panel in hand is about to leave the spool.
        self.wait_while(POLL, || self.in_hand.load(SeqCst) > 0 && used() >= NEARLY_FULL * limit);
        let now = used();
        let state = format!("{now:.1} of {limit} MB");
        if now >= limit {
            let hint =
                "Bring the server back, clear out the spool's refused and kept folders, or raise `limit_mb`.";
            let error = Error::new(ErrorCode::SpoolFull, format!("the spool is full, with {state}"), hint);
            self.conclude(Event::Failed { serial: None, error });
            self.wait_while(SPOOL_POLL, || used() >= limit);
        } else if now >= NEARLY_FULL * limit {
            (self.tell)(Event::Notice(format!("The spool is nearly full, with {state}.")));
        }
        !self.stop.load(SeqCst)
    }

    fn next_serial(&self) -> Result<Option<String>> {
        if self.settings.serial_source() != SerialSource::Counter {
            self.intake.open();
            (self.tell)(Event::Ready);
            return Ok(self.intake.next(self.stop));
        }
        let usual_prefix = if self.settings.is_virtual() { "SIM-" } else { "" };
        let prefix = self.settings.serials.prefix.as_deref().unwrap_or(usual_prefix);
        Ok(Some(format!("{prefix}{:06}", self.courier.spool.next_number()?)))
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
