//! Proving a station: its calibration, and studies of how well it measures.

mod calibrate;
mod check;
mod limit_samples;
mod meter;

pub(crate) use calibrate::{Sources, calibrate};
pub(crate) use check::{Check, CheckItem, CheckLimits, Drawing, ItemOutcome, Patch, assess};
pub(crate) use limit_samples::propose_levels;
pub(crate) use meter::MeterReadings;

#[cfg(test)]
mod tests;
