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
//! [`judge`] applies a standard to findings that come from elsewhere.

// A module imports only from those above it. ARCHITECTURE.md tells what each is for.
mod disk;
mod error;
mod text;
mod tls;

mod panel;

mod finding;

mod sensitivity;

mod standard;

mod judge;

mod capture;

mod vision;

mod simulate;

mod inspection;

mod report;

mod qualify;

mod store;

mod station;

mod batch;

mod jobs;

mod server;

mod cli;

#[cfg(any(test, fuzzing))]
mod fuzz;

pub use capture::{CaptureFolder, CaptureSet};
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use error::{Error, ErrorCode};
pub use finding::{Dot, Finding, Kind, MuraForm, Uncertainty};
pub use inspection::{CalibrationUse, FrameHash, Inspection, Options, Record, inspect};
pub use judge::{Judgement, OpticalValue, Outcome, Row, Verdict, judge};
pub use panel::{Color, DotAddress, Geometry, Pattern, PointMm, SizeMm};
#[doc(hidden)]
pub use qualify::AccuracyRun;
pub use sensitivity::{DetectionLimit, Limitation};
pub use standard::{Catalog, Standard};
pub use vision::{CaptureFigures, StageTiming};
