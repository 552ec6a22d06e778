//! What both suites use.

pub mod outline;
pub mod small;
