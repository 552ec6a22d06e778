//! The live line: virtual stations that photograph panels and post them, as real ones do.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::month::{STATIONS, lot_name, station_name};
use crate::error::{Error, Result};
use crate::standard::{Catalog, Standard};
use crate::station::{self, CameraKind, Event, Listener, SerialSource};
use crate::text;

/// From one panel to the next at a station. The pauses leave the processor to the visitor.
const CYCLE_TIME: Duration = Duration::from_secs(30);
/// The stations start one after the other, so that the first page opens quickly.
const START_DELAY: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(50);
/// About as many as the made-up panels have.
const DEFECTS_PER_PANEL: f64 = 0.5;
/// Far worse than any real line, so that a few panels show the visitor every verdict.
const DEFECTS_PER_OPERATORS_PANEL: f64 = 4.0;

pub(super) struct Line {
    catalog: Catalog,
    panel: String,
    lot: String,
    spools: PathBuf,
    stop: Arc<AtomicBool>,
    threads: Vec<JoinHandle<()>>,
}

impl Line {
    pub fn new(catalog: Catalog, standard: &Standard, lot: u32, spools: &Path) -> Self {
        let (panel, lot) = (standard.part_number().to_owned(), lot_name(lot));
        Self { catalog, panel, lot, spools: spools.to_owned(), stop: Arc::default(), threads: Vec::new() }
    }

    /// The last station waits for the visitor, and the others inspect `count` panels each. Tells its screen's address.
    pub fn start(&mut self, server: &str, count: u64) -> Result<String> {
        for number in 1..STATIONS {
            let mut settings = self.settings(number, server)?;
            (settings.screen.enabled, settings.lot) = (false, Some(self.lot.clone()));
            self.spawn(settings, move |settings, catalog, stop| {
                let mut due = Instant::now() + START_DELAY * number;
                for _ in 0..count {
                    if !wait_until(due, stop) {
                        break;
                    }
                    due = Instant::now() + CYCLE_TIME;
                    station::run(settings, catalog, Some(1), stop, &|_| {})?;
                }
                Ok(())
            });
        }
        self.start_operators_station(server)
    }

    /// A station that still wrote to its spool would leave the folder behind.
    pub fn stop(self) {
        self.stop.store(true, SeqCst);
        self.threads.into_iter().for_each(|thread| drop(thread.join()));
    }

    /// Its panels belong to no lot, which they would spoil.
    fn start_operators_station(&mut self, server: &str) -> Result<String> {
        let mut settings = self.settings(STATIONS, server)?;
        settings.serials.from = Some(SerialSource::Screen);
        settings.simulation.defect_rate = DEFECTS_PER_OPERATORS_PANEL;
        let (listening, url) = std::sync::mpsc::channel();
        self.spawn(settings, move |settings, catalog, stop| {
            let tell = |event| {
                if let Event::Listening(Listener::Screen, url) = event {
                    let _ = listening.send(url);
                }
            };
            station::run(settings, catalog, None, stop, &tell).map(drop)
        });
        url.recv().map_err(|_| Error::internal("the operator's screen did not start"))
    }

    fn settings(&self, number: u32, server: &str) -> Result<station::Settings> {
        station::Settings::load(None, |settings| {
            settings.panel = Some(self.panel.clone());
            settings.name = Some(station_name(number));
            settings.camera.kind = Some(CameraKind::Virtual);
            settings.serials.prefix = Some(format!("SIM{number}-"));
            settings.server.url = Some(server.to_owned());
            settings.spool.folder = self.spools.join(format!("spool-{number}"));
            (settings.simulation.seed, settings.simulation.defect_rate) = (number.into(), DEFECTS_PER_PANEL);
        })
    }

    fn spawn(
        &mut self,
        settings: station::Settings,
        work: impl FnOnce(&station::Settings, &Catalog, &AtomicBool) -> Result<()> + Send + 'static,
    ) {
        let (catalog, stop) = (self.catalog.clone(), Arc::clone(&self.stop));
        self.threads.push(std::thread::spawn(move || {
            if let Some(error) = work(&settings, &catalog, &stop).err().filter(|_| !stop.load(SeqCst)) {
                eprintln!(
                    "{} stopped: {}",
                    settings.name.unwrap_or_default(),
                    text::printable(&error.message)
                );
            }
        }));
    }
}

/// False if `stop` was set first.
fn wait_until(due: Instant, stop: &AtomicBool) -> bool {
    while Instant::now() < due && !stop.load(SeqCst) {
        std::thread::sleep(POLL);
    }
    !stop.load(SeqCst)
}
