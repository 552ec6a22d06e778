//! The plan of the made-up month: which panel came when, in which lot and to which station.
//!
//! Two things go wrong in it. One station's brightness sinks over the last days, and one lot has many particles.

use jiff::{SignedDuration, Timestamp};

pub(super) const STATIONS: u32 = 3;
const PANELS_PER_DAY: u32 = 60;
/// The sample that MIL-STD-105E takes from a lot of [`LOT_SIZE`] at level II.
const PANELS_PER_LOT: u32 = 125;
pub(super) const LOT_SIZE: u32 = 2000;
/// The lot with many particles comes this many before the open one.
const DIRTY_LOT_AGE: u32 = 4;

const DRIFTING_STATION: u32 = 2;
const DRIFT_DAYS: f64 = 10.0;
/// By the end it is just within the daily check's 10%, so only a chart shows it.
const LIGHT_LOST_PER_DAY: f64 = 0.009;

pub(super) const DAY: SignedDuration = SignedDuration::from_hours(24);

#[derive(Clone, Copy)]
pub(super) struct Month {
    pub end: Timestamp,
    pub days: u32,
}

/// One panel's place in the plan.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    /// From 0. It decides all that is random about the panel.
    pub index: u32,
    pub at: Timestamp,
    /// From 1, as stations are.
    pub lot: u32,
    pub station: u32,
    pub is_of_dirty_lot: bool,
    /// The light that its station sees, as a fraction of what it saw when it was calibrated.
    pub station_gain: f64,
}

impl Month {
    pub fn ending_now(days: u32) -> Self {
        Self { end: Timestamp::now(), days }
    }

    /// Oldest first.
    pub fn slots(self) -> impl Iterator<Item = Slot> {
        (0..self.panels()).map(move |index| {
            let (at, lot, station) = (self.time_of(index), lot_of(index), 1 + index % STATIONS);
            let is_of_dirty_lot = lot + DIRTY_LOT_AGE == self.open_lot();
            Slot { index, at, lot, station, is_of_dirty_lot, station_gain: self.station_gain(station, at) }
        })
    }

    /// The lot whose sample the live line goes on with.
    pub fn open_lot(self) -> u32 {
        lot_of(self.panels())
    }

    pub fn start_of_lot(self, lot: u32) -> Timestamp {
        self.time_of((lot - 1) * PANELS_PER_LOT)
    }

    pub fn station_gain(self, station: u32, at: Timestamp) -> f64 {
        let days_ago = self.end.duration_since(at).div_duration_f64(DAY);
        let drifted_days = if station == DRIFTING_STATION { (DRIFT_DAYS - days_ago).max(0.0) } else { 0.0 };
        1.0 - LIGHT_LOST_PER_DAY * drifted_days
    }

    fn panels(self) -> u32 {
        self.days * PANELS_PER_DAY
    }

    fn time_of(self, index: u32) -> Timestamp {
        self.end - DAY.mul_f64(f64::from(self.panels() - index) / f64::from(PANELS_PER_DAY))
    }
}

impl Slot {
    pub fn serial(&self) -> String {
        format!("SIM-{:02}{:04}", self.lot, 1 + self.index % PANELS_PER_LOT)
    }
}

fn lot_of(index: u32) -> u32 {
    1 + index / PANELS_PER_LOT
}

pub(super) fn lot_name(lot: u32) -> String {
    format!("DEMO-{lot}")
}

pub(super) fn station_name(station: u32) -> String {
    format!("Virtual {station}")
}
