//! The cycle. One thread captures while a second spools its frames, a third judges the panel before, and two more post
//! what waits.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::camera::{Picture, assemble};
use super::delivery::{Courier, Draft};
use super::devices::with_devices;
use super::event::Tell;
use super::frames::Photographer;
use super::inspector::{Inspector, Running};
use super::plan::Plan;
use super::serials::{Intake, checked_serial};
use super::settings::SerialSource;
use super::{Event, Settings, Summary, locked, trigger};
use crate::capture::{Calibration, CaptureSet};
use crate::error::{Error, ErrorCode, Result};
use crate::finding::rounded;
use crate::inspection::FrameHash;
use crate::panel::Pattern;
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

/// A panel whose set is in the spool.
struct Captured {
    key: Uuid,
    serial: String,
    last_frame: Instant,
    hashes: Vec<FrameHash>,
    inspection: Option<Running>,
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
        let (to_judge, captured) = sync_channel::<Captured>(0);
        std::thread::scope(|scope| {
            scope.spawn(|| captured.into_iter().for_each(|panel| self.judge(panel)));
            self.capture_panels(photographer, to_judge)
        })
    }

    fn judge(&self, Captured { key, serial, last_frame, hashes, inspection }: Captured) {
        let own = inspection.map(|inspection| inspection.wait(hashes));
        match self.courier.judge(key, &serial, own) {
            Ok(judged) => {
                locked(&self.summary).add_delay(last_frame.elapsed());
                self.conclude(Event::Judged(judged));
            }
            Err(error) => self.conclude(Event::Failed { serial: Some(serial), error }),
        }
        self.in_hand.fetch_sub(1, SeqCst);
    }

    fn capture_panels(&self, mut photographer: Photographer, to_judge: SyncSender<Captured>) -> Result<()> {
        let (mut overhead, mut patterns) = (Duration::ZERO, 0);
        while self.wants_another()? && self.wait_for_room() {
            let Some(typed) = self.next_serial()? else { break };
            let started = Instant::now();
            photographer.unavoidable = Duration::ZERO;
            let serial = checked_serial(&typed);
            match serial.clone().and_then(|serial| self.capture(&mut photographer, &serial)) {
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

    fn capture(&self, photographer: &mut Photographer, serial: &str) -> Result<Captured> {
        (self.tell)(Event::Capturing { serial: serial.to_owned() });
        let captured_at = jiff::Timestamp::now();
        let label = |set: &mut CaptureSet| {
            self.settings.label(set, self.standard, serial, captured_at);
            set.calibration = self.calibration.clone();
        };
        let (mut draft, (arrive, arrivals)) = (self.courier.spool.draft()?, channel());
        let (mut last_frame, spooling) = (Instant::now(), &mut draft);
        let (set, inspection) = std::thread::scope(|scope| {
            let spooler = scope.spawn(move || self.spool_as_they_come(&arrivals, &label, spooling));
            let taken = photographer.with_panel(serial, |photographer| {
                photographer.take_each(&self.plan, self.tell, |pattern, picture| {
                    last_frame = Instant::now();
                    // A spooler that has stopped tells its own error.
                    let _ = arrive.send((pattern, picture));
                })
            });
            drop(arrive);
            taken.and(spooler.join().map_err(|_| Error::internal("spooling was cut short"))?)
        })?;
        let hashes = draft.hashes();
        Ok(Captured { key: draft.commit(&set)?, serial: serial.to_owned(), last_frame, hashes, inspection })
    }

    /// Gives the whole set, and its inspection if the verdict is to be the station's own.
    fn spool_as_they_come(
        &self,
        arrivals: &Receiver<(Pattern, Picture)>,
        label: &dyn Fn(&mut CaptureSet),
        draft: &mut Draft,
    ) -> Result<(CaptureSet, Option<Running>)> {
        let mut inspector = self.courier.judges_locally().then(|| Inspector::new(self.standard));
        let mut pictures = Vec::new();
        while let Ok(picture) = arrivals.recv() {
            pictures.extend(std::iter::once(picture).chain(arrivals.try_iter()));
            let mut set = assemble(pictures.clone())?;
            label(&mut set);
            let steps_left = &self.plan.steps[pictures.len()..];
            if steps_left.is_empty() {
                let inspection = inspector.map(|inspector| inspector.finish(&set));
                return draft.update(&set).map(|()| (set, inspection));
            }
            if let Some(inspector) = &mut inspector {
                inspector.offer(&set, steps_left);
            }
            draft.update(&set)?;
        }
        Err(Error::internal("the capture ended before its last frame"))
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
