//! Automated optical inspection of LCD panels.
//!
//! [`inspect`] finds the defects in a [`CaptureSet`] and applies a [`Standard`] to them:
//!
//! ```
//! use panelproof::{CaptureFolder, Catalog, Options, Verdict, inspect};
//!
//! let catalog = Catalog::built_in()?;
//! let standard = catalog.find("TCG075VGLBA-G00")?;
//! let set = CaptureFolder::open("samples/fail")?.load()?;
//! let record = inspect(&set, standard, &Options::default())?.record;
//! assert_eq!(record.judgement.verdict, Verdict::Fail);
//! # Ok::<(), panelproof::Error>(())
//! ```
//!
//! [`CaptureBuilder`] makes a set of frames that are already in memory, and [`judge`] applies a standard to findings
//! that come from elsewhere.
//!
//! With `default-features = false` the crate is only this library, without the program and its dependencies.

// The core holds helpers that only the program calls. The default build still reports what nothing calls.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// A module imports only from those above it. ARCHITECTURE.md tells what each is for.
mod disk;
mod error;
mod numeric;
mod text;

#[cfg(feature = "cli")]
mod calendar;
#[cfg(feature = "cli")]
mod net;

mod panel;

mod finding;

mod sensitivity;

mod sampling;

mod standard;

mod judge;

mod capture;

mod vision;

#[cfg(feature = "cli")]
mod simulate;

mod inspection;

#[cfg(feature = "cli")]
mod report;

#[cfg(feature = "cli")]
mod qualify;

#[cfg(feature = "cli")]
mod acceptance;

#[cfg(feature = "cli")]
mod store;

#[cfg(feature = "cli")]
mod station;

#[cfg(feature = "cli")]
mod batch;

#[cfg(feature = "cli")]
mod jobs;

#[cfg(feature = "cli")]
mod server;

#[cfg(feature = "cli")]
mod demo;

#[cfg(feature = "cli")]
mod cli;

#[cfg(all(feature = "cli", any(test, fuzzing)))]
mod fuzz;

pub use capture::{Bayer, CaptureBuilder, CaptureFolder, CaptureSet, Count, Transfer, Tuning};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use error::{Error, ErrorCode};
pub use finding::{Dot, Finding, Kind, MuraForm, Uncertainty};
pub use inspection::{CalibrationUse, FrameHash, Inspection, Options, Record, inspect};
pub use judge::{Judgement, OpticalValue, Outcome, Row, Verdict, judge};
pub use panel::{Color, DotAddress, DotLayout, Geometry, Pattern, PointMm, SizeMm};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use qualify::AccuracyRun;
pub use sensitivity::{DetectionLimit, Limitation};
pub use standard::{Catalog, Severity, Standard};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use vision::Kernels;
pub use vision::{CaptureFigures, StageTiming};
pub use {image, ndarray};
