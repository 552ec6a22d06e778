//! The made-up daily checks. The real limits decide whether each passes.

use jiff::{SignedDuration, Timestamp};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::month::{DAY, Month, STATIONS, station_name};
use crate::qualify::{Check, CheckLimits, ItemName};
use crate::standard::Standard;
use crate::store::StoredCheck;

/// Today's checks were made this long ago, so that none is overdue while the demo runs.
const LATEST_AGE: SignedDuration = SignedDuration::from_hours(1);
/// The station and the days ago of the one check that failed. Its lens was then focused, and checked again.
const BLURRED: (u32, u32) = (3, 18);
const BLURRED_PERCENT: f64 = 21.0;
const TIME_TO_FOCUS: SignedDuration = SignedDuration::from_mins(15);
const OUT_OF_FOCUS: &str =
    "The picture is more blurred than at calibration. Focus the lens with `station setup`.";

/// How far each value strays from day to day.
const BLUR_STRAY_PERCENT: f64 = 2.5;
const EXPOSURE_STRAY_PERCENT: f64 = 0.6;
const SCALE_STRAY_PERCENT: f64 = 0.1;
const LEVEL_ERRORS: std::ops::Range<f64> = 0.02..0.06;
const SPECK_CHANCE: f64 = 0.3;

/// One per day for each station, oldest first.
pub(super) fn daily_checks(month: &Month, standard: &Standard) -> Vec<StoredCheck> {
    let mut checks = Vec::new();
    for days_ago in (0..month.days).rev() {
        let at = month.end - LATEST_AGE - DAY.mul_f64(days_ago.into());
        for station in 1..=STATIONS {
            let mut add = |at, blur_percent| {
                let light_percent = 100.0 * (month.station_gain(station, at) - 1.0);
                let sitting = Sitting { station, at, seed: checks.len() as u32, blur_percent, light_percent };
                checks.push(sitting.check(standard));
            };
            if (station, days_ago) == BLURRED {
                add(at - TIME_TO_FOCUS, BLURRED_PERCENT);
            }
            add(at, 0.0);
        }
    }
    checks
}

/// A station's state at one check, as changes from its calibration.
struct Sitting {
    station: u32,
    at: Timestamp,
    seed: u32,
    blur_percent: f64,
    light_percent: f64,
}

impl Sitting {
    fn check(&self, standard: &Standard) -> StoredCheck {
        let (limits, mut random) = (CheckLimits::default(), Pcg64::seed_from_u64(self.seed.into()));
        let item = |name| limits.item(name).measured(self.value(name, &mut random), OUT_OF_FOCUS.to_owned());
        let items = ItemName::ALL.map(item);
        let check = Check {
            id: uuid::Uuid::now_v7().to_string(),
            station: Some(station_name(self.station)),
            panel: standard.part_number().to_owned(),
            checked_at: self.at,
            valid_hours: limits.valid_hours,
            simulated: true,
            calibration: "made up".to_owned(),
            seed: self.seed,
            passed: Check::is_earned_by(&items),
            items: items.into(),
            drawn: Vec::new(),
        };
        StoredCheck { check, received_at: self.at, posted_by: None }
    }

    fn value(&self, name: ItemName, random: &mut Pcg64) -> f64 {
        let mut stray = |percent: f64| random.random_range(-percent..percent);
        match name {
            ItemName::BlurPercent => self.blur_percent + stray(BLUR_STRAY_PERCENT),
            ItemName::ExposurePercent => self.light_percent + stray(EXPOSURE_STRAY_PERCENT),
            ItemName::ScalePercent => stray(SCALE_STRAY_PERCENT),
            ItemName::LevelError => random.random_range(LEVEL_ERRORS),
            ItemName::NeglectedMarks => f64::from(random.random_bool(SPECK_CHANCE)),
            ItemName::RefusedCaptures
            | ItemName::CalibrationFlags
            | ItemName::MissedDefects
            | ItemName::MissizedDefects
            | ItemName::StrayFindings => 0.0,
        }
    }
}
