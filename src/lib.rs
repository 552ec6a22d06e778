//! Automated optical inspection of LCD panels.

mod error;
mod text;
mod tls;

mod panel;

mod finding;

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

pub use capture::{CaptureFolder, CaptureSet};
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use error::{Error, ErrorCode};
pub use finding::{Dot, Finding, Kind, Uncertainty};
pub use inspection::{CalibrationUse, FrameHash, Inspection, Options, Record, inspect};
pub use judge::{Judgement, OpticalValue, Outcome, Row, Verdict, judge};
pub use panel::{Color, DotAddress, Geometry, Pattern, PointMm, SizeMm};
pub use standard::{Catalog, Standard};
pub use vision::{CaptureFigures, StageTiming};
