//! Proving a station: its calibration, and studies of how well it measures.

mod accuracy;
mod calibrate;
mod check;
mod limit_samples;
mod meter;
mod rate;
mod study;

pub use accuracy::AccuracyRun;
pub(crate) use calibrate::{Sources, calibrate};
pub(crate) use check::{Check, CheckItem, CheckLimits, Drawing, DrawnBlock, ItemName, ItemOutcome, assess};
pub(crate) use limit_samples::propose_levels;
pub(crate) use meter::MeterReadings;
pub(crate) use study::{Plan, Study, Tolerances};

#[cfg(test)]
mod tests;
