//! The work on a stored set, and the broker through which workers on many machines share it.

mod analysis;
mod batch_worker;
mod broker;
mod executor;
mod signals;
mod worker;

pub(crate) use analysis::{Analyst, Outcome, reopen};
pub(crate) use broker::{Broker, Lane};
pub(crate) use executor::Workers;
pub(crate) use signals::Signals;
pub(crate) use worker::{WorkerSettings, work};
